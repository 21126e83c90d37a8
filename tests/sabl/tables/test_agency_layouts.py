"""Made-up tables, laid out as statistical agencies lay out theirs."""

import calendar
import io
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from sabl.tables import ReadOptions, read_table
from sabl_core import SablError
from tests.sample_files import MONTHS, NORTH, SOUTH, one_series, text, two_series, xlsx

FILES = Path(__file__).parents[2] / "data" / "tables"
BOTH = {"north": NORTH, "south": SOUTH}
ROWS = list(zip(MONTHS, NORTH, SOUTH, strict=True))
NAMES = calendar.month_abbr[1:]
APRIL_TO_MARCH = NAMES[3:] + NAMES[:3]


def read(data, **options):
    return read_table(data, ReadOptions(**options))


def assert_reads(data, expected, start="2015-01", **options):
    table = read(data, **options)
    assert {entry.name: entry.values.tolist() for entry in table.entries} == expected
    assert {series.dates[0] for series in table.series} == {start}
    return table


def warnings_of(table):
    notices = [*table.reading.warnings, *table.series[0].warnings]
    return {notice.code: notice.message for notice in notices}


def refusal_of(data, **options):
    with pytest.raises(SablError) as caught:
        read(data, **options)
    return caught.value


def year_of(values, year):
    return values[12 * (year - 2015) : 12 * (year - 2014)]


def turned(rows):
    width = max(map(len, rows))
    return [list(row) for row in zip(*([*r, *[""] * (width - len(r))] for r in rows), strict=True)]


TRADES = ["All trades", "Bakers", "Florists"]
# The names, the first date, the first series' first and last values, and a warning.
SAMPLES = {
    "code-filled-down.csv": (
        [f"{block}, {trade}" for block in ("NOT ADJUSTED", "ADJUSTED") for trade in TRADES],
        "2019-01", 246.8, 330.8, None,
    ),
    "headings-above-blank-row.xlsx": (
        [f"{c}land, Index{m}" for c in ("North", "South") for m in ("", ", adjusted")],
        "2019-01", 172.2, 224.2, None,
    ),
    "nbsp-splits-series.csv": (["North Coast", "South Hills"], "2019-01", 172.2, 224.2, None),
    "time-code-row.csv": (["Mining", "Steel"], "2019-01", 172.2, 224.2, "columns_left_out"),
    "month-13-annual.csv": (["COAL"], "2019-01", 172.2, 224.2, "coarser_left_out"),
    "weights-row-above-dates.csv": (
        ["All", "Food", "Rent"], "2019-01", 172.2, 224.2, "rows_left_out",
    ),
    "less-than-one.csv": (["sledges"], "2019-01", 70, 93, "bounds_read"),
    "sheet-per-year.xlsx": (["Bakers", "Florists"], "2019-01", 172.2, 224.2, None),
    "bimonthly.csv": (["value"], "2015-01", 234.8, 236.8, None),
    "two-tables-year-by-month.csv": (["value"], "2019-01", 172.2, 224.2, "other_tables"),
    "era-years.csv": (["人数"], "2015-01", 172.2, 224.2, None),
    "fiscal-year-rows.csv": (["value"], "2019-04", 172.2, 224.2, None),
}  # fmt: skip


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_files(name):
    names, start, first, last, warning = SAMPLES[name]
    table = read((FILES / name).read_bytes())
    assert [series.name for series in table.entries] == names
    assert {(series.dates[0], len(series)) for series in table.series} == {(start, 48)}
    assert table.series[0].values[[0, -1]].tolist() == [first, last]
    assert warning is None or warning in warnings_of(table)


def retail_sheet(year, months=12):
    """As the Census Bureau's retail trade workbook has one for each year."""
    north, south = year_of(NORTH, year)[:months], year_of(SOUTH, year)[:months]
    dates = [f"{name}. {year}" for name in NAMES[:months]]
    dates[-1] += "(p)" * (months < 12)
    return [
        [f"Estimates of Monthly Sales by Kind of Business: {year}"],
        ["[Estimates are shown in millions of dollars, by the 2017 classification]"],
        [],
        ["NAICS Code", "Kind of Business"],
        ["", "", *dates, *(["TOTAL"] if months == 12 else [f"{year} CUM", "PY CUM"])],
        ["", "NOT ADJUSTED"],
        ["", "Total", *north, sum(north)],
        [441, "Cars", *south, sum(south)],
        [442, "Rugs", *["(S)"] * months],
        ["722513, 722514", "Cafes", *north, sum(north)],
        ["", "ADJUSTED(2)"],
        ["", "Total", *south],
        [441, "Cars", *north],
        [],
        ["(S) Suppressed"],
    ]


