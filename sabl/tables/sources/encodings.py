"""The character encoding of a text file: by its mark, or by which code page makes words of it."""

import codecs
import re

from sabl.tables.cells.words import CALENDAR, DATE
from sabl.tables.grid import quoted
from sabl_core.errors import Notice

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = frozenset("àáâãäåæçèéêëíìîïñòóôõöøùúûüßœºª¿¡©®°€£§–—‘’“”„…«»·µ²±\xa0")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman"]
# Each standard keeps its punctuation and its everyday characters apart from the rare ones. On a tie
# the earlier one wins.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3][\xa1-\xfe]",
    "cp932": rb"[\x81-\x98].",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
    "euc_jp": rb"[\xa1-\xa5\xb0-\xcf].",
}
# Korean's standard does not: it has 2,350 syllables just where China's has its everyday characters.
_EVERYDAY_HANGUL = frozenset(
    "가각간갈감갑값강개객거건걸검것게격견결겸경계고곡곤골곳공과관광괴교구국군굴권귀규균그극근글금급기"
    "길김까나낙난날남납내너널네녀년노녹논농높누뉴는능니다단달담답당대더덕데도독돈동되된두득든들등디라"
    "락란람랑래략량러레려력련렬령례로록론료루류륙률르른를름리린림립마막만말망매맥머메면명모목몰무문물"
    "미민밀및바박반발방배백버번벌범법베변별병보복본봉부북분불브비빈빙사산살삼상새색생서석선설섬성세센"
    "소속손송쇄수숙순술스습승시식신실심십아악안알암압액야약양어억언업없에여역연열염영예오온올와완외요"
    "용우운울원월위유육윤율융으은을음응의이익인일임입있자작잔잡장재저적전절점접정제조족존종좌주죽준중"
    "증지직진질집짜차착찬참창채책처천철첨청체초촌총최추축출충취측층치침카커컴코크타탁탄태택터테토통퇴"
    "투트특티파판패퍼페편평폐포폭표품풍프플피필하학한할함합항해행향허험혁현협형호혼홍화확환활황회획효"
    "후휴흥희"
)
_SAMPLE_BYTES = 2**20
_LIKELY, _SURE = 0.7, 0.9
_FEWEST_TO_BE_SURE = 20


def detect_encoding(data: bytes) -> tuple[str, list[Notice]]:
    """The likeliest encoding, with a warning if there is little to go by."""
    if encoding := _marked(data):
        return encoding, []
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    # A few bad bytes among many good accents are damage, to be refused, and not a code page.
    if faults == 0 or len(data) - len(text) > 5 * faults:
        return "utf-8", []
    # Figures say nothing about a code page, and would drown the few words that do.
    cells = re.findall(rb"[^\d,;\t\r\n]+", data[:_SAMPLE_BYTES])
    cells = cells[:-1] if len(data) > _SAMPLE_BYTES else cells
    words = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))[:20_000]
    if _is_western(words):
        return "cp1252", []
    shares = {encoding: _everyday_share(words, encoding) for encoding in _EVERYDAY}
    encoding = max(shares, key=lambda name: (min(shares[name], _SURE), _heads_dates(words, name)))
    is_unsure = shares[encoding] < _SURE
    # Capitals in Cyrillic or Greek pair up into everyday Chinese.
    is_alphabetic = re.fullmatch(rb"(?:[\xc0-\xdf]*+[\xe0-\xff]*+(?:[\x00-\x7f]|$))++", words)
    if shares[encoding] < (_SURE if is_alphabetic else _LIKELY):
        from charset_normalizer import from_bytes

        best = from_bytes(words, cp_isolation=[*_CODE_PAGES, *_EVERYDAY]).best()
        encoding = best.encoding if best else "latin-1"
        is_unsure = encoding not in _CODE_PAGES
    text = words.decode(encoding, "replace")
    if not is_unsure and len(set(re.findall(r"[^\x00-\x7f]", text))) >= _FEWEST_TO_BE_SURE:
        return encoding, []
    message = (
        f"The file has few words to tell its code page by, and is read as {encoding}. If "
        f"{quoted(text)} is garbled, give its `encoding`, such as gbk, big5, cp932 or cp949."
    )
    return encoding, [Notice("encoding_guessed", message)]


def _marked(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero for every other byte.
    for encoding, high_bytes in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[:2000:2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _is_western(words: bytes) -> bool:
    """Whether there are only short runs of Western accents, and no word of nothing else."""
    text = words.decode("cp1252", "replace").lower()
    runs = re.findall(r"[^\x00-\x7f]+", text)
    # Two accents that stand alone are one East Asian character.
    pairs = [word for word in re.split(r'[\s"]+', text) if re.fullmatch(r"[^\x00-\x7f]{2}", word)]
    if any(character.isalpha() for pair in pairs for character in pair):
        return False
    return all(len(run) <= 3 and _WESTERN.issuperset(run) for run in runs)


def _heads_dates(words: bytes, encoding: str) -> bool:
    """A heading such as 年月 tells apart code pages in which all the characters are everyday."""
    return not (DATE | CALENDAR).isdisjoint(
        re.findall(r"[^\x00-\x7f]+", words.decode(encoding, "replace"))
    )


def _everyday_share(words: bytes, encoding: str) -> float:
    """The share of everyday characters. One within a Latin word is an accent, misread."""
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(words)
    except UnicodeDecodeError:
        return 0
    runs = re.findall(r"([a-z]?)([^\x00-\x7f]+)(?=([a-z]?))", text)
    everyday = sum(
        bool(re.fullmatch(_EVERYDAY[encoding], character.encode(encoding, "replace"), re.S))
        or (encoding == "cp949" and character in _EVERYDAY_HANGUL)
        for before, run, after in runs
        if len(run) > 1 or not (before or after)
        for character in run
    )
    return everyday / max(sum(len(run) for _, run, _ in runs), 1)
