"""The statistics behind the plots, each against a slow and obvious twin or a known answer."""

from dataclasses import is_dataclass

import numpy as np
import pytest

from sabl import datasets
from sabl_core import SablError, Series, decompose, diagnose, from_components
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays.correlation import autoassociations
from sabl_core.diagnostics.displays.seasons import boxplots
from sabl_core.diagnostics.statistics.agreement import seasonal_difference
from sabl_core.diagnostics.statistics.faults import seasonal_irregular
from tests import faults
from tests.methods import PAPER
from tests.synthetic import seasonal_series


@pytest.fixture(scope="module")
def result():
    """Starts in April, so that positions and seasons differ."""
    return decompose(datasets.load("hardware_wholesale").window(3, 155), power=0, **PAPER)


def slow_midmean(values):
    quartered = np.sort(np.repeat(values, 4))
    return quartered[len(values) : 3 * len(values)].mean()


def windows(values, length):
    return np.lib.stride_tricks.sliding_window_view(values, length)


def with_parts(trend=0.0, seasonal=0.0, irregular=0.0, period=12):
    trend, seasonal, irregular = np.broadcast_arrays(trend, seasonal, irregular)
    series = Series.of(trend + seasonal + irregular, period=period)
    return diagnose(from_components(series, trend=trend, seasonal=seasonal))


def test_a_boxplot_worked_by_hand():
    column = np.array([[3, 1, np.nan, 30, 2, 4, 5, 6, 7]]).T
    box = boxplots(column, np.arange(9)[:, None], ["only"], list("abcdefghi"))
    assert (box.lower_semi_midmean, box.midmean, box.upper_semi_midmean) == (2.5, 4.5, 6.5)
    assert (box.lower_adjacent, box.upper_adjacent) == (1, 7)
    assert [(out.date, out.value) for out in box.outside] == [("d", 30)]


def test_midmeans_are_in_calendar_order(result):
    found = diagnose(result).midmeans
    assert found.irregular.labels[:2] == ["Jan", "Feb"]
    for month in range(12):
        chosen = [int(date[5:]) == month + 1 for date in result.dates]
        values = np.sort(result.transformed.irregular[chosen])
        middle = np.median(values)
        assert found.irregular.midmean[month] == pytest.approx(slow_midmean(values))
        upper = slow_midmean(values[values > middle])
        assert found.irregular.upper_semi_midmean[month] == pytest.approx(upper)
        seasonal = slow_midmean(result.transformed.seasonal[chosen])
        assert found.seasonal.midmean[month] == pytest.approx(seasonal)
    assert found.seasonal_residuals.midmean == pytest.approx(0, abs=1e-12)


def test_moving_ranges_and_amplitudes_cover_each_full_year(result):
    found, full = diagnose(result), slice(6, -5)
    for name in ("trend", "seasonal", "irregular"):
        raw = getattr(found.moving_ranges, name).raw
        assert raw[full] == pytest.approx(np.ptp(windows(getattr(result.transformed, name), 12), 1))
        assert np.isnan(raw).sum() == 11
    years, amplitude = windows(result.transformed.seasonal, 12), found.seasonal_amplitude
    assert amplitude.maximum[full] == pytest.approx(years.max(axis=1))
    months = (3 + np.arange(len(years)) + years.argmin(axis=1)) % 12
    assert amplitude.minimum_season[full].tolist() == months.tolist()


def test_the_amplitude_summary_shows_a_trend_in_the_seasonal():
    drift = np.linspace(0, 0.5, 96)
    amplitude = with_parts(seasonal=np.resize([2.0, -2.0], 96) + drift).seasonal_amplitude
    assert amplitude.level[6:-6] == pytest.approx(drift[6:-6])
    assert amplitude.absolute[6:-6] == pytest.approx(2, abs=0.01)


def test_the_differences_of_a_cubic():
    differences = with_parts(trend=np.arange(30.0) ** 3).trend_differences
    assert differences.first[1:4].tolist() == [1, 7, 19]
    assert differences.second[2:4].tolist() == [6, 12]
    assert set(differences.third[3:]) == {6}


@pytest.mark.parametrize("period", [12, 200])
def test_moving_quartiles_follow_the_level_and_spread_of_the_irregular(period):
    level = np.linspace(-3, 3, 4000)
    noise = np.random.default_rng(0).normal(size=4000)
    found = with_parts(irregular=level + noise, period=period).irregular_quartiles
    # The middle curve is as near the level as the running medians that it starts from.
    medians = np.median(windows(noise, 2 * period), axis=1)
    assert np.mean(np.abs(found.middle - level)) < 1.1 * np.mean(np.abs(medians))
    # Of 13 normal values, the fourth largest averages 0.603. Of very many, the quartile is 0.674.
    assert np.nanmean(found.upper - found.lower) / 2 == pytest.approx(0.64, abs=0.07)


def autoregression(length):
    values = np.random.default_rng(0).normal(size=length)
    for t in range(1, length):
        values[t] -= 0.7 * values[t - 1]
    return values


