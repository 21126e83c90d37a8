"""A value that is known to be wrong is left out, or refused with the option that settles it."""

import io
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.sabl.tables.test_agency_layouts import FILES, read, refusal_of, turned, warnings_of
from tests.sample_files import MONTHS, NORTH, SOUTH, one_series, saved, text, two_series, xlsx

DATES = [f"{month:%Y-%m}" for month in MONTHS]


def with_cell(cell, row=9):
    rows = one_series()
    rows[row][1] = cell
    return rows


def assert_has_a_gap(series, position=8):
    np.testing.assert_array_equal(series.values, np.where(np.arange(48) == position, np.nan, NORTH))


@pytest.mark.parametrize("seed", range(30))
def test_a_code_for_missing_is_refused_until_it_is_settled(seed):
    rng = random.Random(seed)
    code = rng.choice([-99, -999, -9999, -999.9, -99999, -8888, 99999, -1])
    spelling = rng.choice([str, "{:.2f}".format, lambda v: str(v).replace("-", "−")])
    data = saved(rng, with_cell(spelling(code)))
    error = refusal_of(data)
    assert error.code == "missing_code"
    assert "row 10, column B" in error.message
    assert "`missing`" in error.message
    assert_has_a_gap(read(data, missing=rng.choice([code, [code], [str(code)]])).series[0])
    assert read(data, missing=["none"]).series[0].values[8] == code


def test_a_code_is_not_hidden_by_a_sum():
    assert refusal_of(text(with_cell(-999)), frequency="quarterly", repeated="sum").code == (
        "missing_code"
    )


def test_zeros_that_fill_the_last_year_are_refused_until_they_are_settled():
    data = text(zip(DATES, [*NORTH[:43], *[0] * 5], strict=True))
    assert "2018-08" in refusal_of(data).message
    assert read(data, missing=[0]).series[0].values.tolist() == NORTH[:43]
    assert read(data, missing="none").series[0].values.tolist() == [*NORTH[:43], *[0] * 5]


def test_a_dummy_may_end_in_zeros():
    dummy = [*[1] * 43, *[0] * 5]
    assert read(text(zip(DATES, dummy, strict=True))).series[0].values.tolist() == dummy


def test_brackets_around_a_number_like_the_others_need_the_option():
    data = text(with_cell(f"({NORTH[8]})"))
    assert "`brackets`" in refusal_of(data).message
    assert read(data, brackets="flag").series[0].values.tolist() == NORTH
    assert read(data, brackets="negative").series[0].values[8] == -NORTH[8]


def test_a_percentage_among_fractions_is_refused():
    rows = one_series(number=lambda value: value / 10_000)
    rows[9][1] = "12%"
    assert "'12%' at row 10" in refusal_of(text(rows)).message


def test_the_last_day_is_the_latest_whatever_the_order_of_the_rows():
    data = (FILES / "last-in-newest-first.csv").read_bytes()
    series = read(data, frequency="monthly", repeated="last").series[0]
    assert series.values.tolist() == [1131, 1228, 1331, 1430, 1531, 1630]


# The step of the dates, the frequency asked for, pandas' name for that, and the dates in all.
STEPS = [
    ("D", "monthly", "M", 500),
    ("B", "monthly", "M", 400),
    ("W-SAT", "monthly", "M", 90),
    ("D", "quarterly", "Q", 900),
    ("MS", "quarterly", "Q", 50),
    ("ME", "quarterly", "Q", 50),
    ("h", "daily", "D", 400),
    ("15min", "hourly", "h", 150),
]


