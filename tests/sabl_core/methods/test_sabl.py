from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Spec, decompose
from sabl_core.methods.sabl import steps
from sabl_core.smoothing.trend import first_trend
from tests.methods import PAPER
from tests.peers.m3 import m3_series
from tests.synthetic import seasonal_series, warning_codes

REFERENCE = Path(__file__).parents[2] / "data" / "sabl_hardware_log.csv"
SHAPES = [(12, 36), (12, 53), (12, 61), (12, 105), (12, 150), (4, 12), (4, 61), (7, 90), (2, 30)]


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_matches_an_independent_implementation():
    reference = np.genfromtxt(REFERENCE, delimiter=",", names=True)
    parts = decompose(datasets.load("hardware_wholesale"), power=0, **PAPER).transformed
    exact = {"rtol": 0, "atol": 1e-9}
    assert_allclose(first_trend(parts.observed, 12, 11), reference["first_trend"][11:-11], **exact)
    assert_allclose(parts.trend, reference["trend"], **exact)
    assert_allclose(parts.seasonal, reference["seasonal"], **exact)


def test_hanning_takes_the_end_from_before_and_its_neighbours_from_after():
    smooth = np.empty(5)
    steps.hanning(np.array([8.0, 0, 4, 0, 0]), smooth)
    assert_allclose(smooth, [5 / 4 + 8 / 2 + 3 / 4, 3, 2, 1, -1 / 4 + 0 / 2 + 1 / 4])


def test_prediction_is_the_median_of_three_extrapolations():
    # Backward from 1, 2, 6: level 1, two-point line 0, least squares −2.
    # Forward from 6, 2, 1: level 6, two-point line 10, least squares 8.
    seasonal = np.array([1.0, 5, 2, 5, 6, 5])
    assert_allclose(steps.extend_seasons(seasonal, 2, 2), [0, 5, *seasonal, 8, 5])


@pytest.mark.parametrize(("period", "length"), SHAPES)
@pytest.mark.parametrize("gaps", [False, True])
def test_units_shift_and_time_reversal_change_nothing(period, length, gaps):
    for seed in range(5):
        # Rounded data is full of the ties that splitting is sensitive to.
        values = seasonal_series(length, period, seed)[0].round()
        if gaps:
            values[[3, length // 2]] = np.nan

        def parts(data):
            result = decompose(data, period=period, power=1, **PAPER)
            return np.array([result.trend, result.seasonal])

        expected = parts(values)
        assert_allclose(parts(values * 0.37) / 0.37, expected, rtol=0, atol=1e-8)
        assert_allclose(parts(values + 1000.1) - [[1000.1], [0]], expected, rtol=0, atol=1e-8)
        assert_allclose(parts(values[::-1])[:, ::-1], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("power", [-1, 0, 0.5])
def test_units_change_nothing_under_a_transform(power):
    values = datasets.load("mens_clothing").values
    adjusted = decompose(values, period=12, power=power, **PAPER).adjusted
    assert_allclose(
        decompose(values / 7e3, period=12, power=power, **PAPER).adjusted * 7e3, adjusted
    )


@pytest.mark.parametrize(("period", "length"), SHAPES)
def test_recovers_the_seasonal_and_resists_a_wild_value(period, length):
    values, trend, seasonal = seasonal_series(length, period)
    values[length // 2] += 1000
    result = decompose(values, period=period, power=1, **PAPER)
    assert rms(result.seasonal - seasonal) < 1  # The noise's standard deviation.
    assert rms(result.trend - trend) < 5
    assert result.irregular[length // 2] > 980


@pytest.mark.parametrize(("length", "is_short"), [(36, True), (105, True), (106, False)])
def test_warns_when_the_smoothers_are_shortened(length, is_short):
    result = decompose(seasonal_series(length)[0], period=12, power=1, **PAPER)
    assert ("short_series" in warning_codes(result)) == is_short


def test_estimates_components_across_a_long_gap():
    values, trend, seasonal = seasonal_series(180)
    values[60:96] = np.nan
    values[59] += 500
    result = decompose(values, start="2000-01", power=1, **PAPER)
    assert rms((result.trend - trend)[60:96]) < 1
    assert rms((result.seasonal - seasonal)[60:96]) < 1
    assert "2005-01 to 2007-12" in result.warnings[warning_codes(result).index("long_gap")].message


def test_warns_of_a_season_that_was_never_observed():
    values = seasonal_series(140, 7)[0]
    values[5::7] = np.nan
    assert "season_unobserved" in warning_codes(decompose(values, period=7, **PAPER))


def test_warns_of_a_wild_value_only_near_an_end():
    def codes(position):
        values = seasonal_series()[0]
        values[position] += 40
        return warning_codes(decompose(values, period=12, power=1, **PAPER))

    assert "extreme_near_end" in codes(-3)
    assert "extreme_near_end" not in codes(70)


@pytest.mark.parametrize(
    ("options", "component", "is_smoother"),
    [
        ({"trend_median_length": 25}, "trend", True),
        ({"trend_quadratic_length": 31}, "trend", True),
        ({"trend_repeats": 3}, "trend", True),
        ({"trend_twicing": 3}, "trend", False),
        ({"seasonal_length": 9}, "seasonal", True),
        ({"seasonal_repeats": 3}, "seasonal", True),
        ({"seasonal_twicing": 3}, "seasonal", False),
    ],
)
def test_each_control_moves_the_smoothness_its_way(options, component, is_smoother):
    def roughness(**sabl):
        values = getattr(
            decompose(seasonal_series(240)[0], period=12, power=1, sabl=sabl), component
        )
        return np.std(np.diff(values) if component == "trend" else values[12:] - values[:-12])

    assert (roughness(**options) < roughness()) == is_smoother
    assert roughness(**options) != roughness()


def test_fixed_seasonal_repeats_and_sums_to_zero():
    result = decompose(datasets.load("employed_males"), sabl={"fixed_seasonal": True})
    assert_allclose(result.seasonal[12:], result.seasonal[:-12], atol=1e-9)
    assert_allclose(result.forecast.seasonal, result.seasonal[-12:], atol=1e-9)
    assert result.seasonal[:12].sum() == pytest.approx(0, abs=1e-9)


def test_lengths_beyond_the_series_are_cut_with_a_warning():
    result = decompose(seasonal_series(48)[0], period=12, sabl={"trend_quadratic_length": 99})
    assert "smoother_shortened" in warning_codes(result)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"seasonal_length": 4}, "odd"), ({"fixed_seasonal": True, "seasonal_repeats": 2}, "ignore")],
)
def test_refuses_senseless_options(options, complaint):
    with pytest.raises(SablError, match=complaint):
        decompose(seasonal_series()[0], period=12, sabl=options)


@pytest.mark.parametrize(("kind", "count"), [("monthly", 1428), ("quarterly", 756)])
def test_every_m3_series_adjusts_and_replays(kind, count):
    assert len(m3_series(kind)) == count
    for series in m3_series(kind):
        result = decompose(series, **PAPER)
        assert np.isfinite(list(result.columns().values())).all(), series.name
        replay = decompose(series, Spec.model_validate_json(result.spec.model_dump_json()))
        assert_array_equal(replay.adjusted, result.adjusted)
