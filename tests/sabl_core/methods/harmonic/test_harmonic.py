"""Harmonic regression finds what was planted in made-up weeks, days and hours."""

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sabl_core import SablError, Series, Spec, decompose


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def noise(length, deviation=0.01, seed=0):
    return np.random.default_rng(seed).normal(scale=deviation, size=length)


def year_angle(dates):
    return 2 * np.pi * (dates.day_of_year.to_numpy() - 0.5) / (365 + dates.is_leap_year)


def named(dates, country, name):
    calendar = holidays.country_holidays(
        country, years=range(dates[0].year, dates[-1].year + 2), observed=False, language="en_US"
    )
    return dates.normalize().isin(pd.to_datetime(calendar.get_named(name)))


def adjust(logs, dates, **options):
    return decompose(pd.Series(np.exp(logs), dates), **{"method": "harmonic", "power": 0} | options)


def removed(result):
    """Centred, as the planted effects are. The level correction moves it by about a constant."""
    effects = result.transformed.seasonal + result.transformed.calendar
    return effects - effects.mean()


def codes(result):
    return [warning.code for warning in result.warnings]


def effects(result):
    return {holiday.name: holiday for holiday in result.harmonic.holidays}


DAYS = pd.date_range("2015-01-01", "2020-12-31")
KNOWN = DAYS < "2020"
WEEKLY = 0.1 * np.cos(2 * np.pi * DAYS.day_of_week.to_numpy() / 7)
YEARLY = 0.2 * np.sin(year_angle(DAYS))
HOLIDAYS = -0.4 * named(DAYS, "US", "Thanksgiving") - 0.2 * named(DAYS, "US", "Memorial")
TRUTH = WEEKLY + YEARLY + HOLIDAYS - HOLIDAYS.mean()
LOGS = 5 + TRUTH + noise(len(DAYS)) + noise(len(DAYS), 0.001, seed=1).cumsum()
US = {"country": "US"}


@pytest.fixture(scope="module")
def days():
    return adjust(LOGS[KNOWN], DAYS[KNOWN], calendar=US)


def test_each_cycle_is_found_apart(days):
    cycles = {cycle.cycle: cycle.values for cycle in days.harmonic.cycles}
    assert list(cycles) == ["weekly", "monthly", "yearly"]
    assert rms(cycles["weekly"] - WEEKLY[KNOWN]) < 0.002
    assert rms(cycles["yearly"] - YEARLY[KNOWN]) < 0.005
    assert rms(cycles["monthly"]) < 0.001
    assert days.factors.seasonal.mean() == pytest.approx(1, abs=0.001)
    assert codes(days) == []


def test_the_cycles_add_up_to_the_seasonal_and_to_its_forecast():
    result = decompose(pd.Series(LOGS, DAYS)[:800], method="harmonic", power=1)
    cycles = result.harmonic.cycles
    assert_allclose(sum(cycle.values for cycle in cycles), result.seasonal, atol=1e-12)
    assert_allclose(sum(cycle.forecast for cycle in cycles), result.forecast.seasonal, atol=1e-12)


def test_holidays_are_reported_by_name(days):
    found = effects(days)
    for name, planted in (("Thanksgiving Day", -0.4), ("Memorial Day", -0.2), ("Labor Day", 0)):
        assert abs(found[name].effect - planted) < 3 * found[name].standard_error
        # The mean of five days, each with noise of 0.01.
        assert found[name].standard_error == pytest.approx(0.01 / np.sqrt(5), rel=0.3)
    thanksgiving = found["Thanksgiving Day"]
    assert thanksgiving.occurrences == 5
    assert_allclose(thanksgiving.profile, -0.4 * np.equal(thanksgiving.offsets, 0), atol=0.015)


def test_a_year_of_forecast_factors_has_the_holidays(days):
    assert days.forecast.dates == DAYS[~KNOWN].strftime("%Y-%m-%d").tolist()
    planted = np.exp(TRUTH[~KNOWN])
    assert_allclose(days.forecast.factors, planted / planted.mean(), rtol=0.025)


