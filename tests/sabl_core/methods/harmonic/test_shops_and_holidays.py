"""Holidays that are found, closed days, changes of the week, and forecasts, with no options."""

import json

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.calendars import simulated
from sabl import SeasonalAdjuster, Spec, decompose, diagnose, run_round
from sabl_core.calendar.search import found_days

DAYS = pd.date_range("2020-01-01", "2024-12-31")
KNOWN = DAYS.year < 2024
WEEK = np.array([0.95, 0.95, 1, 1.05, 1.2, 1.15, 0.7])
NOISE = 0.02


def shop(factors=1.0, week=WEEK, seed=0):
    ranks, noise = np.arange(len(DAYS)), np.random.default_rng(seed).normal(0, NOISE, len(DAYS))
    level = 1000 * np.exp(ranks / 7000 + 0.15 * np.sin(2 * np.pi * ranks / 365.25) + noise)
    return pd.Series(level * week[DAYS.day_of_week] * factors, DAYS)


def is_off(country, subdivision=None):
    listed = holidays.country_holidays(country, subdivision, range(2020, 2025), observed=False)
    return DAYS.isin(pd.to_datetime(list(listed)))


def worst_spike(values):
    logs = np.log(pd.Series(values[values > 0]))
    return (logs - logs.rolling(31, center=True).median()).abs().max()


def rules(result):
    return {day.date for day in result.spec.calendar.days or ()}


def replays(series, result):
    stored = Spec.model_validate_json(result.spec.model_dump_json())
    return np.allclose(decompose(series, stored).adjusted, result.adjusted, 1e-9, equal_nan=True)


def test_holidays_are_found_named_held_and_forecast():
    series = shop(1 - 0.5 * is_off("DE", "NW"))
    result = decompose(series[KNOWN])
    assert (result.spec.calendar.country, rules(result)) == ("DE", {"11-01", "easter+60"})
    assert (
        "Corpus Christi" in {each.topic: each.choice for each in result.auto.decisions}["calendar"]
    )
    assert result.power == 0
    assert worst_spike(result.adjusted) < 5 * NOISE
    assert worst_spike(series[~KNOWN].to_numpy() / result.forecast.factors) < 7 * NOISE
    assert replays(series[KNOWN], result)
    assert rules(decompose(series, result.spec, refresh="last_outliers")) == rules(result)


@pytest.mark.parametrize("country", ["CN", "IL", "JP", "SA"])
def test_a_country_is_known_by_its_days_off(country):
    listed = holidays.country_holidays(country, years=range(2020, 2025))
    series = shop(np.where(list(map(listed.is_working_day, DAYS)), 1, 0.6), week=np.ones(7))
    result = decompose(series)
    assert result.spec.calendar.country == country
    assert np.diff(np.log(result.adjusted)).std() < 2 * NOISE
    assert replays(series, result)


def test_a_region_shows_beside_its_country_and_a_review_finds_it():
    series = shop(1 - 0.5 * is_off("CA", "ON"))
    first = decompose(series[:300], calendar={"country": "CA"})
    reviewed = decompose(series, first.spec, refresh="outliers")
    assert {"second monday of october", "monday from 05-18"} <= rules(reviewed)
    assert reviewed.spec.calendar.country == "CA"


def test_two_years_show_their_holidays_together():
    of_no_country = is_off("DE") & (DAYS.month != 10) & (DAYS.day_of_week != 4)
    result = decompose(shop(1 - 0.5 * of_no_country)[:731])
    assert {"easter+1", "easter+39", "easter+50"} <= rules(result)


def test_a_lunar_closure_is_found():
    new_years = pd.to_datetime(
        ["2020-01-25", "2021-02-12", "2022-02-01", "2023-01-22", "2024-02-10"]
    )
    distances = np.abs((DAYS.values[:, None] - new_years.values) / np.timedelta64(1, "D")).min(1)
    result = decompose(shop(1 - 0.7 * np.maximum(1 - distances / 11, 0)))
    assert {rule[:16] for rule in rules(result)} == {"chinese_new_year"}
    assert worst_spike(result.adjusted) < 6 * NOISE


