import numpy as np
import pytest
from holidays import country_holidays
from pydantic import ValidationError

from sabl import datasets
from sabl_core import SablError, Series, decompose
from sabl_core.calendar.periods import Periods, year_of
from sabl_core.calendar.rules import feast_dates
from sabl_core.spec.calendar import CalendarOptions
from tests.regarima import AIRLINE, airline_values, estimates, fitted, monthly, quarterly
from tests.synthetic import warning_codes

DAYS = np.arange("2001-01-01", "2013-01-01", dtype="datetime64[D]")
MONTHS = Periods.of(monthly([1]).timeline, 0, 144)


def monthly_totals(daily):
    return np.bincount((DAYS.astype("datetime64[M]") - np.datetime64("2001-01")).astype(int), daily)


def with_calendar(series, power=1, **calendar):
    return fitted(series, power, model=AIRLINE, calendar=calendar)


def test_tests_keep_the_effects_that_the_paper_found_and_no_others():
    def found(name, power):
        calendar = with_calendar(datasets.load(name), power).spec.calendar
        return calendar.trading_day, calendar.easter

    assert found("mens_clothing", 0) == ("on", "on")
    assert found("employed_males", 1) == ("off", "off")
    assert found("variety_stores", 0) == ("off", "off")  # The authors had taken both out.


def test_a_test_picks_the_contrasts_that_fit():
    for days, kind in [("1111100", "weekday"), ("0000110", "six_day")]:
        series = monthly(airline_values() + monthly_totals(2 * np.is_busday(DAYS, days)))
        assert with_calendar(series, trading_day="test").spec.calendar.day_contrasts == kind


def test_a_significance_level_is_stricter_than_aicc():
    def kept(**options):
        series = (monthly(airline_values(seed=seed)) for seed in range(40))
        return sum(bool(with_calendar(s, **options).fit.regression) for s in series)

    assert kept(significance=0.001) <= 1 < 5 <= kept()


def test_under_logs_a_leap_day_is_presumed_to_bring_a_days_share():
    flow = monthly_totals(1 + np.is_busday(DAYS)) * np.exp(airline_values() / 100)
    result = with_calendar(monthly(flow), 0, trading_day="test")
    assert estimates(result.fit)["leap_year"] == pytest.approx(12 / 365.25)
    assert result.spec.calendar.coefficients[0].name == "leap_year"


def test_leap_year_can_be_set_apart_from_trading_day():
    series = monthly(airline_values() + 20 * MONTHS.leap_year())
    assert "leap_year" not in estimates(
        with_calendar(series, trading_day=True, leap_year=False).fit
    )
    for choice in ("on", "test"):
        assert estimates(with_calendar(series, leap_year=choice).fit)["leap_year"] == pytest.approx(
            20, 0.1
        )


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_dividing_by_month_length_leaves_the_seasonal_of_the_daily_rate(power):
    rate, length = airline_values(), MONTHS.lengths / 30.4375
    options = {"method": "arima", "power": power, "model": AIRLINE}
    result = decompose(monthly(rate * length), calendar={"month_length": True}, **options)
    of_rate = decompose(monthly(rate), **options)
    assert result.adjusted == pytest.approx(of_rate.adjusted, rel=1e-6)
    assert result.calendar == pytest.approx(rate * (length - 1), rel=1e-6)
    assert result.fit.forecasts.values[1] == pytest.approx(
        of_rate.fit.forecasts.values[1] * 28 / 30.4375
    )


def test_holidays_of_the_country_and_its_region_count_as_sundays():
    holidays = list(country_holidays("DE", "BY", range(2001, 2013)))
    series = monthly(airline_values() + monthly_totals(5 * np.is_busday(DAYS, holidays=holidays)))
    plain, national, regional = (
        with_calendar(series, trading_day=True, **place).fit
        for place in ({}, {"country": "de"}, {"country": "DE", "subdivision": "BY"})
    )
    assert plain.variance > national.variance > regional.variance == pytest.approx(1, abs=0.25)


def test_years_with_unknown_holidays_are_named():
    result = with_calendar(Series.of(airline_values(), start="1989-01"), country="DE")
    assert warning_codes(result) == ["holidays_unknown"]
    assert "1989, 1990," in result.warnings[0].message