@pytest.mark.parametrize("rule", ["sum", "mean", "first", "last"])
@pytest.mark.parametrize("seed", range(24))
def test_a_period_that_the_dates_cover_in_part_is_left_out(seed, rule):
    rng = random.Random(seed)
    step, frequency, unit, count = STEPS[seed % len(STEPS)]
    dates = pd.date_range("2021-02-01", periods=count, freq=step)
    whole = pd.Series([rng.randint(100, 200) for _ in dates], dates)
    kept = whole[rng.randint(1, count // 8) : -rng.randint(1, count // 8)]
    periods, all_periods = kept.index.to_period(unit), dates.to_period(unit)
    expected = kept.groupby(periods).agg(rule)
    if rule != "last" and all_periods[dates < kept.index[0]][-1] == periods[0]:
        expected = expected[1:]
    if rule != "first" and all_periods[dates > kept.index[-1]][0] == periods[-1]:
        expected = expected[:-1]
    rows = [[f"{day:%Y-%m-%d %H:%M}", value] for day, value in kept.items()]
    rows = rng.choice([rows, rows[::-1], rng.sample(rows, len(rows))])
    table = read(saved(rng, [["date", "x"], *rows]), frequency=frequency, repeated=rule)
    np.testing.assert_allclose(table.series[0].values, expected)
    assert ("incomplete_periods" in warnings_of(table)) == (len(expected) < periods.nunique())


def monthly(days, rule="sum", cells=None):
    rows = zip(days.strftime("%Y-%m-%d"), cells or [1] * len(days), strict=True)
    return read(text(rows), frequency="monthly", repeated=rule).series[0]


def test_holidays_at_the_ends_leave_a_month_whole():
    days = pd.bdate_range("2018-01-01", "2019-12-31")
    days = days[~days.strftime("%m-%d").isin(["01-01", "05-01", "12-25", "12-26", "12-31"])]
    assert monthly(days).values.tolist() == days.to_period("M").value_counts(sort=False).tolist()


def test_sales_on_scattered_days_keep_their_months():
    days = pd.date_range("2020-01-01", "2022-12-31")
    days = days[(days.day_of_year % 5 == 3) | (days.day_of_year % 7 == 2)]
    assert monthly(days).values.sum() == len(days)


def test_a_hole_in_a_daily_record_leaves_its_sum_missing():
    days = pd.date_range("2021-01-01", "2021-12-31").delete(range(65, 80))
    assert np.isnan(monthly(days).values).tolist() == [month == 2 for month in range(12)]


def test_the_last_value_passes_over_blank_days():
    days = pd.date_range("2021-01-01", "2021-04-30")
    cells = ["" if day.weekday() > 4 else day.day for day in days]
    assert monthly(days, "last", cells).values.tolist() == [29, 26, 31, 30]


@pytest.mark.parametrize(
    "cell", ["#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "=B9*2", '=IF(A1<2,"a")']
)
def test_errors_and_formulas_without_a_value_are_gaps_with_a_warning(cell):
    table = read(xlsx(with_cell(cell)))
    assert_has_a_gap(table.series[0])
    assert "row 10, column B" in warnings_of(table)["error_cells"]


@pytest.mark.parametrize("cell", ["#BEZUG!", "#¡REF!", "#ССЫЛКА!", "#NOM?", "Err:502", "#####"])
def test_errors_in_any_language(cell):
    assert cell in warnings_of(read(text(with_cell(cell))))["error_cells"]


def with_stored(data, results, is_stale=False):
    """The workbook `data`, with `results` stored for its formulas."""
    file, results = io.BytesIO(), iter(results)
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(file, "w") as archive:
        for name in given.namelist():
            xml = given.read(name).decode().replace('OnLoad="1"', f'OnLoad="{is_stale:d}"')
            first, *parts = xml.replace("<v></v>", "<v />").split("<v />")
            archive.writestr(name, first + "".join(f"<v>{next(results)}</v>{p}" for p in parts))
    return file.getvalue()


def test_a_series_of_formulas_is_read_only_if_they_were_calculated():
    header, *body = two_series()
    data = xlsx([header, *([day, north, "=B2/5"] for day, north, _ in body)])
    assert read(with_stored(data, [0, *SOUTH[1:]])).entries[1].values.tolist() == [0, *SOUTH[1:]]
    for uncalculated in (data, with_stored(data, [0] * 48, is_stale=True)):
        north, south = read(uncalculated).entries
        assert north.values.tolist() == NORTH
        assert "never calculated" in south.error.message


def test_a_calculated_zero_is_a_value():
    data = with_stored(xlsx(with_cell("=1-1")), [0])
    assert read(data).series[0].values[8] == 0


SCALES = {
    "UNIT_MULT": (3, 6),
    "Unit multiplier": ("Thousands", "Millions"),
    "SCALAR_FACTOR": ("units", "thousands"),
    "UNIT_MULT: Unit multiplier": ("0: Units", "3: Thousands"),
    "Unit": ("thousand euro", "million euro"),
}


@pytest.mark.parametrize("seed", range(20))
def test_a_series_whose_multiplier_changes_is_put_in_one_unit(seed):
    rng = random.Random(seed)
    (heading, scales), change = rng.choice(list(SCALES.items())), rng.randint(1, 47)
    columns = [
        ["TIME_PERIOD", *DATES],
        [rng.choice(["OBS_VALUE", "Sales"]), *(v * 1000 for v in NORTH[:change]), *NORTH[change:]],
    ]
    columns.insert(rng.randint(1, 2), [heading, *(scales[n >= change] for n in range(48))])
    header, *body = turned(columns)
    table = read(saved(rng, [header, *body[:: rng.choice([1, -1])]]))
    assert [series.values.tolist() for series in table.entries] == [[v * 1000 for v in NORTH]]
    assert "unit_changes" in warnings_of(table)


def test_a_series_in_two_units_is_refused():
    data = text(turned([["date", *DATES], ["unit", *["DM"] * 24, *["EUR"] * 24], ["x", *NORTH]]))
    assert refusal_of(data).code == "mixed_units"
    assert [series.name for series in read(data, keys=["unit"]).series] == ["DM", "EUR"]
