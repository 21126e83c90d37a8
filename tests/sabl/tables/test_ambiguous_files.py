"""Where a file could be misread, it is refused by place, or read with a warning."""

import gzip
import io
import random
import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest

from sabl.tables import Failure, Limits, ReadOptions, read_table
from sabl_core import SablError
from tests.sample_files import MONTHS, NORTH, SOUTH, one_series, panel, text, two_series, xlsx


def read(data, **options):
    return read_table(data, ReadOptions(**options))


def refused(data, code, *phrases, limits=None, **options):
    with pytest.raises(SablError) as caught:
        read_table(data, ReadOptions(**options), limits)
    assert caught.value.code == code, caught.value
    for phrase in phrases:
        assert phrase in caught.value.message


def changed(rows, row, column, cell):
    """`rows` with a cell replaced, counting from 1 as a spreadsheet does."""
    rows[row - 1][column - 1] = cell
    return rows


def warning_codes(table):
    return [notice.code for notice in [*table.reading.warnings, *table.series[0].warnings]]


def test_a_comma_before_three_digits_needs_the_option():
    data = text(one_series(number=lambda v: f'"{int(v):,}"'))
    refused(data, "ambiguous_number", "'1,126'", "row 2, column B", "`decimal`")
    assert read(data, decimal="point").series[0].values[0] == 1126
    assert read(data, decimal="comma").series[0].values[0] == 1.126


def test_a_point_before_three_digits_depends_on_its_company():
    rows = one_series(number=lambda v: f"{int(v):,}".replace(",", "."))
    assert warning_codes(read(text(rows))) == []
    assert warning_codes(read(text(rows, "\t"))) == ["decimal_assumed"]
    refused(text(rows, ";"), "ambiguous_number")
    refused(text(changed(rows, 5, 2, "987"), "\t"), "ambiguous_number")
    refused(text(changed(rows, 5, 2, "1,5"), "\t"), "ambiguous_number")


def test_day_and_month_that_spacing_does_not_settle():
    data = text(one_series("{:%d/%m/%Y}".format)[:13])
    refused(data, "ambiguous_date", "'01/02/2015'", "row 3", "`date_order`")
    assert read(data, date_order="dmy").series[0].dates[1] == "2015-02"
    assert read(data, date_order="mdy").series[0].dates[1] == "2015-01-02"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("first", NORTH[3]), ("last", 10), ("sum", NORTH[3] + 10), ("mean", NORTH[3] / 2 + 5)],
)
def test_repeated_dates(rule, expected):
    rows = one_series()
    rows.insert(5, ["2015-04", 10])
    refused(text(rows), "repeated_date", "2015-04", "row 5", "row 6", "`repeated`")
    assert read(text(rows), repeated=rule).series[0].values.tolist() == [
        *NORTH[:3],
        expected,
        *NORTH[4:],
    ]


def test_a_flag_does_not_excuse_a_repeated_date():
    rows = [[*row, "final"] for row in one_series()] + [["2018-12", 7, "revised"]]
    refused(text(rows), "repeated_date", "row 49", "row 50")


def test_days_can_be_summed_to_months():
    days = np.arange("2015-01", "2015-04", dtype="datetime64[D]")
    series = read(text([day, 1] for day in days), frequency="monthly", repeated="sum").series[0]
    assert series.values.tolist() == [31, 28, 31]


@pytest.mark.parametrize("row", [2, 20, 49])
def test_a_mistyped_date_is_not_passed_over(row):
    refused(
        text(changed(one_series(), row, 1, "2016-13")), "invalid_date", f"row {row},", "2016-13"
    )


@pytest.mark.parametrize("cell", ["about 12", "12k", "5 m", "inf", "1e999", "1_000", "1.2.3", "5<"])
def test_a_bad_number_costs_only_its_series(cell):
    north, south = read(text(changed(two_series(), 7, 2, cell))).entries
    assert isinstance(north, Failure)
    assert f"{cell!r} at row 7, column B" in north.error.message
    assert south.values.tolist() == SOUTH


