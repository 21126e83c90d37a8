"""Which columns of numbers are series, and which only identify, date or weight them."""

import re

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.years import parse_year
from sabl.tables.layout.body import Body
from sabl.tables.layout.keys import MOST_CANDIDATES, Grouping
from sabl_core.arrays import IntArray
from sabl_core.dates.text import parse_count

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
