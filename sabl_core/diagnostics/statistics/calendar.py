"""Cycles and holidays that are left in an adjusted series of weeks, days or shorter steps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.special import ndtr

from sabl_core.calendar import known
from sabl_core.calendar.cycles import cycles_in_reach, cycles_of, slot_count
from sabl_core.calendar.periods import share_elapsed, year_of
from sabl_core.calendar.rules import days_of
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics.seasonality import (
    CONSTANT,
    Significance,
    f_test,
    means_by,
    resistant_changes,
)
from sabl_core.numerics.arrays import SIGMAS_PER_MAD, FloatArray, GappyArray, IntArray
from sabl_core.spec.days import Rule
from sabl_core.spec.harmonic import Cycle

# Tests of the daily, weekly, monthly and yearly cycle, taken from the date itself.
#
# Thousands of points make any pattern significant, so each test also measures its size.

NOTABLE_SHARE = 0.02

# A smooth pattern shows in coarse parts of its cycle, and a sharp one in fine parts.
_PARTS_OF_YEAR, _PARTS_OF_MONTH = (12, 52), (4, 28)
_RECENT_DAYS: dict[Cycle, int] = {"daily": 91, "weekly": 364, "monthly": 1096, "yearly": 1461}


@dataclass(frozen=True, kw_only=True)
class CyclePattern:
    """How far the changes of a series depend on their place in a cycle."""

    test: Significance
    """The strongest of several, with its p-value multiplied by their number."""
    share: float | None = None
    """The share of the changes' variance that the place explains, beyond chance."""


@dataclass(frozen=True, kw_only=True)
class CycleTests:
    """One cycle of the calendar, before and after adjustment."""

    cycle: Cycle
    observed: CyclePattern
    adjusted: CyclePattern


def cycle_tests(adjustment: Adjustment) -> list[CycleTests]:
    """For each cycle that the series is fine and long enough for, whether it was removed or not."""
    return [
        CycleTests(
            cycle=cycle,
            observed=_pattern(adjustment, adjustment.observed, cycle),
            adjusted=_pattern(adjustment, adjustment.adjusted, cycle),
        )
        for cycle in cycles_in_reach(adjustment.series)
    ]


def _pattern(adjustment: Adjustment, values: GappyArray, cycle: Cycle) -> CyclePattern:
    """A pattern that slides or has just come is lost in the whole span, so its end is tried too."""
    hypothesis = f"The changes do not depend on their place in the {cycle} cycle."
    values, days = adjustment.outside_upheavals(values), adjustment.days
    recent = int(days.searchsorted(days[-1] - _RECENT_DAYS[cycle], side="right"))
    found = [
        pattern
        for parts, seasons in _partitions(adjustment, cycle)
        for start in ((0, recent) if 3 * recent > len(days) else (0,))
        if (pattern := _analysis(hypothesis, values[start:], parts[start:], seasons[start:]))
    ]
    if not found:
        reason = "It needs values that vary, twice in each part of the cycle."
        return CyclePattern(test=Significance(hypothesis=hypothesis, unavailable=reason))
    test, share = min(found, key=lambda each: (each[1] < NOTABLE_SHARE, each[0].p_value))
    assert test.p_value is not None
    return CyclePattern(test=replace(test, p_value=min(test.p_value * len(found), 1)), share=share)


def _partitions(adjustment: Adjustment, cycle: Cycle) -> Iterator[tuple[IntArray, IntArray]]:
    """Ways to cut the series: a number for each point's part, and that part's season."""
    days, timeline = adjustment.days, adjustment.timeline
    if cycle in ("monthly", "yearly"):
        unit = "M" if cycle == "monthly" else "Y"
        wholes = days.astype(f"datetime64[{unit}]").astype(np.int64)
        counts = _PARTS_OF_MONTH if cycle == "monthly" else _PARTS_OF_YEAR
        for count in counts[: 1 if (timeline.frequency, cycle) == ("weekly", "monthly") else 2]:
            seasons = (count * share_elapsed(days, unit)).astype(np.int64)
            yield count * wholes + seasons, seasons
        return
    if cycle == "weekly":
        yield days.astype(np.int64), days.astype(np.int64) % 7
    if slot_count(timeline) > 1:
        minutes = timeline.moments(0, len(days)).astype(np.int64)
        yield np.arange(len(days)), minutes % ((7 if cycle == "weekly" else 1) * MINUTES_IN_DAY)


def _analysis(
    hypothesis: str, values: GappyArray, parts: IntArray, seasons: IntArray
) -> tuple[Significance, float] | None:
    """Of the variance of the changes from part to part, by season."""
    _, firsts, ranks = np.unique(parts, return_index=True, return_inverse=True)
    means = means_by(ranks, values)
    present = ~np.isnan(np.diff(means))
    if np.count_nonzero(present) < 3:
        return None
    changes = resistant_changes(means)[present]
    _, seasons = np.unique(seasons[firsts][1:][present], return_inverse=True)
    count, total = int(seasons.max()) + 1, float(np.sum((changes - changes.mean()) ** 2))
    degrees = len(changes) - count
    if count < 2 or 2 * degrees < count or total == 0:
        return None
    within = float(np.sum((changes - means_by(seasons, changes)[seasons]) ** 2))
    share = 1 - within / degrees / (total / (len(changes) - 1))
    return f_test(hypothesis, max(total - within, 0), count - 1, within, degrees), max(share, 0)