def test_standard_errors_are_the_size_of_the_errors(days):
    scaled = (removed(days) - TRUTH[KNOWN]) / days.standard_errors.adjusted
    assert 0.4 < rms(scaled) < 1.5
    assert np.nanstd(days.harmonic.residuals) == pytest.approx(1, abs=0.1)


def test_the_spec_replays_and_searches_only_new_data(days):
    stored = Spec.model_validate_json(days.spec.model_dump_json())
    replay = decompose(pd.Series(np.exp(LOGS), DAYS)[KNOWN], stored)
    assert replay.spec == days.spec
    assert_allclose(replay.adjusted, days.adjusted, rtol=1e-9)
    spikes = 0.3 * DAYS.isin(pd.to_datetime(["2017-03-14", "2020-03-17"]))
    update = decompose(pd.Series(np.exp(LOGS + spikes), DAYS), stored)
    assert [(o.type, o.date) for o in update.harmonic.outliers] == [("ao", "2020-03-17")]
    assert update.spec.harmonic.variances == days.spec.harmonic.variances
    with pytest.raises(SablError, match="Give their `power`"):
        decompose(pd.Series(LOGS, DAYS), stored, power=None)


def test_spikes_that_no_rule_explains_ask_for_a_country():
    logs, dates = (LOGS - HOLIDAYS)[:400], DAYS[:400]
    assert "country_needed" not in codes(adjust(logs, dates))
    warning = adjust(logs - 0.4 * np.isin(range(400), [70, 160, 265]), dates).warnings[-1]
    assert warning.code == "country_needed"
    assert str(dates[160].date()) in warning.message


def test_outliers_stay_in_the_adjusted_series():
    extra = 0.3 * (DAYS == "2016-03-15") - 0.2 * (DAYS >= "2018-08-08")
    result = adjust((LOGS + extra)[KNOWN], DAYS[KNOWN], calendar=US)
    found = {(o.type, o.date): o.effect for o in result.harmonic.outliers}
    assert found == pytest.approx({("ao", "2016-03-15"): 0.3, ("ls", "2018-08-08"): -0.2}, abs=0.03)
    assert rms(removed(result) - TRUTH[KNOWN]) < 0.006


@pytest.mark.parametrize(("step", "deviation"), [(1, 0.01), (1, 0.04), (7, 0.02)])
def test_a_collapse_and_its_recovery_leave_no_hump_in_other_years(step, deviation):
    """In little noise it shows as shifts, and in more as a steep slope."""
    dates, truth = DAYS[::step], YEARLY[::step]
    since = (dates - pd.Timestamp("2018-03-10")).days.to_numpy()
    collapse = np.interp(since, [0, 25, 45, 120, 400], [0, -3, -3, -1, 0])
    result = adjust(truth + collapse + noise(len(dates), deviation), dates)
    assert "2018-02" < result.harmonic.upheavals[0].start < "2018-03-15"
    assert rms(removed(result) - truth) < 0.01
    assert_allclose(
        decompose(Series.of(result.observed, dates=result.dates), result.spec).adjusted,
        result.adjusted,
    )


def test_a_date_that_stands_out_every_year_is_removed():
    valentine = 0.8 * ((DAYS.month == 2) & (DAYS.day == 14))
    result = adjust((LOGS + valentine)[KNOWN], DAYS[KNOWN], calendar=US)
    assert_allclose((removed(result) - TRUTH[KNOWN])[valentine[KNOWN] > 0], 0.8, atol=0.03)
    assert result.harmonic.outliers == []


def test_the_weekend_is_the_countrys_own():
    """A Saudi holiday costs a day's work on Sunday, and nothing on Friday."""
    dates = pd.date_range("2014-01-01", "2023-12-31")
    works = ~dates.day_of_week.isin([4, 5])
    lost = named(dates, "SA", "National Day Holiday") & works
    result = adjust(0.5 * (works & ~lost) + noise(len(dates)), dates, calendar={"country": "SA"})
    assert rms(result.transformed.irregular[named(dates, "SA", "National Day Holiday")]) < 0.02
    assert effects(result)["National Day Holiday"].occurrences == lost.sum() < 10
    assert effects(result)["National Day Holiday"].effect == pytest.approx(-0.5, abs=0.02)


