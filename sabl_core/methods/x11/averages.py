"""The moving averages that the steps are made of."""

from collections.abc import Sequence

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner
from sabl_core.spec.x11 import SeasonalFilter


@inner
def season_mean(values: FloatArray, first: int, period: int) -> float:
    total, count = 0.0, 0
    for i in range(first, len(values), period):
        total += values[i]
        count += 1
    return total / count


@inner
def symmetric_average(values: FloatArray, weights: FloatArray, stride: int) -> GappyArray:
    """Average values `stride` apart, wherever there are enough of them on both sides."""
    result, reach = np.empty(len(values)), len(weights) // 2
    margin = reach * stride
    for i in range(len(values)):
        result[i] = weights[reach] * values[i] if margin <= i < len(values) - margin else np.nan
    inside = result[margin:]
    for term in range(reach):
        weight, before, after = (
            weights[term],
            values[term * stride :],
            values[2 * margin - term * stride :],
        )
        for i in range(len(values) - 2 * margin):
            inside[i] += weight * (before[i] + after[i])
    return result


@inner
def smooth(values: FloatArray, table: FloatArray, stride: int, least: int) -> FloatArray:
    """Average values `stride` apart by a table of weights, out to both ends.

    A point that no row of the table fits gets the plain mean, as do all of fewer than `least`.
    """
    reach = len(table) - 1
    result = symmetric_average(values, table[reach], stride)
    for first in range(stride):
        count = (len(values) - 1 - first) // stride + 1
        mean = season_mean(values, first, stride) if count < 2 * reach or count < least else 0.0
        for before in range(count):
            i, after = first + before * stride, count - 1 - before
            if count < least or (before < reach and after < reach):
                result[i] = mean
            elif before < reach or after < reach:
                row, step = (after, stride) if after < reach else (before, -stride)
                total = 0.0
                for term in range(reach + row + 1):
                    total += table[row, term] * values[i + (term - reach) * step]
                result[i] = total
    return result


@inner
def centred_average(values: FloatArray, period: int) -> GappyArray:
    """The 2x12 or 2x4 average, which is missing for half a year at each end."""
    weights = np.empty(period + 1)
    for term in range(period + 1):
        weights[term] = (1.0 if 0 < term < period else 0.5) / period
    return symmetric_average(values, weights, 1)


@inner
def seven_year_average(values: FloatArray, period: int) -> FloatArray:
    """The plain average of each season over seven years.

    The mean of a season's three outermost values stands in for those beyond an end.
    """
    length, margin = len(values), 3 * period
    padded, weights = np.empty(length + 2 * margin), np.empty(7)
    for i in range(length):
        padded[margin + i] = values[i]
    for i in range(period):
        last = length - period + i
        before = (values[i] + values[i + period] + values[i + 2 * period]) / 3
        after = (values[last - 2 * period] + values[last - period] + values[last]) / 3
        for beyond in range(i, margin, period):
            padded[beyond], padded[margin + length + beyond] = before, after
    for year in range(7):
        weights[year] = 1.0
    result = symmetric_average(padded, weights, period)[margin:-margin]
    for i in range(length):
        result[i] /= 7
    return result


# The weights of X-11's moving averages, ends included.
#
# An average of 2h + 1 terms is a table of h + 1 rows. Row k holds the weights, oldest first, for a
# point that has k points after it; the last row is the symmetric average. At the start of a series
# the rows are used back to front.

REACH: dict[SeasonalFilter, int] = {"stable": 0, "3x1": 1, "3x3": 2, "3x5": 3, "3x9": 5, "3x15": 8}
"""The years that each seasonal filter takes in on either side. The stable one has no window."""

# The end weights of Shiskin, Young and Musgrave (1967) and of the Census program, to the digits
# that it uses, each row in parts of its own sum.
_SEASONAL_ENDS: dict[SeasonalFilter, Sequence[Sequence[int]]] = {
    "3x1": [[39, 61]],
    "3x3": [[5, 11, 11], [3, 7, 10, 7]],
    "3x5": [[9, 17, 17, 17], [4, 11, 15, 15, 15], [4, 8, 13, 13, 13, 9]],
    "3x9": [
        [51, 112, 173, 197, 221, 246],
        [28, 92, 144, 160, 176, 192, 208],
        [32, 79, 123, 133, 143, 154, 163, 173],
        [34, 75, 113, 117, 123, 128, 132, 137, 141],
        [34, 73, 111, 113, 114, 116, 117, 118, 120, 84],
    ],
    "3x15": [
        [2222, 4444, *2 * [6667], *5 * [16000]],
        [2220, 4444, *3 * [6667], *5 * [14667]],
        [2223, 4444, *4 * [6667], *5 * [13333]],
        [2221, 4444, *5 * [6667], *5 * [12000]],
        [2219, 4444, *6 * [6667], *5 * [10667]],
        [2222, 4444, *7 * [6667], *5 * [9333]],
        [2220, 4444, *8 * [6667], *5 * [8000]],
        [2220, 4444, *9 * [6667], *4 * [7111], 4889],
    ],
}


def _laid_out() -> FloatArray:
    """Every 3×k table by its reach, in one array, which compiled code can hold as a constant."""
    longest = max(REACH.values())
    tables = np.zeros((longest + 1, longest + 1, 2 * longest + 1))
    for name, ends in _SEASONAL_ENDS.items():
        symmetric = np.convolve(np.ones(3), np.ones(2 * REACH[name] - 1)).tolist()
        for row, weights in enumerate([*ends, symmetric]):
            tables[REACH[name], row, : len(weights)] = np.divide(weights, sum(weights))
    return tables


_SEASONAL_TABLES = _laid_out()


@inner
def seasonal_table(reach: int) -> FloatArray:
    table = np.empty((reach + 1, 2 * reach + 1))
    for row in range(reach + 1):
        for term in range(2 * reach + 1):
            table[row, term] = _SEASONAL_TABLES[reach, row, term]
    return table


def seasonal_weights(name: SeasonalFilter) -> FloatArray:
    """The table of a 3×k average."""
    return seasonal_table(REACH[name])


@inner
def henderson_weights(terms: int, ic_ratio: float) -> FloatArray:
    """The table of Henderson's average, the smoothest that leaves a cubic as it is.

    Its ends are Musgrave's, which are revised least on a line plus noise of that I/C ratio.
    """
    reach = terms // 2
    table = np.empty((reach + 1, terms))
    total, n = 0.0, reach + 2.0
    for term in range(terms):
        square = (term - reach) * (term - reach)
        outer = ((n - 1) * (n - 1) - square) * (n * n - square) * ((n + 1) * (n + 1) - square)
        table[reach, term] = outer * (3 * n * n - 16 - 11 * square)
        total += table[reach, term]
    slope_to_noise = 4 / (np.pi * ic_ratio * ic_ratio)
    for row in range(reach + 1):
        kept = reach + row + 1
        middle, lost, lost_moment = (kept - 1) / 2, 0.0, 0.0
        for term in range(kept, terms):
            lost += table[reach, term]
            lost_moment += table[reach, term] * (term - middle)
        tilt = lost_moment * slope_to_noise / (1 + slope_to_noise * kept * (kept * kept - 1) / 12)
        for term in range(terms):
            weight = table[reach, term] + lost / kept + tilt * (term - middle)
            table[row, term] = weight / total if term < kept else 0.0
    return table