# Holidays left in an adjusted series of weeks, days or shorter steps.

_HYPOTHESIS = "No day of the year stands out from its neighbours, year after year."
_NEIGHBOURS = {1: 15, 7: 5}
"""Rows in the running median, by the days in a row."""
_ROWS_IN_SCALE = 61
_LARGEST_SCORE = 4.0
"""No one year counts for more, so that it takes two."""
_LEAST_SIZE = 3.0
"""Years of data make far smaller effects significant, such as that of a day of 23 hours."""
_DEVIATIONS_IN_MEAN_SIZE = 1.25


@dataclass(frozen=True, kw_only=True)
class RecurringDay:
    """A day of the year, or its week, that stands out in the adjusted series."""

    name: str
    """Such as `Christmas Day` or `last monday of august`."""
    rule: str
    """As `calendar.days` takes it."""
    effect: float
    """Its median distance from the days or weeks around it."""
    size: float
    """That, in robust standard deviations of the changes from one day or week to the next."""
    dates: list[str]
    """Through the year after the series."""


@dataclass(frozen=True, kw_only=True)
class HolidaysLeft:
    """The days that recur as holidays do. No country is needed to find them."""

    test: Significance
    """Of the strongest. Its p-value is multiplied by the number of days that were tried."""
    days: list[RecurringDay]
    """Those significant at 1% whose `size` is 3 or more, the largest first."""


def holidays_left(adjustment: Adjustment) -> HolidaysLeft:
    if not cycles_of(adjustment.timeline):
        return _untested("It needs dated weeks, days or shorter steps.")
    width = 7 if adjustment.timeline.frequency == "weekly" else 1
    days, rows = np.unique(adjustment.days, return_inverse=True)
    means = means_by(rows, adjustment.outside_upheavals(adjustment.adjusted))
    starts, means = days[~np.isnan(means)] - width // 2, means[~np.isnan(means)]
    spikes = means - median_filter(means, _NEIGHBOURS[width], mode="nearest")
    if not spikes.any():
        return _untested(CONSTANT)
    scores = _standardised(spikes)

    first, last = year_of(days[[0, -1]]).tolist()
    years = range(first, min(last + 3, 9999))
    candidates = []
    for day in known.yearly_days():
        dates = days_of(Rule.of(day.date), years)
        at = np.maximum(starts.searchsorted(dates, side="right") - 1, 0)
        if len(at := at[(starts[at] <= dates) & (dates < starts[at] + width)]) > 1:
            candidates.append((day, dates, at))
    if not candidates:
        return _untested("It needs values on the same day of two years.")

    def test(rows: IntArray) -> Significance:
        statistic = abs(float(scores[rows].sum())) / len(rows) ** 0.5
        p_value = min(2 * float(ndtr(-statistic)) * len(candidates), 1)
        return Significance(hypothesis=_HYPOTHESIS, statistic=statistic, p_value=p_value)

    candidates.sort(key=lambda each: -abs(spikes[each[2]].sum()) / len(each[2]) ** 0.5)
    strongest = max((test(at) for _, _, at in candidates), key=lambda each: each.statistic or 0)
    found = []
    moves = np.abs(np.diff(means))
    step = SIGMAS_PER_MAD * float(np.median(moves)) or float(moves.mean())
    for day, dates, at in candidates:
        if test(at).rejects() and abs(effect := float(np.median(spikes[at]))) >= _LEAST_SIZE * step:
            labels = np.datetime_as_string(dates).tolist()
            size = abs(effect) / step
            found.append(
                RecurringDay(name=day.title, rule=day.date, effect=effect, size=size, dates=labels)
            )
            # The days beside a holiday belong to it.
            scores[np.clip(at[:, None] + np.arange(-1, 2), 0, len(scores) - 1)] = 0
    return HolidaysLeft(test=strongest, days=found)


def _standardised(spikes: FloatArray) -> FloatArray:
    """By the size of those nearby, since some seasons are noisier than others."""
    sizes = np.abs(spikes)
    # A running median leaves many spikes at zero, which say nothing of the scale.
    moved = np.flatnonzero(sizes)
    limit = 3 * median_filter(sizes[moved], _ROWS_IN_SCALE, mode="reflect")
    usual = uniform_filter1d(np.minimum(sizes[moved], limit), _ROWS_IN_SCALE)
    scores = np.zeros(len(spikes))
    scores[moved] = spikes[moved] / (_DEVIATIONS_IN_MEAN_SIZE * np.maximum(usual, limit / 6))
    return scores.clip(-_LARGEST_SCORE, _LARGEST_SCORE)


def _untested(reason: str) -> HolidaysLeft:
    return HolidaysLeft(test=Significance(hypothesis=_HYPOTHESIS, unavailable=reason), days=[])
