"""Resistant stand-ins for missing values."""

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.numerics.jit import inner, kernel
from sabl_core.smoothing.order import centers, median_of_3
from sabl_core.smoothing.trend import first_trend

_FILLING_ROUNDS = 5


@inner
def _anchor(values: GappyArray, present: IntArray, nearest: int, away: int) -> tuple[int, float]:
    """The middle place and median of three values beside a gap, or the nearest if under three."""
    if not 0 <= nearest + 2 * away < len(present):
        return int(present[nearest]), float(values[present[nearest]])
    a, b, c = present[nearest], present[nearest + away], present[nearest + 2 * away]
    return int(b), median_of_3(values[a], values[b], values[c])


@kernel
def bridge(values: GappyArray) -> FloatArray:
    """Cross each gap on a straight line, which one wild value beside the gap cannot tip.

    A gap at an end is held level. With no values at all, the answer is zero.
    """
    present = np.empty(len(values), np.int64)
    count = 0
    for i in range(len(values)):
        present[count] = i
        count += not np.isnan(values[i])
    present = present[:count]
    result = np.empty(len(values))
    passed = 0
    for i in range(len(values)):
        if not np.isnan(values[i]):
            result[i] = values[i]
            passed += 1
        elif count == 0:
            result[i] = 0.0
        elif passed == 0:
            result[i] = _anchor(values, present, 0, 1)[1]
        elif passed == count:
            result[i] = _anchor(values, present, count - 1, -1)[1]
        else:
            start, left = _anchor(values, present, passed - 1, -1)
            stop, right = _anchor(values, present, passed, 1)
            result[i] = left + (right - left) * (i - start) / (stop - start)
    return result


def fill_gaps(values: GappyArray, period: int) -> FloatArray:
    """Fill the gaps of two or more cycles with a bridged level plus a fixed seasonal."""
    missing = np.isnan(values)
    if not np.count_nonzero(missing):
        return values
    filled = bridge(values)
    for _ in range(_FILLING_ROUNDS):
        pattern = np.nan_to_num(centers(values - first_trend(filled, period, 0), period, False))
        seasonal = np.resize(pattern, len(values))
        filled = np.where(missing, bridge(values - seasonal) + seasonal, values)
    return filled
