"""Tables with a row for each point: one series, a series a column, or long with key columns."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_number
from sabl.tables.cells.years import parse_year
from sabl.tables.grid import refusal, sample_indexes
from sabl.tables.layout.body import Body, is_text
from sabl.tables.layout.date_axis import DateAxis, count_dates
from sabl.tables.layout.keys import MOST_CANDIDATES, Grouping, end_of_first_table, group_rows
from sabl.tables.layout.raw_series import CellRange, Layout, LayoutName, RawSeries
from sabl.tables.options import ReadOptions
from sabl.tables.sources import Worksheet
from sabl_core.dates.text import Resolution, parse_count
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import IntArray

_DATES_IN_TITLES = 3


def wide_or_long_layout(sheet: Worksheet, axis: DateAxis, options: ReadOptions) -> Layout:
    grid, texts = axis.grid, axis.texts()
    all_dates, date_warnings = axis.dates(texts, options.date_order)
    rows = _data_rows(axis, all_dates.resolutions)
    if (all_dates.resolutions[rows] == Resolution.YEAR).all():
        raise refusal(
            "invalid_date",
            f"No cell of {grid.column(axis.columns[0])} is a date in the order "
            f"{options.date_order}. Correct `date_order`, or leave it out.",
        )
    dates = all_dates.take(rows)
    dates = replace(dates, is_year_inferred=dates.is_year_inferred or axis.is_year_carried)
    body = Body.of(grid, rows, axis.columns)
    if grid.is_transposed and (end := _end_before_other_dates(body, axis)):
        first = wide_or_long_layout(sheet, replace(axis, grid=grid.left_of(end)), options)
        return first.as_first_table(grid.column(end - 1))
    slots = dates.instants * len(Resolution) + dates.resolutions
    grouping, warnings = group_rows(body, slots, options.keys, axis.labels(rows))
    if not options.repeated and (end := end_of_first_table(grouping, slots)):
        first = wide_or_long_layout(sheet, replace(axis, grid=grid.above(end)), options)
        return first.as_first_table(grid.row(end - 1))
    body.require_cells_in_line(sheet)
    values = value_columns(grouping, dates.minutes, axis.columns[0])
    if not values:
        raise refusal(
            "no_values",
            f"There are dates in {grid.column(axis.columns[0])}, but no numbers beside them. Add "
            "the values, or give the `separator` if the cells were split wrongly.",
        )
    if not options.date_column:
        _refuse_second_dates(body, axis, values)
    body.refuse_new_headings(axis.columns[0], values)
    body.refuse_financial_years(axis.columns[0])
    warnings += body.skipped_rows(texts, values)
    names, labels = body.header.names(values)
    warnings += body.columns_left_out({*values, *labels, *grouping.keys, *grouping.further_keys})
    if axis.numeric_format:
        message = (
            f"The numbers in {grid.column(axis.columns[0])} are taken as {axis.numeric_format}."
        )
        warnings.append(Notice("dates_from_numbers", message))
    warnings += date_warnings
    if sheet.separator == "comma" and not body.header.rows and len(values) > 1:
        message = "There are no headings, so every comma is taken to separate two series' values."
        warnings.append(Notice("no_headings", message))

    def name_each(group: str) -> list[str]:
        if not group:
            return names
        return [group] if len(values) == 1 else [f"{group}, {name}" for name in names]

    raw_series, units = [], unit_columns(grouping)
    for group, members in grouping.groups():
        own_rows, own_dates = rows[members], dates.take(members)
        for name, column in zip(name_each(group), values, strict=True):
            cells = CellRange(grid, own_rows, column, units=units)
            raw_series.append(RawSeries(name=name, ranges=(cells,), dates=own_dates))
    return Layout(
        name=_layout_name(body, axis, grouping.is_keyed),
        series=raw_series,
        dates_in=" and ".join(map(grid.column, sorted(axis.columns))),
        keys=grouping.headings,
        short_names=grouping.short_names(name_each),
        warnings=warnings,
    )


def _data_rows(axis: DateAxis, resolutions: IntArray) -> IntArray:
    """The dated rows, but for a date that stands alone in a title or a footer."""
    is_dated = resolutions != Resolution.NONE
    # A date or a year in the corner of a table, or in its title, is one of its headings.
    for row in np.flatnonzero(is_dated)[:-1][:_DATES_IN_TITLES]:
        stands_alone = resolutions[row] == Resolution.YEAR or not is_dated[row + 1]
        if not stands_alone or any(map(is_number, np.delete(axis.grid.cells[row], axis.columns))):
            break
        is_dated[row] = not is_text(np.delete(axis.grid.cells[row], axis.columns).tolist())
    filled = axis.grid.cells != ""
    filled[:, axis.columns] = False
    has_more = filled.any(axis=1)
    rows, with_values = np.flatnonzero(is_dated), np.flatnonzero(is_dated & has_more)
    if len(with_values) == 0:
        return rows
    headings = np.flatnonzero(has_more[: with_values[0]])
    return rows.compress((rows > headings.max(initial=-1)) & (rows <= with_values[-1]))


def _end_before_other_dates(body: Body, axis: DateAxis) -> int | None:
    """Where a table with its dates across stops, if a gap and a line of other dates follow."""
    cells, filled = body.grid.cells, sorted(body.numbers + body.labels)
    rows = body.rows[sample_indexes(len(body.rows), 40)]
    first_values = next((c for c in body.numbers if c > max(axis.columns)), body.grid.width)
    for before, column in pairwise(filled):
        if before < first_values or column == before + 1:
            continue
        line = cells[rows, column]
        texts = line[line != ""].tolist()
        years = [parse_year(text) or 0 for text in texts]
        are_years = len(years) > 2 and set(np.diff(years).tolist()) in ({1}, {-1})
        # Values can look like dates that are written as numbers, but have a name of their own.
        is_headed_alike = body.header.heading(column) == body.header.heading(axis.columns[0])
        dates = axis.normalize(texts) if axis.numeric_format and is_headed_alike else texts
        is_other = ((line != cells[rows, axis.columns[0]]) & (line != "")).any()
        if is_other and column < filled[-1] and (are_years or count_dates(dates) > 2):
            return before + 1
    return None


def _layout_name(body: Body, axis: DateAxis, is_keyed: bool) -> LayoutName:
    if is_keyed:
        return "long"
    if body.grid.is_transposed:
        return "rows"
    is_bare = not body.header.rows and body.grid.cells[body.rows[0], axis.columns[-1]].isdecimal()
    return "datevalue" if is_bare and axis.columns == (0, 1) else "columns"


def _refuse_second_dates(body: Body, axis: DateAxis, values: list[int]) -> None:
    """Tables side by side each have their own dates, and must not borrow their neighbour's."""
    grid, main = body.grid, axis.columns[0]
    # Dates that are written as numbers are known by having the same heading.
    heading = axis.numeric_format and body.header.heading(main)
    alike = [
        column for column in body.numbers if heading and body.header.heading(column) == heading
    ]
    for other in (column for column in body.labels + alike if column < values[-1]):
        left, right = sorted([main, other])
        if right > values[-1] or not any(left < column < right for column in values):
            continue
        cells = grid.cells[body.rows, other]
        differing = np.flatnonzero((cells != grid.cells[body.rows, main]) & (cells != ""))
        sample = cells[sample_indexes(len(cells), 40)].tolist()
        if len(differing) and count_dates(axis.normalize(sample) if other in alike else sample) > 2:
            raise refusal(
                "ambiguous_date",
                f"Both {grid.column(left)} and {grid.column(right)} hold dates with values beside "
                f"them, and they differ in {grid.row(body.rows[differing[0]])}. Save each table "
                "as a file of its own, or give the `date_column` that dates every value.",
            )


