"""Tables with a row for each year and a column for each month, quarter or other season."""

from dataclasses import dataclass, replace

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_number
from sabl.tables.cells.years import YearLabel, find_years, parse_year
from sabl.tables.grid import Grid, refusal
from sabl.tables.layout.body import FINANCIAL_YEARS, Body
from sabl.tables.layout.date_text import (
    TOP_ROWS,
    ColumnSample,
    given_unit,
    opening_month,
    season_in,
    year_columns,
)
from sabl.tables.layout.keys import end_of_first_table, group_rows
from sabl.tables.layout.raw_series import CellRange, Layout, RawSeries
from sabl.tables.options import ReadOptions
from sabl.tables.sources import Worksheet
from sabl_core.dates.column import Dates
from sabl_core.dates.text import SEASONS_A_YEAR, ParsedDate, parse_count, parse_date, parse_season

_WIDEST = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Crosstab:
    """A row of seasons and a column of years."""

    grid: Grid
    row: int
    seasons: dict[int, str]
    """By column."""
    years: int
    score: float


def find_crosstab(grid: Grid, samples: list[ColumnSample], options: ReadOptions) -> Crosstab | None:
    for row in range(min(grid.height, TOP_ROWS)):
        seasons = _seasons_in(grid.cells[row, :_WIDEST].tolist(), given_unit(options))
        # Years beside the seasons belong to a table with a season on each row.
        if not seasons or (row and parse_year(grid.cells[row - 1, min(seasons)])):
            continue
        others = [sample for sample in samples if sample.index not in seasons]
        # The figures of a title, such as 1982-84=100, must not hide the years below it.
        below = [ColumnSample(s.index, [""] * row + s.cells[row:]) for s in others]
        for sample in year_columns(below) or year_columns(others):
            if any(find_years(sample.cells[row + 1 :])):
                score = len(seasons) * len({label.year for label in sample.years})
                return Crosstab(
                    grid=grid, row=row, seasons=seasons, years=sample.index, score=score
                )
    return None


def crosstab_layout(sheet: Worksheet, crosstab: Crosstab, options: ReadOptions) -> Layout:
    grid, columns = crosstab.grid, list(crosstab.seasons)
    labels = _years_by_row(crosstab)
    if not labels:
        raise refusal("no_values", f"No year follows the headings in {grid.row(crosstab.row)}.")
    rows, years = np.array(list(labels)), np.array([label.year for label in labels.values()])
    body = Body.of(grid, rows, (crosstab.years,), columns)
    rests = np.array([label.rest for label in labels.values()], dtype="T")
    grouping, warnings = group_rows(body, years, options.keys, [rests])
    end = None if options.repeated else end_of_first_table(grouping, years)
    if end := end or _end_before_other_seasons(body, crosstab, options):
        first = crosstab_layout(sheet, replace(crosstab, grid=grid.above(end)), options)
        return first.as_first_table(grid.row(end - 1))
    body.require_cells_in_line(sheet)
    texts = np.where(np.arange(grid.height) > crosstab.row, grid.cells[:, crosstab.years], "")
    warnings += body.skipped_rows(texts, columns)
    warnings += body.columns_left_out({*grouping.keys, *grouping.further_keys, *body.empty})
    body.refuse_financial_years(crosstab.years)

    dates = {label: _dates_of(label, crosstab) for label in set(labels.values())}
    series = []
    for group, members in grouping.groups():
        own_rows = rows[members][np.argsort(years[members], kind="stable")]
        found = Dates.of([date for row in own_rows.tolist() for date in dates[labels[row]]])
        order = np.argsort(found.moments, kind="stable")
        cells = CellRange(
            grid, own_rows.repeat(len(columns))[order], np.tile(columns, len(own_rows))[order]
        )
        series.append(RawSeries(name=group or "value", ranges=(cells,), dates=found.take(order)))
    return Layout(
        name="year-by-season",
        series=series,
        dates_in=f"{grid.column(crosstab.years)} and {grid.row(crosstab.row)}",
        keys=grouping.headings,
        short_names=grouping.short_names(lambda group: [group or "value"]),
        warnings=warnings,
    )


