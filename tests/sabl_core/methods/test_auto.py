"""The method `auto` on series whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose, diagnose
from tests.regarima import airline_values, monthly, outliers_of
from tests.synthetic import seasonal_series, warning_codes

COLLAPSE = [0.7, 0.4, 0.5, 0.65, 0.75, 0.82, 0.88, 0.92, 0.95, 0.97]


def auto(series, **options):
    return decompose(series, method="auto", **options)


def choices(result):
    return {decision.topic: decision.choice for decision in result.auto.decisions}


def growing(seed=0):
    """Twenty years that grow about fourfold, with a seasonal that grows alike."""
    return np.exp(airline_values(240, seed=seed) / 100 - 5 + np.arange(240) / 170)


def collapsed(start):
    values = growing()
    values[start : start + 10] *= COLLAPSE[: 240 - start]
    return monthly(values)


def assert_replays(result, series):
    replay = decompose(series, Spec.model_validate_json(result.spec.model_dump_json()))
    assert replay.spec == result.spec
    assert_allclose(replay.adjusted, result.adjusted, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "effects"),
    [("hardware_wholesale", {"trading day"}), ("mens_clothing", {"trading day", "easter"})],
)
@pytest.mark.parametrize("method", ["structural", "arima"])
def test_it_finds_the_transform_and_the_calendar_of_hillmer_bell_and_tiao(name, effects, method):
    result = auto(datasets.load(name), auto={"regarima": method == "arima"})
    chosen = choices(result)
    assert (result.spec.method, chosen["transform"]) == (method, "logs")
    assert effects <= set(chosen["calendar"].split(", "))
    assert all(decision.reason.endswith(".") for decision in result.auto.decisions)


def test_an_additive_series_with_nothing_in_it_gets_nothing():
    values, _, seasonal = seasonal_series(180)
    result = auto(monthly(values - 90))
    chosen = choices(result)
    assert [chosen[topic] for topic in ("transform", "calendar", "outliers")] == ["none"] * 3
    assert np.std(result.seasonal - seasonal) < 0.4  # A mean of 15 years misses by 0.26.


@pytest.mark.parametrize("period", [4, 12, 52])
def test_with_tests_noise_and_random_walks_are_left_alone(period):
    adjusted = 0
    for seed in range(20):
        shocks = np.random.default_rng(seed).normal(size=10 * period)
        values = 100 + (shocks.cumsum() if seed % 2 else shocks)
        result = auto(Series.of(values, period=period), auto={"regarima": True})
        adjusted += result.auto.seasonal
        if not result.auto.seasonal:
            assert_array_equal(result.adjusted, values)
            assert "not_adjusted" in warning_codes(result)
    assert adjusted <= 2  # Up to three tests, each at 1%.


@pytest.mark.parametrize("period", [4, 12])
@pytest.mark.parametrize("missing", [0, 0.4])
def test_noise_and_random_walks_lose_next_to_nothing(period, missing):
    moves = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shocks = rng.normal(size=12 * period)
        values = 100 + (shocks.cumsum() if seed % 2 else shocks)
        values[rng.random(len(values)) < missing] = np.nan
        result = auto(Series.of(values, period=period))
        assert ("not_adjusted" in warning_codes(result)) == (not result.seasonal.any())
        assert diagnose(result).verdict.status != "fail"
        moves.append(np.std(result.seasonal))
    assert np.median(moves) == 0
    assert np.mean(moves) < 0.1  # The means of twelve years would take out 0.25 or more.


def test_seasonality_can_be_declared_either_way():
    noise = monthly(100 + np.random.default_rng(0).normal(size=120))
    assert auto(noise, auto={"seasonal": True}).seasonal.any()
    assert not auto(monthly(growing()), auto={"seasonal": False}).seasonal.any()


def test_a_series_that_was_left_alone_replays():
    noise = monthly(100 + np.random.default_rng(0).normal(size=120))
    assert_replays(auto(noise), noise)


def test_a_collapse_is_one_event_and_leaves_the_seasonal_alone():
    series = collapsed(200)
    result, undisturbed = auto(series), auto(monthly(growing()))
    (upheaval,) = result.auto.upheavals
    assert upheaval.start == series.dates[200]
    assert series.dates[207] <= upheaval.end <= series.dates[214]
    assert_allclose(result.factors.seasonal, undisturbed.factors.seasonal, rtol=0.01)
    assert_replays(result, series)


def test_a_collapse_that_was_set_aside_is_no_leak_of_the_trend():
    values = growing()
    values[180:204] *= 1 - 0.5 * np.linspace(1, 0, 24) ** 1.5
    result = auto(monthly(values))
    assert result.auto.upheavals
    checks = {check.name: check.status for check in diagnose(result).verdict.checks}
    assert checks["trend_leakage"] == "pass"


def test_a_collapse_that_has_not_ended_is_declared():
    result = auto(collapsed(236))
    assert "upheaval_at_end" in warning_codes(result)
    assert result.auto.upheavals[0].end == result.dates[-1]


def test_one_wild_value_is_no_upheaval():
    values = growing()
    values[100] *= 1.3
    result = auto(monthly(values), auto={"regarima": True})
    assert (outliers_of(result.fit), result.auto.upheavals) == ([("ao", "2009-05")], [])
    result = auto(monthly(values))
    assert "2009-05" in choices(result)["outliers"].split(", ")
    assert result.auto.upheavals == []


def test_what_the_spec_gives_is_kept():
    model = {"order": [1, 1, 0], "seasonal_order": [0, 1, 1]}
    result = auto(datasets.load("hardware_wholesale"), power=0.5, model=model)
    assert (result.power, result.fit.model) == (0.5, "(1 1 0)(0 1 1)")


@pytest.mark.parametrize("period", [2, 3, 7, 12, 13, 60])
@pytest.mark.parametrize("cycles", [0.3, 1.9, 2, 2.9, 3, 7])
def test_any_length_and_period_has_an_answer(period, cycles):
    values = seasonal_series(max(int(period * cycles), 1), period, noise=0.1)[0]
    series = Series.of(values, period=period)
    result = auto(series)
    assert np.isfinite([*result.columns().values()]).all()
    assert ("too_short_to_adjust" in warning_codes(result)) == (cycles < 2)
    assert result.auto.seasonal or cycles < 7
    assert_replays(result, series)


def test_too_short_is_refused_only_if_a_seasonal_is_demanded():
    with pytest.raises(SablError, match="takes 2 cycles of 12"):
        auto(monthly(seasonal_series(20)[0]), auto={"seasonal": True})


@pytest.mark.parametrize("weekly", [0, 4])
def test_hourly_data_gets_the_cycles_that_it_has(weekly):
    hours = np.arange(24 * 7 * 12)
    seasonal = 10 * np.sin(hours * np.pi / 12) + weekly * np.sin(hours * np.pi / 84)
    values = 100 + seasonal + np.random.default_rng(0).normal(size=len(hours))
    result = auto(Series.of(values, start="2024-01-01T00:00", frequency="hourly"))
    sizes = {cycle.cycle: np.std(cycle.values) for cycle in result.harmonic.cycles}
    assert (sizes["weekly"] > 0.1 * sizes["daily"]) == (weekly > 0)
    assert np.std(result.seasonal - seasonal) < 0.5


def test_a_series_that_no_model_can_carry_is_smoothed_with_a_warning():
    values, _, seasonal = seasonal_series(144)
    values[3::12] = np.nan
    shrunk = auto(monthly(values)).adjusted  # Its prior stands in for the season that is missing.
    assert np.nanstd(shrunk - (values - seasonal)) < 0.5
    result = auto(monthly(values), auto={"regarima": True})
    assert result.spec.method == "stl"
    assert "model_not_fitted" in warning_codes(result)


def test_a_series_with_every_other_value_missing_is_still_found_seasonal():
    values = datasets.load("mens_clothing").values.copy()
    values[::2] = np.nan
    assert auto(monthly(values)).auto.seasonal


@pytest.mark.parametrize("gaps", ["alternate", "scattered"])
def test_gaps_do_not_make_noise_or_a_random_walk_seasonal(gaps):
    adjusted = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shocks = rng.normal(size=144)
        values = 100 + (shocks.cumsum() if seed % 2 else shocks)
        values[np.s_[::2] if gaps == "alternate" else rng.random(144) < 0.4] = np.nan
        adjusted += auto(monthly(values), auto={"regarima": True}).auto.seasonal
    assert adjusted <= 4  # Two tests at 1% pass this bound in 99 samples of 100.
