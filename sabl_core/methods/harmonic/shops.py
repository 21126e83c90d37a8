"""What a shop's days have: times at which it is closed, and dates at which its week changes."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sabl_core.dates.retail import WEEKS_IN_YEAR
from sabl_core.dates.timeline import DAYS_SINCE_MONDAY
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray, spread

_MOSTLY = 0.9
_YEARS_CLOSED, _WEEKS_CLOSED = 2, 8
_TRICKLE = 0.1
"""Of the median. A value below that, as of orders by post, does not make a closed day open."""

# A break in the weekly pattern is judged on so many weeks to each side.
_FEWEST_WEEKS, _MOST_WEEKS = 6, 26
_CRITICAL_VALUE = 9.0
_SUDDEN = 0.6
"""The share of a change that must show in the nearest weeks, or else it is a drift."""
_MEDIAN_ERROR = 1.25
_LEAST_NOISE = 1e-3  # Of the pattern's range.


def regimes(grid: PointGrid, breaks: Sequence[int]) -> Iterator[slice]:
    """The points from each break to the next. The last ones run through the forecasts."""
    return map(slice, *zip(*pairwise([0, *map(grid.first_point, breaks), None]), strict=True))


def closed_times(grid: PointGrid, values: GappyArray, breaks: Sequence[int]) -> BoolArray:
    """The points at a time of the week that hardly ever has a value in its regime."""
    times, is_gap = _weeks_and_times(grid)[1], np.isnan(values)
    closed, count = np.zeros(len(times), dtype=bool), 7 * grid.slot_count
    has_opened = np.logical_or.accumulate(~is_gap)  # A new shop's past may be filled with zeros.
    for points in regimes(grid, breaks):
        own = times[: grid.length][points]
        passed = np.bincount(own, has_opened[points], count)
        is_closed = np.bincount(own, (is_gap & has_opened)[points], count) > _MOSTLY * passed
        closed[points] = (is_closed & (is_closed.sum() < np.count_nonzero(passed)))[times[points]]
    return closed


def openings(grid: PointGrid, sizes: GappyArray) -> BoolArray:
    """The points with real trade. Ahead, those that had it 52 weeks before, as Sundays in Advent.

    That is only if the time's last weeks were as a year before, so that it keeps a season.
    """
    weeks, times = _weeks_and_times(grid)
    own = weeks[: grid.length] + WEEKS_IN_YEAR, times[: grid.length]
    traded = np.zeros((weeks[-1] + WEEKS_IN_YEAR + 1, 7 * grid.slot_count), dtype=bool)
    traded[own] = is_trade = sizes > _TRICKLE * np.nanmedian(sizes)
    lately = own[0][-1] - np.arange(_WEEKS_CLOSED)
    keeps_season = (traded[lately] == traded[lately - WEEKS_IN_YEAR]).mean(axis=0) > 0.5
    return np.append(is_trade, (traded & keeps_season)[weeks, times][grid.length :])


def closed_lately(grid: PointGrid, values: GappyArray) -> BoolArray:
    """The points at a time of the week that had no value in the last open weeks, or all if shut."""
    weeks, times = _weeks_and_times(grid)
    seen = np.flatnonzero(~np.isnan(values))
    lately = seen[np.isin(weeks[seen], np.unique(weeks[seen])[-_WEEKS_CLOSED:])]
    has_shut = weeks[grid.length - 1] - weeks[seen[-1]] > _WEEKS_CLOSED
    return np.asarray(np.isin(times, times[lately], invert=True) | has_shut)


def _weeks_and_times(grid: PointGrid) -> tuple[IntArray, IntArray]:
    """Of each point: its week from the first, and its time of the week."""
    weeks, weekdays = np.divmod(grid.days[grid.rows].astype(np.int64) + DAYS_SINCE_MONDAY, 7)
    return weeks - weeks[0], weekdays * grid.slot_count + grid.slots


def closed_again(
    grid: PointGrid, recurring: Iterable[IntArray], observed: BoolArray, is_open: BoolArray
) -> BoolArray:
    """The rows ahead of each recurring day that had no value the last times it came."""
    closed, opened = np.zeros(len(grid.days), dtype=bool), observed.argmax()
    for rows in recurring:
        past = rows[(rows >= opened) & (rows < grid.known) & is_open[rows]]
        if len(past) >= _YEARS_CLOSED and not observed[past[-_YEARS_CLOSED:]].any():
            closed[rows[rows >= grid.known]] = True
    return closed


def weekly_breaks(
    grid: PointGrid, means: GappyArray, given: Sequence[int], first_row: int, most: int
) -> list[int]:
    """The rows, from `first_row` on, at which the weekly pattern changes at once and for good."""
    days, found = grid.days[: grid.known], list[int]()
    spans = list(pairwise([0, *given, grid.known]))
    while spans and len(found) < most:
        start, stop = spans.pop()
        weeks, weekdays = np.divmod(days[start:stop].astype(np.int64) + DAYS_SINCE_MONDAY, 7)
        table = np.full((weeks[-1] - weeks[0] + 1, 7), np.nan)
        table[weeks - weeks[0], weekdays] = means[start:stop]
        earliest = weeks[min(max(first_row - start, 0), len(weeks) - 1)] - weeks[0]
        if (day := _strongest_break(table, int(earliest))) is not None:
            row = start + int((7 * (weeks - weeks[0]) + weekdays).searchsorted(day))
            found += [row] * (row >= first_row)
            spans += [(start, row), (row, stop)]
    return sorted(found)


def _strongest_break(table: GappyArray, earliest: int) -> int | None:
    """As a position in the flat table of weeks by weekdays."""
    weeks = np.flatnonzero(np.count_nonzero(~np.isnan(table), axis=1) > 1)
    if len(weeks) < 2 * _FEWEST_WEEKS:
        return None
    shapes = table[weeks] - np.nanmean(table[weeks], axis=1, keepdims=True)
    size = float(np.nanmax(shapes) - np.nanmin(shapes)) or 1.0
    noise = np.array([spread(moves) for moves in np.diff(shapes, axis=0).T]) / 2**0.5
    noise = np.maximum(noise, max(float(noise.mean()), _LEAST_NOISE * size))
    shapes = np.nan_to_num(shapes / noise, nan=-_CRITICAL_VALUE - size / noise.min())  # Closed.

    before = _running_medians(shapes, _MOST_WEEKS)
    after = _running_medians(shapes[::-1], _MOST_WEEKS)[::-1]
    at = np.arange(_FEWEST_WEEKS, len(weeks) - _FEWEST_WEEKS + 1)
    errors = np.sqrt(sum(1 / np.minimum(side, _MOST_WEEKS) for side in (at, len(weeks) - at)))
    strengths = np.abs(after[at] - before[at - 1]).max(axis=1) / (_MEDIAN_ERROR * errors)
    strengths[weeks[at] < earliest] = 0
    while strengths.max() >= _CRITICAL_VALUE:
        rough = int(at[strengths.argmax()])
        old, new, start = before[rough - 1], after[rough], max(rough - _MOST_WEEKS, 0)
        near = shapes[start : rough + _MOST_WEEKS]
        day = int(np.argmin((np.abs(near - old) - np.abs(near - new)).cumsum())) + 1
        week, weekday = divmod(7 * start + day, 7)
        if week < len(weeks) and _is_break(shapes, weeks, weeks[week], old, new):
            return 7 * int(weeks[week]) + weekday
        strengths[np.abs(at - rough) <= _FEWEST_WEEKS] = 0
    return None


def _is_break(
    shapes: FloatArray, weeks: IntArray, week: int, old: FloatArray, new: FloatArray
) -> bool:
    """Whether the change comes at once in that week, lasts, and does not come every year."""
    change = new - old
    most = int(np.abs(change).argmax())
    # Near an end, three holidays on one weekday are enough to move its median.
    is_new = (shapes[:, most] - old[most]) / change[most] > 0.5
    if min(np.sum(~is_new[weeks <= week]), np.sum(is_new[weeks >= week])) < _FEWEST_WEEKS - 1:
        return False

    def share_at(week: int, margin: int = 0) -> float:
        before = shapes[weeks < week - margin, most][-_FEWEST_WEEKS:]
        after = shapes[weeks > week + margin, most][:_FEWEST_WEEKS]
        if min(len(before), len(after)) < _FEWEST_WEEKS - 1:
            return 0.0
        return float((np.median(after) - np.median(before)) / change[most])

    other_years = share_at(week - WEEKS_IN_YEAR, 2), share_at(week + WEEKS_IN_YEAR, 2)
    return share_at(week) > _SUDDEN > max(other_years)


def _running_medians(table: FloatArray, length: int) -> FloatArray:
    """Of each row and those before it, up to `length` in all."""
    padded = np.pad(table, ((length - 1, 0), (0, 0)), constant_values=np.inf)
    ordered = np.sort(sliding_window_view(padded, length, axis=0))
    rows, counts = np.arange(len(table)), np.minimum(np.arange(len(table)) + 1, length)
    return np.asarray((ordered[rows, :, (counts - 1) // 2] + ordered[rows, :, counts // 2]) / 2)