def test_autoassociations_are_signed_squares_that_resist_wild_values():
    values = autoregression(4000)
    values[::100] = 1000
    values[7::90] = np.nan
    assert autoassociations(values, 4).values[:2] == pytest.approx([-0.49, 0.24], abs=0.04)


def test_autoassociations_of_a_long_series_keep_their_lags_in_order():
    found = autoassociations(autoregression(50_000), 4)
    lags = np.array(found.lags)
    assert found.values == pytest.approx((-0.49) ** lags, abs=0.01)


def test_autoassociations_survive_a_mass_of_exact_zeros():
    values = np.zeros(1000)
    values[:100] = np.resize([1.0, -1.0], 100)
    assert autoassociations(values, 4).values[:2].tolist() == [-1, 1]
    assert np.isnan(autoassociations(np.zeros(100), 4).values).all()


def test_the_spectrum_of_an_autoregression():
    spectra = with_parts(irregular=autoregression(20_000)).spectrum
    truth = 1 / np.abs(1 + 0.7 * np.exp(2j * np.pi * spectra.frequencies)) ** 2
    assert spectra.irregular.density == pytest.approx(truth, rel=0.25)


def flagged(spectrum):
    return [(peak.kind, round(peak.frequency, 3)) for peak in spectrum.peaks if peak.significant]


def test_a_period_three_leak_shows_as_in_figure_21():
    found = diagnose(faults.period_three_leak(0))
    assert flagged(found.spectrum.irregular) == [("seasonal", 0.333)]
    # The leak has a third of the variance, so the correlations are −1/6, −1/6, 1/3 and so on.
    leaks = (faults.period_three_leak(seed).irregular for seed in range(41))
    typical = np.median([autoassociations(leak, 12).values for leak in leaks], axis=0)
    correlations = np.sign(typical) * np.sqrt(np.abs(typical))
    assert correlations[:12] == pytest.approx([-1 / 6, -1 / 6, 1 / 3] * 4, abs=0.07)


def test_trading_day_peaks_are_flagged_only_where_they_are():
    assert ("trading_day", 0.348) in flagged(diagnose(faults.trading_day(0)).spectrum.adjusted)
    plain = diagnose(decompose(faults.dated(seasonal_series(170)[0]), **PAPER)).spectrum
    assert {kind for kind, _ in flagged(plain.observed)} == {"seasonal"}


@pytest.mark.parametrize("length", [60, 600])
def test_the_p_values_of_peaks_are_honest_on_noise(length):
    noises = np.random.default_rng(0).normal(size=(100, length))
    peaks = [peak for x in noises for peak in with_parts(irregular=x).spectrum.irregular.peaks]
    assert 0.025 < np.mean([peak.p_value < 0.05 for peak in peaks]) < 0.075


def test_only_a_wild_value_is_pulled_in():
    adjustment = Adjustment.of(faults.wild_value(0))
    values, modified = seasonal_irregular(adjustment)
    raw = adjustment.seasonal + adjustment.irregular
    assert modified[100]
    assert modified.sum() <= 2
    assert values[100] < raw[100] - 5
    assert values[~modified] == pytest.approx(raw[~modified])


def test_seasonals_on_two_scales_are_compared_on_the_first(result):
    series = datasets.load("hardware_wholesale").window(3, 155)
    additive = decompose(series, power=1, **PAPER)
    difference = seasonal_difference(Adjustment.of(result), Adjustment.of(additive))
    assert difference == pytest.approx(np.log(additive.adjusted / result.adjusted))
    with pytest.raises(SablError, match="1967-05"):
        seasonal_difference(
            Adjustment.of(result), Adjustment.of(decompose(series.window(1, 152), **PAPER))
        )


def numbers_in(value):
    if is_dataclass(value):
        value = list(vars(value).values())
    if isinstance(value, list):
        for item in value:
            yield from numbers_in(item)
    elif isinstance(value, float | np.ndarray):
        yield value


@pytest.mark.parametrize("period", [2, 3, 4, 7, 12, 70])
@pytest.mark.parametrize("cycles", [2.5, 9])
@pytest.mark.parametrize("kind", ["constant", "exact", "sparse", "gappy", "one season missing"])
def test_awkward_series_give_finite_answers(period, cycles, kind):
    length = int(cycles * period) + 3
    values, trend, seasonal = seasonal_series(length, period, noise=kind != "exact")
    if kind in ("constant", "sparse"):
        trend, seasonal = np.zeros((2, length))
        values = (np.arange(length) == 3) * float(kind == "sparse")
    if kind == "gappy":
        values[2 : 2 + period // 2] = np.nan
    if kind == "one season missing" and cycles > 3:
        values[1::period] = seasonal[1::period] = np.nan
    found = diagnose(
        from_components(Series.of(values, period=period), trend=trend, seasonal=seasonal)
    )
    for number in numbers_in(found):
        assert np.isfinite(number) if isinstance(number, float) else not np.isinf(number).any()
    assert np.isfinite(found.spectrum.irregular.density).all()
