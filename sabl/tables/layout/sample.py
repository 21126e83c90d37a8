"""A look at some rows of each column, to find those that may hold dates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from sabl.tables.cells import words
from sabl.tables.cells.years import YearLabel, find_years
from sabl.tables.grid import Grid, sample_indexes
from sabl_core.dates.text import is_date, parse_count, parse_season

SAMPLE_ROWS = 400
TOP_ROWS = 60
"""Headings lie within these."""
_FIRST_COLUMNS, _LAST_COLUMNS = 60, 5


@dataclass(frozen=True)
class Sample:
    """Some rows of one column: enough to tell what kind of column it is."""

    index: int
    cells: list[str]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def headings(self) -> set[str]:
        return {words.term(cell) for cell in self.cells[:TOP_ROWS] if not cell[:1].isdigit()}

    @cached_property
    def years(self) -> list[YearLabel]:
        """The years in its cells, if nearly every cell that opens with a figure has one."""
        years, others = [], 0
        for cell, label in zip(self.filled, find_years(self.filled), strict=True):
            if label and not (label.rest and is_date(cell)):
                years.append(label)
            else:
                others += cell[:4].replace(".", "").isdecimal()
        return years if len(years) >= 9 * others else []

    @cached_property
    def holds_years(self) -> bool:
        """Whether it has years that stand alone, and not only within headings."""
        return any(not label.rest for label in self.years)

    @cached_property
    def holds_seasons(self) -> bool:
        seasons = [season for season in map(parse_season, self.filled) if season]
        return len(set(seasons)) >= 2 and len(seasons) >= len(self.filled) / 2

    @cached_property
    def holds_counts(self) -> bool:
        counts = [count for count in map(parse_count, self.filled) if count is not None]
        return len(set(counts)) >= 2 and len(counts) >= 0.8 * (len(self.filled) - 1)

    def mostly(self, test: Callable[[str], bool]) -> bool:
        """Whether most of a few of its cells pass `test`."""
        cells = self.filled[:: len(self.filled) // 20 + 1]
        return 2 * sum(map(test, cells)) > len(cells)


def samples_of(grid: Grid) -> list[Sample]:
    """The columns near either edge, which is where tables keep their dates."""
    rows = sample_indexes(grid.height, SAMPLE_ROWS)
    edges = [c for c in range(grid.width) if not _FIRST_COLUMNS <= c < grid.width - _LAST_COLUMNS]
    return [Sample(column, grid.cells[rows, column].tolist()) for column in edges]


def year_columns(samples: list[Sample]) -> list[Sample]:
    """Those that may hold the years. Years within headings count if no others run in a row."""

    def is_run(sample: Sample) -> bool:
        years = {label.year for label in sample.years}
        return len(years) > 1 and max(years) - min(years) < 2 * len(years)

    bare = [sample for sample in samples if sample.holds_years]
    return bare if any(map(is_run, bare)) else [*filter(is_run, samples), *bare]
