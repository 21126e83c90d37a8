"""The words that tables use, in European and East Asian languages, without case or accents."""

import re
import unicodedata

from sabl_core.dates import words as calendar
from sabl_core.dates.words import DATE as DATE
from sabl_core.dates.words import FINANCIAL as FINANCIAL
from sabl_core.dates.words import MONTH_NUMBERS as MONTH_NUMBERS
from sabl_core.dates.words import fold as fold
from sabl_core.dates.words import set_of as _words
from sabl_core.dates.words import term as term

SEASON = _words("period periode periodo per season").union(*calendar.UNITS.values())
CALENDAR = SEASON - _words("q t k h s w m b c") | calendar.YEAR | calendar.DAY
VALUE = _words("obs_value value valeur wert valor valore waarde")
IDENTIFIER = _words("series series_id series_name unique_id id key")

ATTRIBUTE = re.compile(r"\b(flags?|status|codes|(foot)?notes?|comments?|symbol|remarks?)\b")
"""In a heading: the column says something about each value, and names no series."""
CODE = re.compile(r"(\b(code|postcode|zip|fips)|コード|番号|符号|代码|代碼|코드)$")
"""A heading of numbers that identify, and measure nothing."""
_WEIGHT = re.compile(
    r"\b(weights?|gewicht|wagungsanteil|ponderation|ponderacion)\b|ウエイト|ウェイト|权重|가중치"
)
_SUMMARY = re.compile(
    r"\b(totals?|totale|sum|summe|somme|average|avg|mean|annual|year|insgesamt|gesamt|"
    r"(jahres)?durchschnitt|jahr|moyenne|media|ytd|cum|cumulative|[cf]y\d*)\b|平均|[計计]|年度|합계|평균"
)


def is_summary(text: str) -> bool:
    """Whether `text`, in place of a date, says that its row sums up other rows."""
    return _SUMMARY.search(fold(text)) is not None


def is_weight(text: str) -> bool:
    return _WEIGHT.search(fold(text)) is not None


def tidy(name: str) -> str:
    """`name` as it looks: one kind of space, one form of each accent, and nothing invisible."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(calendar.INVISIBLE))
    return " ".join(name.split())
