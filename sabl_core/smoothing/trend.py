"""SABL's two resistant trend smoothers."""

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner, kernel
from sabl_core.smoothing.compound import averages_of_2, smooth_4_3rsr_2
from sabl_core.smoothing.linear import moving_quadratic, qlss, qlss_weights
from sabl_core.smoothing.order import (
    full_window_medians,
    gather,
    gather_sizes,
    median_in_place,
    midmean_in_place,
    midmean_of_sorted,
    running_median,
)


@kernel
def tie_tolerance(values: GappyArray) -> float:
    """The distance within which two smoothed values of this series count as equal."""
    sizes = np.empty(len(values))
    return 1e-12 * median_in_place(sizes, gather_sizes(values, sizes))


@inner
def minus(values: FloatArray, part: FloatArray) -> FloatArray:
    """`values - part`, which takes Numba far longer to compile. `part` may be the longer."""
    rest = np.empty(len(values))
    for i in range(len(values)):
        rest[i] = values[i] - part[i]
    return rest


@inner
def _drift(values: FloatArray, period: int) -> float:
    """The median change over a cycle, for each point of it."""
    changes = minus(values[period:], values)
    return median_in_place(changes, len(changes)) / period


@kernel
def first_trend_within(values: FloatArray, weights: FloatArray, margin: int) -> FloatArray:
    """FTS, given `qlss_weights`, less `margin` points at each end.

    By itself it stops `period - 1` points short. Beyond that it follows the series' drift.
    """
    period, line = len(weights) // 2, tilt_over_time(values)
    # A median of two would be their mean, so half-yearly data takes two cycles.
    if period == 2:
        medians = running_median(minus(values, line), 4)
    else:
        medians = full_window_medians(minus(values, line), period)
    smooth = qlss(medians, weights)
    first, last = period - 1, len(values) - period
    drift = _drift(values, period) if margin < first else 0.0
    trend = np.empty(len(values) - 2 * margin)
    for t in range(margin, len(values) - margin):
        nearest = min(max(t, first), last)
        trend[t - margin] = line[nearest] + smooth[nearest - first] + drift * (t - nearest)
    return trend


def first_trend(values: FloatArray, period: int, margin: int) -> FloatArray:
    """FTS: the trend of a series that still has its seasonal, less `margin` points at each end."""
    return first_trend_within(values, qlss_weights(period), margin)


def first_trend_margin(length: int, period: int) -> int:
    """The paper's `period - 1` points, or none if that would leave under three cycles."""
    return period - 1 if length - 2 * (period - 1) >= 3 * period else 0


@kernel
def trend_smooth(
    values: FloatArray, median_length: int, quadratic_length: int, tolerance: float, twicing: int
) -> FloatArray:
    """TS: the trend of six or more values with no seasonal. Lengths shrink to fit the values."""
    median_length = min(median_length, len(values))
    quadratic_length = min(quadratic_length, (len(values) // 2 - 1) | 1)
    trend = tilt_over_time(values)
    for _ in range(twicing + 1):
        medians = running_median(minus(values, trend), median_length)
        if median_length % 2 == 0:
            between, medians = medians, np.empty(len(values))
            averages_of_2(between, medians)
        smooth = moving_quadratic(smooth_4_3rsr_2(medians, 1, tolerance), quadratic_length)
        for i in range(len(trend)):
            trend[i] += smooth[i]
    return trend


# TILT, SABL's resistant line: least squares through the midmeans of nine groups.


@inner
def _group_count(n: int) -> int:
    # A midmean resists a wild value only in a group of four or more, so below 36 points there
    # are fewer groups. An odd number of them splits the same way from either end.
    return max(3, min(9, (n // 4 - 1) // 2 * 2 + 1))


@inner
def tilt(x: FloatArray, y: FloatArray) -> FloatArray:
    """The line's fitted values. `x` is sorted, and has at least three values."""
    n = len(x)
    groups = _group_count(n)
    work, group_x, group_y = np.empty(n // groups + 2), np.empty(groups), np.empty(groups)
    mean_x = mean_y = 0.0
    for group in range(groups):
        start = (2 * group * n + groups) // (2 * groups)
        stop = (2 * (group + 1) * n + groups) // (2 * groups)
        group_x[group] = midmean_of_sorted(x, start, stop)
        group_y[group] = midmean_in_place(work, gather(y, start, stop, 1, work))
        mean_x += group_x[group] / groups
        mean_y += group_y[group] / groups
    spread = covariance = 0.0
    for group in range(groups):
        spread += (group_x[group] - mean_x) * (group_x[group] - mean_x)
        covariance += (group_x[group] - mean_x) * (group_y[group] - mean_y)
    slope = covariance / spread if spread > 0 else 0.0
    line = np.empty(n)
    for i in range(n):
        line[i] = mean_y + slope * (x[i] - mean_x)
    return line


@inner
def tilt_over_time(values: FloatArray) -> FloatArray:
    """TILT's line through evenly spaced values."""
    times = np.empty(len(values))
    for i in range(len(times)):
        times[i] = i
    return tilt(times, values)
