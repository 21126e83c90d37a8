from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from sabl import datasets
from sabl_core import SablError, Series, decompose
from sabl_core.models.components import search
from tests.peers.m3 import m3_series
from tests.peers.unobserved import our_parameters, peer_fit, peer_model

MALES, CLOTHING = datasets.load("employed_males"), datasets.load("mens_clothing")
SEVEN_TERMS = {"trading_day": "on", "leap_year": "on", "easter": "off"}


def adjust(series=MALES, power=1, calendar=None, **structural):
    return decompose(
        series, method="structural", power=power, calendar=calendar, structural=structural
    )


@pytest.mark.parametrize(
    ("name", "power", "calendar", "parameters", "log_likelihood"),
    [
        ("employed_males", 1, None, (159.9, 1, 2445, 798.2), -940.232),
        ("hardware_wholesale", 0, None, (2.888e-4, 1, 3.676e-4, 0), 253.419),
        ("hardware_wholesale", 0, SEVEN_TERMS, (3.128e-5, 1, 3.894e-4, 0), 312.125),
        ("mens_clothing", 0, None, (2.118e-5, 0.9786, 1.878e-4, 1.124e-3), 227.846),
        ("variety_stores", 0, None, (6.016e-6, 0.9800, 3.326e-4, 3.327e-4), 275.757),
    ],
)
def test_basic_models_of_the_examples(name, power, calendar, parameters, log_likelihood):
    result = adjust(datasets.load(name), power, calendar)
    held = result.spec.structural.parameters
    found = held.seasonal_variance, held.trend_ma, held.trend_variance, held.irregular_variance
    assert_allclose(found, parameters, rtol=1e-3)
    assert result.fit.log_likelihood == pytest.approx(log_likelihood, abs=0.01)


def test_the_canonical_seasonal_of_tables_4_and_5():
    models = adjust(canonical_seasonal=True, parameters={"seasonal_variance": 1}).extraction
    psi = [0.205555, 0.175919, 0.148557, 0.123471, 0.100648, 0.080059, 0.061661, 0.045395]
    assert_allclose(-models.seasonal.ma[1:], [*psi, 0.031188, 0.018953, 0.008593], atol=2e-6)
    zeros = [-1.6448 + 0.4511j, -1.1702 + 1.2133j, -0.3744 + 1.6002j, 0.4820 + 1.4965j]
    roots = np.sort_complex([z for z in np.roots(models.seasonal.ma[::-1]) if z.imag >= 0])
    assert_allclose(roots, [*zeros, 1, 1.1046 + 0.9429j], atol=1e-4)
    assert models.seasonal.variance == pytest.approx(0.808118, abs=1e-6)
    assert models.irregular.variance == pytest.approx(1 / 144)


@pytest.mark.parametrize("period", [2, 4, 7, 52])
def test_the_canonical_seasonal_of_any_period(period):
    series = Series.of(MALES.values, period=period)
    models = adjust(series, canonical_seasonal=True, parameters={"seasonal_variance": 1}).extraction
    ma = models.seasonal.ma
    expected = np.eye(1, period)[0] - np.arange(period, 0, -1) / period**2
    assert_allclose(
        models.seasonal.variance * np.correlate(ma, ma, "full")[period - 1 :], expected, atol=1e-10
    )
    assert models.irregular.variance == pytest.approx(1 / period**2)


@pytest.mark.parametrize(
    ("trend", "ma", "variance", "noise"),
    [("gk1", [1, 1], 0.25, 1 / 4), ("gk2", np.convolve([1, -0.1716], [1, 1]), 0.36428, 1 / 16)],
)
def test_the_canonical_trends_of_appendix_a2(trend, ma, variance, noise):
    models = adjust(trend=trend, canonical_trend=True, parameters={"trend_variance": 1}).extraction
    assert_allclose(models.trend.ma, ma, atol=5e-5)
    assert models.trend.variance == pytest.approx(variance, abs=5e-6)
    assert models.irregular.variance == pytest.approx(noise)