def test_subdivisions_feasts_and_own_holidays():
    dates, fair = DAYS[KNOWN], ["2015-09-12", "2016-10-04", "2017-08-30", "2018-09-20"]
    corpus_christi = pd.to_datetime(["2015-06-04", "2016-05-26", "2017-06-15", "2018-05-31"])
    planted = {
        "Corpus Christi": -0.3 * dates.isin([*corpus_christi, pd.Timestamp("2019-06-20")]),
        "chinese_new_year": -0.2
        * (lunar := named(dates, "SG", "Chinese New Year"))
        * ~np.roll(lunar, 1),
        "fair": 0.4 * dates.isin(pd.to_datetime(fair)),
    }
    own = [{"feast": "chinese_new_year"}, {"name": "fair", "dates": fair}]
    calendar = {"country": "DE", "subdivision": "BY", "holidays": own}
    result = adjust(sum(planted.values()) + noise(len(dates)), dates, calendar=calendar)
    for name, values in planted.items():
        assert effects(result)[name].effect == pytest.approx(values[values != 0][0], abs=0.02)
    assert "holiday_dates_absent" in codes(result)


@pytest.mark.parametrize("component", ["calendar", "seasonal", "trend", "irregular"])
def test_a_regressor_goes_to_its_component(component):
    dates, heat = DAYS[:300], 20 + noise(310, 3, seed=3)
    regressor = {"name": "heat", "values": heat.tolist(), "component": component, "centre": 0}
    values = pd.Series(WEEKLY[:300] + 0.02 * heat[:300] + noise(300), dates)
    result = decompose(values, method="harmonic", power=1, regressors=[regressor])
    assert result.harmonic.regression[0].value == pytest.approx(0.02, abs=0.001)
    expected = {"trend": 0, "seasonal": WEEKLY[:300], "calendar": 0, "irregular": 0}
    expected[component] = expected[component] + 0.02 * heat[:300]
    for name, values in expected.items():
        assert rms(getattr(result.transformed, name) - values) < 0.02
    is_removed = component in ("calendar", "seasonal")
    assert len(result.forecast.dates) == (10 if is_removed else 366)
    assert ("forecast_shortened" in codes(result)) == is_removed


WEEKS = pd.date_range("2000-01-01", periods=1044, freq="7D")


def new_year_bump(dates):
    years = (year_angle(dates) / (2 * np.pi) + 0.5) % 1 - 0.5
    bump = 0.3 * np.exp(-((years / 0.03) ** 2) / 2)
    return bump - bump.mean()


def test_a_peak_at_new_year_does_not_drift_against_the_weeks():
    """At a whole period of 52, STL's worst error here is 0.06 or more."""
    result = adjust(new_year_bump(WEEKS) + noise(len(WEEKS)), WEEKS)
    assert np.abs(removed(result) - new_year_bump(WEEKS)).max() < 0.01
    assert len(result.forecast.dates) == 53


def test_stl_follows_the_same_peak_at_a_fractional_period():
    logs, errors = new_year_bump(WEEKS) + noise(len(WEEKS)), {}
    for period in (52, 52.1775):
        stl = {"periods": [period], "seasonal_window": 21, "seasonal_degree": 0}
        result = adjust(logs[:-52], WEEKS[:-52], method="stl", stl=stl)
        seasonal = np.append(result.transformed.seasonal, result.forecast.seasonal)
        errors[period] = np.abs(seasonal - new_year_bump(WEEKS)).max()
        stored = Spec.model_validate_json(result.spec.model_dump_json())
        assert_allclose(
            decompose(pd.Series(result.observed, WEEKS[:-52]), stored).adjusted, result.adjusted
        )
    assert errors[52.1775] < 0.02
    assert errors[52] > 0.08


