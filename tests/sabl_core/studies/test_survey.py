from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, SamplingError, Series, Spec, decompose, survey
from sabl_core.models.components.component import Component
from tests.dense_components import dense_estimate, dense_log_likelihood
from tests.surveys import housing_starts, score, teenage_unemployment
from tests.synthetic import resort, yearly

MALES = datasets.load("employed_males").window(0, 84)
SIZES = np.linspace(20, 80, 84)
ERROR = SamplingError(standard_errors=SIZES.tolist(), ar=[0.6], ma=[0.3])
SPECS = {
    "airline": Spec(power=1),
    "AR": Spec(power=1, model={"order": [2, 1, 0], "seasonal_order": [0, 1, 1]}),
    "structural": Spec(method="structural", power=1, structural={"ar_order": 1}),
}


def components_of(result):
    """The fitted components, and the paper's error model, which it scales by σ² = 0.8767."""
    variance = (1 - 0.6**2) / (1 + 0.3**2 - 2 * 0.6 * 0.3)
    assert variance == pytest.approx(0.8767, abs=1e-4)
    ar, ma = np.array([1, -0.6]), np.array([1, -0.3])
    components = [Component(role="sampling_error", variance=variance, ar=ar, ma=ma, scale=SIZES)]
    for role in ("trend", "seasonal", "transitory", "irregular"):
        if m := getattr(result.extraction, role):
            polynomials = {"differencing": m.differencing, "ar": m.ar, "ma": m.ma}
            components.append(Component(role=role, variance=m.variance, **polynomials))
    return components


@pytest.mark.parametrize("method", ["arima", "structural"])
@pytest.mark.parametrize("simulate", [teenage_unemployment, housing_starts])
def test_the_signal_beats_the_direct_estimate_and_its_intervals_cover(simulate, method):
    error_ratio, coverage = score(simulate, method, count=40)
    assert error_ratio < 0.9
    assert 0.92 < coverage < 0.97


@pytest.mark.parametrize("name", SPECS)
def test_the_likelihood_is_exact_and_at_a_peak(name):
    result = survey(MALES, ERROR, SPECS[name])
    error, *signal = components_of(result)
    top = dense_log_likelihood(MALES.values, [error, *signal])
    assert result.fit.log_likelihood == pytest.approx(top, abs=1e-3)
    for factor in (0.95, 1.05):
        scaled = [replace(c, variance=factor * c.variance) for c in signal]
        assert dense_log_likelihood(MALES.values, [error, *scaled]) < top


@pytest.mark.parametrize("name", SPECS)
def test_estimates_match_dense_algebra_with_a_gap_and_an_outlier(name):
    values = MALES.values.copy()
    values[30] = np.nan
    outliers = Spec(outliers={"fixed": [{"type": "ao", "date": MALES.dates[50]}]}).outliers
    result = survey(replace(MALES, values=values), ERROR, SPECS[name].but(outliers=outliers))
    nonseasonal = ["trend", "transitory", "irregular"]
    for field, roles in (
        ("signal", [*nonseasonal, "seasonal"]),
        ("adjusted", nonseasonal),
        ("trend", ["trend"]),
    ):
        pulse, included = np.eye(84)[:, [50]], [field != "trend"]
        estimate, error = dense_estimate(values, components_of(result), roles, pulse, included)
        assert_allclose(getattr(result, field), estimate, rtol=1e-6)
        assert_allclose(getattr(result.standard_errors, field), error, rtol=1e-4)


@pytest.mark.parametrize("correction", [None, "none"])
def test_with_no_sampling_error_it_is_an_ordinary_adjustment(correction):
    series, spec = (
        datasets.load("hardware_wholesale"),
        {"power": 0, "calendar": {"trading_day": "on"}, "bias_correction": correction},
    )
    result = survey(series, SamplingError(standard_error=0), Spec(**spec))
    plain = decompose(
        series,
        spec,
        method="arima",
        model={"order": [0, 1, 1], "seasonal_order": [0, 1, 1]},
    )
    assert_allclose(result.signal, series.values, rtol=1e-10)
    assert_allclose(result.adjusted, plain.adjusted, rtol=1e-5)
    assert result.fit.aic == pytest.approx(plain.fit.aic, abs=1e-4)
    in_units = plain.standard_errors.adjusted * plain.adjusted
    assert_allclose(result.standard_errors.adjusted, in_units, rtol=1e-3)