@pytest.mark.parametrize("trend", ["basic", "gk3"])
def test_a_canonical_component_leaves_the_fit_and_the_other_component_alone(trend):
    plain = adjust(trend=trend)
    for option, same, other in (("trend", "seasonal", "trend"), ("seasonal", "trend", "seasonal")):
        moved = adjust(trend=trend, **{f"canonical_{option}": True})
        assert moved.fit.log_likelihood == plain.fit.log_likelihood
        assert_allclose(getattr(moved, same), getattr(plain, same), atol=1e-6)
        assert np.abs(getattr(moved, other) - getattr(plain, other)).max() > 1e-3


def test_an_arima_model_and_its_structural_twin_have_one_likelihood_and_one_extraction():
    # A random walk with drift, a fixed seasonal and noise make the airline model with Θ = 1.
    values = MALES.values.copy()
    values[[30, 90]] = np.nan
    series, calendar = replace(MALES, values=values), {"trading_day": "on", "easter": "off"}
    model = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1], "ma": [0.4], "seasonal_ma": [1.0]}
    arima = decompose(series, method="arima", power=1, calendar=calendar, model=model)
    variance = arima.fit.variance
    held = {
        "trend_variance": 0.6**2 * variance,
        "trend_ma": 1,
        "irregular_variance": 0.4 * variance,
    }
    twin = adjust(series, 1, calendar, seasonal="fixed", canonical_trend=True, parameters=held)
    assert twin.fit.log_likelihood == pytest.approx(arima.fit.log_likelihood, abs=1e-5)
    for name in ("trend", "seasonal", "calendar"):
        assert_allclose(getattr(twin, name), getattr(arima, name), atol=1e-4)
    assert_allclose(twin.standard_errors.trend, arima.standard_errors.trend, rtol=1e-6)


def test_a_search_that_runs_out_of_work_says_so(monkeypatch):
    monkeypatch.setattr(search, "_MOST_WORK", 0)
    result = adjust(ar_order=4)
    assert not result.fit.converged
    assert "not_converged" in [warning.code for warning in result.warnings]
    assert np.abs(result.seasonal - adjust().seasonal).mean() < 20


def test_components_and_errors_match_statsmodels_at_given_parameters():
    values = MALES.values.copy()
    values[[30, 90, 91]] = np.nan
    model = peer_model(values, 12, ar_order=2, use_exact_diffuse=True)
    parameters = [700.0, 1500.0, 3.0, 150.0, 600.0, 0.9, -0.4]
    peer = model.smooth(parameters)
    held = our_parameters(model, parameters)
    result = adjust(replace(MALES, values=values), ar_order=2, parameters=held)
    assert_allclose(result.seasonal, peer.seasonal.smoothed, atol=1e-6)
    assert_allclose(result.trend, peer.level.smoothed, atol=1e-6)
    assert_allclose(result.standard_errors.trend**2, peer.level.smoothed_cov, rtol=1e-6)
    seen = ~np.isnan(values)
    variances = result.standard_errors.adjusted[seen] ** 2
    assert_allclose(variances, peer.seasonal.smoothed_cov[seen], rtol=1e-6)


@pytest.mark.parametrize("ar_order", [0, 1])
def test_the_fit_is_as_good_as_that_of_statsmodels(ar_order):
    for series in m3_series("quarterly")[::100]:
        series = replace(series, values=100 * np.log(series.values))
        model = peer_model(series.values, 4, ar_order)
        held = our_parameters(model, peer_fit(model, return_params=True))
        ours, theirs = (adjust(series, ar_order=ar_order, parameters=p).fit for p in (None, held))
        assert ours.converged
        assert ours.log_likelihood > theirs.log_likelihood - 0.01


