"""However it is saved, a file gives the numbers and dates that went into it."""

import calendar
import gzip
import io
from datetime import UTC, date, datetime, timedelta, timezone
from itertools import product

import numpy as np
import pytest

from sabl.tables import ReadOptions, read_table
from tests.sample_files import MONTHS, NORTH, SOUTH, one_series, text, two_series, xlsx

GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."
SPANISH = "ene feb mar abr may jun jul ago sep oct nov dic"
ITALIAN = "gen feb mar apr mag giu lug ago set ott nov dic"
DUTCH = "jan feb mrt apr mei jun jul aug sep okt nov dec"
POLISH = "sty lut mar kwi maj cze lip sie wrz paź lis gru"
GREEK = "Ιαν Φεβ Μαρ Απρ Μαΐ Ιουν Ιουλ Αυγ Σεπ Οκτ Νοε Δεκ"
ROMAN = "I II III IV V VI VII VIII IX X XI XII"


def named(names, month):
    return names.split()[month.month - 1]


def month_end(month):
    return month.replace(day=calendar.monthrange(month.year, month.month)[1])


def assert_reads(data, *expected, start="2015-01", **options):
    table = read_table(data, ReadOptions(**options))
    assert [series.values.tolist() for series in table.entries] == list(expected or [NORTH])
    assert {series.dates[0] for series in table.entries} == {start}
    return table


def codes(notices):
    return [notice.code for notice in notices]


@pytest.mark.parametrize(
    "day",
    [
        *(
            f"{{:{form}}}".format
            for form in [
                "%Y-%m-%d", "%Y/%m", "%m/%Y", "%YM%m", "%b-%Y", "%b-%y", "%y-%b", "%B %Y", "%Y %b",
                "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%y/%m/%d", "%d-%b-%y",
                '"%B %d, %Y"', "%Y-%m-%dT00:00:00Z", "%d/%m/%Y 00:00", "%Y%m", "%Y%m%d", "%Y.%m",
                "%m.%Y", "%Y-%m (p)", "%Y年%m月", "%a %d %b %Y", "%m/%y", "%y-%m", "%YMM%m",
                "Sales %YM%m", "X%Y.%m", "X%Y.%m.%d",
            ]
        ),
        *(
            lambda m, names=names: f"{named(names, m)} {m.year}"
            for names in (GERMAN, FRENCH, SPANISH, ITALIAN, DUTCH, POLISH, GREEK, GERMAN.upper())
        ),
        lambda m: f"{month_end(m):%Y-%m-%d}",
        lambda m: f"{month_end(m):%m/%d/%Y}",
        lambda m: (m - date(1899, 12, 30)).days,
        lambda m: f"{m.year + (m.month - 1) / 12:.3f}",
        lambda m: (month_end(m) - date(1899, 12, 30)).days,
        lambda m: m.year + m.month / 100,
        lambda m: calendar.timegm(m.timetuple()),
        lambda m: 1000 * calendar.timegm(m.timetuple()),
        lambda m: f"{m:%Y %b}" if m.month == 1 else f"{m:%b}",
    ],
    ids=lambda day: str(day(MONTHS[14])),
)  # fmt: skip
def test_monthly_dates(day):
    assert_reads(text(one_series(day)))


@pytest.mark.parametrize(
    "form",
    [
        "{y}Q{q}", "{y}-q{q}", "Q{q} {y}", "{q}Q{yy}", "{y}-T{q}", "{q}. Quartal {y}", "{y}.{q}",
        "{y} {roman}", "{y}-{m:02}", "{y}-{m:02}-28", "{span} {y}", "{y},{q}", "{y},Q{q}",
        "{y}-{q}", "{y}:{q}", "{q}/{y}", "{y}KW0{q}", "{roman} kw. {y}", "{q}. Vj. {y}",
        "{last} Qtr {y}",
    ],
)  # fmt: skip
def test_quarterly_dates(form):
    spans, romans = ["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"], ["I", "II", "III", "IV"]
    rows = []
    for index, value in enumerate(NORTH):
        year, q = 2005 + index // 4, index % 4
        day = form.format(
            y=year, yy=f"{year % 100:02}", q=q + 1, m=3 * q + 3, span=spans[q], roman=romans[q],
            last=spans[q][4:],
        )  # fmt: skip
        rows.append([day, value])
    assert_reads(text(rows), start="2005-Q1")


