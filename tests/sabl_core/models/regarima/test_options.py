"""The model's options under every method, against derivations, and when they are misused."""

from dataclasses import replace

import numpy as np
import pytest

from sabl import datasets
from sabl_core import SablError, Series, compare_models, decompose
from sabl_core.models.polynomials import is_stable, lag_polynomial
from tests.methods import PAPER
from tests.regarima import AIRLINE, airline_values, estimates, fitted, monthly, outliers_of

HARDWARE = datasets.load("hardware_wholesale")
TD = {"trading_day": "six_day", "leap_year_prior": True}
SUBSET = {"order": [0, 1, 3], "ma_lags": [1, 3], "seasonal_order": [0, 1, 1]}
STEPWISE = {
    "procedure": "stepwise",
    "until": "1978-06",
    "critical_values": {"ao": 3},
    "fixed": [{"type": "rp", "date": "1974-10", "end": "1975-03"}],
}


def fixed(kind, date, end=None):
    return {"outliers": {"fixed": [{"type": kind, "date": date, "end": end}]}}


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima", "structural", "auto"])
def test_every_method_takes_them_and_replays(method):
    span = {"since": "1969-01", "until": "1978-12", "backcasts": 3, "forecast_rule": "conditional"}
    result = decompose(
        HARDWARE,
        method=method,
        power_search={"rule": "aicc"},
        calendar=TD | {"easter": "test", "easter_windows": [1, 8], "labor_day_window": 8},
        outliers=STEPWISE,
        model=None if method == "structural" else SUBSET | span,
    )
    replay = decompose(HARDWARE, result.spec.model_dump(mode="json"))
    assert result.power == 0
    assert result.fit.outliers[0].end == "1975-03"
    assert result.fit.forecasts.dates[0] == "1979-12"
    np.testing.assert_allclose(replay.adjusted, result.adjusted, rtol=1e-9)
    usual = decompose(HARDWARE, method="arima", power=0, calendar=TD, model=AIRLINE)
    assert np.abs(result.adjusted / usual.adjusted - 1).mean() < 0.01


def test_a_model_span_fits_as_the_shorter_series_does():
    gappy = replace(HARDWARE, values=HARDWARE.values.copy())
    gappy.values[[5, 60]] = np.nan
    whole = fitted(gappy, 0, calendar=TD, model=AIRLINE | {"since": "1970-01"})
    part = fitted(gappy.window(36, 155), 0, calendar=TD, model=AIRLINE)
    assert estimates(whole.fit) == estimates(part.fit)
    np.testing.assert_allclose(whole.values[36:], part.values)
    errors = whole.fit.forecasts.standard_errors
    np.testing.assert_allclose(errors, part.fit.forecasts.standard_errors)
    assert np.isnan(whole.fit.residuals.values[:49]).all()
    filled = whole.values[5] + whole.effects.calendar[5]
    assert filled == pytest.approx(np.log(HARDWARE.values[5]), abs=0.05)


def test_signal_extraction_returns_a_fixed_seasonal_to_the_seasonal():
    pattern = 20 * np.sin(np.arange(144) * np.pi / 6)
    series = monthly(500 + pattern + np.random.default_rng(0).normal(size=144).cumsum())
    result = decompose(series, method="arima", power=1, model={"fixed_seasonal": {}})
    assert result.spec.model.seasonal_order == [0, 0, 0]
    np.testing.assert_allclose(result.seasonal[12:], result.seasonal[:-12], atol=1e-8)
    np.testing.assert_allclose(result.seasonal, pattern, atol=1)


@pytest.mark.parametrize("seed", range(5))
def test_a_subset_stays_invertible_where_the_series_is_overdifferenced(seed):
    fit = fitted(monthly(airline_values(seed=seed, ma=1)), model=SUBSET).fit
    found = estimates(fit)
    assert is_stable(lag_polynomial([found["ma1"], 0, found["ma3"]]), closed=True)
    nested = fitted(monthly(airline_values(seed=seed, ma=1)), model=AIRLINE).fit
    assert fit.log_likelihood > nested.log_likelihood - 1e-3
    assert fit.parameters == nested.parameters + 1


