"""Which columns of numbers are series, and which only identify, date or weight them."""

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.years import parse_year
from sabl.tables.layout.body import Body
from sabl.tables.layout.keys import MOST_CANDIDATES, Grouping
from sabl_core.arrays import IntArray
from sabl_core.dates.text import parse_count

_COUNTER_HEADINGS = {"", "index", "row", "obs", "t", "n", "unnamed 0"}


def value_columns(grouping: Grouping, minutes: IntArray, dates: int) -> list[int]:
    """The columns that measure something. `dates` is the column that `minutes` came from."""
    body = grouping.body
    terms = {c: body.header.term(c) for c in body.numbers if c not in grouping.keys}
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


def is_identifier(body: Body, column: int, is_before_dates: bool = False) -> bool:
    """Whether it has whole numbers that are headed as codes, or that number the rows."""
    term = body.header.term(column)
    # "ID" and "NO" are also Idaho and Norway, so their numbers must bear them out.
    is_id = term.rpartition(" ")[2] in ("id", "no", "nr", "key")
    if not (is_id or term in _COUNTER_HEADINGS or words.CODE.search(term)):
        return False
    cells = body.grid.cells[body.rows, column]
    if words.CODE.search(term):
        return bool((np.strings.isdecimal(cells) | (cells == "")).all())
    if not np.strings.isdecimal(cells).all() or np.strings.str_len(cells).max() > 18:
        return False
    steps = np.diff(cells.astype(np.int64))
    is_in_order = (steps > 0).all() or (steps < 0).all()
    return bool(is_in_order and ((is_id and is_before_dates) or (abs(steps) == 1).all()))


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
