"""The sums behind the seasonality tests. Every kernel here passes over missing points."""

import math

import numpy as np

from sabl_core.arrays import GappyArray, IntArray
from sabl_core.jit import inner, kernel
from sabl_core.smoothing.order import gather, select

ROUNDING = 1e-11
"""Variation below this share of a series' size is taken for rounding error."""

_FENCE = 10


@inner
def _clip_to_fences(values: GappyArray) -> None:
    """Pull in, in place, whatever lies ten times as far from the median as three quarters do."""
    work = np.empty(len(values) + 1)
    count = gather(values, 0, len(values), 1, work)
    middle = select(work, 0, count, count // 2)
    furthest = 0.0
    for i in range(count):
        work[i] = abs(work[i] - middle)
        furthest = max(furthest, work[i])
    reach = _FENCE * select(work, 0, count, 3 * count // 4)
    # Where most values are equal, the few others are all the variation that there is.
    if reach <= 1e-9 * furthest:
        return
    for t in range(len(values)):
        if abs(values[t] - middle) > reach:
            values[t] = middle + math.copysign(reach, values[t] - middle)


@kernel
def center(values: GappyArray, clippings: int, source: GappyArray) -> None:
    """Take their mean from `values`, in place.

    Each clipping pulls them in to within four mean absolute deviations of that mean. If they
    vary only by the rounding error of the `source` that they came from, they all become zero.
    """
    count, size = 0, 0.0
    for t in range(len(values)):
        if not math.isnan(values[t]):
            count += 1
            size += abs(source[t])
    if count == 0:
        return
    if clippings:
        _clip_to_fences(values)  # In a short series, a huge value would outlast the clippings.
    limit, deviation = math.inf, 0.0
    for _ in range(clippings + 1):
        total = 0.0
        for t in range(len(values)):
            if values[t] > limit:
                values[t] = limit
            elif values[t] < -limit:
                values[t] = -limit
            if not math.isnan(values[t]):
                total += values[t]
        mean, deviation = total / count, 0.0
        for t in range(len(values)):
            values[t] -= mean
            if not math.isnan(values[t]):
                deviation += abs(values[t])
        limit = 4 * deviation / count
    if deviation <= ROUNDING * size:
        for t in range(len(values)):
            values[t] *= 0.0


@kernel
def lagged_products(values: GappyArray, lag: int) -> tuple[float, int]:
    """The sum of the products of values `lag` apart, and the number of such pairs."""
    total, pairs = 0.0, 0
    for t in range(lag, len(values)):
        product = values[t] * values[t - lag]
        if not math.isnan(product):
            total += product
            pairs += 1
    return total, pairs


@kernel
def seasonal_squares(values: GappyArray, period: int) -> tuple[float, float, int, int]:
    """The sums of squares between and within seasons, and the seasons and values present."""
    between, within, grand_mean, seasons, count = 0.0, 0.0, 0.0, 0, 0
    for season in range(period):
        total, size = 0.0, 0
        for t in range(season, len(values), period):
            if not math.isnan(values[t]):
                total += values[t]
                size += 1
        if size == 0:
            continue
        mean = total / size
        for t in range(season, len(values), period):
            if not math.isnan(values[t]):
                within += (values[t] - mean) * (values[t] - mean)
        # Welford's update, which does not cancel as a difference of two sums would.
        gap = mean - grand_mean
        between += gap * gap * size * count / (count + size)
        grand_mean += gap * size / (count + size)
        seasons += 1
        count += size
    return between, within, seasons, count


@kernel
def cycle_squares(deviations: GappyArray, period: int, phase: int) -> tuple[float, float, int]:
    """Analyse the absolute deviations by cycle and by season, over the whole cycles with no gap.

    Returns the sums of squares between cycles and of the error, and the number of those cycles.
    Both sums are zero if the cycles differ by rounding only.
    """
    first = -phase % period
    season_means = np.empty(period)
    for season in range(period):
        season_means[season] = 0.0
    by_cycle, error, grand_mean, cycles = 0.0, 0.0, 0.0, 0
    for start in range(first, len(deviations) - period + 1, period):
        mean = 0.0
        for season in range(period):
            mean += abs(deviations[start + season]) / period
        if math.isnan(mean):
            continue
        cycles += 1
        weight = (cycles - 1) / cycles  # Welford's update again.
        by_cycle += weight * period * (mean - grand_mean) * (mean - grand_mean)
        grand_mean += (mean - grand_mean) / cycles
        for season in range(period):
            gap = abs(deviations[start + season]) - mean - season_means[season]
            error += weight * gap * gap
            season_means[season] += gap / cycles
    if by_cycle + error <= cycles * period * (ROUNDING * grand_mean) * (ROUNDING * grand_mean):
        return 0.0, 0.0, cycles
    return by_cycle, error, cycles


def means_by(groups: IntArray, values: GappyArray) -> GappyArray:
    """Of the values that are present, for each group from 0."""
    present, size = ~np.isnan(values), int(groups.max()) + 1
    counts = np.bincount(groups[present], minlength=size)
    return np.bincount(groups[present], values[present], size) / np.where(counts, counts, np.nan)
