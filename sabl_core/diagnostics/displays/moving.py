"""Statistics that move through time: ranges, amplitudes, quartiles and differences.

Each has a value for every date, which is NaN where its window does not fit. The paper's monthly
lengths are scaled to the period, and windows on the irregular pass over missing points.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, rank_filter

from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays.seasons import Boxplots, boxplots
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.smoothing.linear import centered_qlss, qlss_weights
from sabl_core.smoothing.order import centers
from sabl_core.smoothing.trend import tie_tolerance, trend_smooth

# The trend smooth takes time in proportion to the period, so a longer cycle is thinned to this.
_FINEST_CYCLE = 60
_FEWEST_TO_SMOOTH = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingRange:
    """The largest less the smallest value of the cycle around each date."""

    raw: GappyArray
    smoothed: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingRanges:
    """How much each component moves within a cycle: the paper's Figures 10 and 11."""

    trend: MovingRange
    seasonal: MovingRange
    irregular: MovingRange
    boxplots: Boxplots
    """Of the three raw ranges."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SeasonalAmplitude:
    """The size of the seasonal over the cycle around each date: the paper's Figure 14."""

    maximum: GappyArray
    minimum: GappyArray
    maximum_season: GappyArray
    """The season in which the maximum falls, from 0 for January."""
    minimum_season: GappyArray
    absolute: GappyArray
    """A smooth of the seasonal's absolute values."""
    level: GappyArray
    """A smooth of the seasonal itself. Away from zero, it is trend that leaked in."""


@dataclass(frozen=True, kw_only=True, eq=False)
class IrregularQuartiles:
    """Twice-smoothed moving quartiles of the irregular: the paper's Figure 24."""

    lower: GappyArray
    middle: GappyArray
    """The irregular itself, smoothed twice. Away from zero, it is trend that leaked in."""
    upper: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class TrendDifferences:
    """Differences of the trend, each dated by its last point: the paper's Figure 13."""

    first: GappyArray
    second: GappyArray
    third: GappyArray


def moving_ranges(adjustment: Adjustment) -> MovingRanges:
    period = _window(adjustment)
    names = ["trend", "seasonal", "irregular"]
    raw = [_moving_range(getattr(adjustment, name), period) for name in names]
    trend, seasonal, irregular = (
        MovingRange(raw=ranges, smoothed=np.maximum(_smooth(ranges, period), 0)) for ranges in raw
    )
    table = np.column_stack(raw)
    return MovingRanges(
        trend=trend,
        seasonal=seasonal,
        irregular=irregular,
        boxplots=boxplots(table, np.indices(table.shape)[0], names, adjustment.dates),
    )


def seasonal_amplitude(adjustment: Adjustment) -> SeasonalAmplitude:
    seasonal, period = adjustment.seasonal, adjustment.period
    everywhere = np.arange(len(seasonal))
    # Filtering ranks in place of values says where each extreme lies, as well as what it is.
    order = seasonal.argsort(kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = everywhere
    highest, lowest = (order[f(ranks, period)] for f in (maximum_filter1d, minimum_filter1d))
    seasons = (everywhere + adjustment.timeline.phase) % period

    def windowed(values: FloatArray) -> GappyArray:
        return _where_windows_fit(values, everywhere, period, len(seasonal))

    def low_pass(values: FloatArray) -> GappyArray:
        margin = np.full(period // 2, np.nan)
        return np.concatenate((margin, centered_qlss(values, qlss_weights(period)), margin))

    return SeasonalAmplitude(
        maximum=windowed(seasonal[highest]),
        minimum=windowed(seasonal[lowest]),
        maximum_season=windowed(seasons[highest].astype(np.float64)),
        minimum_season=windowed(seasons[lowest].astype(np.float64)),
        absolute=low_pass(np.abs(seasonal)),
        level=low_pass(seasonal),
    )


def irregular_quartiles(adjustment: Adjustment) -> IrregularQuartiles:
    irregular, period = adjustment.irregular, _window(adjustment)
    present = np.flatnonzero(~np.isnan(irregular))
    # One more than a multiple of four, as the paper's 13 is, so that each quartile is a value.
    quarter = min(-(-period // 4), (len(present) - 1) // 4)
    length = 4 * quarter + 1

    def quartile(rank: int) -> GappyArray:
        moving = rank_filter(irregular[present], rank, length)
        return _where_windows_fit(moving, present, length, len(irregular))

    lower, middle, upper = (
        _smooth(_smooth(values, period), period)
        for values in (quartile(quarter), irregular, quartile(3 * quarter))
    )
    return IrregularQuartiles(lower=lower, middle=middle, upper=upper)


def trend_differences(adjustment: Adjustment) -> TrendDifferences:
    first, second, third = (
        np.concatenate((np.full(order, np.nan), np.diff(adjustment.trend, order)))
        for order in (1, 2, 3)
    )
    return TrendDifferences(first=first, second=second, third=third)


def _window(adjustment: Adjustment) -> int:
    return adjustment.longest_cycle if adjustment.harmonic else adjustment.period


def _moving_range(values: GappyArray, period: int) -> GappyArray:
    present = np.flatnonzero(~np.isnan(values))
    ranges = maximum_filter1d(values[present], period) - minimum_filter1d(values[present], period)
    return _where_windows_fit(ranges, present, period, len(values))


def _where_windows_fit(
    filtered: FloatArray, positions: IntArray, window: int, length: int
) -> GappyArray:
    """Put a filter's output at its positions, without the ends where it saw padding."""
    full = slice(window // 2, max(len(filtered) - (window - 1) // 2, 0))
    result = np.full(length, np.nan)
    result[positions[full]] = filtered[full]
    return result


def _smooth(values: GappyArray, period: int) -> GappyArray:
    """The paper's altered trend smooth: for months, a median of 24 and a quadratic of 21."""
    present = np.flatnonzero(~np.isnan(values))
    stride = -(-period // _FINEST_CYCLE)
    blocks = len(present) // stride
    if blocks < _FEWEST_TO_SMOOTH:
        return values
    thinned = values[present]
    if stride > 1:
        thinned = centers(thinned[: blocks * stride].reshape(blocks, -1).T.ravel(), blocks, False)
    cycle = max(period // stride, 4)
    smooth = trend_smooth(thinned, 2 * cycle, 7 * cycle // 4 | 1, tie_tolerance(thinned), 1)
    middles = stride * np.arange(blocks) + (stride - 1) / 2
    result = values.copy()
    result[present] = np.interp(np.arange(len(present)), middles, smooth)
    return result
