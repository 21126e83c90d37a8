"""Whether an adjusted series keeps the level and the sign of its data."""

import math

import numpy as np

from sabl_core.arrays import BoolArray, GappyArray, value_range
from sabl_core.jit import kernel
from sabl_core.series import Series
from sabl_core.smoothing.order import median_in_place

NOTABLE_LEVEL_GAP = 0.01

_ROUNDING = 1e-12
_SHARE_MISSING = 0.01  # Every year of local hours lacks one.


def level_gap(series: Series, adjusted: GappyArray, cycle: int) -> float | None:
    """The adjusted total over the observed one, less 1, in the median whole cycle.

    Totals of calendar years are published, so each year's gap counts, whatever its sign. Of other
    cycles only a bias does. A series with a negative value, or no whole cycle, has no such gap.
    """
    if value_range(series.values)[0] < 0:
        return None
    is_annual = series.timeline.is_annual_cycle
    first = -series.timeline.phase % cycle if is_annual else 0
    bias, size = _median_gaps(series.values, adjusted, first, cycle)
    if math.isnan(size):
        return None
    return math.copysign(size, bias) if is_annual else bias


@kernel
def _median_gaps(
    observed: GappyArray, adjusted: GappyArray, first: int, cycle: int
) -> tuple[float, float]:
    """Of the whole cycles from position `first`: their gaps' median, and their sizes', or NaN."""
    gaps, count = np.empty(len(observed) // cycle), 0
    for start in range(first, len(observed) - cycle + 1, cycle):
        observed_total = adjusted_total = missing = 0.0
        for i in range(start, start + cycle):
            missing += math.isnan(observed[i])
            observed_total += 0.0 if math.isnan(observed[i]) else observed[i]
            adjusted_total += 0.0 if math.isnan(adjusted[i]) else adjusted[i]
        if observed_total > 0 and missing / cycle < _SHARE_MISSING:
            gaps[count] = adjusted_total / observed_total - 1
            count += not math.isnan(gaps[count])
    if count == 0:
        return math.nan, math.nan
    bias = median_in_place(gaps, count)
    for i in range(count):
        gaps[i] = abs(gaps[i])
    return bias, median_in_place(gaps, count)


def wrong_sign(series: Series, adjusted: GappyArray) -> BoolArray:
    """Where a series that is never negative is adjusted below zero, or a positive one to zero."""
    lowest, highest = value_range(series.values)
    if lowest > 0:
        return adjusted <= 0.0
    return np.asarray((lowest == 0) & (adjusted < -_ROUNDING * highest))
