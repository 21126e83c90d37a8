"""Business days, opening hours, minutes, ISO weeks, UTC offsets and clock changes."""

import numpy as np
import pandas as pd
import pytest

from sabl_core import SablError, Series, decompose
from sabl_core.diagnostics.adjustment import timeline_of


def labels(times, form="%Y-%m-%dT%H:%M"):
    return times.strftime(form).tolist()


def with_offsets(times):
    return [time.isoformat(timespec="minutes") for time in times]


def series_of(dates, **options):
    return Series.of(np.arange(1.0, len(dates) + 1), dates=dates, **options)


def every_label_leads_back(series):
    dates, timeline = series.dates, series.timeline
    found = [timeline.position(date, "date") for date in dates]
    return found == list(range(len(dates))) and series.window(3, 9).dates == dates[3:9]


@pytest.mark.parametrize(("mask", "period"), [("1111100", 5), ("1111001", 5), ("1111110", 6)])
def test_business_days_have_no_weekends(mask, period):
    days = labels(pd.bdate_range("2024-03-06", periods=60, freq="C", weekmask=mask), "%Y-%m-%d")
    series = series_of(days[:40])
    assert (series.timeline.frequency, series.period) == ("business-daily", period)
    assert series.timeline.labels(0, 60) == days
    assert series.timeline.phase == 2  # It starts on a Wednesday.
    assert series.warnings == ()
    assert every_label_leads_back(series)


def test_business_days_from_a_start():
    series = Series.of([1, 2, 3], start="2024-03-07", frequency="business-daily")
    assert series.dates == ["2024-03-07", "2024-03-08", "2024-03-11"]
    with pytest.raises(SablError, match="on a weekend"):
        Series.of([1, 2, 3], start="2024-03-09", frequency="business-daily")


def test_an_absent_workday_is_missing_and_a_period_of_seven_keeps_weekends():
    days = labels(pd.bdate_range("2024-03-04", periods=20), "%Y-%m-%d")
    assert np.isnan(series_of(days[:7] + days[8:]).values).nonzero()[0].tolist() == [7]
    whole = series_of(days, period=7)
    assert (whole.timeline.frequency, len(whole)) == ("daily", 26)


def test_sparse_days_are_not_business_days():
    days = pd.date_range("2024-01-01", periods=21)[[0, 1, 2, 8, 9, 10, 14, 15, 17, 18]]
    assert series_of(labels(days, "%Y-%m-%d")).timeline.frequency == "daily"


@pytest.mark.parametrize(("saturday_until", "period"), [(0, 8), (17, 8), (12, 43)])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_opening_hours(saturday_until, period, zone):
    times = pd.date_range("2024-02-26", "2024-04-30", freq="h", tz=zone)
    until = np.select([times.day_of_week < 5, times.day_of_week == 5], [17, saturday_until], 0)
    dates = with_offsets(times[(times.hour >= 9) & (times.hour < until)])
    series = series_of(dates[:-30])
    assert series.period == period
    assert series.timeline.labels(0, len(dates)) == dates
    assert every_label_leads_back(series)


def test_minutes_have_a_cycle_of_a_day_or_if_they_are_few_of_an_hour():
    dates = labels(pd.date_range("2024-03-04 00:05", periods=600, freq="5min"))
    series = series_of(dates)
    assert (series.timeline.frequency, series.period, series.timeline.phase) == ("5-minute", 288, 1)
    assert series.dates == dates
    assert series_of(dates[:60]).period == 12


def test_iso_weeks_include_the_fifty_third():
    dates = ["2020-W52", "2020-W53", "2021-W01"]
    assert Series.of([1, 2, 3], start="2020-W52").dates == series_of(dates).dates == dates
    assert str(series_of(dates).timeline.moments(1, 2)[0]) == "2020-12-28"
    with pytest.raises(SablError, match="not a date"):
        series_of(["2021-W52", "2021-W53"])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_offsets_and_zones_agree_with_pandas(zone):
    times = pd.date_range("2023-03-20", "2023-11-05", freq="30min", tz=zone)
    dates, naive = with_offsets(times), labels(times)
    in_utc = labels(times.tz_convert("UTC"), "%Y-%m-%dT%H:%M:%SZ")
    assert series_of(dates).dates == dates
    for given in (dates, naive, in_utc):
        assert series_of(given, time_zone=zone).dates == dates
    started = Series.of([1.0] * 99, start=naive[0], frequency="30-minute", time_zone=zone)
    assert started.timeline.labels(0, len(dates)) == dates
    around = started.timeline.shifted(len(dates) - 400)
    assert [around.position(date, "date") for date in dates[-400:]] == list(range(400))