def test_series_with_no_holidays_seldom_get_one():
    rng, found = np.random.default_rng(0), 0
    for step, years in [(1, 2), (1, 4), (7, 8)] * 30:
        days, logs = simulated(rng, step, years)
        none = np.zeros(len(days), dtype=bool)
        found += bool(found_days(days, logs, none, none, True))
    assert found <= 3  # At 1 in 100, more comes once in 80 seeds.


def test_a_written_calendar_serves_days_as_the_countrys_does():
    dates = ["01-01", "easter-2", "easter+1", "05-01", "easter+39", "easter+50", "10-03", "12-25"]
    series, off = shop(1 - 0.5 * is_off("DE"))[KNOWN], {"find_feasts": False}
    own = decompose(series, calendar=off | {"days": [*dates, "12-26"], "day_groups": ["mon-fri"]})
    assert_allclose(
        own.adjusted, decompose(series, calendar=off | {"country": "DE"}).adjusted, 1e-3
    )


def test_spans_of_any_length_and_holidays_that_share_a_week():
    spans = [
        (f"{y}-07-{1 + 5 * (y % 5):02}", f"{y}-09-{1 + y % 3 * 9:02}") for y in range(2020, 2025)
    ]
    inside = sum((start <= DAYS) & (end >= DAYS) for start, end in spans)
    days = [{"date": a, "end": b, "kind": "event", "name": "school"} for a, b in spans]
    series = shop((1 - 0.3 * inside) * (1 - 0.8 * is_off("DE")))
    calendar = {"country": "DE", "days": days}
    assert worst_spike(decompose(series, calendar=calendar).adjusted) < 6 * NOISE
    weeks = series.resample("W-SUN").sum()[1:-1]
    assert worst_spike(decompose(weeks, calendar=calendar).adjusted) < 3 * NOISE


def test_a_stored_spec_outlasts_new_names_for_its_holidays():
    series = shop(1 - 0.5 * is_off("DE"))
    first = decompose(series[KNOWN], calendar={"country": "DE"})
    text = first.spec.model_dump_json()
    assert "holiday: Ascension Day" in text
    renamed = json.loads(text.replace("Ascension Day", "Ascension").replace("Good Fr", "Holy Fr"))
    later = decompose(series[: KNOWN.sum() + 30], renamed, refresh="forecast_factors")
    assert_allclose(later.adjusted[: KNOWN.sum()], first.adjusted, rtol=1e-9)


@pytest.mark.parametrize("moves", [False, True])
def test_a_peak_on_a_closed_day_is_lost_or_moves(moves):
    is_peak = DAYS.is_month_end | (
        moves & (DAYS + pd.Timedelta(days=1)).is_month_end & (DAYS.day_of_week == 5)
    )
    result = decompose(shop(1 + is_peak)[DAYS.day_of_week < 6])
    assert rules(result) == {"last day of each month"}
    assert worst_spike(result.adjusted) < 5 * NOISE


def test_closed_days_stay_closed_whether_they_are_zeros_or_absent():
    is_open = (DAYS.day_of_week < 6) & ~is_off("DE")
    series = shop(is_open)
    zeros, absent = decompose(series[KNOWN]), decompose(series[KNOWN & is_open])
    assert_allclose(
        zeros.adjusted[is_open[KNOWN]], absent.adjusted[~np.isnan(absent.adjusted)], 0.02
    )
    assert not zeros.adjusted[~is_open[KNOWN]].any()
    assert zeros.adjusted.sum() == pytest.approx(series[KNOWN].sum(), rel=0.005)
    assert diagnose(zeros).verdict.status == "pass"
    assert_allclose(zeros.harmonic.forecasts.values, series[~KNOWN], rtol=6 * NOISE)
    assert_allclose(
        zeros.forecast.adjusted * zeros.forecast.factors, zeros.harmonic.forecasts.values
    )
    later = decompose(series[:1500], zeros.spec, refresh="forecast_factors")
    assert_allclose(later.adjusted[1461:], series[1461:1500] / zeros.forecast.factors[:39])


@pytest.mark.parametrize("sunday", [0, np.nan, 1.3])
def test_a_change_of_the_week_is_found(sunday):
    is_changed = (DAYS >= "2022-06-01") & (DAYS.day_of_week == 6)
    series = shop(np.where(is_changed, sunday, 1))
    result = decompose(series)
    [date] = result.spec.outliers.seasonal_breaks
    assert "2022-05-29" < date <= "2022-06-05"
    for side in ("2022-01", "2022-05"), ("2022-07", "2022-12"):
        adjusted = pd.Series(result.adjusted, pd.to_datetime(result.dates))[slice(*side)]
        assert worst_spike(adjusted.to_numpy()) < 4 * NOISE
    assert np.nansum(result.adjusted) == pytest.approx(series.sum(), rel=0.005)
    assert replays(series, result)


