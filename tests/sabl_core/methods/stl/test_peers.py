"""STL and MSTL against statsmodels, and the periodic seasonal against its limit."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.seasonal import MSTL, STL

from sabl import datasets
from sabl_core import decompose
from tests.peers.stl import statsmodels_stl

EMPLOYED = np.log(datasets.load("employed_males").values)


def simulated(length, *periods):
    rng = np.random.default_rng(length)
    waves = sum(np.resize(rng.normal(size=period), length) for period in periods)
    return waves + 0.1 * rng.normal(size=length).cumsum() + 0.3 * rng.standard_t(3, length)


def assert_agrees(values, period, **options):
    ours = decompose(values, period=period, power=1, stl={"seasonal_smoother": "loess"} | options)
    theirs = statsmodels_stl(values, period, options)
    assert_allclose(ours.seasonal, theirs.seasonal, rtol=0, atol=1e-8)
    assert_allclose(ours.trend, theirs.trend, rtol=0, atol=1e-8)
    assert_allclose(ours.stl.weights, theirs.weights, rtol=0, atol=1e-8)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("seasonal_window", [None, 11, 15, 35])
@pytest.mark.parametrize("trend_window", [None, 17, 51, 301])
def test_windows_and_degrees(robust, seasonal_window, trend_window):
    for seasonal, trend, low_pass in product([0, 1], repeat=3):
        assert_agrees(
            EMPLOYED,
            12,
            robust=robust,
            seasonal_window=seasonal_window,
            trend_window=trend_window,
            seasonal_degree=seasonal,
            trend_degree=trend,
            low_pass_degree=low_pass,
        )


@pytest.mark.parametrize(
    "options",
    [
        {"seasonal_window": 3},
        {"seasonal_window": 5, "trend_window": 13},
        {"low_pass_window": 25},
        {"inner_iterations": 1},
        {"inner_iterations": 3, "outer_iterations": 2},
        {"robust": True, "inner_iterations": 1, "outer_iterations": 6},
        {"seasonal_jump": 3, "trend_jump": 4, "low_pass_jump": 2},
        {"robust": True, "seasonal_window": 13, "seasonal_jump": 2, "trend_jump": 10},
    ],
    ids=str,
)
def test_iterations_and_jumps(options):
    assert_agrees(EMPLOYED, 12, **options)


@pytest.mark.parametrize(
    ("length", "period"), [(4, 2), (24, 12), (29, 12), (41, 2), (63, 4), (150, 7), (500, 52)]
)
def test_lengths_and_periods(length, period):
    assert_agrees(simulated(length, period), period)


@pytest.mark.parametrize("robust", [False, True])
def test_a_long_series_whose_ends_get_no_slope(robust):
    assert_agrees(simulated(5_000, 4), 4, robust=robust, seasonal_window=11)


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ({}, {}),
        ({"seasonal_windows": [21, 9]}, {"windows": [21, 9]}),
        ({"seasonal_window": 9}, {"windows": [9, 9]}),
        ({"period_iterations": 3}, {"iterate": 3}),
        ({"trend_window": 101}, {"stl_kwargs": {"trend": 101}}),
        ({"robust": True}, {"stl_kwargs": {"robust": True}}),
    ],
    ids=str,
)
def test_several_periods(options, arguments):
    values = simulated(500, 6, 30)
    ours = decompose(values, period=6, method="stl", power=1, stl={"periods": [6, 30], **options})
    theirs = MSTL(values, periods=[6, 30], **arguments).fit()
    assert [seasonal.period for seasonal in ours.stl.seasonals] == [6, 30]
    assert_allclose([s.values for s in ours.stl.seasonals], theirs.seasonal.T, rtol=0, atol=1e-8)
    assert_allclose(ours.seasonal, theirs.seasonal.sum(axis=1), rtol=0, atol=1e-8)
    assert_allclose(ours.trend, theirs.trend, rtol=0, atol=1e-8)


@pytest.mark.parametrize("robust", [False, True])
def test_periodic_is_the_limit_of_a_long_constant_seasonal(robust):
    options = {"seasonal_smoother": "periodic", "robust": robust}
    ours = decompose(EMPLOYED, period=12, method="stl", power=1, stl=options)
    theirs = STL(EMPLOYED, 12, seasonal=1_000_001, seasonal_deg=0, robust=robust).fit()
    assert_allclose(ours.seasonal, theirs.seasonal, rtol=0, atol=1e-8)
    assert_allclose(ours.trend, theirs.trend, rtol=0, atol=1e-8)
    assert (ours.seasonal[12:] == ours.seasonal[:-12]).all()
