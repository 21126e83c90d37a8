"""Find the dates of a table: in one column, split over several, or written as numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.dates import is_date, parse_count, parse_date, unit_named
from sabl.tables.cells.years import YearLabel
from sabl.tables.grid import Grid, TextArray, factorize
from sabl.tables.layout import date_text
from sabl.tables.layout.numeric_dates import NUMERIC_FORMATS, count_numeric_dates
from sabl.tables.layout.sample import SAMPLE_ROWS, Sample, year_columns
from sabl.tables.options import DateOrder, ReadOptions
from sabl_core.arrays import IntArray
from sabl_core.clock import MINUTES_IN_DAY

_MOST_SEASON_COLUMNS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class DateAxis:
    """Some columns that may hold the dates."""

    grid: Grid
    columns: tuple[int, ...]
    normalize: date_text.Normalizer
    score: float
    """How many different dates a sample of rows gave."""
    is_year_carried: bool = False
    numeric_format: str | None = None
    label_of: Callable[[str], str] | None = None
    """What else a cell of the first column says, as in "Exports 2020Q1". It may name a series."""

    def texts(self) -> TextArray:
        columns = [self.grid.cells[:, column] for column in self.columns]
        return np.asarray(self.normalize(*columns), dtype="T")

    def labels(self, rows: IntArray) -> list[TextArray]:
        if self.label_of is None:
            return []
        return [np.array(list(map(self.label_of, self.grid.cells[rows, self.columns[0]])), "T")]


def text_axes(
    grid: Grid, samples: list[Sample], options: ReadOptions, year: YearLabel | None
) -> list[DateAxis]:
    """Each way in which dates, written as such, may run down `grid`."""
    samples = _eligible(samples, options)
    axes = [*_single_columns(grid, samples, options, year), *_split_columns(grid, samples, options)]
    return [_with_clock(axis, samples) for axis in axes if axis.score]


def numeric_axes(grid: Grid, samples: list[Sample], options: ReadOptions) -> Iterator[DateAxis]:
    """Each column of numbers that may be dates."""
    for sample in _eligible(samples, options):
        for form in NUMERIC_FORMATS:
            if count := count_numeric_dates(form, sample.filled, grid.cells[:, sample.index]):
                yield DateAxis(
                    grid=grid,
                    columns=(sample.index,),
                    normalize=form.normalize_all,
                    score=min(count, SAMPLE_ROWS) * (2 if sample.headings & words.DATE else 1),
                    numeric_format=form.name,
                )
                break


def count_dates(texts: date_text.Cells) -> int:
    """How many different dates, finer than a year, `texts` hold in either order."""
    return sum(is_date(text) for text in set(texts) if len(text) > 3 and not text.isdecimal())


def _eligible(samples: list[Sample], options: ReadOptions) -> list[Sample]:
    if options.date_column:
        return [s for s in samples if words.term(options.date_column) in s.headings]
    keys = set(map(words.term, options.keys))
    return [sample for sample in samples if not keys & sample.headings]


def _single_columns(
    grid: Grid, samples: list[Sample], options: ReadOptions, year: YearLabel | None
) -> Iterator[DateAxis]:
    for sample in samples:
        normalize = date_text.normalizer_of(sample, options, year)
        count = count_dates(normalize(sample.cells))
        # A heading such as "date" beats a column of release dates that is as varied, and whole
        # dates beat bare seasons, and remarks that mention dates.
        is_headed = bool(sample.headings & (words.DATE | words.SEASON))
        is_year_carried = sample.holds_seasons or sample.holds_counts
        weight = 2 if is_headed and not is_year_carried else 1
        is_in_headings = normalize is date_text.dates_of_headings
        penalty = 0.5 if is_year_carried or is_in_headings else 0
        yield DateAxis(
            grid=grid,
            columns=(sample.index,),
            normalize=normalize,
            score=weight * count - penalty if count > (0 if is_headed else 1) else 0,
            is_year_carried=is_year_carried,
            label_of=date_text.beside_date if is_in_headings else None,
        )


def _split_columns(grid: Grid, samples: list[Sample], options: ReadOptions) -> Iterator[DateAxis]:
    days = [s for s in samples if s.headings & words.DAY and s.holds_counts][:1]
    for years in year_columns(samples):
        for seasons in _seasons_for(years, samples):
            parts = [years, seasons, *days]
            unit = _unit_counted(grid, seasons, options)
            if unit is None and not seasons.holds_seasons:
                continue
            count = count_dates(date_text.joined(unit, *(part.cells for part in parts)))
            # Values that happen to look like years do not come in runs.
            if count >= 1.5 * len({label.year for label in years.years}):
                pairs = zip(years.cells, seasons.cells, strict=True)
                yield DateAxis(
                    grid=grid,
                    columns=tuple(part.index for part in parts),
                    normalize=partial(date_text.joined, unit),
                    score=(2 if years.holds_years else 1) * count - 1,
                    label_of=None if years.holds_years else date_text.beside_year,
                    is_year_carried=any(not y and date_text.season_of(unit, s) for y, s in pairs),
                )


def _with_clock(axis: DateAxis, samples: list[Sample]) -> DateAxis:
    """`axis` with the column of its times or hours, if it has one."""
    cells = {sample.index: sample.cells for sample in samples}
    days = [cells[column] for column in axis.columns]
    for clock in samples:
        is_next = clock.index == max(axis.columns) + 1
        has_times = is_next and sum(":" in cell[1:3] for cell in clock.filled) > len(days[0]) / 2
        has_hours = clock.headings & words.HOUR and clock.holds_counts
        if has_times or (has_hours and _has_days_in_a_row(axis.normalize(*days))):
            normalize = partial(date_text.with_clock, axis.normalize)
            if count_dates(normalize(*days, clock.cells)) >= count_dates(axis.normalize(*days)):
                columns = (*axis.columns, clock.index)
                return replace(axis, columns=columns, normalize=normalize, score=axis.score + 1)
    return axis


def _has_days_in_a_row(texts: date_text.Cells) -> bool:
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    readings = ({parse_date(text, order).minutes for text in texts} for order in orders)
    return any(start + MINUTES_IN_DAY in reading for reading in readings for start in reading)


def _seasons_for(years: Sample, samples: list[Sample]) -> list[Sample]:
    """The columns that may go with `years`, nearest first. Bare numbers need a heading."""
    found = [
        sample
        for sample in sorted(samples, key=lambda sample: abs(sample.index - years.index))
        if sample is not years
        and (sample.holds_seasons or (sample.holds_counts and sample.headings & words.SEASON))
    ]
    return found[:_MOST_SEASON_COLUMNS] or [
        sample
        for sample in samples
        if sample.index == years.index + 1
        and sample.holds_counts
        and all(parse_count(cell) is not None or cell[0] == "-" for cell in sample.filled)
    ]


def _unit_counted(grid: Grid, seasons: Sample, options: ReadOptions) -> str | None:
    """What the bare numbers of a column count: by the heading, the option or the highest."""
    if not seasons.holds_counts:
        return None
    if unit := unit_named(seasons.headings) or (
        options.frequency and date_text.given_unit(options)
    ):
        return unit
    distinct, _ = factorize(grid.cells[:, seasons.index])
    highest = max(parse_count(cell) or 0 for cell in distinct)
    return date_text.UNIT_BY_HIGHEST.get(highest) or date_text.given_unit(options)
