"""One date: from an object to text, and from text in any usual form to the span that it names."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from enum import IntEnum
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from sabl_core.dates import words
from sabl_core.errors import SablError

DateOrder = Literal["dmy", "mdy", "ymd"]

SECOND = 1_000_000
"""A moment is a count of microseconds since 1970."""
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
FARTHEST_EAST = 13 * HOUR
"""How far ahead of UTC a clock is taken to be, at most."""
EPOCH = datetime(1970, 1, 1)
YEARS = range(1000, 3000)
"""Those by which a cell is known for a date."""
BUDDHIST_YEARS = range(2443, 2600)
FIRST_SHORT_YEAR = 1945
"""A year of two digits lies in the hundred years from this one."""
SEASONS_A_YEAR = {"m": 12, "b": 6, "q": 4, "c": 3, "h": 2}
"""By the letter of each unit: months, bimesters, quarters, four months and halves."""
FLAG = re.compile(r"(?: ?[(\[](?:[a-z]{1,4}|note ?\d+|\d)[)\]]| [pre]|\*)+$", re.I)
"""What may follow a date, to say that it is provisional or has a footnote."""
ERA_YEAR = re.compile(
    # A letter or a bare number could be much else, so it needs a mark after the year.
    r"(明治|大正|昭和|平成|令和|民[國国]|^[shr](?=\d\d?[年.]|元)|^(?=1\d\d ?年))"
    r" ?(\d{1,3}|元)(?!\d)",
    re.I,
)


class Resolution(IntEnum):
    """The span that a date names. `FINE` is a month or less, which the spacing tells apart."""

    FINE = 0
    BIMESTER = 1
    QUARTER = 2
    FOUR_MONTHS = 3
    HALF = 4
    YEAR = 5
    NONE = 6


class ParsedDate(NamedTuple):
    moment: int
    """When the span begins, on its own clock."""
    resolution: Resolution = Resolution.FINE
    is_month: bool = False
    is_iso_week: bool = False
    has_short_year: bool = False
    has_offset: bool = False
    offset: int = 0
    """How far its clock is ahead of UTC."""


NO_DATE = ParsedDate(0, Resolution.NONE)

# The year before each era's first: Japan's, and Taiwan's.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {"s": 1925, "h": 1988, "r": 2018, "民國": 1911, "民国": 1911, "": 1911}
_LONGEST, _MOST_WORDS_A_DATE = 80, 4
_TICK = timedelta(microseconds=1)
_ISO = re.compile(r"\d{4}-\d\d(-\d\d(?:[T ]\d\d[\d:.+Z-]*)?)?")
_DECIMAL = re.compile(r"[+-][\d.,]+|\d+[.,]\d+(?: ?\(?[a-z*]{1,2}\)?)?")
_TIME = re.compile(
    r"(?:[t ,_]+|(?<=\d{4}):)(?P<hour>[01]?\d|2[0-4])"
    r"(?:[:h.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?(?:(?: - | to | ?– ?)\d[\d:]*(?: ?[ap]m)?)?"
    r" ?(?P<zone>z|(?:utc|gmt)?(?P<sign>[+-])(?P<hours>[01]?\d|2[0-4]):?(?P<minutes>[0-5]\d)?"
    r"(?: utc)?|utc|gmt)?(?:\[[\w/]+\])?$"
)
_DAY = re.compile(r"\d{8}|(?:(?:\d++|[^\W\d_]++)[\W_]*+){2}\d++")
_UNTIL = re.compile(r"(?<=[\w.)])(?: ?[-–—/~] ?| (?:to|bis|au|al?|tot) )(?=\w)")
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "er", "e", "eme", "o", "г", "p", "期", "พศ"}
_FILLERS |= {"月", "月份", "日", "월", "일"}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? (?=.*\d.*\D\d)")
_YEAR_LAST = re.compile(
    r"^([a-z]+ +\d\d?) (\d\d:[\d:]+(?: (?:[ap]m|utc|gmt|[+-]\d+))?)(?: [a-z]+)? (\d{4})$"
)
_NUMBERED_MONTHS = re.compile(r"(?<!\d)(?:(\d\d?)[月월]? ?[-~〜] ?)?(\d\d?) ?[月월]份?(?! ?\d)")
_TOKEN = re.compile(rf"\d+|{words.WORD.pattern}")
_THAI = re.compile(r"([\u0e01-\u0e4e])\.?")
_RESOLUTION_OF_MONTHS = dict(zip((1, 2, 3, 4, 6), Resolution, strict=False))

# A cell's shape has a letter for each token: Y for four digits, N for one or two, M for a month's
# name, R for a Roman quarter, and U for a unit such as "quarter". Each shape maps to the meaning
# of its numbers: year, month, day, the nth of the unit, or the first of a run of months.
_MEANINGS = {
    **dict.fromkeys(["YN", "YM", "NM"], "ym"),
    **dict.fromkeys(["NY", "MY", "MN", "MUY"], "my"),
    **dict.fromkeys(["YNN", "YMN"], "ymd"),
    **dict.fromkeys(["NMY", "NMN"], "dmy"),
    **dict.fromkeys(["MNY", "MNN"], "mdy"),
    **dict.fromkeys(["YUN", "YNU", "YUR", "YRU", "YR"], "yn"),
    **dict.fromkeys(["UNY", "NUY", "URY", "RUY", "RY", "UNN"], "ny"),
    **dict.fromkeys(["MMY", "MMN"], "fmy"),
    "YMM": "yfm",
    "Y": "y",
}


def is_date_object(value: Any) -> bool:
    """A pandas period is known by its attributes, without importing pandas."""
    return isinstance(value, date | np.datetime64) or hasattr(value, "start_time")


def text_of(value: Any) -> str:
    """A date, a time, a pandas period or the parts of a date, as text that means the same."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, tuple):
        return " ".join(map(text_of, value))
    if hasattr(value, "start_time"):
        unit = value.freqstr.lstrip("0123456789")[0]
        if unit in "MQYA":
            return text_of(value.start_time)[:7]
        value = value.end_time.date() if unit == "W" else value.start_time
    if isinstance(value, np.datetime64):
        return str(value) if value.dtype <= "M8[D]" else text_of(value.astype("M8[us]").item())
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).removesuffix(".0")


