import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core import Series, decompose
from sabl_core.methods.harmonic.fit import fit as harmonic_fit
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.regarima.arima import Arima
from tests.coverage_of_intervals import TRUE_MODEL, airline_case, covered, daily_case
from tests.dense_components import dense_filter
from tests.synthetic import resort

Z = 1.959963984540054
SERIES = airline_case(0, length=72)[0]
HELD = {"method": "arima", "model": TRUE_MODEL}


def test_limits_under_logs_match_dense_algebra_with_a_regressor():
    column = np.random.default_rng(1).normal(size=84)
    regressor = {"name": "x", "values": column.tolist(), "component": "calendar", "centre": 0}
    result = decompose(SERIES, power=0, regressors=[regressor], **HELD)
    model = Arima(period=12, differences=1, seasonal_differences=1, ma=(0.4,), seasonal_ma=(0.6,))
    components, found = canonical_decomposition(model).components, result.intervals

    def covariance(role, included):
        dense = dense_filter(SERIES.values, components, [role], column[:72, None], [included])
        return result.fit.variance * dense[1]

    removed, steps = covariance("seasonal", True), np.diff(np.eye(72), axis=0)
    for name, errors in (("adjusted", removed), ("trend", covariance("trend", False))):
        factor = np.exp(Z * np.sqrt(errors.diagonal()))
        assert_allclose(getattr(found, name).lower, getattr(result, name) / factor, rtol=1e-8)
        assert_allclose(getattr(found, name).upper, getattr(result, name) * factor, rtol=1e-8)
    ratios = result.adjusted[1:] / result.adjusted[:-1]
    factor = np.exp(Z * np.sqrt((steps @ removed @ steps.T).diagonal()))
    assert_allclose(found.percent_change.lower[1:], 100 * (ratios / factor - 1), atol=1e-6)
    assert_allclose(found.percent_change.upper[1:], 100 * (ratios * factor - 1), atol=1e-6)
    steps *= result.adjusted
    reach = Z * np.sqrt((steps @ removed @ steps.T).diagonal())
    assert_allclose(found.change.upper[1:], np.diff(result.adjusted) + reach, atol=1e-5)
    assert np.isnan([found.change.estimate[0], found.percent_change.lower[0]]).all()


@pytest.mark.parametrize("correction", ["none", "normalize", "filter"])
def test_the_true_model_covers_95_percent(correction):
    cases = (airline_case(seed, correction) for seed in range(40))
    hits = [
        covered(decompose(series, power=0, bias_correction=correction, **HELD), *truth)
        for series, *truth in cases
    ]
    assert np.mean(hits, axis=(0, 2)) == pytest.approx(0.95, abs=0.02)


def test_hours_combine_the_errors_of_the_days_mean_and_of_its_waves():
    series = daily_case(0, 24, 35)[0]
    result = decompose(series, method="harmonic", power=1)
    fitted = harmonic_fit(series, result.spec)
    mean = (np.ones((1, 24)), fitted.means.estimation_errors())
    covariance = 0
    for waves, errors in (mean, *fitted.day_shape.band_errors):
        lagged = errors.lagged[1:35, 0, 0]
        days = np.diag(errors.current[:35, 0, 0]) + np.diag(lagged, 1) + np.diag(lagged, -1)
        covariance += np.kron(days, waves.T @ waves)
    found, steps = result.intervals, np.diff(np.eye(len(series)), axis=0)
    assert_allclose(found.adjusted.upper - result.adjusted, Z * covariance.diagonal() ** 0.5, 1e-4)
    reach = Z * np.sqrt((steps @ covariance * steps).sum(axis=1))
    assert_allclose((found.change.upper - found.change.estimate)[1:], reach, 1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"power": 0, "bias_correction": "overall"},
        {"power": 0, "bias_correction": "normalize", "annual_totals": True},
        {"power": 0, "annual_totals": True, "annual_totals_options": {}},
        {"power": 0, "blend": 0.3},
        {"power": 0, "added_constant": 500},
        {"power": 0, "prior_factors": [{"values": [2.0] * 30}]},
        {"power": 0.5},
        {"power": -0.5},
        {"power": 1},
    ],
    ids=str,
)
def test_limits_lie_around_the_published_values_on_the_scale_of_the_power(options):
    result, power = decompose(SERIES, **HELD, **options), options["power"]

    def scaled(values):
        shifted = values + options.get("added_constant", 0)
        return np.sign(power) * shifted**power if power else np.log(shifted)

    for name in ("adjusted", "trend"):
        limits, centre = getattr(result.intervals, name), scaled(getattr(result, name))
        reach = Z * getattr(result.standard_errors, name)
        assert_allclose([centre - scaled(limits.lower), scaled(limits.upper) - centre], [reach] * 2)
    assert_allclose(result.intervals.change.estimate[1:], np.diff(result.adjusted))


def test_a_zero_is_exact_and_a_gap_has_only_a_trend():
    values = resort()[0]
    values[[50, 80]] = 0, np.nan
    series = Series.of(values, start="2012-01")
    found = decompose(series, power=0, zeros_as_outliers=True, **HELD).intervals
    assert (found.adjusted.lower[50], found.adjusted.upper[50]) == (0, 0)
    assert np.flatnonzero(np.isnan(found.adjusted.upper)).tolist() == [80]
    assert np.flatnonzero(np.isnan(found.change.upper)).tolist() == [0, 80, 81]
    assert np.flatnonzero(np.isnan(found.percent_change.upper)).tolist() == [0, 50, 51, 80, 81]
    assert (found.trend.lower < found.trend.upper).all()


def test_a_method_without_standard_errors_has_no_intervals():
    assert decompose(SERIES, method="stl").intervals is None