def test_a_week_may_be_dated_by_its_start_or_end_or_number():
    every_day = pd.date_range("2010-01-04", periods=7 * 520)
    lost = -0.3 * named(every_day, "US", "Independence Day").reshape(-1, 7).any(axis=1)
    values, mondays, sundays = np.exp(lost + noise(520)), every_day[::7], every_day[6::7]
    options = {"method": "harmonic", "power": 0, "calendar": US}
    by_start = decompose(pd.Series(values, mondays), **options)
    assert rms(removed(by_start) - lost + lost.mean()) < 0.005
    by_end = decompose(pd.Series(values, sundays), **options)
    assert_allclose(by_end.adjusted, by_start.adjusted)
    by_number = decompose(values, start="2010-W01", **options)
    assert_allclose(by_number.adjusted, by_start.adjusted)
    told = decompose(pd.Series(values, mondays), harmonic={"week_dated_by": "end"}, **options)
    assert not np.allclose(told.adjusted, by_start.adjusted)


def test_a_holiday_in_weeks_is_found():
    every_day = pd.date_range("2005-01-02", periods=7 * 780)
    lost = -0.2 * named(every_day, "US", "Thanksgiving").reshape(-1, 7).any(axis=1)
    [found] = adjust(lost + noise(780), every_day[6::7]).spec.calendar.days
    assert found.date == "fourth thursday of november"


def test_business_days_come_back_as_given():
    open_days = KNOWN & (DAYS.day_of_week < 5)
    result = adjust(LOGS[open_days], DAYS[open_days], calendar=US)
    assert (result.frequency, result.period) == ("business-daily", 5)
    assert result.dates == DAYS[open_days].strftime("%Y-%m-%d").tolist()
    assert result.forecast.dates[:4] == ["2020-01-01", "2020-01-02", "2020-01-03", "2020-01-06"]
    assert np.std(removed(result) - TRUTH[open_days]) < 0.005


def hourly_pattern(times):
    hours = times.hour.to_numpy() + times.minute.to_numpy() / 60
    peak = 0.4 * np.exp(-(((hours - 8) / 1.5) ** 2)) * (times.day_of_week < 5)
    return peak + 0.2 * np.sin(2 * np.pi * hours / 24)


def test_hours_follow_the_local_clock_through_its_changes():
    times = pd.date_range("2023-03-01", "2023-11-20", freq="h", tz="Europe/Berlin")
    logs = hourly_pattern(times) + noise(len(times))
    logs[2000] += 1
    result = adjust(logs, times)
    assert [cycle.cycle for cycle in result.harmonic.cycles] == ["daily", "weekly", "monthly"]
    errors = removed(result) - hourly_pattern(times)
    assert np.abs(errors - errors.mean()).max() < 0.015
    first = result.dates.index("2023-10-29T02:00+02:00")
    assert result.dates[first + 1] == "2023-10-29T02:00+01:00"
    assert all(cycle.values[first] == cycle.values[first + 1] for cycle in result.harmonic.cycles)
    assert "2024-03-31T03:00+02:00" in result.forecast.dates
    replay = decompose(pd.Series(np.exp(logs), times), result.spec)
    assert_allclose(replay.adjusted, result.adjusted, rtol=1e-9)


def test_quarter_hours_of_opening_times():
    times = pd.date_range("2024-01-01", "2024-03-01", freq="15min")
    closing = np.select([times.day_of_week < 5, times.day_of_week == 5], [18, 12], 0)
    times = times[(times.hour >= 7) & (times.hour < closing)][5:-7]
    result = adjust(hourly_pattern(times) + noise(len(times)), times)
    assert result.dates == times.strftime("%Y-%m-%dT%H:%M").tolist()
    assert np.std(removed(result) - hourly_pattern(times)) < 0.006


def test_a_smooth_stock_keeps_no_yearly_wave():
    """Its swings of a few weeks call for a slope so free that it would take the yearly wave."""
    dates = pd.bdate_range("2012-01-01", "2017-12-31")
    wave = 0.008 * np.sin(year_angle(dates) - 2)
    swings = np.convolve(noise(len(dates), 6e-4, seed=5), np.hanning(14), "same")
    result = adjust(wave + swings + noise(len(dates), 4e-4).cumsum(), dates)
    assert result.spec.harmonic.variances[0].slope == 0
    assert rms(removed(result) - wave) < 0.001


