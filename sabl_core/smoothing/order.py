"""Order statistics: medians and the midmean."""

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner, kernel

_MOST_TO_SORT = 24
"""Up to this many values, sorting them all is quicker than selecting two."""


@inner
def median_of_3(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@inner
def median_of_4(a: float, b: float, c: float, d: float) -> float:
    return 0.5 * (max(min(a, b), min(c, d)) + min(max(a, b), max(c, d)))


@inner
def select(work: FloatArray, low: int, high: int, rank: int) -> float:
    """Partition `work[low:high]` around the value that belongs at `rank`, and return it."""
    while high - low > 1:
        pivot = median_of_3(work[low], work[(low + high) // 2], work[high - 1])
        # Both passes swap at every step and count the outcome: on short arrays, branches that
        # the processor cannot predict cost more than the swaps do.
        below = low
        for i in range(low, high):
            value = work[i]
            work[i] = work[below]
            work[below] = value
            below += value < pivot
        if rank < below:
            high = below
            continue
        low = below
        for i in range(below, high):
            value = work[i]
            work[i] = work[low]
            work[low] = value
            low += not value > pivot
        if rank < low:
            break
    return float(work[rank])


@inner
def _sort(work: FloatArray, count: int) -> None:
    """Sort the first `count` values by insertion, with no branch that depends on them."""
    for i in range(1, count):
        entering, previous = work[i], -np.inf
        for j in range(i):
            work[j], previous = max(previous, min(work[j], entering)), work[j]
        work[i] = max(previous, entering)


@inner
def median_in_place(work: FloatArray, count: int) -> float:
    """The median of the first `count` values, which it reorders."""
    upper = select(work, 0, count, count // 2)
    if count % 2:
        return upper
    lower = work[0]
    for i in range(1, count // 2):
        lower = max(lower, work[i])
    return float(0.5 * (lower + upper))


@inner
def midmean_of_sorted(values: FloatArray, start: int, stop: int) -> float:
    """The midmean of a slice whose quartiles are in place, with the middle half between them."""
    count = stop - start
    first, last = start + count // 4, stop - 1 - count // 4
    total = 0.0
    for i in range(first, last + 1):
        total += values[i]
    return float(total - count % 4 / 4 * (values[first] + values[last])) / (count / 2)


@inner
def midmean_in_place(work: FloatArray, count: int) -> float:
    """The midmean of the first `count` values, which it reorders."""
    if count <= _MOST_TO_SORT:
        _sort(work, count)
    else:
        select(work, 0, count, count // 4)
        select(work, count // 4 + 1, count, count - 1 - count // 4)
    return midmean_of_sorted(work, 0, count)


@inner
def gather(values: GappyArray, start: int, stop: int, step: int, work: FloatArray) -> int:
    """Copy the values of a slice that are present into `work`, and count them."""
    count = 0
    for i in range(start, stop, step):
        work[count] = values[i]
        count += not np.isnan(values[i])
    return count


@inner
def gather_sizes(values: GappyArray, work: FloatArray) -> int:
    """Copy the absolute values of those that are present into `work`, and count them."""
    count = gather(values, 0, len(values), 1, work)
    for i in range(count):
        work[i] = abs(work[i])
    return count


@kernel
def centers(values: GappyArray, period: int, use_midmean: bool) -> GappyArray:
    """The midmean or median of each season's values. Season 0 is that of the first value."""
    work = np.empty(len(values) // period + 1)
    result = np.empty(period)
    for season in range(period):
        count = gather(values, season, len(values), period, work)
        if count == 0:
            result[season] = np.nan
        elif use_midmean:
            result[season] = midmean_in_place(work, count)
        else:
            result[season] = median_in_place(work, count)
    return result


def median(values: GappyArray) -> float:
    """The median of the values that are present, or NaN if none is."""
    return float(centers(values, 1, False)[0])


def midmean(values: GappyArray) -> float:
    """The mean of the middle half, with fractional weight on its two boundary values."""
    return float(centers(values, 1, True)[0])


# The median of a window that moves along a series.

_LONGEST_BY_HALVES = 24
"""Sorting halves takes the square of the length, but works on many windows at a time."""


@inner
def running_median(values: FloatArray, length: int) -> FloatArray:
    """Medians of `length` values, on windows that shrink two at a time towards each end.

    An odd length gives a median at each point, and an even one between each two points. The
    `(length - 1) // 2` at either end are those of short windows.
    """
    result, short = np.empty(len(values) - 1 + length % 2), (length - 1) // 2
    inside, medians = result[short:], full_window_medians(values, length)
    for i in range(len(medians)):
        inside[i] = medians[i]
    for step in (1, -1):
        window, end = _empty_window(length), 0 if step == 1 else -1
        for count in range(1, length - 1):
            _exchange(window, np.inf, values[end + step * (count - 1)])
            if count % 2 == length % 2:
                result[end + step * ((count - 1) // 2)] = _middle(window, count)
    return result


@inner
def full_window_medians(values: FloatArray, length: int) -> FloatArray:
    """The median of each `length` values in a row: `length - 1` fewer values than went in."""
    if length <= _LONGEST_BY_HALVES:
        return _by_halves(values, length)
    result, window = np.empty(len(values) - length + 1), _empty_window(length)
    for i in range(len(values)):
        _exchange(window, values[i - length] if i >= length else np.inf, values[i])
        result[max(i - length + 1, 0)] = _middle(window, length)
    return result


@inner
def _empty_window(length: int) -> FloatArray:
    window = np.empty(length + 1)
    for j in range(len(window)):
        window[j] = np.inf
    return window


@inner
def _middle(window: FloatArray, count: int) -> float:
    return float(0.5 * (window[(count - 1) // 2] + window[count // 2]))


@inner
def _exchange(window: FloatArray, leaving: float, entering: float) -> None:
    """Swap one value of a sorted window for another, in one pass with no branches.

    Empty places hold infinity, and the last place is always empty.
    """
    previous = -np.inf
    for j in range(len(window) - 1):
        stays, successor = window[j], window[j + 1]
        kept = stays if stays < leaving else successor
        lower = kept if kept < entering else entering
        window[j] = previous if previous > lower else lower
        previous = kept


@inner
def _sorted_windows(values: FloatArray, length: int) -> FloatArray:
    """A column for each `length` values in a row, in rising order."""
    table = np.empty((length, len(values) - length + 1))
    for lag in range(length):
        entering, lagged = table[lag], values[lag:]
        for i in range(len(entering)):
            entering[i] = lagged[i]
        for rank in range(lag):
            for i in range(len(entering)):
                a, b = table[rank, i], entering[i]
                table[rank, i], entering[i] = min(a, b), max(a, b)
    return table


@inner
def _by_halves(values: FloatArray, length: int) -> FloatArray:
    """Pair a window's first half, rising, with its last half, falling.

    The lesser of each pair is then below the middle, and the greater above it.
    """
    half, count = length // 2, len(values) - length + 1
    halves, lower, upper = _sorted_windows(values, half), np.empty(count), np.empty(count)
    for i in range(count):
        lower[i], upper[i] = -np.inf, np.inf
    for rank in range(half):
        rising, falling = halves[rank], halves[half - 1 - rank][length - half :]
        for i in range(count):
            lower[i] = max(lower[i], min(rising[i], falling[i]))
            upper[i] = min(upper[i], max(rising[i], falling[i]))
    between = values[half:]
    for i in range(count):
        if length % 2:
            lower[i] = median_of_3(lower[i], between[i], upper[i])
        else:
            lower[i] = 0.5 * (lower[i] + upper[i])
    return lower
