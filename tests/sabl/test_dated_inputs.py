"""Dates as objects, in workbooks, and in files of the kinds that dashboards and loggers save."""

import io
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import sabl
import sabl_core
from sabl.frames.inputs import one_series
from tests.sample_files import MONTHS, NORTH, text
from tests.synthetic import seasonal_series

FILES = Path(__file__).parents[1] / "data" / "dated"
STARTS = pd.DatetimeIndex(MONTHS)
LABELS = STARTS.strftime("%Y-%m").tolist()


def dates_of(data, **dating):
    return one_series(data, dating)[0].dates


@pytest.mark.parametrize(
    ("name", "first", "count", "frequency"),
    [
        ("time-ranges", "2024-03-04T00:00", 96, "hourly"),
        ("date-hour-ten-digits", "2024-03-04T00:00", 96, "hourly"),
        ("rolling-three-months", "2020-03", 48, "monthly"),
        ("local-midnights-in-utc", "2021-01-01", 1461, "daily"),
        ("integer-ids", "2023-01-01", 28, "daily"),
    ],
)
@pytest.mark.parametrize("read", [sabl.read, pd.read_csv, pl.read_csv])
def test_files_and_their_frames(name, first, count, frequency, read):
    results = sabl.decompose_many(read(FILES / f"{name}.csv"), method="stl").values()
    assert {(r.dates[0], len(r.dates), r.frequency) for r in results} == {(first, count, frequency)}


@pytest.mark.parametrize(
    ("name", "period"), [("three-hourly", 8), ("ten-day", 36), ("seconds", 60)]
)
def test_steps_of_no_frequency_are_adjusted_on_the_input_s_rows(name, period):
    column = pd.read_csv(FILES / f"{name}.csv", index_col=0, parse_dates=True).iloc[:, 0]
    expected = sabl.decompose(column.tolist(), period=period, method="stl").adjusted
    adjusted = sabl.decompose(column, period=period, method="stl").to_frame().adjusted
    pd.testing.assert_series_equal(adjusted, pd.Series(expected, column.index, name="adjusted"))
    assert sabl.read(FILES / f"{name}.csv", period=period)[0].values.tolist() == column.tolist()
    gappy = one_series(column.drop(column.index[5]), {"period": period})[0]
    assert np.isnan(gappy.values).nonzero()[0].tolist() == [5]


@pytest.mark.parametrize(
    ("unit", "last"),
    [
        ("day", "2024-04-14"),
        ("week", "2024-12-16"),
        ("month", "2027-08"),
        ("hour", "2024-03-05T17:00"),
    ],
)
def test_steps_counted_from_a_stated_start(unit, last):
    data = (FILES / "nth-day.csv").read_bytes().replace(b"Nth day", f"Nth {unit}".encode())
    (series,) = sabl.read(data)
    assert (series.name, len(series), series.dates[-1], series.values[0]) == ("Users", 42, last, 50)


@pytest.mark.parametrize(
    "dates",
    [
        pd.Series(STARTS).astype("timestamp[us][pyarrow]"),
        pd.Series(STARTS.tz_localize("Asia/Tokyo")).astype(pd.ArrowDtype(pa.timestamp("s", "UTC"))),
        pd.Series(STARTS.date).astype("date32[pyarrow]"),
        pd.Series(STARTS.tz_localize("Europe/Berlin").tz_convert("UTC")),
        pd.Series(STARTS.to_period()),
        pd.Series(LABELS, dtype="category"),
        pd.Series(STARTS.strftime("%Y%m")).astype(float),
    ],
    ids=lambda dates: str(dates.dtype),
)
def test_every_type_of_column(dates):
    frame = pd.DataFrame({"when": dates, "x": NORTH})
    assert dates_of(frame) == dates_of(frame.set_index("when").x) == LABELS
    assert sabl_core.Series.of(NORTH, dates=dates).dates == LABELS


@pytest.mark.parametrize("index", [STARTS.year * 100 + STARTS.month, STARTS.as_unit("s").asi8])
def test_a_shuffled_index_of_numbers_needs_no_name(index):
    column = pd.Series(NORTH, index).sample(frac=1, random_state=0)
    series = one_series(column, {"period": 12})[0]
    assert (series.dates, series.values.tolist()) == (LABELS, NORTH)
    spec = sabl.Spec(regressors=[{"name": "x", "values": column}])
    assert spec.regressors[0].dates == list(map(str, column.index))


def test_other_holders_of_dates():
    zoned = pl.Series(MONTHS).cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo")
    for dates in (zoned, pa.array(MONTHS), np.array(LABELS, "M8[M]"), np.array(LABELS), MONTHS):
        assert dates_of(NORTH, dates=dates) == LABELS


def test_a_day_and_an_hour_in_two_columns():
    hours = pd.date_range("2024-03-04", periods=48, freq="h")
    for clock in ({"hour": hours.hour}, {"time": hours.time}, {"Time": hours.strftime("%H:%M")}):
        frame = pd.DataFrame({"date": hours.normalize(), **clock, "x": NORTH})
        assert dates_of(frame) == hours.strftime("%FT%H:%M").tolist()