def test_retail_trade_with_blocks_on_a_sheet_for_each_year():
    sheets = {"2018": retail_sheet(2018, 3)} | {str(y): retail_sheet(y) for y in (2017, 2016, 2015)}
    north, south = NORTH[:39], SOUTH[:39]
    expected = {"NOT ADJUSTED, Total": north, "NOT ADJUSTED, Cars": south}
    expected |= {"NOT ADJUSTED, Cafes": north, "ADJUSTED(2), Total": south}
    table = assert_reads(xlsx(**sheets), expected | {"ADJUSTED(2), Cars": north})
    assert "other_sheets" not in warnings_of(table)
    assert len(read(xlsx(**sheets), sheet="2016").series[0]) == 12


def months_down(year):
    return zip(NAMES, year_of(NORTH, year), year_of(SOUTH, year), strict=True)


YEARLY_SHEETS = {
    "dates down": lambda y: (f"Sales {y}", [two_series()[0], *year_of(two_series()[1:], y)]),
    "newest first": lambda y: (
        f"S{y % 10}",
        [two_series()[0], *year_of(two_series()[1:], y)[::-1]],
    ),
    "the year in the name": lambda y: (str(y), [["Month", *BOTH], *months_down(y)]),
    "and months across": lambda y: (str(y), turned([["Shop", *BOTH], *months_down(y)])),
    "and numbered months": lambda y: (
        str(y),
        [["Month", *BOTH], *([n, *row[1:]] for n, row in enumerate(months_down(y), 1))],
    ),
    "the year in the title": lambda y: (
        f"Table {y - 2014}",
        [[f"Sales in {y}"], ["Index, 2010=100"], [], ["Month", *BOTH], *months_down(y)],
    ),
    "the year in the corner": lambda y: (str(y), turned([[y, *BOTH], *months_down(y)])),
    "the year in each heading": lambda y: (
        str(y),
        [["Month", f"north {y}", f"south {y}"], *months_down(y)],
    ),
}


@pytest.mark.parametrize("case", YEARLY_SHEETS)
def test_a_sheet_for_each_year(case):
    sheets = dict(map(YEARLY_SHEETS[case], (2016, 2015, 2017, 2018)))
    table = assert_reads(xlsx(Notes=[["About the survey"]], **sheets), BOTH)
    assert "dates_sorted" not in warnings_of(table)


def test_sheets_that_are_not_one_series_stay_apart():
    header, *body = one_series()
    for data in (
        xlsx(**{"2019": [header, *body[:24]], "2020": [header, *body]}),
        xlsx(East=[header, *body[:24]], West=[header, *body[24:]]),
        xlsx(Data1=[header, *body[:24]], Data2=[["date", "south"], *body[24:]]),
    ):
        assert "other_sheets" in warnings_of(assert_reads(data, {"north": NORTH[:24]}))


def test_a_fault_on_one_of_the_sheets_is_placed():
    sheets = dict(map(YEARLY_SHEETS["dates down"], range(2015, 2019)))
    sheets["Sales 2017"][3][1] = "oops"
    assert "row 4, column B of sheet 'Sales 2017'" in read(xlsx(**sheets)).entries[0].error.message
    sheets["Sales 2017"][3][0] = "2017-31"
    assert "'2017-31'" in warnings_of(read(xlsx(**sheets)))["sheet_not_joined"]


def codes_of(form):
    return [form.format(m) for m in MONTHS]


def with_years(rows, total):
    """`rows` of months, with `total(year)` after each twelve."""
    return [row for y in range(2015, 2019) for row in [*year_of(rows, y), total(y)]]