def test_places_are_those_of_the_file_when_dates_run_across():
    assert "row 3, column D" in read(text(changed(panel(3), 3, 4, "oops"))).entries[1].error.message


def test_own_marks_for_missing_values():
    rows = changed(changed(one_series(), 4, 2, "-999"), 5, 2, "k.A.")
    assert np.isnan(read(text(rows), missing=["-999", "k.A."]).series[0].values[2:4]).all()


def test_a_dash_is_never_read_silently():
    data = text(changed(one_series(), 4, 2, "-"))
    assert np.isnan(read(data).series[0].values[2])
    assert warning_codes(read(data)) == ["dash_read"]
    assert read(data, dash="zero").series[0].values[2] == 0


def side_by_side():
    shifted = [
        ["date", "south"],
        *([f"{m.year + 1}-{m:%m}", v] for m, v in zip(MONTHS, SOUTH, strict=True)),
    ]
    return [left + right for left, right in zip(one_series(), shifted, strict=True)]


YEARS = [[2015 + n, *NORTH[12 * n : 12 * n + 12]] for n in range(4)]
FISCAL = ["Year", *(f"{month:%b}" for month in MONTHS[3:15])]
REFUSALS = {
    "thousands without quotes": (text(one_series(number="{:,}".format)), "ragged_row", "row 2"),
    "one cell too many": (text(changed(two_series(), 9, 2, "1,300")), "ragged_row", "row 9"),
    "a blank among spaces": (text(changed(two_series(), 9, 2, ""), " "), "ragged_row", "row 9"),
    "an open quotation mark": (
        text(changed(one_series(), 9, 2, '"12')),
        "unreadable_file",
        "line 9",
    ),
    "no date": (text(changed(one_series(), 9, 1, "")), "invalid_date", "row 9"),
    "tables side by side": (text(side_by_side()), "ambiguous_date", "column C"),
    "a financial year": (text([FISCAL, *YEARS]), "ambiguous_date", "financial year"),
    "months under their financial year": (
        text([m.year - (m.month < 4), f"{m:%b}", 1] for m in MONTHS[3:39]),
        "ambiguous_date",
        "financial year",
    ),
    "days that a spreadsheet half converted": (
        text(
            [f"{day}/{month}/2020" if day > 12 else f"2020-{day:02}-{month:02}", 1]
            for month in range(1, 13)
            for day in range(1, 29)
        ),
        "ambiguous_date",
        "'13/1/2020' in row 13",
    ),
    "a second table below": (
        text([*two_series()[:25], ["date", "south", "north"], *two_series()[25:]]),
        "several_tables",
        "row 26",
    ),
    "values that rise like day numbers": (
        text([40_000 + 27 * n + n % 3] for n in range(48)),
        "no_table",
        "`start`",
    ),
    "a fault in the first sheet of data": (
        xlsx(One=changed(one_series(), 5, 2, "oops"), Two=two_series()),
        "invalid_number",
        "Sheet 'One'",
    ),
    "months that became days": (
        text(one_series("{0.year}-01-{0.month:02}".format)),
        "uneven_dates",
        "daily",
    ),
    "short years over the pivot": (
        text(one_series(lambda m: f"{m:%b}-{m.year - 1972}")),
        "ambiguous_date",
        "year in full",
    ),
    "a year carried the wrong way": (
        text([[m.year if m.month == 1 else "", f"{m:%b}", 1] for m in MONTHS[36::-1]]),
        "ambiguous_date",
        "row 2",
    ),
    "annual data": (text([1990 + n, v] for n, v in enumerate(NORTH)), "no_table", "Annual"),
    "annual data by region": (
        text(
            [["year", "region", "x"], *([2000 + n // 4, n % 4 + 1, v] for n, v in enumerate(NORTH))]
        ),
        "no_table",
        "Annual",
    ),
    "six seasons a year": (
        text([2000 + n // 6, n % 6 + 1, v] for n, v in enumerate(NORTH)),
        "no_table",
        "`frequency`",
    ),
    "no dates": (text(zip(NORTH, strict=True)), "no_table", "`start`"),
    "nothing": (b"", "no_table", "empty"),
    "a web page": (b"<html><body><table>", "unsupported_file", "HTML"),
    "a picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\x02", "unsupported_file", "binary"),
    "half a workbook": (xlsx(one_series())[:3000], "unreadable_file", "cut short"),
    "half an old workbook": (b"\xd0\xcf\x11\xe0" + bytes(600), "unreadable_file", "cut short"),
    "half a gzip file": (gzip.compress(text(one_series()))[:-9], "unreadable_file", "cut short"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals_name_the_cause(case):
    refused(*REFUSALS[case])


@pytest.mark.parametrize(
    ("options", "code", "phrase"),
    [
        ({"select": ["east"]}, "unknown_series", "'north', 'south'"),
        ({"keys": ["east"]}, "unknown_column", "'north', 'south'"),
        ({"date_column": "north"}, "no_table", "`date_column`"),
        ({"encoding": "rot13"}, "unreadable_file", "`encoding`"),
        ({"separator": "semicolon"}, "no_table", "2015-01,"),
        ({"start": "2001-01"}, "conflicting_dates", "`start`"),
        ({"sheet": "Data"}, "unknown_sheet", "no sheet"),
    ],
)
def test_options_that_do_not_fit_the_file(options, code, phrase):
    refused(text(two_series()), code, phrase, **options)


def test_options_that_choose():
    assert read(text(two_series()), select=["south"]).series[0].values.tolist() == SOUTH
    assert read(text(two_series()), period=6).series[0].period == 6
    polish = text([["date", "Łódź"], *one_series()[1:]], encoding="cp1250")
    assert read(polish, encoding="cp1250").series[0].name == "Łódź"
    rows = changed(side_by_side(), 1, 3, "paid")
    assert read(text(rows), date_column="Paid").series[0].dates[0] == "2016-01"


def test_what_is_left_out_or_rearranged_is_said():
    header, *body = one_series()
    assert warning_codes(read(text([["Sales"], header, *body], "\t"))) == []
    assert warning_codes(read(text([header, *body, ["Total", 5]]))) == ["rows_left_out"]
    assert warning_codes(read(text([header, *body[:12], ["Total 2015", 5], *body[12:]]))) == [
        "rows_left_out"
    ]
    shuffled = read(text([header, *body[24:], *body[:24]]))
    assert (warning_codes(shuffled), shuffled.series[0].values.tolist()) == (
        ["dates_sorted"],
        NORTH,
    )


def test_series_end_to_end_are_not_spliced_silently():
    rows = [[("shop", "old", "new")[(n + 23) // 24], *row] for n, row in enumerate(one_series())]
    assert "label_changes" in warning_codes(read(text(rows)))
    assert [series.name for series in read(text(rows), keys=["shop"]).series] == ["old", "new"]


def rezipped(change):
    """A workbook whose sheet's XML went through `change`."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(one_series()))) as original,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in original.namelist():
            content = original.read(name)
            archive.writestr(name, change(content) if "worksheets/" in name else content)
    return file.getvalue()


SMALL = Limits(unpacked_bytes=2**20, cells=2**18)


def test_a_workbook_that_unpacks_past_the_limit():
    rows = b"<row><c><v>1</v></c></row>" * 500_000
    data = rezipped(lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))
    refused(data, "body_too_large", "1,048,576", limits=SMALL)

    size = max(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    understated = data.replace(struct.pack("<I", size), struct.pack("<I", 1000))
    with pytest.raises(SablError, match=r"unpacks to more|damaged"):
        read_table(understated, limits=SMALL)


def test_one_far_cell_cannot_exhaust_memory():
    far = (
        b'<row r="1048576"><c><v>1</v></c>'
        + b"<c/>" * 16_000
        + b"<c><v>1</v></c></row></sheetData>"
    )
    refused(rezipped(lambda xml: xml.replace(b"</sheetData>", far)), "body_too_large", limits=SMALL)


def test_other_limits():
    refused(gzip.compress(bytes(2**21)), "body_too_large", limits=SMALL)
    refused(b"," * 1000 + b"\n" * 1000, "too_many_cells", limits=SMALL)
    refused(text(panel(4)), "too_many_series", "4 series", limits=Limits(series=3))
    refused(text(one_series()), "too_many_points", "48", limits=Limits(points=47))


def test_damaged_files_are_read_or_refused_and_never_crash():
    rng = random.Random(4)
    samples = [
        two_series(),
        one_series("{:%d/%m/%y}".format),
        one_series("{:%Y,%m}".format)[1:],
        panel(2),
        [["Year", *(f"{month:%b}" for month in MONTHS[:12])], *YEARS],
    ]
    debris = [*'",;\t\n -.:²٣', "", "2015", "Jan", "Q1", "1e5", "9" * 30, "2015-Q1", "31/12/9999"]
    outcomes = set()
    for _ in range(300):
        content = text(rng.choice(samples)).decode()[: rng.choice([30, 90, 9999])]
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(content) + 1)
            content = content[:at] + rng.choice(debris) + content[at + rng.randint(0, 8) :]
        try:
            outcomes.add(read(content.encode()).reading.layout)
        except SablError as error:
            outcomes.add(error.code)
    assert {"columns", "rows", "datevalue", "invalid_date", "no_table"} <= outcomes


def test_values_are_not_mistaken_for_keys():
    sales = [
        [f"{m:%Y-%m}", (m.month + n) % 2, 10.5 * n + m.month] for m in MONTHS for n in range(4)
    ]
    refused(text([["date", "items", "amount"], *sales]), "repeated_date")


def test_a_remark_in_the_margin_is_not_a_split_number():
    rows = [[*row, "ok"] for row in one_series()]
    rows[9].append("checked twice")
    assert read(text([*rows, ["*" * 50 + " end"]])).series[0].values.tolist() == NORTH
    refused(text(changed(rows, 5, 2, "1,186.5")), "ragged_row", "row 5")


def test_series_named_like_parts_of_a_date_are_kept():
    rows = [["date", "AR", "MO"], *two_series()[1:]]
    assert [series.name for series in read(text(rows)).series] == ["AR", "MO"]


def test_months_that_stop_at_april_may_be_quarters():
    rows = [[f"{2005 + n // 4}-0{n % 4 + 1}", value] for n, value in enumerate(NORTH)]
    refused(text(rows), "uneven_dates", "`frequency`")
    assert read(text(rows), frequency="quarterly").series[0].values.tolist() == NORTH
    assert read(text([["Quarter", "x"], *rows])).series[0].values.tolist() == NORTH
    assert read(text(rows), frequency="monthly").series[0].dates[-1] == "2016-04"


def in_utc(month):
    return f"{datetime(month.year, month.month, 1) - timedelta(hours=1):%Y-%m-%dT%H:%MZ}"


SUSPECTS = {
    "-999 among its like": (changed(one_series(number=lambda v: 300 - v), 9, 2, -999), []),
    "months to come": ([*one_series(), ["2019-01", 0], ["2019-02", 0]], ["suspect_values"]),
    "zeros throughout": ([*changed(one_series(), 9, 2, 0), ["2019-01", 0]], []),
    "one percentage": (changed(one_series(), 9, 2, "1200%"), ["percent_dropped"]),
    "all percentages": (one_series(number="{}%".format), []),
    "midnight in another zone": (one_series(in_utc), ["local_midnights"]),
    "names that differ by case": (
        [["shop", "date", "x"], *([s, *row] for s in ("Ely", "ELY") for row in one_series()[1:])],
        ["similar_names"],
    ),
}


@pytest.mark.parametrize("case", SUSPECTS)
def test_what_may_be_misread_comes_with_a_warning(case):
    rows, expected = SUSPECTS[case]
    assert warning_codes(read(text(rows))) == expected