# Which columns of numbers are series, and which only identify, date or weight them.

_ID = re.compile(r"(?:^|[\W_]|[a-z](?=I))(?i:id|key)$|^(?i:object|row|f|u)(?i:id)$")
_COUNTER = re.compile(
    r"(?:^| )(?:no|nr|n|num|number|nummer|row|line|zeile|ligne|obs|index|序号|unnamed 0)$|^[tx]?$"
)
_MULTIPLIER = re.compile(r"unit ?mult(iplier)?( unit multiplier)?|scalar (factor|id)|powercode")
_UNIT = re.compile(r"units?|uom|unit (of )?measure|einheit|unite|unidad|eenheid|enhet")


def value_columns(grouping: Grouping, minutes: IntArray, dates: int) -> list[int]:
    """The columns that measure something. `dates` is the column that `minutes` came from."""
    body = grouping.body
    terms = {c: body.header.term(c) for c in body.numbers if c not in grouping.keys}
    terms = {column: term for column, term in terms.items() if not _MULTIPLIER.fullmatch(term)}
    named = [column for column, term in terms.items() if term in words.VALUE]
    if named and terms[named[0]] == "obs value":
        return named
    years = minutes.astype("datetime64[m]").astype("datetime64[Y]").astype(np.int64) + 1970
    is_long = (grouping.is_keyed or bool(named)) and len(terms) <= MOST_CANDIDATES

    def is_series(column: int) -> bool:
        is_before_dates = column < dates < body.numbers[-1]
        if is_identifier(body, column, is_before_dates) or _repeats_the_date(body, column, years):
            return False
        if words.is_weight(terms[column]):  # An index's weights change once a year at most.
            return grouping.split_by(years.astype("T")).varies_within(column)
        # Beside the keys of a long table, a number that never changes is a code or a unit.
        may_be_code = is_long or is_before_dates or terms[column].endswith(" id")
        return not may_be_code or grouping.varies_within(column)

    return [column for column in terms if column in named or is_series(column)] or list(terms)


