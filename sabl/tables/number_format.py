"""Settle, from all of a file's values together, what its marks and dashes mean."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from sabl.tables.cells.numbers import NumberFormat, fitting_marks
from sabl.tables.grid import quoted, refusal
from sabl.tables.layout.raw_series import Layout, RawSeries
from sabl.tables.options import DecimalMark, ReadOptions
from sabl.tables.sources import Worksheet
from sabl_core.errors import Notice

_ENOUGH_VOTES = 50
_X13_MISSING = "-99999"
_TYPED = re.compile(r",|(?<!\d)\d{1,3}\.\d{3}(?![\de])")
_DESTATIS = re.compile(r"GENESIS|Destatis|Statistisches Bundesamt|Federal Statistical Office")


def infer_number_format(
    sheet: Worksheet, layout: Layout, options: ReadOptions
) -> tuple[NumberFormat, list[Notice]]:
    decimal, notices = (options.decimal, []) if options.decimal else _decimal_mark(sheet, layout)
    missing = {*options.missing, *([_X13_MISSING] if layout.name == "datevalue" else [])}
    number_format = NumberFormat(
        decimal=decimal,
        dash=options.dash or ("zero" if _is_german_official(sheet) else "missing"),
        is_dash_guessed=options.dash is None,
        missing=frozenset(missing),
        brackets=options.brackets,
        has_stored_numbers=sheet.separator is None,
    )
    return number_format, notices


def _is_german_official(sheet: Worksheet) -> bool:
    """Such tables keep the dash for zero, and mark what is unknown with three dots."""
    cells = sheet.grid.cells
    margins = " ".join([*cells[:10, 0], *cells[-10:, 0]])
    return bool(_DESTATIS.search(margins) or (cells == "...").any())


def _decimal_mark(sheet: Worksheet, layout: Layout) -> tuple[DecimalMark, list[Notice]]:
    """The mark that most cells prove. 1.5 and 1.234,5 prove one, but 1.234 does not."""
    votes: Counter[DecimalMark] = Counter()
    ambiguous: dict[str, tuple[str, str]] = {}
    for cell, raw, index in _marked_cells(sheet, layout):
        marks = fitting_marks(cell)
        if len(marks) == 1:
            votes[marks[0]] += 1
            if votes.total() == _ENOUGH_VOTES:
                break
        elif marks and (sign := "," if "," in cell else ".") not in ambiguous:
            ambiguous[sign] = cell, raw.place(index)
    # One slip of the finger among a hundred ambiguous cells must not settle them all.
    if votes and (votes.total() > 1 or not ambiguous):
        return votes.most_common(1)[0][0], []
    if not ambiguous:
        return "point", []

    cell, place = ambiguous.get(",") or ambiguous["."]
    could_be_thousands = sheet.separator == "semicolon" or _has_bare_hundreds(layout)
    if "," in ambiguous or votes["comma"] or could_be_thousands:
        raise refusal(
            "ambiguous_number",
            f"The mark in {quoted(cell)} at {place} could be a decimal mark or could separate "
            "thousands, and the other numbers do not settle it. Set `decimal` to point or comma.",
        )
    if sheet.separator == "comma" or layout.name == "datevalue":
        return "point", []
    message = (
        f"The point in {quoted(cell)} at {place}, and in its like, is taken as a decimal point. If "
        "it separates thousands, set `decimal` to comma."
    )
    return "point", [Notice("decimal_assumed", message)]


def _marked_cells(sheet: Worksheet, layout: Layout) -> Iterator[tuple[str, RawSeries, int]]:
    for raw in layout.series:
        cells = raw.cells().tolist()
        # A series of stored numbers says nothing about the marks in one that was typed as text.
        if sheet.separator is None and not _TYPED.search(" ".join(cells)):
            continue
        for index, cell in enumerate(cells):
            if "." in cell or "," in cell:
                yield cell, raw, index


def _has_bare_hundreds(layout: Layout) -> bool:
    """Whether a series holds both 987 and 1.023, as one does that crosses a thousand."""
    for raw in layout.series:
        cells = raw.cells()
        hundreds = np.strings.isdecimal(cells) & (np.strings.str_len(cells) == 3)
        if hundreds.any() and (np.strings.find(cells, ".") >= 0).any():
            return True
    return False