def test_sundays_that_open_every_summer_are_no_break():
    series = shop(1 + 0.8 * (DAYS.day_of_week == 6) * DAYS.month.isin([5, 6, 7, 8, 9]))
    assert decompose(series).spec.outliers.seasonal_breaks is None


def test_forecasts_of_hours_hold_their_share_of_the_values():
    hours = pd.date_range("2024-01-01", periods=24 * 140, freq="h")
    noise = np.random.default_rng(0).normal(0, 0.05, len(hours))
    values = np.exp(np.sin(hours.hour / 24 * 2 * np.pi) - 0.3 * (hours.day_of_week > 4) + noise)
    found = decompose(pd.Series(values, hours)[:-336]).harmonic.forecasts
    inside = (found.lower[:336] < values[-336:]) & (values[-336:] < found.upper[:336])
    assert 0.9 < inside.mean() < 0.995


def small_shop(kind):
    """Closed on Mondays."""
    series = shop(DAYS.day_of_week > 0)
    if kind == "refund":
        return series.mask(DAYS == "2022-06-07", -50)
    return pd.Series(np.random.default_rng(0).poisson(series * kind / 1000), DAYS, dtype=float)


@pytest.mark.parametrize("kind", [1.5, 6, "refund"])
def test_closed_days_stay_closed_among_small_counts_and_beside_a_refund(kind):
    series, closed = small_shop(kind), DAYS.day_of_week == 0
    adjuster = SeasonalAdjuster().fit(series[KNOWN])
    first = decompose(series[KNOWN])
    later = decompose(series, first.spec, refresh="forecast_factors")
    for result in (later, decompose(series, first.spec, refresh="last_outliers")):
        assert not result.adjusted[closed].any()
        assert result.adjusted.sum() == pytest.approx(series.sum(), rel=0.015)
    assert_allclose(later.adjusted + later.seasonal + later.calendar, series, atol=1e-9)
    assert_allclose(adjuster.transform(series), later.adjusted, atol=1e-9)
    assert not first.harmonic.forecasts.values[closed[~KNOWN]].any()
    assert replays(series[KNOWN], first)


def test_closed_hours_stay_closed_but_a_night_that_fades_in_is_blended():
    hours = pd.date_range("2024-01-01", periods=24 * 70, freq="h")
    rng, is_open = np.random.default_rng(0), (hours.hour >= 9) & (hours.hour < 18)
    counts = decompose(pd.Series(rng.poisson(2 * is_open), hours))
    assert np.array_equal(counts.adjusted > 0, is_open)
    assert counts.adjusted[is_open].mean() == pytest.approx(2, rel=0.1)
    light = np.maximum(np.sin((hours.hour - 5.9) / 12.2 * np.pi), 0) * rng.uniform(0.5, 1, 24 * 70)
    solar = decompose(pd.Series(light, hours))
    assert solar.adjusted.min() > 0
    assert solar.harmonic.forecasts.values[:5].max() < 0.02


def test_sundays_that_open_only_in_december_are_adjusted_and_forecast():
    is_open = (DAYS.day_of_week < 6) | (DAYS.month == 12)
    series = shop(is_open)
    result = decompose(series[KNOWN])
    assert worst_spike(result.adjusted) < 5 * NOISE
    advent = (DAYS.day_of_week == 6)[~KNOWN] & is_open[~KNOWN]
    assert np.array_equal(result.harmonic.forecasts.values > 0, is_open[~KNOWN])
    assert_allclose(result.harmonic.forecasts.values[advent], series[~KNOWN][advent], 6 * NOISE)


def test_forecasts_keep_the_latest_opening_hours():
    hours = pd.date_range("2024-01-01", periods=24 * 280, freq="h")
    is_open = (hours.hour >= 9) & (hours.hour < np.where(hours < "2024-06-01", 22, 17))
    values = np.random.default_rng(0).normal(200, 10, len(hours)) * is_open
    found = decompose(pd.Series(values, hours)[:-168]).harmonic.forecasts
    assert np.array_equal(found.values[:168] > 0, is_open[-168:])