def _end_before_other_seasons(body: Body, crosstab: Crosstab, options: ReadOptions) -> int | None:
    """Where the data stops, if its columns are then headed by other seasons."""
    for row in body.rows_between:
        seasons = _seasons_in(body.grid.cells[row, :_WIDEST].tolist(), given_unit(options))
        if seasons.items() - crosstab.seasons.items():
            return int(body.rows[body.rows < row][-1]) + 1
    return None


def _years_by_row(crosstab: Crosstab) -> dict[int, YearLabel]:
    """The year of each row of data: its own, or that which heads a block of rows."""
    grid, columns = crosstab.grid, list(crosstab.seasons)
    cells = grid.cells[:, crosstab.years].tolist()
    labels = find_years(cells)
    values = grid.cells[:, columns]
    is_heading = (values == values[crosstab.row]).all(axis=1)
    below = [row for row in range(crosstab.row + 1, grid.height) if not is_heading[row]]
    filled = [row for row in below if any(map(is_number, values[row].tolist()))]
    carried = labels.copy()
    for row in range(1, grid.height):
        carried[row] = labels[row] or carried[row - 1]
    bare = {row: year for row in filled if not labels[row] and (year := carried[row])}
    if 2 * len(bare) >= len(filled) and len(set(bare.values())) > 1:
        years = {row: year._replace(rest=cells[row]) for row, year in bare.items()}
        return {row: year for row in filled if (year := labels[row] or years.get(row))}
    own = {row: label for row in below if (label := labels[row])}
    has_bare_years, has_numbers = any(not label.rest for label in own.values()), set(filled)
    return {
        row: label
        for row, label in own.items()
        if not label.rest
        or (row in has_numbers and not (has_bare_years and words.is_summary(label.rest)))
    }


def _dates_of(year: YearLabel, crosstab: Crosstab) -> list[ParsedDate]:
    seasons = list(crosstab.seasons.values())
    opening = opening_month(seasons)
    numbers = [int(season[1:]) for season in seasons]
    is_in_order = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    if opening is None if year.is_financial else not is_in_order:
        raise refusal(
            "ambiguous_date",
            f"The years or the seasons in {crosstab.grid.row(crosstab.row)} are those of a "
            f"financial year, and a value's calendar year is in doubt. {FINANCIAL_YEARS}",
        )
    return [parse_date(season_in(year, season, opening), "ymd") for season in seasons]


def _seasons_in(cells: list[str], given: str | None) -> dict[int, str]:
    """The columns headed by the finest kind of season in a row."""
    initials = "".join(cell if len(cell) == 1 else " " for cell in cells).upper()
    if (first := initials.find("JFMAMJJASOND")) >= 0:
        return {first + month: f"m{month + 1}" for month in range(12)}
    counted = {column: count for column, cell in enumerate(cells) if (count := parse_count(cell))}
    named = {column: parse_season(cell) or "?" for column, cell in enumerate(cells)}
    for unit, count in SEASONS_A_YEAR.items():
        is_counted = list(counted.values()) == list(range(1, count + 1))
        if is_counted and unit in ("m", "q", given) and not any(map(parse_year, cells)):
            return {column: f"{unit}{number}" for column, number in counted.items()}
        cited = [
            (c, season) for c, season in named.items() if season[0] == unit and season != "m13"
        ]
        # A season that comes again heads another figure, such as the change since last December.
        found = dict(sorted({season: (c, season) for c, season in reversed(cited)}.values()))
        numbers = sorted(int(season[1:]) for season in found.values())
        # Mar, Jun, Sep and Dec also make a year.
        is_year = len(found) > 1 and set(np.diff(numbers).tolist()) == {count / len(found)}
        if len(cited) <= 1.25 * len(found) and (is_year or len(found) >= 6):
            return found
    return {}