@pytest.mark.parametrize(
    ("options", "cycles"),
    [
        ({"cycles": ["weekly"]}, ["weekly"]),
        ({"yearly_harmonics": 1}, ["weekly", "monthly", "yearly"]),
    ],
)
def test_cycles_and_harmonics_can_be_chosen(options, cycles):
    second = 0.1 * np.sin(2 * year_angle(DAYS[:800]))
    result = adjust(WEEKLY[:800] + second + noise(800), DAYS[:800], harmonic=options)
    assert result.spec.harmonic.cycles == cycles
    assert rms(removed(result) - WEEKLY[:800]) < 0.02


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_extreme_units_change_nothing(unit):
    options = {"start": "2020-01-01", "frequency": "daily", "method": "harmonic", "power": 1}
    expected = decompose(LOGS[:100], **options).adjusted
    assert_allclose(decompose(LOGS[:100] * unit, **options).adjusted / unit, expected, rtol=1e-6)


@pytest.mark.parametrize("frequency", ["weekly", "daily", "hourly"])
def test_a_constant_series_is_its_own_trend(frequency):
    result = decompose([7.3] * 200, start="2020-01-01", frequency=frequency, method="harmonic")
    assert_allclose([result.trend, result.adjusted], 7.3)


@pytest.mark.parametrize(
    ("length", "frequency", "options", "code", "words"),
    [
        (48, "monthly", {}, "unsupported_frequency", "is monthly"),
        (70_000, "daily", {}, "too_much_work", "60,000"),
        (100, "daily", {"harmonic": {"cycles": ["yearly"]}}, "too_short", "spans 100 days"),
        (100, "daily", {"harmonic": {"cycles": ["daily"]}}, "invalid_spec", "among weekly"),
        (100, "daily", {"harmonic": {"week_dated_by": "end"}}, "invalid_spec", "ignored"),
        (100, "daily", {"calendar": {"leap_year": "on"}}, "invalid_spec", "calendar.leap_year"),
        (100, "daily", {"calendar": {"country": "XX"}}, "unknown_country", "XX"),
        (100, "daily", {"outliers": {"detect": ["tc"]}}, "invalid_spec", "outliers.detect"),
        (
            100,
            "daily",
            {"harmonic": {"upheavals": [{"start": "1899-01", "end": "1901-01"}]}},
            "invalid_spec",
            "whole series",
        ),
        (100, "daily", {"model": {}}, "invalid_spec", "`model`"),
        (
            100,
            "daily",
            {"regressors": [{"name": "x", "values": [1.0] * 90}]},
            "regressor_too_short",
            "Add 10",
        ),
        (
            100,
            "daily",
            {"regressors": [{"name": "x", "values": [1.0] * 100}]},
            "collinear_regressors",
            "'x'",
        ),
    ],
)
def test_refusals(length, frequency, options, code, words):
    series = Series.of(noise(length), start="1900-01-01", frequency=frequency)
    with pytest.raises(SablError, match=words) as refusal:
        decompose(series, method="harmonic", **options)
    assert refusal.value.code == code


def test_a_trend_within_the_day_is_no_daily_cycle():
    times = pd.date_range("2024-01-01", periods=24 * 20, freq="h")
    result = adjust(np.arange(len(times)) / 200 + noise(len(times), 0.001), times)
    assert rms(removed(result)) < 0.002


def test_a_stock_that_moves_on_business_days_loses_all_of_its_monthly_cycle():
    days = np.arange("2020-01-01", "2021-07-01", dtype="datetime64[D]")
    days = days[np.is_busday(days)]
    month = days.astype("datetime64[M]")
    wave = np.sin(2 * np.pi * np.busday_count(month, days) / np.busday_count(month, month + 1))
    level = 100 + np.random.default_rng(0).normal(scale=0.05, size=len(days)).cumsum()
    dates = np.datetime_as_string(days).tolist()
    result = decompose(level + wave, dates=dates, method="harmonic", power=1)
    assert np.std(result.adjusted - level) < 0.05
