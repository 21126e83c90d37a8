import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from sabl_core import SablError, Spec, StabilityOptions, decompose, filters, stability
from sabl_core.models.components.fitted import components_of
from sabl_core.studies.reruns import Percent
from sabl_core.studies.revisions import RevisionModel
from tests.dense_components import dense_filter
from tests.regarima import AIRLINE, airline_values, monthly, quarterly


def airline(ma, seasonal_ma):
    return Spec(method="arima", power=1, model=AIRLINE | {"ma": [ma], "seasonal_ma": [seasonal_ma]})


def power(polynomial, frequencies):
    return np.abs(np.polyval(polynomial, np.exp(2j * np.pi * frequencies))) ** 2


def airline_polynomial(regular, seasonal):
    return np.convolve([1, -regular], np.r_[1, np.zeros(11), -seasonal])


@pytest.mark.parametrize("thetas", [(0.1, 0.1), (0.9, 0.1), (0.5, 0.5), (0.3, 0.8)])
def test_first_year_revisions_of_a_long_series_are_those_of_the_symmetric_filter(thetas):
    """Section 5.1: each of the year's innovations moves the forecasts that the filter is given."""
    whole = decompose(monthly(airline_values(600)), airline(*thetas))
    seasonal, ma = whole.extraction.seasonal, airline_polynomial(*thetas)
    frequencies, offsets = np.arange(4096) / 4096, np.arange(-2048, 2048)
    gain = power(np.convolve(seasonal.ma, [1, -2, 1]), frequencies) / power(ma, frequencies)
    weights = seasonal.relative_variance * np.fft.fftshift(np.fft.ifft(gain).real)
    psi, months = lfilter(ma, airline_polynomial(1, 1), np.eye(1, 4096)[0]), np.arange(12)
    lags = offsets + (months[:, None] - months)[:, :, None]
    expected = ((np.where(lags >= 0, psi[lags], 0) @ weights) ** 2).sum(axis=1)
    implied = RevisionModel(whole, 1, Percent(size=100)).year_ahead()
    assert_allclose(implied.standard_deviations**2 / whole.fit.variance, expected, rtol=1e-5)


def test_the_revisions_of_the_true_model_are_as_large_as_it_implies():
    options = StabilityOptions(spans=2, revision_cycles=2, hold="everything")
    histories = [
        stability(quarterly(airline_values(60, 4, seed)), airline(0.5, 0.7), options).revisions
        for seed in range(80)
    ]

    def sizes(each):
        measures = [(m.level, m.level_percent, m.change) for m in each.measures]
        return [each.mean_absolute_revision, *np.ravel(measures)]

    for kind in ("year_ahead", "concurrent"):
        estimates = [getattr(history, kind) for history in histories]
        found = np.mean([sizes(each) for each in estimates], axis=0)
        assert_allclose(found, np.mean([sizes(e.implied) for e in estimates], axis=0), rtol=0.15)


def test_a_method_without_models_implies_nothing():
    series, spec = quarterly(airline_values(40, 4)), Spec(method="stl", power=1)
    assert stability(series, spec).revisions.year_ahead.implied is None
    with pytest.raises(SablError, match="'arima' or 'structural'"):
        filters(decompose(series, spec))


@pytest.mark.parametrize("spec", [airline(0.5, 0.7), Spec(method="structural", power=1)])
def test_the_weights_give_the_estimates_and_match_dense_algebra(spec):
    result = decompose(monthly(airline_values(97)), spec)
    found, components = filters(result), components_of(result.extraction)
    for name, roles in (("adjusted", ["trend", "irregular"]), ("trend", ["trend"])):
        dense, pair = dense_filter(result.observed, components, roles)[0], getattr(found, name)
        for each, position in ((pair.central, 48), (pair.concurrent, 96)):
            assert (each.date, each.offsets[position]) == (result.dates[position], 0)
            assert_allclose(each.weights, dense[position], atol=1e-7)
            assert each.weights @ result.observed == pytest.approx(getattr(result, name)[position])


def test_the_central_gain_of_a_long_series_is_the_ratio_of_the_spectra():
    result = decompose(monthly(airline_values(700)), airline(0.5, 0.5))
    found, own = filters(result), result.extraction.adjusted
    expected = own.relative_variance * power(np.convolve(own.ma, np.ones(12)), found.frequencies)
    expected /= power(airline_polynomial(0.5, 0.5), found.frequencies)
    assert_allclose(found.adjusted.central.gain, expected, atol=1e-6)
    assert_allclose(found.adjusted.concurrent.gain[::100], [1, 0, 0, 0, 0, 0, 0], atol=1e-9)
