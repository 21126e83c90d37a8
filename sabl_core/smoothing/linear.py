"""SABL's linear smoothers: QLSS and the moving quadratic, each spliced to an end rule."""

from functools import lru_cache

import numpy as np

from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner, kernel

_LONGEST_DIRECT_MEAN = 1_000
"""Past this, as in a year of hours, running sums save more time than they lose digits."""


@kernel
def moving_average(values: FloatArray, weights: FloatArray) -> FloatArray:
    """The weighted sum of each full window: `len(weights) - 1` fewer values than went in."""
    result = np.empty(max(len(values) - len(weights) + 1, 0))
    for i in range(len(result)):
        result[i] = 0.0
    for lag in range(len(weights)):
        weight, lagged = weights[lag], values[lag:]
        for i in range(len(result)):
            result[i] += weight * lagged[i]
    return result


@inner
def _end_share(distance: int, length: int) -> float:
    """The cosine weight of the end rule, `distance` points into a splice of `length`."""
    return float(0.5 + 0.5 * np.cos((distance + 0.5) * np.pi / length))


@inner
def splice(ends: FloatArray, interior: FloatArray, length: int) -> FloatArray:
    """Fade from `ends` into the shorter `interior` over its first and last `length` points."""
    result = np.empty(len(ends))
    for i in range(len(ends)):
        result[i] = ends[i]
    margin = (len(ends) - len(interior)) // 2
    inside, last = result[margin:], len(interior) - 1
    for i in range(len(interior)):
        inside[i] = interior[i]
    for distance in range(min(length, last // 2 + 1)):
        share = _end_share(distance, length)
        for i in (distance, last - distance):
            inside[i] = interior[i] + share * (ends[margin + i] - interior[i])
    return result


@lru_cache(maxsize=32)
def qlss_weights(period: int) -> FloatArray:
    """The weights of least variance that pass a quadratic and stop a fixed seasonal.

    They span two cycles, and one point more if the period is odd, so that they share their
    centre with a plain average of one cycle. The paper's quadratic constraint is taken about that
    centre; as printed, it gives weights that are not symmetric.
    """
    length = 2 * period + period % 2
    season = np.arange(length) % period
    count = np.bincount(season)[season]
    square = (np.arange(length) - (length - 1) / 2) ** 2
    plain = 1 / (period * count)
    bend = square - np.bincount(season, square)[season] / count
    weights: FloatArray = plain - bend * (plain @ square) / (bend @ square)
    return weights


@lru_cache(maxsize=32)
def equal_weights(length: int) -> FloatArray:
    return np.full(length, 1 / length)


def centered_weights(period: int) -> FloatArray:
    """The average of one cycle about a point, which for an even period is the 2 × period."""
    cycle = equal_weights(period)
    return cycle if period % 2 else np.convolve(cycle, equal_weights(2))


def cycle_means(values: FloatArray, period: int) -> FloatArray:
    """The mean of the cycle about each point, held level within half a cycle of an end."""
    if len(values) <= period:
        return np.full(len(values), values.mean())
    if period <= _LONGEST_DIRECT_MEAN:
        means = moving_average(values, centered_weights(period))
    else:
        sums = np.cumsum(np.append(0.0, values))
        means = (sums[period:] - sums[:-period]) / period
        means = means if period % 2 else (means[1:] + means[:-1]) / 2
    return means.take(np.arange(len(values)) - period // 2, mode="clip")


@inner
def qlss(values: FloatArray, weights: FloatArray) -> FloatArray:
    """The quadratic-linear seasonal stop, given `qlss_weights`. It loses `period - 1` values."""
    period = len(weights) // 2
    equal = np.empty(period)
    for i in range(period):
        equal[i] = 1 / period
    return splice(moving_average(values, equal), moving_average(values, weights), period)


@kernel
def centered_qlss(values: FloatArray, weights: FloatArray) -> FloatArray:
    """QLSS on the points themselves, given `qlss_weights`: half a cycle fewer at each end."""
    smooth = qlss(values, weights)
    if len(weights) % 2:
        return smooth
    for i in range(len(smooth) - 1):
        smooth[i] = 0.5 * smooth[i] + 0.5 * smooth[i + 1]
    return smooth[:-1]


@inner
def _fit_quadratic(values: FloatArray, fitted: FloatArray) -> None:
    """Least squares, through the polynomials that are orthogonal on evenly spaced points."""
    n = len(values)
    middle, mean_square = (n - 1) / 2, (n * n - 1) / 12
    level = slope = bend = 0.0
    for i in range(n):
        level += values[i]
        slope += values[i] * (i - middle)
        bend += values[i] * ((i - middle) * (i - middle) - mean_square)
    slope /= mean_square
    bend /= mean_square * (n * n - 4) / 15
    for i in range(n):
        x = i - middle
        fitted[i] = (level + slope * x + bend * (x * x - mean_square)) / n


@inner
def moving_quadratic(values: FloatArray, length: int) -> FloatArray:
    """Quadratics fitted to `length` points, an odd number up to half of all.

    Near each end, the outermost quadratic's fitted values take over.
    """
    n = len(values)
    ends, impulse, weights = np.empty(n), np.empty(length), np.empty(length)
    for i in range(n):
        ends[i] = 0.0
    _fit_quadratic(values[:length], ends[:length])
    _fit_quadratic(values[n - length :], ends[n - length :])
    for i in range(length):
        impulse[i] = i == length // 2
    _fit_quadratic(impulse, weights)
    return splice(ends, moving_average(values, weights), length // 2 + 1)
