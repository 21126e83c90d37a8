"""Cells as numbers: decimal marks, thousands, flags, and the marks for a missing value."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sabl.tables.grid import TextArray, quoted, refusal
from sabl.tables.options import DecimalMark
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import GappyArray
from sabl_core.series import Missing

Caveat = Literal["dash", "flag", "brackets", "error", "percent", "bound"]

_UNIT = r"(?:[$€£¥₹%]|R\$|EUR|USD|GBP|CHF|kr\.?|zł|Kč|Ft)"
_DASH = re.compile(rf"(?:{_UNIT} *)?[-–—−－](?: *{_UNIT})?")
_ERROR = re.compile(r"#\S{2,20}[!?]|Err:\d{3}|###+")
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
_CAVEATS: dict[Caveat, tuple[str, str]] = {
    "dash": ("dash_read", "A dash is taken as {}, unless `dash` says otherwise"),
    "flag": ("flags_dropped", "The flags that follow numbers are dropped"),
    "brackets": ("brackets_read", "A number in brackets is taken as negative"),
    "bound": ("bounds_read", "A value such as <1 is taken as 0.5, and >9 as 9"),
    "error": ("error_cells", "An error, or a formula never calculated, is taken as missing"),
    "percent": ("percent_dropped", "Only some numbers have a %, and it is dropped"),
}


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
    return bool(_MISSING.fullmatch(cell) or _DASH.fullmatch(cell)) or is_error(cell)


def is_error(cell: str) -> bool:
    """Whether `cell` is a spreadsheet's error, such as #REF!, in any language."""
    return _ERROR.fullmatch(cell) is not None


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
    brackets: Literal["negative", "flag"] | None
    has_stored_numbers: bool
    """A workbook's own numbers come with a point, whatever mark those typed as text have."""

    @cached_property
    def codes(self) -> Missing:
        """The marks in `missing` as numbers, so that -999 is also -999.0 and -999,00."""
        if "none" in self.missing:
            return "none"
        marks = (mark.replace(",", ".").translate(_PLAIN) for mark in self.missing)
        return [float(mark) for mark in marks if re.fullmatch(r"-?\d+(\.\d+)?(e\+?\d+)?", mark)]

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
        notices = []
        for caveat, found in caveats.items():
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            cell = f"{quoted(texts[found[0]])} at {place(found[0])}{more}"
            others = np.delete(values, found)
            others = others[np.abs(others) > 0]
            if len(others):
                self._refuse_misfits(caveat, values[found], others, cell)
            if len(others) or caveat != "percent":
                code, what = _CAVEATS[caveat]
                notices.append(Notice(code, f"{what.format(self.dash)}: {cell}."))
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
        if is_error(cell):
            return Number(math.nan, "error")
        match = _match(cell)
        mark = "point" if self.has_stored_numbers and is_stored(cell) else self.decimal
        if match is None or not _DIGITS[mark].fullmatch(match["digits"]):
            return None
        value = float(match["digits"].translate(_TO_FLOAT[mark]) + (match["exponent"] or ""))
        if not math.isfinite(value):
            return None
        is_negative = match["open"] and self.brackets != "flag"
        if is_negative or "-" in match.group("sign", "inner_sign", "late_sign"):
            value = -value
        if match["bound"] and match["flag"] != ">":  # <123> is how Japan flags an estimate.
            return Number(value / 2 if match["bound"] == "<" and value > 0 else value, "bound")
        if match["open"] or match["flag"]:
            return Number(value, "brackets" if is_negative else "flag")
        return Number(value, "percent" if "%" in cell and value else None)

    def _refuse_misfits(
        self, caveat: Caveat, marked: GappyArray, others: GappyArray, cell: str
    ) -> None:
        """Refuse the usual reading of a mark, where the other numbers speak against it."""
        if caveat == "percent" and not 0.1 < np.median(abs(marked)) / np.median(abs(others)) < 10:
            raise refusal(
                "ambiguous_number",
                f"Only some numbers have a %, and they are unlike the others in size: {cell}. "
                "Write them all alike.",
            )
        is_in_doubt = caveat == "brackets" and self.brackets is None
        if is_in_doubt and 0 < others.min() <= -2 * marked.max() <= 4 * others.max():
            raise refusal(
                "ambiguous_number",
                f"Brackets may mark a negative number or an uncertain one, and without them this "
                f"is like the others: {cell}. Set `brackets` to negative or flag.",
            )


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    if not cell.isascii():
        # A raised digit points to a footnote, and must not become part of the number.
        cell = re.sub("[¹²³⁰⁴-⁹]+⁾?$", "*", cell)
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    return _NUMBER.fullmatch(cell)
