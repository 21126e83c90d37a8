"""The character encoding of a text file."""

import codecs
import re
from typing import TYPE_CHECKING

from sabl.tables.cells import words
from sabl.tables.grid import quoted
from sabl_core.errors import Notice

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"]
_CODE_PAGES += ["cp932", "euc_jp", "gb18030", "cp950", "cp949"]
_OF_DATES = words.DATE | words.CALENDAR | words.MONTH_NUMBERS.keys()


def detect_encoding(data: bytes) -> tuple[str, list[Notice]]:
    """The likeliest encoding, with a warning unless it is Unicode."""
    if encoding := _unicode(data):
        return encoding, []
    from charset_normalizer import from_bytes

    # Figures say nothing about a code page, and would drown the few words that do.
    cells = dict.fromkeys(re.findall(rb"[^\d,;\t\r\n]+", data))
    sample = b" ".join([cell for cell in cells if not cell.isascii()][:1000])
    best = min(from_bytes(sample, cp_isolation=_CODE_PAGES), key=_rank, default=None)
    encoding = min(best.could_be_from_charset, key=_CODE_PAGES.index) if best else "cp1252"
    message = (
        f"The file is not Unicode, and is read as {encoding}. If "
        f"{quoted(sample.decode(encoding, 'replace'))} is garbled, give its `encoding`, such as "
        "cp1250, gbk, big5 or cp932."
    )
    return encoding, [Notice("encoding_guessed", message)]


def _unicode(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    # Digits and separators in UTF-16 have a zero for every other byte.
    for encoding, high_bytes in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[:2000:2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    # A few bad bytes among many good accents are damage, to be refused, and not a code page.
    return "utf-8" if len(data) - len(text) >= 5 * faults else None


def _rank(match: "CharsetMatch") -> tuple[int, float, bool]:
    """A few headings fit many code pages. The dates must come out right, and cp1252 is usual."""
    terms = {words.fold(word) for word in re.findall(r"\w+", str(match)) if not word.isascii()}
    return -len(terms & _OF_DATES), match.chaos, "cp1252" not in match.could_be_from_charset
