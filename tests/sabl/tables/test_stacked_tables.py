"""A second table below the first must never lend it values."""

import pytest

from tests.sabl.tables.test_agency_layouts import (
    NAMES,
    assert_reads,
    refusal_of,
    warnings_of,
    year_of,
)
from tests.sample_files import MONTHS, NORTH, SOUTH, text

QUARTERS = ["Q1", "Q2", "Q3", "Q4"]
FURTHER_HEADINGS = {
    "fewer months": MONTHS[12:],
    "more months": [f"2014-{month:02}" for month in range(1, 13)] + list(MONTHS),
    "quarters": [f"{year}{quarter}" for year in (2015, 2016) for quarter in QUARTERS],
    "years": [2015, 2016, 2017, 2018],
}


@pytest.mark.parametrize("dates", FURTHER_HEADINGS.values(), ids=FURTHER_HEADINGS)
def test_a_wide_table_ends_where_other_dates_head_the_columns(dates):
    first = [["", *MONTHS], ["north", *NORTH], ["south", *SOUTH]]
    second = [["Change"], ["", *dates], ["east", *[1.5] * len(dates)]]
    table = assert_reads(text([*first, [], *second]), {"north": NORTH, "south": SOUTH})
    assert "row 3" in warnings_of(table)["other_tables"]


def test_dates_written_as_numbers_head_a_second_table_too():
    codes = [f"{month:%Y%m}" for month in MONTHS]
    rows = [["", *codes], ["north", *NORTH], [], ["", *codes[12:]], ["south", *SOUTH[12:]]]
    assert "other_tables" in warnings_of(assert_reads(text(rows), {"north": NORTH}))


def test_quarters_below_months_are_not_read_as_months():
    months = [["Year", *NAMES], *([year, *year_of(NORTH, year)] for year in range(2015, 2019))]
    quarters = [["Year", *QUARTERS], *([year, 7, 8, 9, 6] for year in range(2011, 2015))]
    table = assert_reads(text([*months, [], *quarters]), {"value": NORTH})
    assert "row 5" in warnings_of(table)["other_tables"]


def test_new_headings_with_the_dates_running_on_are_refused():
    rows = list(zip(MONTHS, NORTH, strict=True))
    data = text([["", "north"], *rows[:24], [], ["Imports", "south"], *rows[24:]])
    assert "row 27" in refusal_of(data).message