@pytest.mark.parametrize(
    ("form", "step", "start"),
    [
        ("%d/%m/%Y", timedelta(days=1), "2015-01-05"),
        ("%m/%d/%Y", timedelta(days=7), "2015-01-05"),
        ("%G-W%V", timedelta(days=7), "2015-W02"),
        ("%Y,%m,%d", timedelta(days=1), "2015-01-05"),
        ("%Y-%m-%d %H:%M", timedelta(hours=1), "2015-01-05T00:00"),
        ("%Y-%m-%d,%H:%M", timedelta(hours=1), "2015-01-05T00:00"),
        ("%d %b %Y %I:%M %p", timedelta(hours=1), "2015-01-05T00:00"),
    ],
)
def test_dates_finer_than_a_month(form, step, start):
    header = [["date"], ["date", "time"], ["year", "month", "day"]][form.count(",")]
    rows = [[f"{datetime(2015, 1, 5) + n * step:{form}}", value] for n, value in enumerate(NORTH)]
    assert_reads(text([[*header, "north"], *rows]), start=start)


@pytest.mark.parametrize(
    ("separator", "number"),
    [
        (",", '"{:,}"'.format),
        (",", "{:e}".format),
        (",", '"${:,.2f}"'.format),
        ("\t", "{:,}".format),
        ("\t", "{} e".format),
        (" ", "{:12}".format),
        ("|", " {} ".format),
        (";", lambda v: f"{v}".replace(".", ",")),
        (",", lambda v: f'"{v}"'.replace(".", ",")),
        (";", lambda v: f"{v:_}".replace(".", ",").replace("_", ".")),
        (";", lambda v: f"{v:_} €".replace(".", ",").replace("_", "\u202f")),
        (";", lambda v: f"{v:_}".replace("_", "’")),
        (";", "{}²".format),
        (";", lambda v: f"{v} kr".replace(".", ",")),
    ],
)
def test_numbers(separator, number):
    assert_reads(text(one_series(number=number), separator))


@pytest.mark.parametrize("form", ["-{}", "−{}", "({})", "{}-", "-${}", "$   ({})"])
def test_negative_numbers(form):
    assert_reads(text(one_series(number=form.format)), [-value for value in NORTH])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *product(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"],
            ["north", "Größe à Besançon", "Оборот", "東京都"],
        ),
        *product(["utf-8", "utf-8-sig", "utf-16", "utf-32"], ["ÎÉÅ ±§¶ €/m²"]),
    ],
)
def test_unicode_is_read_with_no_warning(encoding, name):
    wide = [["date", name], *one_series()[1:]]
    long = [["key", "date", "value"], *([name, *row] for row in wide[1:])]
    for rows in (wide, long):
        table = assert_reads(text(rows, ";", encoding))
        assert (table.entries[0].name, table.reading.warnings) == (name, [])


