"""Cells as numbers: decimal marks, thousands, flags, and the marks for a missing value."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from sabl.tables.grid import TextArray, quoted, refusal
from sabl.tables.options import DecimalMark
from sabl_core.arrays import GappyArray
from sabl_core.errors import Notice

Caveat = Literal["dash", "flag", "brackets", "error", "percent", "bound"]

_UNIT = r"(?:[$€£¥₹%]|R\$|EUR|USD|GBP|CHF|kr\.?|zł|Kč|Ft)"
_DASH = re.compile(rf"(?:{_UNIT} *)?[-–—−－](?: *{_UNIT})?")
_ERROR = re.compile(r"#(?:div/0|value|ref|num|name|null|wert|valeur|zahl|bezug)[!?]", re.I)
_MISSING = re.compile(
    r"|\.+|\*+|…|/|\?|[-–—]{2,}|:(?: ?[a-z@]+)?|#?n[./]?[adv]\.?|nan|null|none|missing|[xcs]"
    r"|\((?:[a-z]|na)\)|\[[a-z]\]|not (?:available|applicable|meaningful)"
    r"|no data(?: reported)?|withheld|suppressed|confidential",
    re.I,
)
_NUMBER = re.compile(
    rf"'?(?:(?P<bound>[<>])=? ?)?(?:{_UNIT} *)?"
    rf"(?P<open>\()?(?P<sign>[+-])? ?{_UNIT}? ?(?P<inner_sign>-)?"
    r"(?P<digits>[.,]?\d+(?:[.,' ]\d+)*\.?)(?P<exponent>[eE][+-]?\d+)?"
    rf"(?P<late_sign>-)? ?{_UNIT}?(?(open)\))"
    # Not k or m, which are multipliers.
    r"(?P<flag> [bcdefinprsuzEPR]{1,3}|[pre]|(?(bound)>|(?!))"
    r"| ?\([A-Za-z]{1,2}\)| ?\[[a-z]\]| ?\*+)?",
    re.ASCII,
)
_DIGITS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d\d)*(?:[,' ]\d{3})+)(?:\.\d*)?"),
    "comma": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?"),
}
_STORED = re.compile(r"(?!-?\d{1,3}\.\d{3}$)-?\d+(?:\.\d+)?(?:e[+-]\d+)?")
_PLAIN = str.maketrans("−–▲△’≤≥", "----'<>")
_TO_FLOAT: dict[DecimalMark, dict[int, int | None]] = {
    "point": str.maketrans("", "", ",' "),
    "comma": str.maketrans(",", ".", ".' "),
}
_LONGEST = 400


class Number(NamedTuple):
    value: float
    caveat: Caveat | None = None


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return cell.isdecimal() or bool(fitting_marks(cell))


def is_stored(cell: str) -> bool:
    """Whether `cell` is in the form that the unpacker gives a workbook's own numbers."""
    return _STORED.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell) or _DASH.fullmatch(cell) or _ERROR.fullmatch(cell))


def fitting_marks(cell: str) -> list[DecimalMark]:
    """The decimal marks under which `cell` is a number: both, for 12 and for 1,234."""
    match = _match(cell)
    return [mark for mark in _DIGITS if match and _DIGITS[mark].fullmatch(match["digits"])]


@dataclass(frozen=True, kw_only=True)
class NumberFormat:
    """How one file writes its numbers."""

    decimal: DecimalMark
    dash: Literal["zero", "missing"]
    is_dash_guessed: bool
    missing: frozenset[str]
    has_stored_numbers: bool
    """A workbook's own numbers come with a point, whatever mark those typed as text have."""

    def read(
        self, cells: TextArray, place: Callable[[int], str]
    ) -> tuple[GappyArray, list[Notice]]:
        """The numbers in `cells`, where `place` tells where each of them is in the file."""
        texts: list[str] = cells.tolist()
        values = np.array(list(map(self._plain_number, texts)), dtype=np.float64)
        caveats: dict[Caveat, list[int]] = {}
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            number = self._number(texts[index])
            if number is None:
                raise refusal(
                    "invalid_number",
                    f"{quoted(texts[index])} at {place(index)} is not a number with a decimal "
                    f"{self.decimal}. Correct it, or list it under `missing` if it marks a missing "
                    "value.",
                )
            values[index] = number.value
            if number.caveat:
                caveats.setdefault(number.caveat, []).append(index)
        # Beside bare numbers, 5% could as well be 0.05.
        if "percent" in caveats and len(caveats["percent"]) == np.count_nonzero(abs(values) > 0):
            del caveats["percent"]
        notices = [
            self._notice(caveat, texts[found[0]], place(found[0]), len(found))
            for caveat, found in caveats.items()
        ]
        return values, notices

    def marks_missing(self, cell: str) -> bool:
        is_zero = self.dash == "zero" and _DASH.fullmatch(cell)
        return cell in self.missing or (is_missing(cell) and not is_zero)

    def _plain_number(self, cell: str) -> float:
        """The quick way, which serves nearly every cell. NaN leaves the cell to the slow way."""
        if cell in self.missing or "_" in cell or (self.decimal == "comma" and "." in cell):
            return math.nan
        try:
            return float(cell.replace(",", ".") if self.decimal == "comma" else cell)
        except ValueError:
            return math.nan

    def _number(self, cell: str) -> Number | None:
        if cell in self.missing or _MISSING.fullmatch(cell):
            return Number(math.nan)
        if _DASH.fullmatch(cell):
            value = 0.0 if self.dash == "zero" else math.nan
            return Number(value, "dash" if self.is_dash_guessed else None)
        if _ERROR.fullmatch(cell):
            return Number(math.nan, "error")
        match = _match(cell)
        mark = "point" if self.has_stored_numbers and is_stored(cell) else self.decimal
        if match is None or not _DIGITS[mark].fullmatch(match["digits"]):
            return None
        value = float(match["digits"].translate(_TO_FLOAT[mark]) + (match["exponent"] or ""))
        if not math.isfinite(value):
            return None
        if match["open"] or "-" in match.group("sign", "inner_sign", "late_sign"):
            value = -value
        if match["bound"] and match["flag"] != ">":  # <123> is how Japan flags an estimate.
            return Number(value / 2 if match["bound"] == "<" and value > 0 else value, "bound")
        if match["open"] or match["flag"]:
            return Number(value, "brackets" if match["open"] else "flag")
        return Number(value, "percent" if "%" in cell and value else None)

    def _notice(self, caveat: Caveat, cell: str, place: str, count: int) -> Notice:
        code, what = {
            "dash": ("dash_read", f"A dash is taken as {self.dash}, unless `dash` says otherwise"),
            "flag": ("flags_dropped", "The flags that follow numbers are dropped"),
            "brackets": ("brackets_read", "A number in brackets is taken as negative"),
            "bound": ("bounds_read", "A value such as <1 is taken as 0.5, and >9 as 9"),
            "error": ("error_cells", "A spreadsheet error is taken as a missing value"),
            "percent": ("percent_dropped", "Only some numbers have a %, and it is dropped"),
        }[caveat]
        more = f" and {count - 1:,} more" if count > 1 else ""
        return Notice(code, f"{what}: {quoted(cell)} at {place}{more}.")


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    if not cell.isascii():
        # A raised digit points to a footnote, and must not become part of the number.
        cell = re.sub("[¹²³⁰⁴-⁹]+⁾?$", "*", cell)
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    return _NUMBER.fullmatch(cell)
