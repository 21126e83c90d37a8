"""The words of dates, in European and Asian languages, without case or accents."""

import re
import unicodedata

_MONTHS = """
january february march april may june july august september october november december
januar februar marz april mai juni juli august september oktober november dezember
janner feber maerz april mai juni juli august september oktober november dezember
janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro
januari februari maart april mei juni juli augustus september oktober november december
januari februari marts april maj juni juli augusti september oktober november desember
styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien
stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia
leden unor brezen duben kveten cerven cervenec srpen zari rijen listopad prosinec
januar februar marcius aprilis majus junius julius augusztus szeptember oktober november december
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu marraskuu joulukuu
ocak subat mart nisan mayıs haziran temmuz agustos eylul ekim kasım aralık
ιανουαριοσ φεβρουαριοσ μαρτιοσ απριλιοσ μαιοσ ιουνιοσ ιουλιοσ αυγουστοσ σεπτεμβριοσ οκτωβριοσ νοεμβριοσ δεκεμβριοσ
январь февраль март апрель маи июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
січень лютии березень квітень травень червень липень серпень вересень жовтень листопад грудень
januari februari maret april mei juni juli agustus september oktober november desember
一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月
มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม
มค กพ มีค เมย พค มิย กค สค กย ตค พย ธค
"""  # noqa: E501
_NUMERALS = "i ii iii iv v vi vii viii ix x xi xii"


def _month_numbers() -> dict[str, int]:
    """Every name, and every abbreviation that fits one month of the first language to use it."""
    languages = [line.split() for line in _MONTHS.strip().splitlines()]
    numbers = {"mrz": 3, "mrt": 3}
    for names in languages:
        for number, name in enumerate(names, 1):
            numbers[name] = number
            for short in (name[:length] for length in range(3, len(name))):
                if sum(other.startswith(short) for other in names) == 1:
                    numbers.setdefault(short, number)
    return numbers


def set_of(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


ENGLISH_MONTHS = _MONTHS.split()[:12]
MONTH_NUMBERS = _month_numbers()
ROMAN = {numeral: number for number, numeral in enumerate(_NUMERALS.split(), 1)}
QUARTER = set_of(
    "q qtr quarter quartal vj vierteljahr t tr trim trimestre k kv kvartal kwartaal kwartal "
    "四半期 季 季度 분기"
)
BIMESTER = set_of("b bim bimester bimestre")
FOUR_MONTHS = set_of("c cuatrimestre quadrimestre")
HALF = set_of("h half hj halbjahr s sem semester semestre")
WEEK = set_of("w wk week kw woche semaine semana settimana uke uge vecka")
MONTH = set_of("m mm mo mon month monat mois mes mese maand manad maned miesiac mesic 月 月份 월")
UNITS = {"m": MONTH, "b": BIMESTER, "q": QUARTER, "c": FOUR_MONTHS, "h": HALF, "w": WEEK}
"""The words for each part of a year, by the letter that stands for it."""
YEAR = set_of("year yr yyyy jahr annee an ano anno jaar ar rok vuosi 年 年份 年次 年度 년 연도")
DAY = set_of("day tag jour dia giorno dag 日 일")
HOUR = set_of("hour hour_ending stunde heure hora ora uur")
DATE = set_of(
    "date dates datum data fecha ds time zeit period periode periodo perioden time_period "
    "ref_date observation_date timestamp datetime ts epoch yyyymm 年月 日期 时间 時間軸 날짜"
)
FINANCIAL = re.compile(r"\bfy(\b|\d)|\b(fiscal|financial year)\b")
WORD = re.compile(r"(?:[^\W\d_]|[\u0e31-\u0e4e])+")
"""Thai's vowels count as accents, and so as no letters."""
INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def fold(text: str) -> str:
    """`text` in lower case, without accents, and with full-width forms made plain."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold().translate(INVISIBLE))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


def term(heading: str) -> str:
    """A heading in the form in which the sets of this module hold it."""
    return " ".join(re.findall(r"[^\W_]+", fold(heading)))
