"""The operations of the paper's Table 3, for any period and with missing values."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray, count_missing
from sabl_core.numerics.jit import inner
from sabl_core.smoothing.compound import SHORTEST, rule_t2, smooth_4_3rsr_2, smooth_ends
from sabl_core.smoothing.gaps import bridge, fill_gaps
from sabl_core.smoothing.linear import centered_qlss, qlss_weights
from sabl_core.smoothing.order import centers, median_in_place, median_of_3
from sabl_core.smoothing.trend import (
    first_trend,
    first_trend_margin,
    minus,
    tie_tolerance,
    trend_smooth,
)
from sabl_core.spec.sabl import SablOptions


@lru_cache(maxsize=32)
def with_default_lengths(options: SablOptions | None, period: int) -> SablOptions:
    """Scale the paper's monthly lengths, 12 and 15, to `period`."""
    options = options or SablOptions()
    return options.but(
        trend_median_length=options.trend_median_length or max(period, 4),
        trend_quadratic_length=options.trend_quadratic_length or max(5 * period // 4 | 1, 5),
    )


class Smoothers(NamedTuple):
    """The options as plain numbers, set up for one series."""

    period: int
    qlss_weights: FloatArray
    tolerance: float
    has_gaps: bool
    fixed_seasonal: bool
    seasonal_length: int
    seasonal_repeats: int
    seasonal_twicing: int
    median_length: int
    quadratic_length: int
    trend_repeats: int
    trend_twicing: int


def smoothers_for(values: GappyArray, period: int, options: SablOptions) -> Smoothers:
    assert options.trend_median_length is not None
    assert options.trend_quadratic_length is not None
    return Smoothers(
        period,
        qlss_weights(period),
        tie_tolerance(values),
        count_missing(values) > 0,
        options.fixed_seasonal,
        options.seasonal_length,
        options.seasonal_repeats,
        options.seasonal_twicing,
        options.trend_median_length,
        options.trend_quadratic_length,
        options.trend_repeats,
        options.trend_twicing,
    )


def first_trend_smooth(values: GappyArray, by: Smoothers) -> FloatArray:
    """It stops as far short of one end as of the other."""
    filled = fill_gaps(values, by.period) if by.has_gaps else values
    return first_trend(filled, by.period, first_trend_margin(len(values), by.period))


@inner
def seasonal_smooth(raw: GappyArray, by: Smoothers) -> FloatArray:
    if by.fixed_seasonal:
        return _fixed_seasonal(raw, by.period)
    seasonal = _bridge_seasons(raw, by.period) if by.has_gaps else raw
    for _ in range(by.seasonal_repeats):
        seasonal = smooth_seasons(
            seasonal, by.period, by.seasonal_length, by.seasonal_twicing, by.tolerance
        )
    return seasonal


@inner
def remove_trend(seasonal: FloatArray, by: Smoothers) -> FloatArray:
    extended = extend_seasons(seasonal, by.period, by.period // 2)
    return minus(seasonal, centered_qlss(extended, by.qlss_weights))


@inner
def smooth_trend(raw: GappyArray, by: Smoothers) -> FloatArray:
    trend = bridge(raw) if by.has_gaps else raw
    for _ in range(by.trend_repeats):
        trend = trend_smooth(
            trend, by.median_length, by.quadratic_length, by.tolerance, by.trend_twicing
        )
    return trend


@inner
def _fixed_seasonal(raw: GappyArray, period: int) -> FloatArray:
    is_long = len(raw) >= 4 * period  # A midmean of three would not resist a wild value.
    pattern, seasonal = centers(raw, period, is_long), np.empty(len(raw))
    for i in range(len(raw)):
        seasonal[i] = 0.0 if np.isnan(pattern[i % period]) else pattern[i % period]
    return seasonal


@inner
def _bridge_seasons(raw: GappyArray, period: int) -> FloatArray:
    bridged = np.empty(len(raw))
    for season in range(period):
        own = np.empty((len(raw) - season + period - 1) // period)
        for i in range(len(own)):
            own[i] = raw[season + i * period]
        own = bridge(own)
        for i in range(len(own)):
            bridged[season + i * period] = own[i]
    return bridged


# The steps that work on each season's own series: all Januaries, all Februaries, and so on.


@inner
def hanning(values: FloatArray, out: FloatArray) -> None:
    """The average with weights ¼ ½ ¼, and rule T₂ at the ends."""
    for i in range(1, len(values) - 1):
        out[i] = 0.25 * values[i - 1] + 0.5 * values[i] + 0.25 * values[i + 1]
    out[0] = rule_t2(values[0], out[1], out[2])
    out[-1] = rule_t2(values[-1], out[-2], out[-3])


@inner
def triangular_average(values: FloatArray, length: int, out: FloatArray) -> None:
    """A longer ¼ ½ ¼. The ends cut it short, so it extrapolates no slope."""
    half = length // 2
    for i in range(len(values)):
        total = weights = 0.0
        for j in range(max(i - half, 0), min(i + half + 1, len(values))):
            weight = half + 1 - abs(i - j)
            total += weight * values[j]
            weights += weight
        out[i] = total / weights


@inner
def smooth_one_season(
    values: FloatArray, length: int, twicing: int, tolerance: float, out: FloatArray
) -> None:
    """Smooth `values` into `out`, and overwrite them on the way."""
    count = len(values)
    if count < SHORTEST:
        level = median_in_place(values, count)
        for i in range(count):
            out[i] = level
        return
    # The trend is least sure at the ends, so they sit out the first step where they can be spared.
    spared = 1 if count >= SHORTEST + 2 else 0
    interior = smooth_4_3rsr_2(values[spared : count - spared], twicing, tolerance)
    for i in range(len(interior)):
        values[spared + i] = interior[i]
    smooth_ends(values)
    if length == 3:
        hanning(values, out)
    else:
        triangular_average(values, length, out)


@inner
def smooth_seasons(
    raw: FloatArray, period: int, length: int, twicing: int, tolerance: float
) -> FloatArray:
    """SS: smooth each season of the raw seasonal by itself."""
    result = np.empty(len(raw))
    values, smooth = np.empty(len(raw) // period + 1), np.empty(len(raw) // period + 1)
    for season in range(period):
        count = (len(raw) - season + period - 1) // period
        for i in range(count):
            values[i] = raw[season + i * period]
        smooth_one_season(values[:count], length, twicing, tolerance, smooth[:count])
        for i in range(count):
            result[season + i * period] = smooth[i]
    return result


@inner
def predict(nearest: float, second: float, third: float) -> float:
    """The median of three extrapolations: level, through two values, and by least squares."""
    return median_of_3(nearest, 2 * nearest - second, (4 * nearest + second - 2 * third) / 3)


@inner
def extend_seasons(seasonal: FloatArray, period: int, points: int) -> FloatArray:
    """SCP: add up to a cycle of predicted `points` to each end of three or more cycles."""
    n = len(seasonal)
    result = np.empty(n + 2 * points)
    for i in range(n):
        result[points + i] = seasonal[i]
    for i in range(points):
        first, last = period - points + i, n - period + i
        result[i] = predict(seasonal[first], seasonal[first + period], seasonal[first + 2 * period])
        result[points + n + i] = predict(
            seasonal[last], seasonal[last - period], seasonal[last - 2 * period]
        )
    return result