@pytest.mark.parametrize("power", [0, 0.5, -1])
def test_a_small_error_keeps_its_size_through_a_transform(power):
    result = survey(MALES, SamplingError(relative_standard_error=1e-5), Spec(power=power))
    assert_allclose(result.standard_errors.observed, 1e-5 * MALES.values)
    assert_allclose(result.standard_errors.signal, 1e-5 * MALES.values, rtol=1e-3)


@pytest.mark.parametrize("name", SPECS)
def test_the_returned_spec_repeats_the_result(name):
    result = survey(MALES, ERROR, SPECS[name])
    again = survey(MALES, ERROR, Spec.model_validate_json(result.spec.model_dump_json()))
    assert_allclose(again.signal, result.signal, rtol=1e-6)


def test_standard_errors_follow_their_values_when_the_series_is_trimmed():
    padded = Series.of([None, *MALES.values], start="1964-12")
    result = survey(padded, ERROR.but(standard_errors=[None, *SIZES]), SPECS["airline"])
    assert_allclose(result.signal, survey(MALES, ERROR, SPECS["airline"]).signal)


@pytest.mark.parametrize("method", ["arima", "structural"])
def test_a_series_that_is_all_sampling_error_gives_a_smooth_signal(method):
    values = 100 + np.random.default_rng(0).normal(size=120)
    result = survey(
        Series.of(values, period=12), SamplingError(standard_error=2), Spec(method=method, power=1)
    )
    assert np.std(np.diff(result.adjusted)) < 0.01
    assert np.abs(result.adjusted - 100).max() < 0.5


@pytest.mark.parametrize(
    ("error", "spec", "code"),
    [
        (SamplingError(standard_errors=[1.0] * 83), {}, "length_mismatch"),
        (SamplingError(standard_errors=[1.0] * 83 + [None]), {}, "standard_error_missing"),
        (SamplingError(standard_error=1, ar=[1]), {}, "unstable_coefficients"),
        (SamplingError(standard_error=1e9), {}, "value_out_of_range"),
        (ERROR, {"method": "sabl"}, "method_not_supported"),
        (ERROR, {"model": {"backcasts": 12}}, "option_ignored"),
    ],
)
def test_refusals(error, spec, code):
    with pytest.raises(SablError) as refusal:
        survey(MALES, error, Spec(**spec))
    assert refusal.value.code == code


def test_a_persistent_error_is_correlated_into_the_forecasts():
    # As φ nears 1, a constant-sized error is a fixed offset, which the signal's level absorbs.
    exact = survey(MALES, SamplingError(standard_error=0), SPECS["airline"])
    offset = survey(MALES, SamplingError(standard_error=50, ar=[0.99999]), SPECS["airline"])
    assert_allclose(offset.fit.forecasts.values, exact.fit.forecasts.values, rtol=1e-4)
    assert_allclose(offset.standard_errors.signal, 50, rtol=1e-3)


@pytest.mark.parametrize("method", ["arima", "structural"])
def test_a_date_with_no_sampling_error_keeps_its_value(method):
    sizes = np.where(np.arange(84) % 3, SIZES, 0)
    result = survey(MALES, ERROR.but(standard_errors=sizes), Spec(method=method, power=1))
    assert_allclose(result.signal[::3], MALES.values[::3], rtol=1e-10)
    assert_allclose(result.standard_errors.signal[::3], 0, atol=1e-3)


def test_a_persistent_error_limits_the_length():
    series = Series.of(np.arange(2000.0), period=12)
    with pytest.raises(SablError, match="Send a shorter span"):
        survey(series, SamplingError(standard_error=1, ar=[0.99]), Spec(power=1))


def test_the_size_is_given_in_one_way():
    with pytest.raises(ValueError, match="exactly one"):
        SamplingError(standard_error=1, relative_standard_error=0.1)


def test_the_adjusted_signal_keeps_the_level_under_a_spec_that_decompose_returned():
    series = Series.of(resort(years=8)[0], start="2012-01")
    returned = decompose(series, method="arima", power=0).spec
    result = survey(series, SamplingError(relative_standard_error=0.01), returned)
    assert_allclose(yearly(result.adjusted), yearly(series.values), rtol=0.03)