def parse_date(cell: str, order: DateOrder) -> ParsedDate:
    """The date in `cell`, or `NO_DATE`. `order` applies only where the cell leaves it open."""
    if iso := _ISO.fullmatch(cell):
        with suppress(ValueError):
            time = datetime.fromisoformat(cell if iso[1] else f"{cell}-01")
            if (offset := time.utcoffset()) is None:
                return ParsedDate((time - EPOCH) // _TICK, is_month=not iso[1])
            moment = (time.replace(tzinfo=None) - EPOCH) // _TICK
            return ParsedDate(moment, has_offset=True, offset=offset // _TICK)
    if len(cell) > _LONGEST or is_decimal(cell):
        return NO_DATE
    text = with_gregorian_year(words.fold(cell))
    if (found := _single(text, order)) != NO_DATE or sum(map(str.isdigit, text)) < 4:
        return found
    for mark in _UNTIL.finditer(text):
        first = _single(text[: mark.start()], order)
        if first.resolution == Resolution.FINE:
            last = _single(text[mark.end() :], order)
            if last.resolution == Resolution.FINE and last.is_month == first.is_month:
                with suppress(ValueError, OverflowError):
                    return _range(first, last)
    return NO_DATE


def not_a_date(text: str, field: str) -> SablError:
    return SablError(
        "invalid_date",
        f"{field} is {text[:40]!r}, which is not a date. Write it as 1967-01, 1967-Q1, 1967-H1, "
        "1967-W05, 1967-01-31, 1967-01-31T23:00 or 1967-01-31T23:00+01:00.",
        field,
    )


def is_date(cell: str) -> bool:
    """Whether `cell` is a date finer than a year, with its day first or its month first."""
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    return not is_decimal(cell) and any(
        found.resolution < Resolution.YEAR and 1970 + found.moment // DAY * 400 // 146_097 in YEARS
        for found in (parse_date(cell, order) for order in orders)
    )


@lru_cache(maxsize=1024)
def parse_season(cell: str) -> str | None:
    """A season without its year, as the letter of its unit and its number: `m3`, `q1` or `h2`."""
    if len(cell) > _LONGEST or not words.WORD.search(cell):
        return None
    shape, numbers, unit = _tokens(words.fold(cell))
    if shape == "M":
        return f"m{numbers[0]}"
    if shape == "MM":  # Jan-Mar is the first quarter.
        months = numbers[1] - numbers[0] + 1
        units = [unit for unit, count in SEASONS_A_YEAR.items() if count * months == 12 > count]
        return f"{units[0]}{numbers[1] // months}" if units and numbers[1] % months == 0 else None
    if shape not in ("UN", "NU", "UR", "RU", "R") or unit not in SEASONS_A_YEAR:
        return None
    is_annual = (unit, numbers[0]) == ("m", 13)
    return f"{unit}{numbers[0]}" if 1 <= numbers[0] <= SEASONS_A_YEAR[unit] or is_annual else None


@lru_cache(maxsize=4096)
def split_heading(cell: str) -> tuple[str, str]:
    """The date in a cell such as "Exports Jan 2020" or "Week to 4.1.2020", and the rest of it."""
    if re.match(r"X\d{4}\.\d\d", cell):  # As R makes a name of 2020-01.
        return cell[1:].replace(".", "-"), ""
    parts = re.split(r"[\s_]+", cell[:200])
    years = [index for index, part in enumerate(parts) if re.search(r"(?<!\d)[12]\d{3}", part)]
    if len(parts) > 1 and years and not is_date(cell) and not words.FINANCIAL.search(cell.lower()):
        for size in range(min(_MOST_WORDS_A_DATE, len(parts) - 1), 0, -1):
            for start in range(max(years[-1] - size + 1, 0), min(years[-1], len(parts) - size) + 1):
                text = " ".join(parts[start : start + size])
                rest = " ".join(parts[:start] + parts[start + size :]).strip(" ,:;-")
                if is_date(text) and rest[:1] not in "0123456789":
                    return text, rest
    return cell, ""


def parse_count(cell: str) -> int | None:
    """A small number that may count seasons, days or hours, in Arabic or Roman numerals."""
    is_small = len(cell) < 3 and cell.isdecimal() and int(cell) < 60
    return int(cell) if is_small else words.ROMAN.get(cell.lower())


def unit_named(terms: set[str]) -> str | None:
    """The letter of the unit that one of these words names."""
    return next((unit for unit, names in words.UNITS.items() if terms & names), None)


def is_decimal(cell: str) -> bool:
    """Whether `cell` is a plain number with a fraction or a sign, such as 2020.01."""
    return _DECIMAL.fullmatch(cell) is not None


def full_year(short: int) -> int:
    return FIRST_SHORT_YEAR + (short - FIRST_SHORT_YEAR) % 100


def gregorian(year: int) -> int:
    """Thailand's 2555 is 2012."""
    return year - 543 if year in BUDDHIST_YEARS else year


def with_gregorian_year(text: str) -> str:
    """平成27年 as 2015年."""
    if (match := ERA_YEAR.search(text)) is None:
        return text
    year = _ERAS[match[1].lower()] + (1 if match[2] == "元" else int(match[2]))
    if str(year) in text:  # It is given both ways.
        return re.sub(r"\( ?\)", "", text.replace(match[0] + "年", "").replace(match[0], ""))
    return f"{text[: match.start()]}{year}{text[match.end() :].replace('.', '-')}"


def _single(text: str, order: DateOrder) -> ParsedDate:
    text = _YEAR_LAST.sub(r"\1 \3 \2", _WEEKDAY.sub("", text))  # As C and Java print a time.
    text, time, offset = _without_time(FLAG.sub("", text))
    shape, numbers, unit = _tokens(text.removesuffix("jj00"))  # A whole year, in Dutch tables.
    meaning: str | None
    if shape in ("NNY", "NNN"):
        meaning = None if (shape, order) == ("NNY", "ymd") else order
    elif shape == "NUN":  # 1Q20 or 20Q1.
        meaning = "ny" if re.match(r"\d\D", text) else "yn"
    else:
        meaning = _MEANINGS.get(shape)
    if meaning is None or (shape == "Y" and numbers[0] not in YEARS):
        return NO_DATE
    parts = dict(zip(meaning, numbers, strict=True))
    if is_short := "Y" not in shape:
        parts["y"] = gregorian(2500 + parts["y"]) if _THAI.search(text) else full_year(parts["y"])
    try:
        found = _span(parts, unit)
    except ValueError:
        return NO_DATE
    return ParsedDate(found.moment + time, *found[1:4], is_short, offset is not None, offset or 0)


def _without_time(text: str) -> tuple[str, int, int | None]:
    """The text before any time, that time, and the offset from UTC."""
    # A time follows a whole day, and so the 03.04 of "2020 03.04" is none.
    day = _DAY.match(text)
    if day is None or (time := _TIME.search(text, len(day[0].rstrip(" ,:")))) is None:
        return text, 0, None
    hour = int(time["hour"]) % 12 + 12 * (time["half"] == "p") if time["half"] else time["hour"]
    seconds = float((time["second"] or "0").replace(",", "."))
    since_midnight = int(hour) * HOUR + int(time["minute"] or 0) * MINUTE + int(seconds * SECOND)
    ahead = int(time["hours"] or 0) * HOUR + int(time["minutes"] or 0) * MINUTE
    offset = (-ahead if time["sign"] == "-" else ahead) if time["zone"] else None
    return text[: time.start()], since_midnight, offset


def _tokens(text: str) -> tuple[str, list[int], str]:
    """The shape of `text`, its numbers, and the unit that they count."""
    if not text.isascii():
        text = _THAI.sub(r"\1", re.sub("[年년第](?!度)", " ", text))
        text = _NUMBERED_MONTHS.sub(_month_names, text)
    shape, numbers, unit = "", [], "q"
    for token in _TOKEN.findall(FLAG.sub("", text)):
        if token.isdecimal():
            shape += "Y" if len(token) == 4 else "N" if len(token) <= 2 else "?"
            numbers.append(int(token))
        elif token in words.MONTH_NUMBERS:
            shape += "M"
            numbers.append(words.MONTH_NUMBERS[token])
        elif token in words.ROMAN:
            shape += "R"
            numbers.append(words.ROMAN[token])
        elif token not in _FILLERS and not (token in ("to", "bis", "a") and shape[-1:] == "M"):
            named = unit_named({token})
            shape, unit = shape + ("U" if named else "?"), named or unit
    if shape in ("MMMY", "MMMN"):  # Nov-Dec-Jan runs from November to January.
        shape, numbers = shape[1:], [numbers[0], *numbers[2:]]
    # "kw" is a German week, but a Polish quarter.
    return shape, numbers, "q" if unit == "w" and "R" in shape else unit


def _month_names(match: re.Match[str]) -> str:
    """1月 as January, and 1-3月 as January to March."""
    numbers = [int(number) for number in match.groups() if number]
    return "".join(f" {words.ENGLISH_MONTHS[n - 1]} " if 1 <= n <= 12 else " x " for n in numbers)


def _span(parts: dict[str, int], unit: str) -> ParsedDate:
    year = parts["y"]
    if "d" in parts:
        return ParsedDate((datetime(year, parts["m"], parts["d"]) - EPOCH) // _TICK)
    if "m" in parts:  # A run of months has the year of its last.
        first = parts.get("f", parts["m"])
        return _months(year - (first > parts["m"]), first, (parts["m"] - first) % 12 + 1)
    # The Bureau of Labor Statistics calls a year's average its thirteenth month.
    if "n" not in parts or (unit, parts["n"]) == ("m", 13):
        return _months(year, 1, 12)
    if unit == "w":
        monday = datetime.fromisocalendar(year, parts["n"], 1)
        return ParsedDate((monday - EPOCH) // _TICK, is_iso_week=True)
    months = 12 // SEASONS_A_YEAR[unit]
    return _months(year, months * (parts["n"] - 1) + 1, months)


def _months(year: int, first: int, count: int) -> ParsedDate:
    """A run of no usual length, such as the year to date, counts as a year, dated by its end."""
    resolution = _RESOLUTION_OF_MONTHS.get(count, Resolution.YEAR)
    start = datetime(year, first, 1)
    if resolution == Resolution.YEAR:
        start = datetime(year + (first + count - 2) // 12, (first + count - 2) % 12 + 1, 1)
    return ParsedDate((start - EPOCH) // _TICK, resolution, count == 1)


def _range(first: ParsedDate, last: ParsedDate) -> ParsedDate:
    """Weeks and fortnights are dated by their last day, and other spans by their start."""
    days, rest = divmod(last.moment - first.moment, DAY)
    start = EPOCH + first.moment * _TICK
    if days >= 27 and start.day == 1 and (start + timedelta(days + 1)).day <= 2:
        return _months(start.year, start.month, round(days / 30.44) + first.is_month)
    if 4 <= days <= 14 and not rest:  # From Monday to Monday, the second belongs to the next.
        return last._replace(moment=last.moment - DAY * (days % 7 == 0))
    return first