HEADER, *BODY = two_series()
DATED = list(zip(MONTHS, BODY, strict=True))
ARRANGEMENTS = {
    "title and footer": [
        ["Sales, by region"],
        ["March 2019"],
        [],
        HEADER,
        *BODY,
        [],
        ["1 May 2019"],
    ],
    "details above": [["Exported", "2019-05-01"], ["Rows", 48], [], HEADER, *BODY],
    "units below the header": [HEADER, ["", "tonnes", "litres"], *BODY],
    "groups above the header": [["", "Region", ""], HEADER, *BODY],
    "empty rows": [HEADER, [], *BODY[:9], ["", "", ""], *BODY[9:]],
    "newest first": [HEADER, *BODY[::-1]],
    "dates last": [[*row[1:], row[0]] for row in [HEADER, *BODY]],
    "pandas index": [["", *HEADER], *([n, *row] for n, row in enumerate(BODY))],
    "flags": [[*HEADER, "status"], *([*row, "AP"[n > 40]] for n, row in enumerate(BODY))],
    "year and month too": [
        ["year", "month", *HEADER],
        *([*row[0].split("-"), *row] for row in BODY),
    ],
    "year, quarter and month": [
        ["Year", "Quarter", "Month", *HEADER[1:]],
        *([m.year, f"Qtr {(m.month + 2) // 3}", m.month, *r[1:]] for m, r in DATED),
    ],
    "Roman months": [
        ["Rok", "Miesiąc", *HEADER[1:]],
        *([m.year, named(ROMAN, m), *row[1:]] for m, row in DATED),
    ],
    "headings repeated": [HEADER, *BODY[:24], HEADER, *BODY[24:]],
    "whole lines in one cell": [[";".join(map(str, row))] for row in [HEADER, *BODY]],
    "codes beside names": [
        ["code", "name", *(row[0] for row in BODY)],
        [441, "north", *NORTH],
        [442, "south", *SOUTH],
    ],
    "long with codes and a row number": [
        ["id", "date", "marital status", "unit", "value"],
        *([48 * c + n, r[0], HEADER[c], 81, r[c]] for c in (1, 2) for n, r in enumerate(BODY)),
    ],
    "a series a row": list(zip(HEADER, *BODY, strict=True)),
    "long": [["id", "ds", "y"], *([HEADER[c], row[0], row[c]] for c in (1, 2) for row in BODY)],
    "long by date": [
        ["month", "shop", "sold"],
        *([r[0], HEADER[c], r[c]] for r in BODY for c in (1, 2)),
    ],
    "pivot table": [
        ["shop", "month", "sold"],
        *([HEADER[c] * (n == 0), row[0], row[c]] for c in (1, 2) for n, row in enumerate(BODY)),
    ],
    "years by months for each key": [
        ["shop", "Year", *calendar.month_abbr[1:]],
        *(
            [name, 2015 + year, *values[12 * year : 12 * year + 12]]
            for name, values in (("north", NORTH), ("south", SOUTH))
            for year in range(4)
        ),
    ],
    "years and months across": [
        ["", *(m.year if m.month == 1 else "" for m in MONTHS)],
        ["", *(f"{m:%B}" for m in MONTHS)],
        ["north", *NORTH],
        ["south", *SOUTH],
    ],
}


@pytest.mark.parametrize("save", [lambda rows: text(rows, "\t"), xlsx], ids=["text", "xlsx"])
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_arrangements(arrangement, save):
    table = assert_reads(save(ARRANGEMENTS[arrangement]), NORTH, SOUTH)
    assert [series.name for series in table.entries] == ["north", "south"]


@pytest.mark.parametrize(
    "months", [calendar.month_abbr[1:], GERMAN.split(), range(1, 13), ROMAN.split(), "JFMAMJJASOND"]
)
@pytest.mark.parametrize("turn", [list, lambda rows: zip(*rows, strict=True)])
def test_years_by_months_with_an_annual_column(months, turn):
    years = [[2015 + n, *NORTH[12 * n : 12 * n + 12], 99_999] for n in range(4)]
    table = assert_reads(text(turn([["Year", *months, "Annual"], *years])))
    assert table.reading.layout == "year-by-season"


def test_datevalue_has_its_own_missing_code():
    rows = [[m.year, m.month, v / 1000] for m, v in zip(MONTHS, SOUTH, strict=True)]
    rows[5][2] = -99999
    table = read_table(text(rows, "  "))
    assert table.reading.layout == "datevalue"
    np.testing.assert_array_equal(
        table.entries[0].values, [np.nan if r[2] < 0 else r[2] for r in rows]
    )


def test_german_export():
    rows = [
        [
            m.year if m.month == 1 else "",
            named(GERMAN, m),
            f"{v:_}".replace(".", ",").replace("_", "."),
        ]
        for m, v in zip(MONTHS, NORTH, strict=True)
    ]
    rows[7][2] = "-"
    file = [["Umsatz, Monate"], ["", "", "Umsatz"], *rows, [2019, "Januar", "..."], ["© 2019"]]
    table = assert_reads(text(file, ";", "cp1252"), [*NORTH[:7], 0, *NORTH[8:]])
    assert codes(table.entries[0].warnings) == ["dash_read", "trimmed"]


def test_eurostat_rows_keep_their_gaps_and_zeros():
    cells = [f"{v} e" for v in NORTH[:12]] + [": "] * 24 + ["0 "] + [f"{v} " for v in NORTH[37:]]
    rows = [
        ["freq,unit,geo\\TIME_PERIOD", *(f"{m:%Y-%m} " for m in MONTHS)],
        ["M,NR,AA", *cells],
        ["M,NR,BB", *[": c"] * 48],
        ["M,NR,CC", ": ", *SOUTH[1:]],
    ]
    table = read_table(gzip.compress(text(rows, "\t")))
    first, second = table.entries
    np.testing.assert_array_equal(first.values, [*NORTH[:12], *[np.nan] * 24, 0, *NORTH[37:]])
    assert (second.name, second.dates[0]) == ("M,NR,CC", "2015-02")
    assert "M,NR,BB" in table.reading.warnings[0].message