def test_the_default_search_keeps_to_its_span_and_critical_values():
    values = airline_values()
    values[[30, 120]] += 12
    values[70:] += 12

    def found(**options):
        return set(outliers_of(fitted(monthly(values), model=AIRLINE, outliers=options).fit))

    assert found() == {("ao", "2003-07"), ("ls", "2006-11"), ("ao", "2011-01")}
    assert found(until="2009-12") == {("ao", "2003-07"), ("ls", "2006-11")}
    shifts = found(critical_value=50, critical_values={"ls": 4})
    assert ("ls", "2006-11") in shifts
    assert {kind for kind, _ in shifts} == {"ls"}


def test_a_run_is_cut_at_the_end_and_a_ramp_is_left_out():
    run = fitted(HARDWARE, 0, model=AIRLINE, **fixed("ao", "1979-10", "1980-02"))
    ramp = fitted(HARDWARE, 0, model=AIRLINE, **fixed("rp", "1979-10", "1980-02"))
    assert outliers_of(run.fit) == [("ao", "1979-10"), ("ao", "1979-11")]
    assert ramp.fit.outliers == []
    assert run.warnings[0].code == ramp.warnings[0].code == "outlier_outside_span"


def test_tests_that_keep_nothing_return_a_spec_that_is_valid():
    calendar = {"trading_day": "test", "easter": "test", "significance": 1e-4}
    calendar |= {"leap_year_prior": True, "stock_easter": True, "regime": {"date": "2006-01"}}
    series = monthly(airline_values())
    result = decompose(series, power=0, model=AIRLINE, calendar=calendar, **PAPER)
    assert not decompose(series, result.spec.model_dump(mode="json")).calendar.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": {"since": "1990-01"}}, "after the series' end"),
        ({"model": {"since": "1975-01", "until": "1974-01"}}, "before the span's start"),
        ({"model": {"since": "1979-01"}}, "needs two cycles"),
        ({"model": SUBSET | {"ma_lags": [3, 1]}}, "must rise"),
        ({"model": {"ma_lags": [1, 3]}}, "3 as its last number"),
        ({"model": SUBSET | {"ma": [0.1, 0.1, 0.1]}}, "a value for each of `ma_lags`"),
        ({"model": SUBSET | {"coefficients": [{"name": "ma2", "value": 0}]}}, "ma1, ma3, seas"),
        ({"model": SUBSET | {"coefficients": [{"name": "ma1", "value": 2}]}}, "not invertible"),
        ({"model": {"fixed_seasonal": {"harmonics": [7]}}}, "harmonics up to 6"),
        ({"calendar": TD | {"month_length": True}}, "exclude each other"),
        ({"calendar": TD | {"leap_year": "off"}}, "would be ignored"),
        ({"calendar": {"easter": 8, "regime": {"date": "1973-01"}}}, "would be ignored"),
        ({"calendar": TD | {"regime": {"date": "soon"}}}, "spec.calendar.regime.date"),
        (fixed("rp", "1974-10"), "needs its `end`"),
        (fixed("tc", "1974-10", "1975-01"), "has no `end`"),
        (fixed("rp", "1974-10", "1974-10"), "Give a later `end`"),
        ({"power_search": {"log_margin": 2}}, "would be ignored"),
        ({"power_search": {"rule": "aicc", "grid": [0.5]}}, "powers 0 and 1"),
    ],
)
def test_misuse_is_refused_with_its_cause(options, message):
    with pytest.raises(SablError, match=message):
        decompose(HARDWARE, power=0, **options)


def test_runs_of_outliers_are_bounded():
    with pytest.raises(SablError, match="a model takes 300"):
        fitted(monthly(airline_values(600)), **fixed("ao", "2002-01", "2040-01"))


def test_the_harmonic_method_refuses_what_it_would_ignore():
    weeks = Series.of(airline_values(300, 52), start="2015-01-05", frequency="weekly")
    with pytest.raises(SablError, match=r"cannot follow `outliers\.fixed`"):
        decompose(weeks, method="harmonic", **fixed("ao", "2016-01-04", "2016-02-01"))


def test_models_fitted_to_different_spans_are_not_compared():
    with pytest.raises(SablError, match=r"model\.since would be ignored"):
        compare_models(HARDWARE, {"model": {"since": "1970-01"}})