def test_a_closed_day_is_a_pattern_where_the_open_ones_have_none():
    counts = np.random.default_rng(0).poisson(5 * (DAYS.day_of_week > 0))
    result = decompose(pd.Series(counts, DAYS)[:1000])
    assert [each.code for each in result.warnings] == ["zeros_set_aside"]
    assert diagnose(result).verdict.status == "pass"


def test_days_that_were_left_as_they_were_stay_so_a_month_later():
    series = pd.Series(np.random.default_rng(0).normal(100, 1, len(DAYS)), DAYS)
    later = decompose(series, decompose(series[:-31]).spec, refresh="forecast_factors")
    assert_allclose(later.adjusted, series)


def test_a_month_of_new_days_is_no_change_of_the_model():
    first = run_round({"shop": shop()[:800]})
    [row] = run_round({"shop": shop()[:830]}, specs=first.specs).rows
    assert not [change for change in row.changed if "since" in change]


@pytest.mark.parametrize(("months", "length"), [([12], 1096), ([7, 8], 731)])
def test_a_busy_spell_with_sharp_edges_is_seasonal_and_no_holiday(months, length):
    result = decompose(shop(1 + 0.2 * DAYS.month.isin(months))[:length])
    assert "ls" not in {outlier.type for outlier in result.harmonic.outliers}
    assert not rules(result)
    assert np.std(np.log(result.adjusted) - np.arange(length) / 7000) < 1.25 * NOISE


def test_holidays_on_one_weekday_at_the_end_are_no_break():
    """Three of the five Thursdays of October 2024 were holidays in Israel, each with its eve."""
    off = is_off("IL")
    result = decompose(shop(np.where(off, 0.6, 1 + 0.4 * np.roll(off, -1)))["2023":"2024-10-31"])
    assert result.spec.outliers.seasonal_breaks is None


@pytest.mark.parametrize("calendar", [None, {"country": "TR"}])
def test_three_ramadans_are_found_beside_their_country(calendar):
    eids = pd.to_datetime(["2022-05-02", "2023-04-21", "2024-04-10"])
    fasts = sum((eid - pd.Timedelta(days=30) <= DAYS) & (eid > DAYS) for eid in eids)
    series = shop(np.where(is_off("TR"), 0.5, 1 + 0.35 * fasts))["2022":]
    result = decompose(series, calendar=calendar)
    assert rules(result) == {"eid_al_fitr-30"}
    assert np.std(np.log(result.adjusted) - np.arange(len(series)) / 7000) < 1.25 * NOISE


@pytest.mark.parametrize("opened", ["2022-10-01", "2023-07-20", "2023-11-01"])
def test_zeros_before_a_shop_opened_close_no_day_ahead(opened):
    series = shop((DAYS.day_of_week < 6) & (opened <= DAYS))
    forecasts = decompose(series[KNOWN]).harmonic.forecasts.values
    assert np.array_equal(forecasts > 0, series[~KNOWN] > 0)
    assert_allclose(forecasts[:14], series[~KNOWN][:14], 0.15)


def test_a_shop_that_was_all_zeros_in_its_first_round_is_adjusted_once_it_trades():
    series, spec = shop((DAYS.day_of_week < 6) & (DAYS >= "2024-09-01")), None
    for end in ("2024-08-31", "2024-09-04", "2024-12-31"):
        result = decompose(series[:end], spec, refresh="last_outliers")
        spec = result.spec
    assert worst_spike(result.adjusted) < 4 * NOISE


@pytest.mark.parametrize(("shut", "reopens"), [("2023-10-01", False), ("2023-12-01", True)])
def test_a_shop_that_has_been_shut_for_eight_weeks_is_forecast_to_stay_so(shut, reopens):
    forecasts = decompose(shop(shut > DAYS)[KNOWN]).harmonic.forecasts.values
    assert ((forecasts > 0) == reopens).all()


def test_a_shop_that_shuts_each_winter_is_forecast_to_open_again():
    series = shop(DAYS.month.isin(range(4, 10)))
    forecasts = decompose(series[KNOWN]).harmonic.forecasts.values
    assert forecasts.sum() == pytest.approx(series[~KNOWN].sum(), rel=0.03)