def test_sdmx_with_absent_rows_flags_and_frequencies():
    def row(frequency, geo, period, value, flag=""):
        return ["X:Y(1.0)", "12/03/24 23:00:00", frequency, geo, period, value, flag, 3]

    rows = [
        ["DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,UNIT_MULT"],
        *(
            row("M", "AA", f"{m:%Y-%m}", v, "p" * (v > 1300))
            for m, v in zip(MONTHS, NORTH, strict=True)
        ),
        *(row("M", "BB", f"{1990 + n // 12}-{n % 12 + 1:02}", v) for n, v in enumerate(SOUTH)),
        *(row("Q", "AA", f"2015-Q{n + 1}", n) for n in range(4)),
    ]
    del rows[4]
    monthly, earlier, quarterly = read_table(text(rows)).entries
    np.testing.assert_array_equal(monthly.values, [*NORTH[:3], np.nan, *NORTH[4:]])
    assert "2015-04" in monthly.warnings[0].message
    assert (earlier.name, earlier.dates[0], earlier.values.tolist()) == ("M, BB", "1990-01", SOUTH)
    assert (quarterly.name, quarterly.period) == ("Q, AA", 4)


def test_keys_may_be_numbers():
    rows = [["store", "month", "sold"], *([10 + c, row[0], row[c]] for c in (1, 2) for row in BODY)]
    assert assert_reads(text(rows), NORTH, SOUTH).reading.keys == ["store"]


def test_months_as_codes_with_an_annual_thirteenth():
    rows = [["CES01", m.year, f"M{m:%m}", v] for m, v in zip(MONTHS, NORTH, strict=True)]
    rows.insert(12, ["CES01", 2015, "M13", 5])
    assert_reads(text([["series_id", "year", "period", "value"], *rows], "\t"))


def test_the_finest_frequency_of_a_shared_column_is_the_series():
    coarse = [[2015, 1], [2016, 2], ["2015 Q1", 3], ["2015 Q2", 4]]
    about = [["Title", "Sales"], ["CDID", "AB12"], ["Release date", "18-02-2019"], ["Notes", ""]]
    table = assert_reads(text([*about, *coarse, *one_series("{:%Y %b}".format)[1:]]))
    assert table.entries[0].name == "Sales"
    assert codes(table.entries[0].warnings) == ["coarser_left_out"]


def test_merged_headings_tell_columns_apart():
    rows = [
        ["", "north", "", "south", ""],
        ["date", *["in", "out"] * 2],
        *([*r, *r[1:]] for r in BODY),
    ]
    names = [series.name for series in read_table(text(rows)).entries]
    assert names == ["north, in", "north, out", "south, in", "south, out"]


def test_values_without_dates():
    assert_reads(text([["north"], *zip(NORTH, strict=True)]), start="1", period=12)
    table = read_table(text(zip(NORTH, strict=True)), ReadOptions(start="2015-Q2"))
    assert table.entries[0].dates[:2] == ["2015-Q2", "2015-Q3"]
    commas = text([f"{value}".replace(".", ",")] for value in NORTH)
    assert_reads(commas, start="1", period=12, decimal="comma")


def test_stored_numbers_and_dates_are_never_in_doubt():
    values = [987.0, *(1.001 + 0.002 * n for n in range(47))]
    values = [round(value, 3) for value in values]
    table = assert_reads(xlsx([["date", "x"], *zip(MONTHS, values, strict=True)]), values)
    assert table.reading.warnings == []


def test_sheets():
    data = xlsx(Cover=[["Sales"], [date(2019, 5, 1)]], One=one_series(), Two=two_series())
    table = assert_reads(data)
    assert (table.reading.sheet, codes(table.reading.warnings)) == ("One", ["other_sheets"])
    assert_reads(data, NORTH, SOUTH, sheet="Two")


