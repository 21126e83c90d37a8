import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import decompose
from tests.methods import PAPER
from tests.synthetic import warning_codes

CORRECTIONS = ["filter", "shift", "scale"]
CENTERED = np.array([0.5, *[1] * 11, 0.5]) / 12
TRIANGULAR = (12 - np.abs(np.arange(-11, 12))) / 144
CLOTHING = datasets.load("mens_clothing")
INSIDE = slice(12, -12)


def test_no_correction_inverts_the_trend_and_the_adjusted_series():
    result = decompose(CLOTHING, power=-0.5, **PAPER)
    parts = result.transformed
    assert_allclose(parts.observed, -(CLOTHING.values**-0.5))
    assert_allclose(result.trend, parts.trend**-2.0)
    assert_allclose(result.adjusted, (parts.observed - parts.seasonal) ** -2.0)


@pytest.mark.parametrize(("name", "weights"), [("centered", CENTERED), ("triangular", TRIANGULAR)])
@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("power", [0, 0.5])
def test_closed_forms_of_the_paper(power, correction, name, weights):
    result = decompose(
        CLOTHING,
        power=power,
        bias_correction=correction,
        bias_options={"filter": name},
        method="sabl",
    )
    t, s = result.transformed.trend, result.transformed.seasonal
    variance = np.mean(result.transformed.irregular**2)
    swing = np.convolve(s**2, weights, "same")
    if (power, correction) == (0, "filter"):
        trend = np.exp(t + variance / 2) * np.convolve(np.exp(s), weights, "same")
        seasonal = np.exp(t + s + variance / 2) - trend
    elif (power, correction) == (0, "shift"):
        trend = np.exp(t + (swing + variance) / 2)
        seasonal = np.exp(t + variance / 2) * (np.exp(s) - np.exp(swing / 2))
    elif power == 0:
        trend = np.exp(t) * (1 + (swing + variance) / 2)
        seasonal = np.exp(t) * (s + (s**2 - swing) / 2)
    elif correction == "shift":
        trend = (t + (swing + variance) / (2 * t)) ** 2
        seasonal = (t + s + variance / (2 * t)) ** 2 - trend
    else:
        trend, seasonal = t**2 + swing + variance, 2 * t * s + s**2 - swing
    assert_allclose(result.trend[INSIDE], trend[INSIDE], rtol=1e-10)
    assert_allclose(result.seasonal[INSIDE], seasonal[INSIDE], atol=1e-8)


def visitor_arrival_biases(correction):
    """Table 2's first design: 20 series of 12 years in logs, CV 0.05, seasonal 5 times noise."""
    rng = np.random.default_rng(2002)
    months, sigma = np.arange(144), 0.05
    trend = 10.5 + 0.006 * months
    seasonal = 5 * sigma * np.sqrt(2) * np.cos(2 * np.pi * months / 12)
    true_level = np.exp(trend + sigma**2 / 2) * np.exp(seasonal[:12]).mean()
    biases = []
    for _ in range(20):
        values = np.exp(trend + seasonal + rng.normal(scale=sigma, size=144))
        result = decompose(values, period=12, power=0, bias_correction=correction, method="sabl")
        imbalance = np.convolve(values - result.adjusted, CENTERED, "same")
        biases.append([(result.trend - true_level)[INSIDE].mean(), imbalance[INSIDE].mean()])
    return np.abs(np.mean(biases, axis=0))


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_corrections_remove_four_fifths_of_both_biases(correction):
    assert (visitor_arrival_biases(correction) < 0.2 * visitor_arrival_biases("none")).all()


def test_robust_variance_ignores_a_wild_value():
    wild = CLOTHING.values.copy()
    wild[70] *= 100

    def lift(variance):
        spec = {"power": 0, "bias_correction": "shift", "bias_options": {"variance": variance}}
        trends = [
            decompose(values, spec, period=12).trend[20] for values in (wild, CLOTHING.values)
        ]
        return trends[0] / trends[1] - 1

    assert lift("plain") == pytest.approx(np.log(100) ** 2 / len(wild) / 2, rel=0.1)
    assert abs(lift("robust")) < 0.002


def test_warns_when_a_correction_makes_a_positive_series_negative():
    values = CLOTHING.values.copy()
    values[71] = 1  # A December, whose seasonal is large.
    result = decompose(values, period=12, power=0, bias_correction="filter", method="sabl")
    assert result.adjusted[71] < 0
    assert "adjusted_not_positive" in warning_codes(result)
