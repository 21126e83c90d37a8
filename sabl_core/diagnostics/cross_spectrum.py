"""Coherence and phase, which W. P. Cleveland's comment on the SABL paper sets beside its plots."""

from dataclasses import dataclass

import numpy as np

from sabl_core.arrays import BoolArray, FloatArray, GappyArray
from sabl_core.diagnostics.moments import ROUNDING, means_by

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