BODY = two_series()[1:]
LAYOUTS = {
    "production with time codes, weights and provisional months": [
        ["Index of production (2020=100)"],
        ["", "", "時系列コード", *codes_of("{0:%Y}00{0:%m%m}")],
        ["品目番号", "品目名称", "付加生産ウエイト", *codes_of("{:%Y%m}")[:-1], "p 201812"],
        [1000000000, "north", 10000, *NORTH],
        [1100000000, "south", 9983.5, *SOUTH],
    ],
    "prices under codes and weights": [
        ["類・品目", "north", "south"],
        ["類・品目符号(Group/Item code)", "0001", "0002"],
        ["含類総連番(Serial number)", "001", "002"],
        ["ウエイト(Weight)", 3190396706, 837796006],
        ["ウエイト１万分比(Weight per 10000)", 10000, 2626],
        *([f"{m:%Y%m}", north, south] for m, north, south in ROWS),
    ],
    "weights of a base year": [["Item", *BOTH], ["2020 weights", 60, 40], *BODY],
    "weights below": [["Item", *BOTH], *BODY, ["Weights, 2020", 60, 40]],
    "energy with a thirteenth month, and years before the months": [
        ["MSN", "YYYYMM", "Value", "Column_Order", "Unit"],
        *(
            [name, code, value, order, "Btu"]
            for order, (name, values) in enumerate(BOTH.items(), 1)
            for code, value in [
                *((f"{year}13", "Not Available") for year in range(1949, 2015)),
                *with_years(
                    list(zip(codes_of("{:%Y%m}"), values, strict=True)), lambda y: (f"{y}13", 9)
                ),
            ]
        ),
    ],
    "month 13 across": turned([["", *BOTH], *with_years(BODY, lambda y: [f"{y}-13", 9, 9])]),
    "month 00": [["date", *BOTH], *with_years(BODY, lambda y: [f"{y}-00", 9, 9])],
    "month 13 in its own column": [
        ["year", "month", *BOTH],
        *with_years([[m.year, m.month, *v] for m, *v in ROWS], lambda y: [y, 13, 9, 9]),
    ],
    "years among months as numbers": turned(
        [["", *BOTH], *with_years([[f"{m:%Y%m}", *v] for m, *v in ROWS], lambda y: [y, 9, 9])]
    ),
    **{
        f"a row {label}": [
            ["date", *BOTH],
            *with_years(BODY, lambda y, label=label: [label.format(y), 9, 9]),
        ]
        for label in [
            "{} Total", "Jan-Dec {}", "Jan-Feb {}", "Jan-Sep {}",
            "CY{}", "FY {}", "{}年平均", "{}年", "{}年1-12月",
        ]
    },
    "identifiers beside the dates": [
        ["Record ID", "store", "date", "time code", "Area code", *BOTH, "weight"],
        *(
            [7 * n + 100, 12, f"{m:%Y-%m}", f"{m:%Y%m}", 44, *v, m.year / 8]
            for n, (m, *v) in enumerate(ROWS)
        ),
    ],
    "long with codes and weights": [
        ["region", "date", "sold", "scale", "weight", "row_id"],
        *(
            [name, f"{m:%Y-%m}", value, 1000, len(name) + c / 4, 48 * c + MONTHS.index(m)]
            for c, (name, values) in enumerate(BOTH.items())
            for m, value in zip(MONTHS, values, strict=True)
        ),
    ],
    "labour force with years of an era": [
        ["", "", "", "Historical data, Monthly"],
        [],
        ["Year and month", "", "", *BOTH],
        [],
        *(
            [
                {1: f"平成{m.year - 1988}年", 2: m.year, 7: "※注_Notes"}.get(m.month, ""),
                f"{m.month}月", f"{m:%b}.", *v,
            ]
            for m, *v in ROWS
        ),
        ["注：推計値"],
    ],
    "an era named once": [
        ["年", "月", *BOTH],
        *(
            ["平成27年" if m == MONTHS[0] else m.year - 1988 if m.month == 1 else "", m.month, *v]
            for m, *v in ROWS
        ),
    ],
    "years as headings of blocks": [
        ["Month", *BOTH],
        *(row for y in range(2015, 2019) for row in [[f"Year ended {y}"], *months_down(y)]),
    ],
    "years in the headings of columns": turned(
        [
            ["Month", *NAMES],
            *([f"{n} {y}", *year_of(v, y)] for n, v in BOTH.items() for y in range(2015, 2019)),
        ]
    ),
    "years in merged headings": [
        [f"{name} {m.year}" * (m.month == 1) for name in BOTH for m in MONTHS],
        codes_of("{:%b}") * 2,
        NORTH + SOUTH,
    ],
    "a table for each year": [
        row
        for y in range(2015, 2019)
        for row in [[f"Sales in {y}"], *turned([["Shop", *BOTH], *months_down(y)]), []]
    ],
    "dates in the headings of columns": [
        [f"{name} {m:%b %Y}" for name in BOTH for m in MONTHS],
        NORTH + SOUTH,
    ],
    "dates with a unit": [
        ["shop", *codes_of("sales_{:%Y_%m} (t)")],
        *([name, *values] for name, values in BOTH.items()),
    ],
    "blocks of rows": [
        ["date", "sold"],
        *(row for c in (1, 2) for row in [[two_series()[0][c]], *([r[0], r[c]] for r in BODY), []]),
    ],
    "blocks of years": [
        ["Year", *NAMES],
        *(
            row
            for name, values in BOTH.items()
            for row in [[name], *([y, *year_of(values, y)] for y in range(2015, 2019))]
        ),
    ],
    "a second table below": [*two_series(), [], ["Change"], two_series()[0], *BODY[1:]],
    "a second table beside": turned([*two_series(), [], ["date", "up", "down"], *BODY[1:]]),
    "unseen differences in keys": [
        ["shop", "date", "sold"],
        *(
            [name + "\u200b" * (m.month == 3) + "\u00a0" * (m.month == 4), f"{m:%Y-%m}", value]
            for name, values in BOTH.items()
            for m, value in zip(MONTHS, values, strict=True)
        ),
    ],
}  # fmt: skip


