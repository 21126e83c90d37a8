"""Dates that no single cell gives: the columns that may hold them, and one text for each row."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import groupby, pairwise

from sabl.tables.cells import words
from sabl.tables.cells.years import YearLabel, find_year, find_years
from sabl.tables.grid import Grid, TextArray, sample_indexes
from sabl.tables.options import ReadOptions
from sabl_core.dates.notations import Clues
from sabl_core.dates.text import (
    SEASONS_A_YEAR,
    is_date,
    parse_count,
    parse_season,
    split_heading,
    unit_named,
)

# A look at some rows of each column, to find those that may hold dates.

SAMPLE_ROWS = 400
TOP_ROWS = 60
"""Headings lie within these."""
_FIRST_COLUMNS, _LAST_COLUMNS = 60, 5


@dataclass(frozen=True)
class ColumnSample:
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


def samples_of(grid: Grid) -> list[ColumnSample]:
    """The columns near either edge, which is where tables keep their dates."""
    rows = sample_indexes(grid.height, SAMPLE_ROWS)
    edges = [c for c in range(grid.width) if not _FIRST_COLUMNS <= c < grid.width - _LAST_COLUMNS]
    return [ColumnSample(column, grid.cells[rows, column].tolist()) for column in edges]


def year_columns(samples: list[ColumnSample]) -> list[ColumnSample]:
    """Those that may hold the years. Years within headings count if no others run in a row."""

    def is_run(sample: ColumnSample) -> bool:
        years = {label.year for label in sample.years}
        return len(years) > 1 and max(years) - min(years) < 2 * len(years)

    bare = [sample for sample in samples if sample.holds_years]
    return bare if any(map(is_run, bare)) else [*filter(is_run, samples), *bare]


# One text a row, for `parse_date`.

Cells = TextArray | list[str]
Normalizer = Callable[..., Cells]
"""Takes the cells of each column that holds a part of the dates."""

UNIT_BY_HIGHEST = {2: "h", 4: "q", 12: "m", 52: "w", 53: "w"}

_DAY_LONG = re.compile(r"^(?:1 day,|1899-12-31|1900-01-01)(?: 0?0(?=:)|$)")
"""How a workbook gives back a time from 24:00 on."""


def normalizer_of(sample: ColumnSample, year: YearLabel | None) -> Normalizer:
    """For dates that lie in one column. `year` is that of the sheet as a whole, if it has one."""
    if sample.holds_seasons or sample.mostly(_is_season_of_financial_year):
        return partial(_with_years_carried, year, None)
    if year and sample.holds_counts and (unit := unit_named(sample.headings & words.CALENDAR)):
        return partial(_with_years_carried, year, unit)
    if sample.mostly(lambda cell: split_heading(cell)[0] != cell):
        return dates_of_headings
    return lambda cells: cells


def given_unit(options: ReadOptions) -> str | None:
    """What numbered seasons count, according to the options."""
    return Clues(options.frequency, options.period).unit


def season_of(unit: str | None, cell: str) -> str | None:
    """The season that `cell` names, or that it numbers in a column that counts in `unit`."""
    count = parse_count(cell) if unit else None
    return parse_season(cell) if count is None else f"{unit}{count}"


def joined(unit: str | None, years: Cells, seasons: Cells, days: Cells | None = None) -> list[str]:
    """Year and season as one text. A row without a year has that of the row above."""
    cells, season_cells = list(years), list(seasons)
    named = {cell: season_of(unit, cell) for cell in set(season_cells)}
    carried, others, year, year_text = [], [], None, ""
    for cell, label, season in zip(cells, find_years(cells), season_cells, strict=True):
        if label and not label.rest:
            year, year_text = label, _as_text(label)
        elif label and named[season] and not words.is_summary(label.rest):
            year, year_text = label._replace(rest=""), _as_text(label)
        elif cell and not (named[season] and _is_remark(cell)):
            year, year_text = None, cell
        carried.append(year)
        is_dated = year and named[season]
        others.append("" if is_dated or not (cell or season) else f"{year_text} {season}".strip())
    texts = _on_calendar(carried, [named[cell] for cell in season_cells], others)
    if days is None:
        return texts
    return [f"{text.replace(' m', '-')}-{day}" for text, day in zip(texts, days, strict=True)]


def with_clock(normalize_days: Normalizer, *columns: Cells) -> list[str]:
    """The last of `columns` holds times of day, or numbers the hours."""
    *days, clock = columns
    times = (_DAY_LONG.sub("24", time) for time in clock)
    return [
        f"{day} {time}:00" if time.isdecimal() else f"{day} {time}".strip()
        for day, time in zip(normalize_days(*days), times, strict=True)
    ]


def opening_month(seasons: Iterable[str]) -> int | None:
    """The month, from 0, that opens a financial year of these seasons, as Apr to Mar shows."""
    listed = [season for season in dict.fromkeys(seasons) if season[0] in SEASONS_A_YEAR]
    if not listed:
        return None
    unit = Counter(season[0] for season in listed).most_common(1)[0][0]
    months = [_month_of(season) for season in listed if season[0] == unit and season != "m13"]
    for order in (months, months[::-1]):
        if sum(later < earlier for earlier, later in pairwise(order)) == 1 and order[-1] < order[0]:
            return order[0]
    return None


@lru_cache(maxsize=4096)
def season_in(year: YearLabel, season: str, opening: int | None) -> str:
    """The season with its calendar year. It is no date if that is unknown."""
    if not year.is_financial:
        return f"{year.year} {season}"
    if opening is None or season[0] not in SEASONS_A_YEAR:
        return f"{_as_text(year)} {season}"
    return f"{year.year + (_month_of(season) < opening)} {season}"


def beside_year(cell: str) -> str:
    return label.rest if (label := find_year(cell)) else ""


def beside_date(cell: str) -> str:
    return split_heading(cell)[1]


def dates_of_headings(cells: Cells) -> list[str]:
    return [split_heading(cell)[0] for cell in cells]


def _as_text(year: YearLabel) -> str:
    """The financial year 2011-12 must not be taken for a December."""
    return f"FY{year.year}-{year.year + 1}" if year.is_financial else str(year.year)


def _month_of(season: str) -> int:
    return (int(season[1:]) - 1) * 12 // SEASONS_A_YEAR[season[0]]


def _is_remark(cell: str) -> bool:
    return not (re.search(r"\d\d", cell) or cell[0].isdigit() or words.is_summary(cell))


def _is_season_of_financial_year(cell: str) -> bool:
    label = find_year(cell)
    return bool(label and label.is_financial and parse_season(label.rest))


def _on_calendar(
    years: list[YearLabel | None], seasons: list[str | None], others: list[str]
) -> list[str]:
    """Each season in its year, or else the row's text from `others`."""
    runs = (
        dict.fromkeys(season for _, season in run if season)
        for year, run in groupby(zip(years, seasons, strict=True), key=lambda pair: pair[0])
        if year and year.is_financial
    )
    longest = max([{}, *runs], key=len)
    opening = opening_month(longest)
    return [
        season_in(year, season, opening) if year and season else other
        for year, season, other in zip(years, seasons, others, strict=True)
    ]


def _with_years_carried(year: YearLabel | None, unit: str | None, cells: Cells) -> list[str]:
    """Give a bare "Feb" the year of the "2020", "Jan 2020" or "Sales in 2020" above it."""
    labels = find_years(list(cells))
    has_several = len({label.year for label in labels if label}) > 1
    years, seasons, others = [], [], []
    for cell, label in zip(cells, labels, strict=True):
        season = season_of(unit, label.rest if label else cell)
        if label and (season or has_several or not label.rest):
            year = label._replace(rest="")
        elif is_date(cell) and (named := re.search(r"\d{4}", cell)):
            year = YearLabel(int(named[0]))
        years.append(year)
        seasons.append(season)
        others.append(_as_text(label) if label and not label.rest else cell)
    return _on_calendar(years, seasons, others)
