"""Find the dates of a table: in one column, split over several, or written as numbers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sabl.tables.cells.numbers import is_number
from sabl.tables.cells.words import SEASON
from sabl.tables.cells.years import YearLabel
from sabl.tables.grid import Grid, TextArray, factorize
from sabl.tables.layout import date_text
from sabl.tables.layout.date_text import TOP_ROWS, ColumnSample, year_columns
from sabl.tables.options import ReadOptions
from sabl_core.dates import words
from sabl_core.dates.column import Dates, DateSource, has_days_in_a_row, parse_dates
from sabl_core.dates.notations import Clues, Notation, notation_of
from sabl_core.dates.text import DateOrder, is_date, parse_count, unit_named
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import IntArray

_MOST_SEASON_COLUMNS = 3
_YEAR_AND_NUMBER = re.compile(r"\D*(\d{4}\D+\d{1,3}(/4)?|\d{1,3}\D+\d{4})\D*")
_NTH = {"nth hour": (1, "h"), "nth day": (1, "D"), "nth week": (7, "D"), "nth month": (1, "M")}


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

    def dates(self, texts: TextArray, order: DateOrder | None) -> tuple[Dates, list[Notice]]:
        return parse_dates(texts, self.numeric_format, order, DateSource(self.grid.row, "file"))

    def labels(self, rows: IntArray) -> list[TextArray]:
        if self.label_of is None:
            return []
        return [np.array(list(map(self.label_of, self.grid.cells[rows, self.columns[0]])), "T")]


def text_axes(
    grid: Grid, samples: list[ColumnSample], options: ReadOptions, year: YearLabel | None
) -> list[DateAxis]:
    """Each way in which dates, written as such, may run down `grid`."""
    samples = _eligible(samples, options)
    axes = [*_single_columns(grid, samples, options, year), *_split_columns(grid, samples, options)]
    axes += _counted_from_start(grid, samples)
    return [_with_clock(axis, samples) for axis in axes if axis.score]


def numeric_axes(
    grid: Grid, samples: list[ColumnSample], options: ReadOptions
) -> Iterator[DateAxis]:
    """Each column of numbers that may be dates."""
    for sample in _eligible(samples, options):
        clues = _clues(grid, sample, options)
        if notation := notation_of(factorize(grid.cells[:, sample.index])[0], clues):
            yield DateAxis(
                grid=grid,
                columns=(sample.index,),
                normalize=notation.spelt,
                score=count_dates(notation.spelt(sample.cells)) * (2 if clues.is_named else 1),
                numeric_format=notation.name,
            )


def count_dates(texts: date_text.Cells) -> int:
    """How many different dates, finer than a year, `texts` hold in either order."""
    return sum(is_date(text) for text in set(texts) if len(text) > 3 and not text.isdecimal())


def _eligible(samples: list[ColumnSample], options: ReadOptions) -> list[ColumnSample]:
    if options.date_column:
        return [s for s in samples if words.term(options.date_column) in s.headings]
    keys = set(map(words.term, options.keys))
    return [sample for sample in samples if not keys & sample.headings]


def _clues(grid: Grid, sample: ColumnSample, options: ReadOptions) -> Clues:
    headings, is_certain = frozenset(sample.headings), bool(options.date_column)
    return Clues(options.frequency, options.period, headings, is_certain, grid.counts_from_1904)


def _single_columns(
    grid: Grid, samples: list[ColumnSample], options: ReadOptions, year: YearLabel | None
) -> Iterator[DateAxis]:
    for sample in samples:
        normalize = date_text.normalizer_of(sample, year)
        is_in_headings = normalize is date_text.dates_of_headings
        if sample.mostly(lambda cell: bool(_YEAR_AND_NUMBER.fullmatch(cell)) > is_number(cell)):
            # 2020-3 is a month by itself, but the other cells may show that it is a quarter.
            distinct = factorize(normalize(grid.cells[:, sample.index]))[0]
            clues = _clues(grid, sample, options)._replace(is_certain=True)
            if notation := notation_of(distinct, clues):
                normalize = partial(_spelt_out, notation, normalize)
        count = count_dates(normalize(sample.cells))
        # A heading such as "date" beats a column of release dates that is as varied, and whole
        # dates beat bare seasons, and remarks that mention dates.
        is_headed = bool(sample.headings & (words.DATE | SEASON))
        is_year_carried = sample.holds_seasons or sample.holds_counts
        weight = 2 if is_headed and not is_year_carried else 1
        penalty = 0.5 if is_year_carried or is_in_headings else 0
        yield DateAxis(
            grid=grid,
            columns=(sample.index,),
            normalize=normalize,
            score=weight * count - penalty if count > (0 if is_headed else 1) else 0,
            is_year_carried=is_year_carried,
            label_of=date_text.beside_date if is_in_headings else None,
        )


def _spelt_out(notation: Notation, normalize: date_text.Normalizer, cells: TextArray) -> list[str]:
    return notation.spelt(normalize(cells))


def _counted_from_start(grid: Grid, samples: list[ColumnSample]) -> Iterator[DateAxis]:
    """Web analytics number the days from 0, and give the first date in a line above the table."""
    for sample in samples:
        for heading in sample.headings & _NTH.keys():
            lines = " ".join(grid.cells[:TOP_ROWS, 0].tolist())
            found = re.search(r"\b(\d{4})-?(\d\d)-?(\d\d)\b", lines)
            if found and is_date(start := "-".join(found.groups())):
                normalize = partial(_steps_from, start, *_NTH[heading])
                score = 2 * count_dates(normalize(sample.cells))
                yield DateAxis(grid=grid, columns=(sample.index,), normalize=normalize, score=score)


def _steps_from(start: str, step: int, unit: str, cells: date_text.Cells) -> list[str]:
    first = np.array(start, f"datetime64[{unit}]")
    return [str(first + step * int(c)) if re.fullmatch("[0-9]{1,5}", c) else c for c in cells]


def _split_columns(
    grid: Grid, samples: list[ColumnSample], options: ReadOptions
) -> Iterator[DateAxis]:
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


def _with_clock(axis: DateAxis, samples: list[ColumnSample]) -> DateAxis:
    """`axis` with the column of its times or hours, if it has one."""
    cells = {sample.index: sample.cells for sample in samples}
    days = [cells[column] for column in axis.columns]
    for clock in samples:
        is_next = clock.index == max(axis.columns) + 1
        has_times = is_next and sum(":" in cell[1:3] for cell in clock.filled) > len(days[0]) / 2
        has_hours = clock.headings & words.HOUR and clock.holds_counts
        if has_times or (has_hours and has_days_in_a_row(axis.normalize(*days))):
            normalize = partial(date_text.with_clock, axis.normalize)
            if count_dates(normalize(*days, clock.cells)) >= count_dates(axis.normalize(*days)):
                columns = (*axis.columns, clock.index)
                return replace(axis, columns=columns, normalize=normalize, score=axis.score + 1)
    return axis


def _seasons_for(years: ColumnSample, samples: list[ColumnSample]) -> list[ColumnSample]:
    """The columns that may go with `years`, nearest first. Bare numbers need a heading."""
    found = [
        sample
        for sample in sorted(samples, key=lambda sample: abs(sample.index - years.index))
        if sample is not years
        and (sample.holds_seasons or (sample.holds_counts and sample.headings & SEASON))
    ]
    return found[:_MOST_SEASON_COLUMNS] or [
        sample
        for sample in samples
        if sample.index == years.index + 1
        and sample.holds_counts
        and all(parse_count(cell) is not None or cell[0] == "-" for cell in sample.filled)
    ]


def _unit_counted(grid: Grid, seasons: ColumnSample, options: ReadOptions) -> str | None:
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