@pytest.mark.parametrize("save", [lambda rows: text(rows, "\t"), xlsx], ids=["text", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, save):
    assert_reads(save(LAYOUTS[layout]), BOTH)


def test_series_that_only_sound_like_codes_are_kept():
    counts, rising = [int(value) for value in SOUTH], [n * n + 900 for n in range(48)]
    expected = {"weight": NORTH, "M,NR,NO": rising, "Boise ID": counts, "no": [0] * 48}
    rows = [["", *codes_of("{:%Y-%m}")], *([name, *values] for name, values in expected.items())]
    assert_reads(text(rows, "\t"), expected)


def test_wages_with_other_spans_beside_the_months_and_a_second_table():
    def table(values):
        return [
            ["年", "1-12", "1-6", "1-3", *range(1, 13), "4-3"],
            [
                "year",
                "年平均",
                "上半期",
                "第１四半期",
                *(f"{n}月" for n in range(1, 13)),
                "年度平均",
            ],
            ["", "year av.", "1st Half", "1st Qr.", *NAMES, "fiscal y. av."],
            [2014, *"-" * 16],
            *([year, 9, 9, 9, *year_of(values, year), 9] for year in range(2015, 2019)),
        ]

    rows = [
        *table(NORTH),
        [],
        ["Survey", "", "", "", "", "Wage indices"],
        ["前年比"],
        *table(SOUTH),
    ]
    data = text(rows)
    assert "row 8" in warnings_of(assert_reads(data, {"value": NORTH}))["other_tables"]
    assert_reads(data, {"value": NORTH}, repeated="first")
    assert_reads(data, {"value": SOUTH}, repeated="last")


def test_headings_that_recur_within_one_table():
    rows = [["年", *range(1, 13)], *([y, *year_of(NORTH, y)] for y in range(2015, 2019))]
    assert warnings_of(assert_reads(text([*rows[:3], rows[0], *rows[3:]]), {"value": NORTH})) == {}


def test_tables_below_each_other_with_other_dates_are_not_misdated():
    def table(year):
        return [["shop", *year_of(codes_of("{:%Y%m}"), year)], ["north", *year_of(NORTH, year)]]

    assert refusal_of(text(table(2015) + table(2016))).code == "ambiguous_date"


def test_names_of_outer_levels():
    rows = [
        ["Time", "A", "", "B", ""],
        ["", "in", "out", "in", "out"],
        *([*row, *row[1:]] for row in BODY),
    ]
    assert [s.name for s in read(text(rows)).series] == ["A, in", "A, out", "B, in", "B, out"]
    rows = [["date", "A", "B", "B", "C"], ["", "", "old", "", ""], *([*r, *r[1:]] for r in BODY)]
    assert [s.name for s in read(text(rows)).series] == ["A", "B, old", "B", "C"]
    pivot = [
        [outer * (inner == "in" and not n), inner * (not n), *row[:2]]
        for outer in "AB"
        for inner in ("in", "out")
        for n, row in enumerate(BODY)
    ]
    table = read(text([["shop", "way", "date", "x"], *pivot]))
    assert [s.name for s in table.series] == ["A, in", "A, out", "B, in", "B, out"]


def test_a_code_is_not_lent_to_the_next_row():
    rows = [["code", "name", *codes_of("{:%Y-%m}")], [1, "Other", *NORTH], ["", "Other", *SOUTH]]
    assert_reads(
        text([*rows, ["", "All", *NORTH]]), {"1, Other": NORTH, "Other": SOUTH, "All": NORTH}
    )


@pytest.mark.parametrize(
    ("form", "first_year"),
    [
        ("平成{}年{}月", 1988), ("H{}.{}", 1988), ("民國{}年{:02}月", 1911), ("{}年{}月", 1911),
        ("{}년 {}월", 0), ("{}年{}月份", 0),
    ],
)  # fmt: skip
def test_dates_of_east_asia(form, first_year):
    rows = one_series(lambda m: form.format(m.year - first_year, m.month))
    assert_reads(text(rows), {"north": NORTH})


def test_a_change_of_era():
    dates = ["平成31年3月", "平成31年4月", "令和元年5月", "令和元年(2019年)6月", "R1.7"]
    series = read(text(zip(dates, NORTH, strict=False))).series[0]
    assert series.dates == [f"2019-0{month}" for month in range(3, 8)]


@pytest.mark.parametrize("form", ["{}年第{}季度", "{}年{first}～{last}月期", "{}년 {}분기"])
def test_quarters_of_east_asia(form):
    quarters = [(2005 + n // 4, n % 4 + 1) for n in range(48)]
    dates = [form.format(y, q, first=3 * q - 2, last=3 * q) for y, q in quarters]
    assert_reads(text(zip(dates, NORTH, strict=True)), {"value": NORTH}, start="2005-Q1")


FINANCIAL = {
    "months across": lambda years: [
        ["Year", *APRIL_TO_MARCH, "Total"],
        *([year, *NORTH[12 * n : 12 * n + 12], 9] for n, year in enumerate(years)),
    ],
    "months down": lambda years: turned(FINANCIAL["months across"](years)),
    "two columns": lambda years: [
        ["Year", "Month", "value"],
        *([years[n // 12], APRIL_TO_MARCH[n % 12], value] for n, value in enumerate(NORTH)),
    ],
    "newest first": lambda years: [["", "", "value"], *FINANCIAL["two columns"](years)[:0:-1]],
    "one cell": lambda years: [
        [f"{month} {year}", value] for year, month, value in FINANCIAL["two columns"](years)[1:]
    ],
    "blocks": lambda years: [
        row
        for n, year in enumerate(years)
        for row in [[year], *zip(APRIL_TO_MARCH, NORTH[12 * n :], strict=False)]
    ],
}


@pytest.mark.parametrize("form", ["{0}-{2:02}", "FY {0}/{1}", "{0}年度"])
@pytest.mark.parametrize("layout", FINANCIAL)
def test_financial_years(layout, form):
    """2009-10 to 2011-12 also look like months."""
    years = [form.format(year, year + 1, year % 100 + 1) for year in range(2009, 2013)]
    assert_reads(text(FINANCIAL[layout](years)), {"value": NORTH}, start="2009-04")


@pytest.mark.parametrize("form", ["{}", "FY{}", "Fiscal {}"])
@pytest.mark.parametrize("layout", ["months across", "two columns", "blocks"])
def test_a_financial_year_needs_both_its_years(layout, form):
    error = refusal_of(text(FINANCIAL[layout]([form.format(y) for y in range(2015, 2019)])))
    assert "financial" in error.message
    assert "2019-20" in error.message


def test_quarters_of_a_financial_year_need_their_months():
    years = [[f"{2003 + n}-{n + 4:02}", *NORTH[4 * n : 4 * n + 4]] for n in range(12)]
    assert "Apr-Jun" in refusal_of(text([["Year", "Q1", "Q2", "Q3", "Q4"], *years])).message
    named = ["Year", "Apr-Jun", "Jul-Sep", "Oct-Dec", "Jan-Mar"]
    assert_reads(text([named, *years]), {"value": NORTH}, start="2003-Q2")


def test_quarters_of_a_fiscal_year_are_not_taken_for_the_calendars():
    rows = [[f"FY {2005 + n // 4} Q{n % 4 + 1}", value] for n, value in enumerate(NORTH)]
    assert "financial" in refusal_of(text(rows)).message


def test_a_misspelt_key_is_not_blamed_on_the_dates():
    rows = [["Norht" if n == 47 else "North", *row] for n, row in enumerate(one_series()[1:])]
    table = read(text([["id", "date", "x"], *rows]))
    assert "spell their names alike" in table.entries[1].error.message


def test_search_interest_below_one():
    rows = [["Category: All categories"], [], ["Month", "sledges: (Norway)"], *one_series()[1:]]
    for row, cell in enumerate(["<1", "< 0.5", "≤10", ">2000", "<7>", "▲3"], 3):
        rows[row][1] = cell
    table = assert_reads(text(rows), {"sledges: (Norway)": [0.5, 0.25, 5, 2000, 7, -3, *NORTH[6:]]})
    assert "'<1' at row 4, column B and 3 more" in warnings_of(table)["bounds_read"]
    assert read(text(rows), missing=["<1"]).series[0].dates[0] == "2015-02"


@pytest.mark.parametrize(
    ("form", "period", "options"),
    [
        ("{y}-{first:02}-01", 6, {}), ("{y}-B{n}", 6, {}), ("{span} {y}", 6, {}),
        ("{n}º bimestre {y}", 6, {}), ("{y}{first:02}", 6, {}), ("{y} {n}", 6, {"period": 6}),
        ("{y},{n}", 6, {"frequency": "bimonthly"}), ("{y}-{n}", 6, {"frequency": "bimonthly"}),
        ("{y}-{first:02}", 3, {}), ("{y}-T{n}", 3, {}), ("{span} {y}", 3, {}),
        ("{y},{n}", 3, {"frequency": "four-monthly"}), ("{y},{span}", 3, {}),
    ],
)  # fmt: skip
def test_six_or_three_seasons_a_year(form, period, options):
    rows, step = [], 12 // period
    for index, value in enumerate(NORTH):
        year, season = divmod(index, period)
        span = f"{NAMES[step * season]}-{NAMES[step * season + step - 1]}"
        day = form.format(y=2000 + year, n=season + 1, first=step * season + 1, span=span)
        rows.append([day, value])
    data = text(rows, " " if form == "{y} {n}" else ",")
    series = assert_reads(data, {"value": NORTH}, start="2000-01", **options).series[0]
    assert (series.period, series.dates[1]) == (period, f"2000-0{step + 1}")
    if options and "-" not in form:  # 2000-6 is otherwise a June.
        assert "`frequency`" in refusal_of(data).message


def test_fortnights():
    days = [date(2020, 1, 3) + timedelta(14 * n) for n in range(48)]
    data = text([f"{day:%d/%m/%Y}", value] for day, value in zip(days, NORTH, strict=True))
    assert assert_reads(data, {"value": NORTH}, start="2020-01-03").series[0].period == 26


def test_thirds_of_a_month_need_a_period():
    days = [month.replace(day=day) for month in MONTHS[:16] for day in (1, 11, 21)]
    data = text(zip(days, NORTH, strict=True))
    assert "`period`" in refusal_of(data).message
    assert "dates_dropped" in warnings_of(assert_reads(data, {"value": NORTH}, "1", period=3))
    uneven = data.replace(b"2015-01-11", b"2015-01-06")
    assert "from 5 days to 15 days apart" in refusal_of(uneven, period=3).message


def test_codes_that_look_like_years_are_still_keys():
    rows = [
        [f"SIC {code}", y, *year_of(NORTH, y)] for code in (2011, 2012) for y in range(2015, 2019)
    ]
    assert_reads(text([["", "Year", *NAMES], *rows]), {"SIC 2011": NORTH, "SIC 2012": NORTH})


def test_months_can_be_summed_in_pairs():
    pairs = [first + second for first, second in zip(NORTH[::2], NORTH[1::2], strict=True)]
    assert_reads(text(one_series()), {"north": pairs}, frequency="bimonthly", repeated="sum")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["社会消费品零售总额", "餐饮收入"]),
        ("cp949", ["소비자물가지수", "식료품 및 비주류음료"]),
        ("cp1252", ["°C", "µg/m²"]), ("cp1252", ["Île à", "Åland"]),
        ("cp1252", ["Données", "Men’s"]),
        ("cp1252", ["Año", "Março"]), ("cp1252", ["Größe", "Tromsø"]), ("cp1252", ["£m", "€m"]),
        ("cp932", ["東京都", "大阪府"]), ("cp1251", ["Москва", "Цена"]),
    ],
)  # fmt: skip
def test_code_pages_that_are_guessed(encoding, names):
    table = read(text([["date", *names], *BODY], encoding=encoding))
    assert [series.name for series in table.series] == names
    assert names[0] in warnings_of(table)["encoding_guessed"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1254", ["İzmir", "Satış"]), ("cp1250", ["Győr", "Plzeň"])],
)
def test_other_code_pages_ask_for_the_option(encoding, names):
    data = text([["date", *names], *BODY], encoding=encoding)
    try:
        said = warnings_of(read(data))["encoding_guessed"]
    except SablError as error:
        said = error.message
    assert "`encoding`" in said
    table = read(data, encoding=encoding)
    assert ([series.name for series in table.series], table.reading.warnings) == (names, [])


def test_the_warning_shows_the_garbled_name_after_some_that_both_code_pages_read_alike():
    data = text([["dátum", "Vác", "Győr"], *BODY], encoding="cp1250")
    assert "If 'dátum' or 'Gyõr' is garbled" in warnings_of(read(data))["encoding_guessed"]


def test_a_code_page_that_few_words_leave_open_is_settled_by_the_option():
    data = (FILES / "gbk-read-as-korean.csv").read_bytes()
    assert "`encoding`" in warnings_of(read(data))["encoding_guessed"]
    assert [series.name for series in read(data, encoding="gbk").series] == ["北京", "广东"]


def test_hours_filled_down_in_a_spreadsheet():
    start = datetime(2020, 1, 1)
    times = [start + timedelta(hours=n, milliseconds=-(n % 3 == 0 < n)) for n in range(48)]
    data = xlsx(zip(times, NORTH, strict=True))
    assert_reads(data, {"value": NORTH}, start="2020-01-01T00:00")


def test_the_last_instant_of_a_month_stays_in_it():
    def last_instant(m):
        return f"{m:%Y-%m}-{calendar.monthrange(m.year, m.month)[1]} 23:59:59.999999999"

    assert_reads(text(one_series(last_instant)), {"north": NORTH})


@pytest.mark.parametrize("frequency", ["M", "2M", "Q", "Q-MAR", "W", "W-WED", "D", "h"])
def test_parquet_with_pandas_periods(frequency):
    import pandas as pd

    from sabl_core import Series

    periods = pd.period_range("1968-04-03", periods=48, freq=frequency)
    pd.DataFrame(BOTH, periods).to_parquet(file := io.BytesIO())
    times = periods.end_time.normalize() if frequency[0] == "W" else periods.start_time
    expected = Series.of(NORTH, dates=times.strftime("%Y-%m-%dT%H:00").tolist())
    assert assert_reads(file.getvalue(), BOTH, expected.dates[0]).series[0].dates == expected.dates


def test_financial_years_of_two_digits():
    rows = [[f"FY{y - 2000}/{y - 1999}", *year_of(NORTH, y)] for y in range(2015, 2019)]
    assert_reads(text([["Year", *APRIL_TO_MARCH], *rows]), {"value": NORTH}, start="2015-04")


def test_years_that_only_their_heading_calls_financial():
    rows = [[2015 + n // 4, f"Q{n % 4 + 1}", value] for n, value in enumerate(NORTH)]
    data = text([["Fiscal year", "Quarter", "north"], *rows])
    assert "'Fiscal year'" in refusal_of(data).message
    assert_reads(data.replace(b"Fiscal year", b"Year"), {"north": NORTH}, start="2015-Q1")


def test_taiwans_years_before_a_slash():
    rows = [[f"{104 + n // 12}/{n % 12 + 1:02}", value] for n, value in enumerate(NORTH)]
    assert_reads(text([["年月", "north"], *rows]), {"north": NORTH})


def test_a_postal_code_is_no_series():
    rows = [[month, 90210, north] for month, north, _ in ROWS]
    assert_reads(text([["date", "ZIP", "north"], *rows]), {"north": NORTH})


def test_the_heading_of_the_dates_settles_a_tie_between_code_pages():
    rows = [["年月", "完全失業率"], *zip(MONTHS, NORTH, strict=True)]
    assert_reads(text(rows, encoding="euc_jp"), {"完全失業率": NORTH})