def test_a_feast_and_the_same_dates_of_ones_own_give_one_coefficient():
    dates = feast_dates("chinese_new_year")
    dates = dates[(year_of(dates) >= 2001) & (year_of(dates) <= 2013)]
    after = np.isin(DAYS, dates[:, None] + np.arange(10))
    series, window = monthly(airline_values() - monthly_totals(3 * after)), {"first_day": 0}
    feast, own = (
        estimates(with_calendar(series, holidays=[holiday | window | {"last_day": 9}]).fit)
        for holiday in (
            {"feast": "chinese_new_year"},
            {"dates": list(map(str, dates)), "name": "n"},
        )
    )
    assert feast["chinese_new_year"] == pytest.approx(-30, abs=2)
    assert own["n"] == pytest.approx(feast["chinese_new_year"])


def test_own_dates_that_stop_early_are_warned_of():
    dates = [f"{year}-0{1 + year % 2}-20" for year in range(2001, 2013)]
    result = with_calendar(monthly(airline_values()), holidays=[{"dates": dates}])
    assert warning_codes(result) == ["holiday_dates_absent"]
    assert "2013" in result.warnings[0].message


def test_a_held_coefficient_is_not_estimated():
    held = [{"name": "leap_year", "value": 4.0}]
    result = with_calendar(monthly(airline_values()), leap_year=True, coefficients=held)
    assert result.effects.calendar[:144] == pytest.approx(4 * MONTHS.leap_year())
    assert result.fit.regression[0].standard_error is None


def test_36_months_with_no_leap_year_drop_that_term():
    result = with_calendar(monthly(airline_values(36)), trading_day=True, easter=True)
    assert "leap_year" not in estimates(result.fit)
    assert warning_codes(result) == ["regressor_dropped", "few_observations"]


def test_12_quarters_refuse_what_is_on_and_skip_what_is_tested():
    series = quarterly(airline_values(12, period=4))
    with pytest.raises(SablError, match="need a series of 19 values") as refusal:
        with_calendar(series, trading_day=True, easter=True)
    assert refusal.value.code == "too_many_parameters"
    assert "calendar_not_tested" in warning_codes(with_calendar(series))
    assert with_calendar(quarterly(airline_values(19, period=4)), trading_day=True, easter=True).fit


@pytest.mark.parametrize(
    ("dating", "calendar", "code"),
    [
        ({"period": 12}, {}, "calendar_unsupported"),
        ({"start": "2001-01"}, {"country": "XX"}, "unknown_country"),
        ({"start": "2001-01"}, {"country": "US", "subdivision": "Mars"}, "unknown_country"),
        ({"start": "1800-01"}, {"holidays": ["diwali"]}, "holiday_dates_needed"),
        ({"start": "2001-01"}, {"holidays": [{"dates": ["2001-03"]}]}, "invalid_date"),
        ({"start": "2001-01"}, {"holidays": [{"dates": ["2001-03-31T22:00Z"]}]}, "invalid_date"),
        (
            {"start": "2001-01"},
            {"coefficients": [{"name": "x", "value": 1}]},
            "unknown_coefficient",
        ),
    ],
)
def test_refusals(dating, calendar, code):
    with pytest.raises(SablError) as refusal:
        with_calendar(Series.of(airline_values(), **dating), **calendar)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    "calendar",
    [
        {"trading_day": False, "day_contrasts": "weekday"},
        {"easter": "off", "easter_window": 8},
        {"easter": 26},
        {"subdivision": "BY"},
        {"trading_day": True, "significance": 0.01},
        {"holidays": [{}]},
        {"holidays": [{"feast": "diwali", "first_day": 3, "last_day": 1}]},
    ],
)
def test_options_that_contradict_or_would_be_ignored_are_refused(calendar):
    with pytest.raises(ValidationError):
        CalendarOptions(**calendar)


def test_two_windows_of_one_feast_are_named_and_held_apart():
    windows = [
        {"feast": "chinese_new_year", "first_day": first, "last_day": last}
        for first, last in [(-10, -1), (0, 9)]
    ]
    held = [{"name": "chinese_new_year_2", "value": 5.0}]
    result = with_calendar(monthly(airline_values()), holidays=windows, coefficients=held)
    before, after = result.fit.regression
    assert (before.name, before.value) == ("chinese_new_year", pytest.approx(0, abs=3))
    assert (after.name, after.value) == ("chinese_new_year_2", 5)