def test_parameters_standard_errors_match_statsmodels():
    fit = adjust(CLOTHING, 0, trend="gk2").fit
    ours = {c.name: c for c in fit.coefficients}
    names = "irregular_variance", "trend_variance", "seasonal_variance"
    model = peer_model(
        100 * np.log(CLOTHING.values), 12, level="smooth trend", use_exact_diffuse=True
    )
    peer = model.smooth([1e4 * ours[name].value for name in names], cov_type="approx")
    assert_allclose([1e4 * ours[name].standard_error for name in names], peer.bse, rtol=0.01)


def test_an_autoregressive_cycle_is_found():
    rng, months = np.random.default_rng(3), np.arange(600)
    cycle = lfilter([1], [1, -1.6, 0.8], rng.normal(size=600))
    values = 0.1 * months + 5 * np.cos(np.pi * months / 6) + cycle + 0.5 * rng.normal(size=600)
    result = adjust(Series.of(values, period=12), ar_order=2)
    assert_allclose(result.spec.structural.parameters.ar, [1.6, -0.8], atol=0.08)
    assert np.corrcoef(result.irregular, cycle)[0, 1] > 0.95


@pytest.mark.parametrize(("trend", "order"), [("gk1", 1), ("gk2", 2), ("gk3", 3)])
def test_gersch_kitagawa_trends(trend, order):
    result = adjust(trend=trend)
    assert len(result.extraction.trend.differencing) == order + 1
    assert (result.fit.observations, result.fit.parameters) == (176 - 11 - order, 3)


def test_a_fixed_seasonal_repeats():
    result = adjust(seasonal="fixed")
    assert_allclose(result.seasonal[12:], result.seasonal[:-12], atol=1e-8)
    assert result.seasonal[:12].sum() == pytest.approx(0, abs=1e-8)
    assert result.fit.parameters == 3


def test_calendar_outliers_and_gaps_are_fitted_and_replayed():
    values = CLOTHING.values.copy()
    values[100:] *= 1.3
    values[[40, 41]] = np.nan
    series = replace(CLOTHING, values=values)
    result = decompose(series, method="structural", calendar={}, outliers={})
    assert (result.power, result.spec.calendar.easter) == (0, "on")
    assert ("ls", series.dates[100]) in [(o.type, o.date) for o in result.fit.outliers]
    again = decompose(series, result.spec.model_dump(mode="json"))
    assert again.spec == result.spec
    assert_allclose(again.adjusted, result.adjusted, rtol=1e-12)
    assert_allclose(again.standard_errors.trend, result.standard_errors.trend, rtol=1e-9)
    assert again.fit.aic == pytest.approx(result.fit.aic)


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_units_do_not_matter(unit):
    scaled, plain = adjust(replace(MALES, values=unit * MALES.values)), adjust()
    assert_allclose(scaled.trend / unit, plain.trend, rtol=1e-6)
    assert_allclose(scaled.standard_errors.trend / unit, plain.standard_errors.trend, rtol=1e-4)


@pytest.mark.parametrize("trend", ["basic", "gk3"])
def test_a_series_with_no_noise_is_taken_apart_exactly(trend):
    seasonal = np.tile([3.0, -1, -4, 2], 10)
    result = adjust(Series.of(10 + 0.5 * np.arange(40) + seasonal, period=4), trend=trend)
    assert_allclose(result.seasonal, seasonal, atol=1e-8)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameters": {}}, "every variance"),
        ({"parameters": {"trend_variance": 1, "ar": [0.5]}}, "ar_order"),
        ({"trend": "gk2", "parameters": {"trend_variance": 1, "trend_ma": 0.5}}, "trend_ma"),
        ({"seasonal": "fixed", "parameters": {"seasonal_variance": 1}}, "seasonal_variance"),
        ({"ar_order": 1, "parameters": {"ar_variance": 1, "ar": [1.1]}}, "not stationary"),
    ],
)
def test_parameters_that_do_not_suit_the_model_are_refused(options, words):
    with pytest.raises(SablError, match=words):
        adjust(**options)
