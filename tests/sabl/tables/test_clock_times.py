"""Files of weeks, days and shorter steps come back with the dates that they had."""

import io
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sabl.tables import ReadOptions, read_table
from sabl_core.errors import SablError
from sabl_core.series import Series
from service.schemas.files import FileSeries

LOCAL = "%Y-%m-%dT%H:%M"
AUTUMN = pd.date_range("2023-10-20", "2023-11-05", freq="30min", tz="Europe/Berlin")
HOURS = pd.date_range("2024-03-04", "2024-04-20", freq="h")


def numbers(count):
    return np.random.default_rng(0).integers(100, 900, count).tolist()


def file_of(labels, order=slice(None)):
    rows = [f"{label},{value}" for label, value in zip(labels, numbers(len(labels)), strict=True)]
    return "\n".join(["date,load", *np.array(rows)[order]]).encode()


def read(data, **options):
    (series,) = read_table(data, ReadOptions(**options)).entries
    return series


def with_offsets(times):
    return [time.isoformat(timespec="minutes") for time in times]


def open_from_nine(times):
    return times[(times.day_of_week < 5) & (times.hour >= 9) & (times.hour < 17)]


CASES = {
    "business days": (pd.bdate_range("2024-01-01", periods=60).strftime("%F"), 5),
    "Sunday to Thursday": (
        (pd.bdate_range("2024-01-01", periods=60).shift(-1, "D")).strftime("%F"),
        5,
    ),
    "ISO weeks": (pd.date_range("2020-01-06", periods=120, freq="7D").strftime("%G-W%V"), 52),
    "Saturdays": (pd.date_range("2020-01-04", periods=120, freq="7D").strftime("%F"), 52),
    "five minutes": (pd.date_range("2024-03-04", periods=60, freq="5min").strftime(LOCAL), 12),
    "half past": ((HOURS + pd.Timedelta("30min")).strftime(LOCAL), 24),
    "opening hours": (open_from_nine(HOURS).strftime(LOCAL), 8),
    "whole weekdays": (HOURS[HOURS.day_of_week < 5].strftime(LOCAL), 24),
    "offsets": (with_offsets(AUTUMN), 48),
    "India's offset": (with_offsets(HOURS.tz_localize("Asia/Kolkata")), 24),
    "a repeated hour": (AUTUMN.strftime(LOCAL), 48),
    "opening hours with offsets": (with_offsets(open_from_nine(AUTUMN)), 16),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["up", "down"])
def test_dates_come_back_as_given_and_can_be_posted_again(case, order):
    labels, period = CASES[case]
    series = read(file_of(labels, order))
    again = Series.of(**asdict(FileSeries.of(series)))
    for each in (series, again):
        assert (each.dates, each.period) == (list(labels), period)
        assert each.values.tolist() == numbers(len(labels))


def test_an_hour_that_comes_twice_is_read_from_a_sorted_file_with_a_warning():
    labels = AUTUMN.strftime(LOCAL)
    series = read(file_of(labels, np.argsort(labels.to_numpy(), kind="stable")))
    assert series.values.tolist() == numbers(len(labels))
    assert "clock_change" in [notice.code for notice in series.warnings]


@pytest.mark.parametrize("labels", [AUTUMN.strftime(LOCAL), with_offsets(AUTUMN)])
def test_a_long_table_keeps_its_keys_across_a_change_of_the_clock(labels):
    values = numbers(len(labels))
    rows = [f"{t},{site},{v}" for t, v in zip(labels, values, strict=True) for site in ("A", "B")]
    table = read_table("\n".join(["time,site,load", *rows]).encode())
    assert [(s.name, s.values.tolist()) for s in table.entries] == [("A", values), ("B", values)]


@pytest.mark.parametrize(
    "labels", [AUTUMN.strftime(LOCAL), AUTUMN.tz_convert("UTC").strftime(f"{LOCAL}Z")]
)
def test_a_time_zone_gives_its_clock_to_local_times_and_to_utc(labels):
    series = read(file_of(labels), time_zone="Europe/Berlin")
    assert series.dates == with_offsets(AUTUMN)
    assert Series.of(**asdict(FileSeries.of(series))).timeline == series.timeline


@pytest.mark.parametrize(("step", "form"), [("D", "%F"), ("MS", "%Y-%m")])
def test_a_time_zone_brings_midnights_back_from_utc(step, form):
    days = pd.date_range("2023-01-01", periods=100, freq=step, tz="Europe/Berlin")
    data = file_of(days.tz_convert("UTC").strftime("%F %TZ"))
    assert read(data, time_zone="Europe/Berlin").dates == list(days.strftime(form))


def test_minutes_are_read_from_workbooks_parquet_and_numbers():
    times = pd.date_range("2024-03-04", periods=300, freq="15min")
    frame, workbook = pd.DataFrame({"time": times, "load": numbers(300)}), io.BytesIO()
    frame.to_excel(workbook, index=False)
    seconds = (times - pd.Timestamp("1970")) // pd.Timedelta("1s")
    serials = np.round(seconds / 86_400 + 25_569, 5)
    for data in (workbook.getvalue(), frame.to_parquet(), file_of(seconds), file_of(serials)):
        assert read(data).dates == list(times.strftime(LOCAL))


def test_hours_that_are_read_a_little_late_are_hours():
    late = HOURS + pd.to_timedelta(np.random.default_rng(1).integers(0, 4, len(HOURS)), "min")
    assert read(file_of(late.strftime(LOCAL))).dates == list(HOURS.strftime(LOCAL))


def test_minutes_add_up_to_hours():
    times = pd.date_range("2024-03-04 00:20", periods=200, freq="20min")
    series = read(file_of(times.strftime(LOCAL)), frequency="hourly", repeated="sum")
    expected = pd.Series(numbers(200), times).resample("h").sum()[1:]  # It lacks 00:00.
    assert series.dates == list(expected.index.strftime(LOCAL))
    assert series.values.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("labels", "options", "code", "place"),
    [
        (HOURS.insert(30, HOURS[29]).strftime(LOCAL), {}, "repeated_date", "row 32"),
        (HOURS.strftime(LOCAL), {"time_zone": "Europe/Berlin"}, "invalid_date", "row 652"),
        (HOURS[::24].strftime("%F"), {"frequency": "business-daily"}, "uneven_dates", "row 7"),
    ],
)
def test_a_time_that_cannot_be_is_refused_with_its_row(labels, options, code, place):
    with pytest.raises(SablError, match=place) as caught:
        read(file_of(labels), **options)
    assert caught.value.code == code


@pytest.mark.parametrize(("name", "period"), [("five-minute", 12), ("weekdays-period-5", 5)])
@pytest.mark.parametrize("is_given", [True, False])
def test_short_files_have_their_own_cycle(name, period, is_given):
    data = (Path(__file__).parents[2] / "data" / "dated" / f"{name}.csv").read_bytes()
    series = read(data, period=period if is_given else None)
    assert (len(series), series.period, series.warnings) == (60, period, ())