@pytest.mark.parametrize("kind", ["ods", "parquet"])
def test_formats_that_pandas_writes(kind):
    import pandas as pd

    frame = pd.DataFrame({"north": NORTH, "south": SOUTH}, pd.DatetimeIndex(MONTHS))
    file = io.BytesIO()
    frame.to_parquet(file) if kind == "parquet" else frame.to_excel(file, engine="odf")
    assert assert_reads(file.getvalue(), NORTH, SOUTH).reading.format == kind


def test_xls():
    import xlwt

    workbook = xlwt.Workbook()
    sheet, as_date = workbook.add_sheet("Data"), xlwt.easyxf(num_format_str="mmm-yy")
    for row, (month, value) in enumerate(zip(MONTHS, NORTH, strict=True)):
        sheet.write(row, 0, month, as_date)
        sheet.write(row, 1, value)
    workbook.save(file := io.BytesIO())
    assert assert_reads(file.getvalue()).reading.format == "xls"


def test_indexes_and_annual_sheets_are_passed_over():
    index = [["Series", "Start", "Count"], *(["a", MONTHS[12 * (n % 2)], 48] for n in range(5))]
    annual = [["date", "north"], *([date(2000 + n, 1, 1), n] for n in range(19))]
    periods = [["Position", "Label"], *([n, row[0]] for n, row in enumerate(BODY, 1))]
    table = assert_reads(xlsx(Index=index, Periods=periods, Annual=annual, Monthly=one_series()))
    assert table.reading.sheet == "Monthly"


def test_typed_numbers_beside_stored_ones():
    rows = [HEADER, *([day, f"{north}".replace(".", ","), south / 8] for day, north, south in BODY)]
    assert_reads(xlsx(rows), NORTH, [value / 8 for value in SOUTH])


def test_lines_quoted_whole():
    assert_reads(text([f'"{day},{value}"'] for day, value in one_series()))


@pytest.mark.parametrize(("separator", "quote"), [("\t", ""), (" ", '"')])
def test_r_gives_the_column_of_dates_no_heading(separator, quote):
    rows = [[f"{quote}{name}{quote}" for name in HEADER[1:]], *BODY]
    table = assert_reads(text(rows, separator), NORTH, SOUTH)
    assert [series.name for series in table.entries] == ["north", "south"]


def test_a_series_as_r_prints_it():
    years = [[2015 + n, *NORTH[12 * n : 12 * n + 12]] for n in range(4)]
    assert_reads(text([["    ", *calendar.month_abbr[1:]], *years], " "))


@pytest.mark.parametrize("form", ["%G-%V", "%G%V"])
def test_numbered_weeks(form):
    rows = [[f"{date(2020, 9, 7) + timedelta(7 * n):{form}}", v] for n, v in enumerate(NORTH)]
    assert_reads(text(rows), start="2020-W37")


def test_numbered_hours():
    rows = [[f"2020-03-0{1 + n // 24}", n % 24, value] for n, value in enumerate(NORTH)]
    data = text([["date", "hour", "load"], *rows])
    assert_reads(data, start="2020-03-01T00:00")
    assert len(read_table(data, ReadOptions(keys=["hour"])).series) == 24
    by_month = [[day, hour, north] for day, north, _ in BODY for hour in (8, 9)]
    assert_reads(text([["month", "hour", "load"], *by_month]), NORTH, NORTH)


@pytest.mark.parametrize("zones", [(1, 2), (2, 1)], ids=["spring", "autumn"])
def test_hours_run_on_when_the_clock_changes(zones):
    moments = (datetime(2020, 6, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(48))
    local = (m.astimezone(timezone(timedelta(hours=zones[m.day - 1]))) for m in moments)
    assert_reads(
        text(zip(local, NORTH, strict=True)), start=f"2020-06-01T0{zones[0]}:00+0{zones[0]}:00"
    )


def test_a_quarterly_series_in_a_monthly_table():
    rows = [[day, north, "" if n % 3 else south] for n, (day, north, south) in enumerate(BODY)]
    monthly, quarterly = read_table(text([HEADER, *rows])).entries
    assert (monthly.dates[0], monthly.values.tolist()) == ("2015-01", NORTH)
    assert (quarterly.dates[0], quarterly.values.tolist()) == ("2015-Q1", SOUTH[::3])
    assert codes(quarterly.warnings) == ["own_frequency"]
