"""The operations of the paper's Table 3, for any period and with missing values."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray, count_missing
from sabl_core.jit import inner
from sabl_core.methods.sabl.subseries import extend_seasons, smooth_seasons
from sabl_core.smoothing.gaps import bridge, fill_gaps
from sabl_core.smoothing.linear import centered_qlss, qlss_weights
from sabl_core.smoothing.order import centers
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