def test_a_year_and_a_month_in_levels_or_columns():
    frame = pd.DataFrame({"year": STARTS.year, "month": STARTS.month, "x": NORTH})
    grouped = frame.groupby(["year", "month"]).sum()
    for data in (frame, pl.from_pandas(frame), grouped, grouped.x):
        assert dates_of(data) == LABELS


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        (pd.Period("2012-01-07", "W-SAT"), ["2012-01-07", "2012-01-14"]),
        (pd.Period("2012Q1", "Q-MAR"), ["2011-Q2", "2011-Q3"]),
        (pd.Period("2012Q1", "Q-SEP"), ["2011-Q4", "2012-Q1"]),
        (pd.Period("2012-01", "M"), ["2012-01", "2012-02"]),
        (pd.Period("2012-01-31", "D"), ["2012-01-31", "2012-02-01"]),
        (pd.Period("2012-01-31 23:00", "h"), ["2012-01-31T23:00", "2012-02-01T00:00"]),
    ],
    ids=str,
)
def test_periods(period, expected):
    column = pd.Series(NORTH, pd.period_range(period, periods=48))
    assert dates_of(column)[:2] == dates_of(NORTH, start=period)[:2] == expected


def test_masked_values_are_missing():
    masked = np.ma.masked_equal([5, -999, 7], -999)
    for series in (sabl_core.Series.of(masked, period=2), one_series(masked, {"period": 2})[0]):
        np.testing.assert_array_equal(series.values, [5, np.nan, 7])


@pytest.mark.parametrize(
    "day",
    [date(2016, 5, 1), pd.Timestamp("2016-05-01"), np.datetime64("2016-05-01T00:00:00", "ns")],
    ids=lambda day: type(day).__name__,
)
def test_a_spec_takes_date_objects(day):
    def spec(given):
        outliers = {"fixed": [{"type": "ao", "date": given}], "since": given}
        return sabl.Spec(
            outliers=outliers, calendar={"holidays": [{"name": "a", "dates": [given]}]}
        )

    assert spec(day) == spec("2016-05-01")


def test_a_result_follows_rows_that_are_out_of_order():
    values = seasonal_series(48)[0]
    ordered = sabl.decompose(pd.Series(values, STARTS), method="x11", power=0)
    rows = np.random.default_rng(0).permutation(48)
    shuffled = pd.Series(values, STARTS).iloc[rows]
    result = sabl.decompose(shuffled, method="x11", power=0)
    assert result.dates == [LABELS[row] for row in rows]
    assert result.factors.seasonal.tolist() == ordered.factors.seasonal[rows].tolist()
    assert result.adjusted.tolist() == result.to_frame().adjusted.tolist()
    assert result.by_date().adjusted.tolist() == ordered.adjusted.tolist()
    assert result.forecast.seasonal.tolist() == ordered.forecast.seasonal.tolist()
    for diagnose in (sabl.diagnose, sabl_core.diagnose):
        assert diagnose(result).input_seasonality.qs == diagnose(ordered).input_seasonality.qs
    adjusted = shuffled.groupby(np.zeros(48)).transform(
        lambda group: sabl.decompose(group, method="x11", power=0).adjusted
    )
    assert adjusted.sort_index().tolist() == ordered.adjusted.tolist()


def saved(workbook):
    workbook.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("zero", [date(1904, 1, 1), date(1899, 12, 30)], ids=str)
def test_bare_day_numbers_count_from_the_workbook_s_own_first_day(zero):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    if zero.year == 1904:
        new.epoch, old.dates_1904 = CALENDAR_MAC_1904, True
    sheet = old.add_sheet("Data")
    for row, (month, value) in enumerate(zip(MONTHS, NORTH, strict=True)):
        new.active.append([(month - zero).days, value])
        sheet.write(row, 0, (month - zero).days)
        sheet.write(row, 1, value)
    assert sabl.read(saved(new))[0].dates == sabl.read(saved(old))[0].dates == LABELS


@pytest.mark.parametrize("form", ["[h]:mm", "h:mm", "[hh]:mm:ss"])
def test_24_o_clock_ends_the_day(form):
    workbook = openpyxl.Workbook()
    workbook.active.append(["date", "time", "load"])
    for row, value in enumerate(NORTH):
        workbook.active.append([date(2024, 3, 4 + row // 24), (row % 24 + 1) / 24, value])
        workbook.active.cell(row + 2, 2).number_format = form
    hours = pd.date_range("2024-03-04 01:00", periods=48, freq="h")
    (series,) = sabl.read(saved(workbook))
    assert (series.dates, series.values.tolist()) == (hours.strftime("%FT%H:%M").tolist(), NORTH)


def test_dutch_quarters_and_years_among_months_are_left_out():
    rows = [[f"{month:%YMM%m}", value] for month, value in zip(MONTHS, NORTH, strict=True)]
    rows += [[f"{y}{code}", 9] for y in range(2015, 2019) for code in ("KW01", "KW02", "JJ00")]
    assert sabl.read(text(rows))[0].values.tolist() == NORTH


def test_buddhist_years_beside_months():
    across = [["Year", *STARTS[:12].strftime("%b")]]
    across += [[2558 + n, *NORTH[12 * n : 12 * n + 12]] for n in range(4)]
    down = [[m.year + 543, m.month, value] for m, value in zip(MONTHS, NORTH, strict=True)]
    assert sabl.read(text(across))[0].dates == sabl.read(text(down))[0].dates == LABELS


def test_years_that_run_on_into_the_buddhist_ones_are_gregorian():
    months = np.arange("2300-01", "2560-01", dtype="M8[M]").astype(str).tolist()
    assert dates_of(np.ones(len(months)), dates=months) == months
