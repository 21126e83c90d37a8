"""Tests of the daily, weekly, monthly and yearly cycle, taken from the date itself.

Thousands of points make any pattern significant, so each test also measures its size.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sabl_core.arrays import GappyArray, IntArray
from sabl_core.calendar.cycles import cycles_in_reach, slot_count
from sabl_core.calendar.named import share_elapsed
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.moments import means_by
from sabl_core.diagnostics.seasonality import Significance, f_test, resistant_changes
from sabl_core.spec.harmonic import Cycle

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