def test_a_repeated_hour_with_no_offset_is_a_clock_change():
    dates = labels(pd.date_range("2023-10-27", "2023-10-31", freq="h", tz="Europe/Berlin"))
    series = series_of(dates)
    assert series.dates == dates
    assert [warning.code for warning in series.warnings] == ["clock_change"]
    assert series.timeline.position(dates[-1], "date") == len(dates) - 1


def test_days_in_a_zone_are_its_own_days():
    midnights = pd.date_range("2023-03-20", periods=20, tz="Europe/Berlin")
    days = labels(midnights, "%Y-%m-%d")
    assert series_of(with_offsets(midnights)).dates == days
    in_utc = with_offsets(midnights.tz_convert("UTC"))
    assert series_of(in_utc, time_zone="Europe/Berlin").dates == days


def test_a_results_dates_give_back_its_timeline():
    times = pd.date_range("2023-10-02", "2023-11-10", freq="h", tz="Europe/Berlin")
    for kept in (times, times[times.day_of_week < 5]):
        values = pd.Series(np.random.default_rng(0).normal(size=len(kept)), kept)
        result = decompose(values, method="stl", power=1)
        assert timeline_of(result).labels(0, len(kept)) == result.dates == with_offsets(kept)


NOON = [f"2023-10-29T{hour}:00" for hour in (10, 11, 12, 12, 13)]
SPRING = [f"2023-03-26T0{hour}:00" for hour in range(4)]


@pytest.mark.parametrize(
    ("dates", "zone", "code"),
    [
        (NOON, None, "repeated_date"),
        (SPRING, "Europe/Berlin", "invalid_date"),
        (SPRING, "Europe/Atlantis", "unknown_time_zone"),
        (SPRING, "Europe", "unknown_time_zone"),
        ([*SPRING, "2023-03-26T04:00Z"], None, "conflicting_dates"),
        ([*SPRING, "2023-03-26T04:30"], None, "uneven_dates"),
        (["2023-03-26T04:60"], None, "invalid_date"),
    ],
)
def test_refusals(dates, zone, code):
    with pytest.raises(SablError) as refusal:
        series_of(dates, time_zone=zone)
    assert refusal.value.code == code


def test_a_spec_that_counts_seven_days_a_week_gets_the_weekends_as_gaps():
    days = pd.bdate_range("2020-01-06", periods=600)
    values = pd.Series(np.random.default_rng(0).normal(size=600), days)
    spec = {"method": "stl", "power": 1, "stl": {"periods": [7, 365]}}
    expected = decompose(values.asfreq("D"), spec)
    np.testing.assert_array_equal(decompose(values, spec).adjusted, expected.adjusted)


@pytest.mark.parametrize(
    ("start", "frequency", "expected"),
    [
        ("1969-11", "monthly", ["1968-10", "1969-11", "1970-01"]),
        ("1969-11", "bimonthly", ["1967-09", "1969-11", "1970-03"]),
        ("1969-Q4", "quarterly", ["1966-Q3", "1969-Q4", "1970-Q2"]),
        ("0999-H2", "half-yearly", ["0993-H1", "0999-H2", "1000-H2"]),
    ],
)
def test_one_label_is_that_of_its_place_in_a_span(start, frequency, expected):
    timeline = Series.of([1.0], start=start, frequency=frequency).timeline
    assert [timeline.label(position) for position in (-13, 0, 2)] == expected
    assert [timeline.label(position) for position in range(-30, 30)] == timeline.labels(-30, 30)
