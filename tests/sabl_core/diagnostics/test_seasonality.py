import numpy as np
import pytest
from scipy import stats

from sabl import datasets
from sabl_core import Series, decompose, diagnose, from_components
from sabl_core.diagnostics.statistics.seasonality import (
    kruskal_wallis,
    moving_f,
    no_seasonality_notice,
    qs,
    resistant,
    stable_f,
)
from tests.methods import PAPER
from tests.peers.m3 import m3_series
from tests.peers.x13 import run_x13
from tests.synthetic import seasonal_series, warning_codes

TABLES = ["d8", "d10", "d11", "d12"]


def x13_adjustment(series):
    run = run_x13(series, f"x11{{mode=add save=({' '.join(TABLES)})}} spectrum{{}}", needs=TABLES)
    return run, lambda key: float(run.diagnostics[key].split()[0])


@pytest.mark.parametrize(
    ("kind", "index"), [("monthly", 800), ("monthly", 1200), ("quarterly", 100), ("quarterly", 500)]
)
def test_qs_agrees_with_x13_on_its_own_adjustment(kind, index):
    series = m3_series(kind)[index]
    run, theirs = x13_adjustment(series)
    found = diagnose(from_components(series, trend=run.table("d12"), seasonal=run.table("d10")))
    assert theirs("qssadj") > 0
    assert found.residual_seasonality.qs.statistic == pytest.approx(theirs("qssadj"), abs=1e-5)
    assert found.input_seasonality.qs.statistic == pytest.approx(theirs("qsori"), abs=1e-5)


@pytest.mark.parametrize("period", [12, 4])
def test_qs_differences_a_persistent_series_again_as_x13_does(period):
    values = seasonal_series(120, period)[0] + 0.3 * np.arange(120) ** 2
    series = Series.of(values, start="1990-01" if period == 12 else "1990-Q1")
    assert qs(values, period).statistic == pytest.approx(
        x13_adjustment(series)[1]("qsori"), abs=1e-5
    )


def test_the_other_three_agree_with_x13_on_a_series_with_part_years():
    series = datasets.load("hardware_wholesale").window(4, 150)
    run, theirs = x13_adjustment(series)
    detrended = run.table("d8")
    ours = (stable_f(detrended, 12), kruskal_wallis(detrended, 12), moving_f(detrended, 12, 4))
    expected = [theirs(key) for key in ("f2.fsd8", "f2.kw", "f2.msf")]
    assert [test.statistic for test in ours] == pytest.approx(expected, abs=1e-3)


def test_gaps_and_ties_are_treated_as_scipy_treats_them():
    values = np.random.default_rng(0).poisson(2, 100).astype(float)
    values[[3, 4, 50]] = np.nan
    groups = [values[season::7] for season in range(7)]
    for ours, theirs in ((stable_f, stats.f_oneway), (kruskal_wallis, stats.kruskal)):
        test = ours(values, 7)
        assert (test.statistic, test.p_value) == pytest.approx(theirs(*groups, nan_policy="omit"))


def test_the_moving_test_leaves_out_a_cycle_with_a_gap():
    values = np.random.default_rng(0).normal(size=40)
    without = np.delete(values, range(8, 12))
    values[9] = np.nan
    assert moving_f(values, 4, 0) == moving_f(without, 4, 0)


@pytest.mark.parametrize(
    "values", [np.full(48, 0.5), np.array([1.0, 2.0, 4.0]), np.full(48, np.nan)]
)
def test_a_statistic_that_cannot_be_computed_says_why(values):
    tests = (
        qs(values, 12),
        stable_f(values, 12),
        kruskal_wallis(values, 12),
        moving_f(values, 12, 0),
    )
    for test in tests:
        assert (test.statistic, test.p_value) == (None, None)
        assert test.unavailable


@pytest.mark.parametrize("name", datasets.TITLES)
def test_only_an_adjusted_series_gets_the_warning(name):
    result = decompose(datasets.load(name), **PAPER)
    assert "no_seasonality" not in warning_codes(result)
    assert "no_seasonality" in warning_codes(
        decompose(result.adjusted, start=result.dates[0], **PAPER)
    )


@pytest.mark.parametrize("values", [np.zeros(60), np.full(60, 0.1), 0.1 * np.arange(60)])
def test_a_constant_or_a_line_has_no_seasonality(values):
    assert no_seasonality_notice(Series.of(values, period=12)).code == "no_seasonality"


@pytest.mark.parametrize("period", [2, 4, 7, 12, 52, 365])
def test_gaps_and_a_wild_value_do_not_hide_seasonality(period):
    values = seasonal_series(max(5 * period, 40), period)[0]
    values[[5, 6, 20]] = np.nan
    for wild in (1e3, 1e4, 1e9):
        values[11] = wild
        assert no_seasonality_notice(Series.of(values, period=period)) is None


@pytest.mark.parametrize("period", [12, 52])
def test_a_pattern_of_one_spike_among_zeros_is_seasonal(period):
    values = 7.0 * (np.arange(5 * period) % period == 3)
    assert no_seasonality_notice(Series.of(values, period=period)) is None


@pytest.mark.parametrize("wild", [1e2, 1e8])
def test_a_wild_value_of_any_size_is_pulled_in_to_the_rest(wild):
    values = np.random.default_rng(0).normal(size=24)
    values[9] = wild
    assert 2 < resistant(values)[9] < 5


@pytest.mark.parametrize("period", [52, 365])
def test_a_smooth_pattern_in_a_long_noisy_cycle_is_found_and_noise_is_not(period):
    noises = np.random.default_rng(0).normal(size=(40, 4 * period))
    wave = 2 * np.sin(2 * np.pi * np.arange(4 * period) / period)

    def warned(rows):
        return np.mean(
            [no_seasonality_notice(Series.of(x, period=period)) is not None for x in rows]
        )

    assert warned(noises + wave) <= 0.1
    assert warned(noises) >= 0.9
    assert warned(noises.cumsum(axis=1)) >= 0.9


def test_a_curved_trend_is_not_taken_for_seasonality():
    values = np.arange(120.0) ** 2 + np.random.default_rng(0).normal(0, 0.1, 120)
    assert no_seasonality_notice(Series.of(values, period=12)).code == "no_seasonality"