def unit_columns(grouping: Grouping) -> tuple[int, ...]:
    """The columns of a long table that give a unit, or its power of ten, and change in a series."""
    body, term = grouping.body, grouping.body.header.term
    named = [column for column in body.labels if _UNIT.fullmatch(term(column))]
    scales = [c for c in body.labels + body.numbers if _MULTIPLIER.fullmatch(term(c))]
    return tuple(filter(grouping.varies_within, named + scales[-1:]))


def is_identifier(body: Body, column: int, is_before_dates: bool = False) -> bool:
    """Whether it has whole numbers that are headed as codes, or that number the rows."""
    heading, term = body.header.heading(column), body.header.term(column)
    is_code, is_id = words.CODE.search(term), _ID.search(heading)
    if not (is_code or is_id or is_before_dates or _COUNTER.search(term)):
        return False
    cells = np.strings.rstrip(body.grid.cells[body.rows, column], ".")
    cells = cells[cells != ""]
    if not np.strings.isdecimal(cells).all():
        return False
    if is_code or np.strings.str_len(cells).max() > 18:
        return bool(is_code or is_id)
    numbers = np.unique(cells.astype(np.int64))
    if len(numbers) < len(cells):
        return False
    # "ID" and "NO" are also Idaho and Norway, among headings of their like.
    headings = (body.header.heading(other) for other in body.numbers[:MOST_CANDIDATES])
    is_place = sum(bool(re.search(r"\b[A-Z]{2}$", each)) for each in headings) > 1
    is_headed = (is_id or (is_before_dates and _COUNTER.search(term))) and not is_place
    return bool(is_headed or np.ptp(numbers) < len(numbers))


def _repeats_the_date(body: Body, column: int, years: IntArray) -> bool:
    """Whether it is a year, a month or a time code such as 2020000101 beside the date itself."""
    cells = body.grid.cells[:, column]
    # Unless its numbers fit, a column headed MO is a series.
    if body.header.term(column) in words.CALENDAR:
        distinct = set(cells[body.rows].tolist()) - {""}
        if all(parse_year(cell) or parse_count(cell) is not None for cell in distinct):
            return True
    middle = len(years) // 2
    if not cells[body.rows[middle]].startswith(str(years[middle])):
        return False
    return bool(np.strings.startswith(cells[body.rows], years.astype("T")).mean() >= 0.9)


# Columns of bare numbers, which the options date.


def undated_layout(sheet: Worksheet) -> Layout:
    """Every row from the first number to the last is a point, so a blank row is a missing one."""
    grid = sheet.grid
    numeric = [row for row in range(grid.height) if any(map(is_number, grid.cells[row]))]
    if not numeric:
        raise refusal("no_values", "The file holds no numbers. Check that it is the right file.")
    first = numeric[0]
    while first > 0 and set(grid.cells[first - 1].tolist()) & {"NA", "NaN", "nan"}:
        first -= 1
    body = Body.of(grid, np.arange(first, numeric[-1] + 1), ())
    body.require_cells_in_line(sheet)
    if sheet.separator == "comma" and not body.header.rows and len(body.numbers) == 2:
        raise refusal(
            "ambiguous_number",
            f"The comma in {grid.row(first)} could separate two series or lie within one number. "
            "Add a row of headings, or set `decimal` to comma if there is one series.",
        )
    values = [column for column in body.numbers if not is_identifier(body, column)] or body.numbers
    names, labels = body.header.names(values)
    raw_series = [
        RawSeries(name=name, ranges=(CellRange(grid, body.rows, column),), dates=None)
        for name, column in zip(names, values, strict=True)
    ]
    warnings = body.columns_left_out({*values, *labels})
    return Layout(name="undated", series=raw_series, warnings=warnings)
