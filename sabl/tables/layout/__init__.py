"""From a grid to the cells of each series. The arrangement that yields the most dates wins."""

import math
from itertools import dropwhile

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_number
from sabl.tables.cells.years import YearLabel, find_year
from sabl.tables.grid import Grid, quoted, refusal
from sabl.tables.layout.body import FINANCIAL_YEARS
from sabl.tables.layout.date_axis import DateAxis, numeric_axes, text_axes
from sabl.tables.layout.date_text import ColumnSample, samples_of
from sabl.tables.layout.raw_series import Layout
from sabl.tables.layout.wide_or_long import undated_layout, wide_or_long_layout
from sabl.tables.layout.year_by_season import Crosstab, crosstab_layout, find_crosstab
from sabl.tables.options import ReadOptions
from sabl.tables.sources import Worksheet
from sabl_core.errors import SablError

_TITLE_ROWS = 8
_CONVINCING = 12
"""A score that a few dates in a title cannot reach."""


def find_layout(sheet: Worksheet, options: ReadOptions) -> Layout:
    if not (sheet.grid.cells != "").any():
        raise refusal("no_table", "The file is empty. Check that it was saved or exported whole.")
    year = None if options.start or options.period else _year_of(sheet)
    best = _likeliest(sheet.grid, options, year)
    if best is None:
        if options.start or options.period:
            return undated_layout(sheet)
        raise _no_dates(sheet.grid, options)
    if options.start:
        raise refusal("conflicting_dates", "The file has its own dates. Leave `start` out.")
    if isinstance(best, Crosstab):
        return crosstab_layout(sheet, best, options)
    return wide_or_long_layout(sheet, best, options)


def _year_of(sheet: Worksheet) -> YearLabel | None:
    """The year of a table that has only seasons: that in the sheet's name, or else in its title."""
    titles = [
        cell for cell in sheet.grid.cells[:_TITLE_ROWS, :_TITLE_ROWS].flat if not is_number(cell)
    ]
    years = {label._replace(rest="") for label in map(find_year, titles) if label}
    return find_year(sheet.name or "") or (years.pop() if len(years) == 1 else None)


def _likeliest(
    grid: Grid, options: ReadOptions, year: YearLabel | None
) -> DateAxis | Crosstab | None:
    views = [(view, samples_of(view)) for view in (grid, grid.transposed())]
    found: list[DateAxis | Crosstab] = []
    for view, samples in views:
        found += _of_first_table(text_axes(view, samples, options, year), samples)
        if crosstab := find_crosstab(view, samples, options):
            found.append(crosstab)
    if all(candidate.score < _CONVINCING for candidate in found):
        for view, samples in views:
            found += numeric_axes(view, samples, options)
    found = [candidate for candidate in found if candidate.score]
    return max(found, key=lambda candidate: candidate.score, default=None)


def _of_first_table(axes: list[DateAxis], samples: list[ColumnSample]) -> list[DateAxis]:
    """Of tables with their dates across, the top one is read, though another has more dates."""
    tops = [max(a.columns) for a in axes if a.grid.is_transposed and a.score >= _CONVINCING]
    below = [sample for sample in samples if tops and sample.index > min(tops)]
    from_values = dropwhile(lambda sample: not sample.mostly(is_number), below)
    gap = next((sample.index for sample in from_values if not sample.filled), math.inf)
    return [axis for axis in axes if min(axis.columns) < gap]


def _no_dates(grid: Grid, options: ReadOptions) -> SablError:
    samples = samples_of(grid)
    both_ways = samples + samples_of(grid.transposed())
    has_seasons = any(sample.holds_seasons for sample in both_ways)
    if options.date_column:
        cause = f"No column headed {quoted(options.date_column)} holds dates. Check `date_column`."
    elif not any(character.isdigit() for s in samples for cell in s.cells for character in cell):
        cause = "The file has text, but no rows of dates or numbers. Check that it is complete."
    elif any(sum(map(_is_financial, sample.filled)) > 1 for sample in both_ways):
        cause = (
            f"The years are financial, and no season's calendar year is clear. {FINANCIAL_YEARS}"
        )
    elif has_seasons:
        cause = (
            "The file names its months or quarters, but no years that could be read. Write the "
            "years like 2020, or give the `start` of values that run down a column."
        )
    elif any(sample.holds_years and len(sample.years) > 2 for sample in both_ways):
        cause = (
            "The file has years, but no months or quarters that could be read. Annual data has no "
            "seasons to adjust. If the seasons are numbered, give the `frequency`."
        )
    else:
        opening = next(s.filled[min(1, len(s.filled) - 1)] for s in samples if s.filled)
        cause = (
            f"No column or row holds dates: the first column has cells such as {quoted(opening)}. "
            "Write dates like 2020-01, 2020-Q1 or 2020-01-31, or give `start` or `period` for "
            "values without dates."
        )
    return refusal("no_table", cause)


def _is_financial(cell: str) -> bool:
    label = find_year(cell)
    return bool((label and label.is_financial) or words.FINANCIAL.search(words.fold(cell)))
