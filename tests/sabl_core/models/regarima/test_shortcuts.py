"""Each shortcut of a search gives what the slow, plain way gives."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import toeplitz

from sabl import datasets
from sabl_core import Spec, decompose
from sabl_core.calendar.periods import Periods, year_of
from sabl_core.calendar.regressors import (
    feast_windows,
    holiday_stock,
    holiday_window,
)
from sabl_core.calendar.rules import feast_dates
from sabl_core.calendar.trading_days import contrasts, day_counts
from sabl_core.methods.auto.arima_choice import posterior_mean
from sabl_core.models.likelihood import Differenced
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.outliers.iterative import outlier_shape
from sabl_core.models.regarima.outliers.scan import OutlierScan
from sabl_core.models.regarima.regression import Estimate, pooled
from sabl_core.models.regarima.regressors.design import ExtendedSeries
from sabl_core.models.regarima.regressors.terms import seasonal_break
from sabl_core.spec.outliers import OutlierOptions
from tests.regarima import AIRLINE, airline_values, monthly, quarterly
from tests.synthetic import warning_codes


def airline(period=12, ma=0.4, seasonal_ma=0.6):
    return Arima(
        period=period, differences=1, seasonal_differences=1, ma=(ma,), seasonal_ma=(seasonal_ma,)
    )


def regression(period):
    """One with a gap, trading day and two outliers."""
    values = airline_values(8 * period, period)
    values[11] = np.nan
    series = (monthly if period == 12 else quarterly)(values)
    fixed = [{"type": kind, "date": series.dates[at]} for kind, at in (("ao", 14), ("ls", 19))]
    spec = Spec(calendar={"trading_day": "weekday"}, outliers={"fixed": fixed})
    return Identification(ExtendedSeries(series, 2, period), spec).as_named(airline(period))


@pytest.mark.parametrize("period", [4, 12])
def test_the_scan_for_breaks_gives_what_a_regression_at_each_date_gives(period):
    before = regression(period)
    transfer = outlier_shape("so", before.extended.series, OutlierOptions())
    starts = np.arange(2 * period, 6 * period + 1)
    expected = []
    for start in starts.tolist():
        after = before.with_terms([*before.all_terms, *seasonal_break(before.extended, start)])
        expected.append(before.observations * (1 - after.variance / before.variance))
    gains = OutlierScan(before, {"so": transfer}).run_gains(transfer, starts, period - 1)
    assert_allclose(gains, expected, rtol=1e-5)


def test_a_break_that_the_regression_has_gains_nothing():
    plain = regression(12)
    broken = plain.with_terms([*plain.all_terms, *seasonal_break(plain.extended, 40)])
    transfer = outlier_shape("so", plain.extended.series, OutlierOptions())
    gain = OutlierScan(broken, {"so": transfer}).run_gains(transfer, np.array([40]), 11)
    assert gain == pytest.approx(0, abs=1e-8)


def test_pooled_regressions_are_as_they_would_be_apart():
    full = regression(12)
    weekday, leap_year, pulse, shift = full.all_terms
    held = replace(leap_year, held=0.5)
    choices = [[], [shift, weekday], [pulse, shift], [held, pulse], full.all_terms]
    apart = [Estimate.of(full.extended, full.error_model, terms) for terms in choices]
    together = pooled(apart)
    assert [each.pool is not None for each in together] == [True, True, True, False, True]
    for alone, shared in zip(apart, together, strict=True):
        assert shared.aicc == pytest.approx(alone.aicc, rel=1e-12)
        assert_allclose(shared.coefficients, alone.coefficients, rtol=1e-9)


@pytest.mark.parametrize("name", datasets.TITLES)
def test_screening_the_calendar_changes_no_choice_and_saves_fits(name, monkeypatch):
    fits, refitted = [], Arima.refitted
    monkeypatch.setattr(Arima, "refitted", lambda *both: fits.append(0) or refitted(*both))
    series = datasets.load(name)
    logs = replace(series, values=np.log(series.values))
    calendar = {"trading_day": "test", "stock_trading_day": "test", "easter": "test"}
    spec = Spec(power=0, calendar=calendar, outliers={}, model=AIRLINE)

    def chosen(screens):
        fits.clear()
        estimate = Identification(ExtendedSeries(logs, 0, 12), spec, screens).identify(airline())
        return [(term.name, term.held) for term in estimate.all_terms], len(fits)

    (screened, few), (thorough, many) = chosen(True), chosen(False)
    assert screened == thorough
    assert few < many


@pytest.mark.parametrize(("length", "period"), [(24, 4), (80, 4), (48, 12), (360, 12)])
@pytest.mark.parametrize("true", [0.1, 0.6, 1.0])
def test_the_posterior_mean_is_the_integral(length, period, true):
    model = replace(airline(period), ma=())
    changes = differenced(airline_values(length, period, 1, 0.0, true), model.differencing)

    def log_likelihood(theta):
        autocovariances = np.zeros(len(changes))
        autocovariances[[0, period]] = 1 + theta**2, -theta
        covariance = toeplitz(autocovariances)
        squares = changes @ np.linalg.solve(covariance, changes)
        return -(len(changes) * np.log(squares) + np.linalg.slogdet(covariance)[1]) / 2

    peak = log_likelihood(true)

    def moment(order):
        def integrand(theta):
            return theta**order * np.exp(log_likelihood(theta) - peak)

        return quad(integrand, 0, 1, weight="alg", wvar=(4, 0.5), epsabs=0, epsrel=1e-4)[0]

    data = Differenced(changes[:, None].copy())
    mean = posterior_mean(data, model.refitted(data))
    assert mean == pytest.approx(moment(1) / moment(0), abs=0.002)


@pytest.mark.parametrize("series", [monthly(np.ones(40)), quarterly(np.ones(40))])
def test_the_table_of_feasts_holds_each_ones_own_regressor(series):
    periods = Periods.of(series.timeline, 3, 40)
    holidays, columns = feast_windows(periods, without=frozenset(["diwali"]))
    assert {"chinese_new_year", "eid_al_fitr"} <= {h.feast for h in holidays}
    assert "diwali" not in {h.feast for h in holidays}
    for holiday, column in zip(holidays, columns.T, strict=True):
        dates, window = feast_dates(holiday.feast), (holiday.first_day, holiday.last_day)
        years = int(np.ptp(year_of(dates))) + 1
        expected = (
            holiday_stock(periods, dates, *window)
            if holiday.stock
            else holiday_window(periods, dates, years, *window)
        )
        assert_allclose(column, expected, atol=1e-12)


def test_a_regressor_that_a_collapse_hides_is_tested_again_without_it():
    promotion = np.random.default_rng(1).normal(size=156)
    values = airline_values(144) + promotion[:144]
    values[100:108] -= [300, 500, 200, 450, 150, 350, 100, 250]
    regressors = [{"name": "promotion", "values": promotion.tolist(), "test": True}]
    result = decompose(monthly(values), method="auto", power=1, regressors=regressors)
    assert result.auto.upheavals
    assert [each.name for each in result.spec.regressors] == ["promotion"]


def test_a_search_that_goes_on_tapers_each_outlier_once():
    series, outliers = datasets.load("hardware_wholesale"), {"taper_from": 2}
    result = decompose(series, method="auto", outliers=outliers)
    assert result.spec.calendar.trading_day == "on"  # So the calendar was tested a second time.
    dates = [each.date for each in result.spec.outliers.fixed if each.effect is not None]
    assert dates
    assert len(set(dates)) == len(dates)


def test_a_search_that_goes_on_still_says_that_it_kept_the_default_orders():
    series = quarterly(np.zeros(20))
    weekday = contrasts(day_counts(Periods.of(series.timeline, 0, 20)), "weekday")[:, 0]
    series = quarterly(airline_values(20, 4) + 20 * weekday)
    result = decompose(series, method="auto", power=1, model={"search": {}})
    assert result.spec.calendar.trading_day == "on"
    assert "default_orders" in warning_codes(result)


@pytest.mark.parametrize("model", [AIRLINE, AIRLINE | {"seasonal_prior": 0.5}])
def test_auto_does_not_fit_the_model_again_to_tapered_outliers(model):
    series = datasets.load("hardware_wholesale")
    plain, tapered = (
        decompose(series, method="auto", power=0, model=model, outliers=outliers).spec
        for outliers in ({}, {"taper_from": 2})
    )
    assert len(tapered.outliers.fixed) > len(plain.outliers.fixed)
    assert tapered.model.ma == pytest.approx(plain.model.ma)
    assert tapered.model.seasonal_ma == pytest.approx(plain.model.seasonal_ma)


@pytest.mark.parametrize(("retest", "expected"), [(True, "on"), (False, "off")])
def test_a_search_for_other_orders_tests_the_calendar_again_only_if_asked(retest, expected):
    weekday = contrasts(day_counts(Periods.of(monthly(np.ones(144)).timeline, 0, 144)), "weekday")
    values = airline_values(144) + 0.3 * weekday[:, 0] + 8 * np.sin(np.arange(144) * 0.8)
    values[70] += 500  # It hides trading day from the first test.
    calendar = {"trading_day": "test", "retest": retest}
    result = decompose(monthly(values), auto={"regarima": True}, power=1, calendar=calendar)
    assert result.spec.model.order != [0, 1, 1]
    assert result.spec.calendar.trading_day == expected


@pytest.mark.parametrize("method", ["arima", "auto"])
def test_a_regressor_that_fails_its_test_is_dropped_though_another_has_its_name(method):
    useful, useless = np.random.default_rng(2).normal(size=(2, 156)).tolist()
    series = monthly(airline_values(144) + 3 * np.array(useful[:144]))
    regressors = [{"name": "x", "values": useful}, {"name": "x", "values": useless, "test": True}]
    result = decompose(series, method=method, power=1, regressors=regressors)
    assert [each.values for each in result.spec.regressors] == [useful]


@pytest.mark.parametrize("method", ["arima", "auto"])
@pytest.mark.parametrize("easter", ["on", "test"])
def test_of_easter_windows_that_the_sample_cannot_tell_apart_the_shortest_is_taken(method, easter):
    # Easter fell on 9 April 2023, 31 March 2024 and 20 April 2025.
    calendar = {"easter": easter, "easter_windows": [8, 5, 2]}
    for seed in range(6):
        values = airline_values(40, 12, seed)
        values[[17, 18]] += [20, -20]
        result = decompose(
            values, start="2022-10", method=method, power=1, calendar=calendar, model=AIRLINE
        )
        assert result.spec.calendar.easter_window == 2
