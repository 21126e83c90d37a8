"""Spectra: the coherence of two series, and the peaks of one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import fdtrc

from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics.seasonality import (
    ROUNDING,
    means_by,
    resistant,
    resistant_changes,
)
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray

# Coherence and phase, which W. P. Cleveland's comment on the SABL paper sets beside its plots.

_FEWEST_FREQUENCIES = 144
# A longer window would leave so few degrees of freedom that any two series cohere.
_MOST_CYCLES, _POINTS_PER_LAG = 8, 3


@dataclass(frozen=True, kw_only=True, eq=False)
class CrossSpectrum:
    """How the changes in a second series follow those in a first, by frequency."""

    frequencies: FloatArray
    """In cycles a point, from 0 to 0.5."""
    coherence: GappyArray
    """Squared: the share of the second's variance that the first explains. Null without any."""
    phase: GappyArray
    """In radians, and positive where the second lags. It means little at a low coherence."""


def parzen_window(lags: int) -> FloatArray:
    x = np.arange(lags) / lags
    return np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * (1 - x) ** 3)


def cross_spectrum(first: GappyArray, second: GappyArray, period: int) -> CrossSpectrum:
    """A Parzen lag-window estimate. A change that either series lacks is left out of both.

    The seasons' means come out first, since a fixed pattern would leak into every frequency.
    """
    lags = max(min(_MOST_CYCLES * max(period, 6), len(first) // _POINTS_PER_LAG), 1)
    grid = 2 * period * -(-max(lags, _FEWEST_FREQUENCIES) // period)
    padded, window = 1 << (len(first) + lags).bit_length(), parzen_window(lags)
    known = ~np.isnan(np.diff(first) + np.diff(second))
    x, y = (np.fft.rfft(_scaled_changes(each, known, period), padded) for each in (first, second))

    def smoothed(periodogram: np.ndarray) -> np.ndarray:
        covariances, weighted = np.fft.irfft(periodogram), np.zeros(grid)
        both_ways = np.arange(1 - lags, lags)
        weighted[both_ways] = covariances[both_ways] * window[np.abs(both_ways)]
        return np.fft.rfft(weighted)

    cross, powers = smoothed(x * y.conj()), (smoothed(abs(x) ** 2) * smoothed(abs(y) ** 2)).real
    powers[powers <= 0] = np.nan
    return CrossSpectrum(
        frequencies=np.arange(grid // 2 + 1) / grid,
        coherence=np.minimum(np.abs(cross) ** 2 / powers, 1),
        phase=np.where(np.isnan(powers), np.nan, np.angle(cross)),
    )


def _scaled_changes(values: GappyArray, known: BoolArray, period: int) -> FloatArray:
    """Around their season's mean and within ±1, or all zero if that leaves only rounding."""
    changes, seasons = np.where(known, np.diff(values), np.nan), np.arange(len(known)) % period
    centred: FloatArray = np.nan_to_num(changes - means_by(seasons, changes)[seasons])
    spread = np.ptp(centred)
    return centred / spread if spread > ROUNDING * np.nanmax(np.abs(values)) else 0 * centred


# Spectra, and tests for peaks at the seasonal and trading-day frequencies.

PeakKind = Literal["seasonal", "trading_day"]

TRADING_DAY_FREQUENCIES = (0.348, 0.432)
"""In cycles a month, as Cleveland and Devlin (1980) found them."""

_MOST_HARMONICS = 26
_CYCLES_OF_STEADY_SEASONAL = 20
_NEIGHBOURS = 24
_FEWEST_NEIGHBOURS = 3
_SHARED_SIGNIFICANCE = 0.05
_TAPERED_SHARE = 0.15  # Of the series, at each end.


@dataclass(frozen=True, kw_only=True)
class Peak:
    """A frequency at which a peak would matter, and whether there is one."""

    kind: PeakKind
    frequency: float
    p_value: float | None
    """Of the periodogram there against its neighbours. Null if too short or constant."""
    significant: bool
    """At 5%, shared among all the frequencies tested."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrum:
    """A Parzen lag-window estimate, with wild values pulled in and missing ones at the mean."""

    density: FloatArray
    """At each of `frequencies`. Its mean is the variance."""
    peaks: list[Peak]
    """The first 26 seasonal harmonics and, for monthly data, two trading-day frequencies."""


@dataclass(frozen=True, kw_only=True, eq=False)
class DetrendedSpectrum:
    """Of seasonal plus irregular, from which Bloomfield would choose how firm a seasonal is."""

    density: FloatArray
    """At each of `frequencies`."""
    fixed: FloatArray
    """Of the seasons' means alone: peaks as narrow as the window allows."""
    moving: FloatArray
    """Of what those means leave. A seasonal that moves shows as humps at its frequencies."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectra:
    """Where the variance lies, by frequency."""

    frequencies: FloatArray
    """In cycles a point, from 0 to 0.5."""
    observed: Spectrum
    """Of its first differences."""
    adjusted: Spectrum
    """Of its first differences."""
    irregular: Spectrum
    detrended: DetrendedSpectrum
    cross_spectrum: CrossSpectrum
    """Of the data, and then the adjusted series."""


def seasonal_frequencies(period: int) -> list[float]:
    return [k / period for k in range(1, min(period // 2, _MOST_HARMONICS) + 1)]


def spectra(adjustment: Adjustment) -> Spectra:
    period = adjustment.period
    # Twelve cycles of lags are just enough to tell 0.348 from the seasonal 0.333.
    lags = min(12 * max(period, 12), len(adjustment) - 1)
    grid = 2 * period * -(-max(lags, 288) // period)  # Every harmonic lies on it.
    marks: list[tuple[PeakKind, float]] = [("seasonal", f) for f in seasonal_frequencies(period)]
    if period == 12 and adjustment.timeline.frequency in ("monthly", None):
        marks += [("trading_day", frequency) for frequency in TRADING_DAY_FREQUENCIES]

    def spectrum(values: GappyArray) -> Spectrum:
        filled = np.where(np.isnan(values), 0.0, values)
        return Spectrum(density=_density(filled, lags, grid), peaks=_peaks(filled, period, marks))

    irregular = resistant(adjustment.irregular)
    return Spectra(
        frequencies=np.arange(grid // 2 + 1) / grid,
        observed=spectrum(resistant_changes(adjustment.observed)),
        adjusted=spectrum(resistant_changes(adjustment.adjusted)),
        irregular=spectrum(irregular),
        detrended=_detrended(adjustment.seasonal + irregular, period, lags, grid),
        cross_spectrum=cross_spectrum(adjustment.observed, adjustment.adjusted, period),
    )


def _detrended(values: GappyArray, period: int, lags: int, grid: int) -> DetrendedSpectrum:
    seasons, centred = np.arange(len(values)) % period, values - np.nanmean(values)
    fixed = np.nan_to_num(means_by(seasons, centred))[seasons]
    moving = np.nan_to_num(centred - fixed)
    # Without a cosine bell, what leaks from the peaks would bury all that lies between them.
    from_end = np.minimum(np.arange(len(values)), np.arange(len(values))[::-1]) + 0.5
    bell = np.sin(np.pi / 2 * np.minimum(from_end / (_TAPERED_SHARE * len(values)), 1)) ** 2
    bell /= np.sqrt(np.mean(bell**2))
    return DetrendedSpectrum(
        density=_density(bell * (fixed + moving), lags, grid),
        fixed=_density(bell * fixed, lags, grid),
        moving=_density(moving, lags, grid),
    )


def _density(values: FloatArray, lags: int, grid: int) -> FloatArray:
    padded = 1 << (len(values) + lags).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(values, padded)) ** 2)[:lags] / len(values)
    weighted = covariances * parzen_window(lags)
    density: FloatArray = np.maximum(2 * np.fft.rfft(weighted, grid).real - weighted[0], 0)
    return density


def _peaks(values: FloatArray, period: int, marks: list[tuple[PeakKind, float]]) -> list[Peak]:
    """F tests of the periodogram at each mark against the nearest unmarked Fourier frequencies."""
    # One autoregressive term levels the background. More would swallow the peaks themselves.
    slope = values[1:] @ values[:-1] / (values @ values or 1.0)
    whitened = values[1:] - slope * values[:-1]
    # On whole cycles a fixed seasonal falls on Fourier frequencies, and leaks into no others.
    cycles = whitened[len(whitened) % period :].reshape(-1, period)
    if len(cycles) < 2:
        return [Peak(kind=kind, frequency=f, p_value=None, significant=False) for kind, f in marks]
    n = cycles.size
    ordinates = np.abs(np.fft.fft(cycles.ravel())) ** 2
    # A seasonal that drifts spreads over more Fourier frequencies, the longer the series is.
    reach = len(cycles) // _CYCLES_OF_STEADY_SEASONAL
    bins = np.arange(1, (n + 1) // 2)
    bins = bins[(bins + reach) % len(cycles) > 2 * reach]
    for frequency in (f for kind, f in marks if kind == "trading_day"):
        bins = bins[np.abs(bins - frequency * n) >= 1]
    unseasonal = (cycles - cycles.mean(axis=0)).ravel()
    # An exact pattern leaves only rounding error at the frequencies that it lacks.
    floor = 1e-20 * ordinates.max()

    peaks = []
    for kind, frequency in marks:
        if kind == "seasonal":
            middle, width = round(frequency * n), 2 * reach + 1
            power = ordinates[middle - reach : middle + reach + 1].sum() / width
        else:
            wave = np.exp(2j * np.pi * frequency * np.arange(n))
            power, width = abs(unseasonal @ wave) ** 2, 1
        around = ordinates[_nearest(bins, frequency * n, _NEIGHBOURS * (reach + 1))]
        p_value = None
        if len(around) >= _FEWEST_NEIGHBOURS and floor > 0:
            degrees = width if frequency == 0.5 else 2 * width
            ratio = power / max(around.sum() / len(around), floor)
            p_value = float(fdtrc(degrees, 2 * len(around), ratio))
        significant = p_value is not None and p_value < _SHARED_SIGNIFICANCE / len(marks)
        peaks.append(Peak(kind=kind, frequency=frequency, p_value=p_value, significant=significant))
    return peaks


def _nearest(bins: IntArray, middle: float, count: int) -> IntArray:
    first = min(int(bins.searchsorted(middle)) - count // 2, len(bins) - count)
    return bins[max(first, 0) :][:count]
