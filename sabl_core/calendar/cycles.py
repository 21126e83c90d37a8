"""The cycles of the calendar that a series of weeks, days or shorter steps can show."""

import numpy as np

from sabl_core.dates.timeline import DAYS_SINCE_MONDAY, IN_MINUTES, USUAL_PERIOD, Timeline
from sabl_core.series import Series
from sabl_core.spec.harmonic import Cycle

LEAST_DAYS: dict[Cycle, int] = {"daily": 2, "weekly": 12, "monthly": 182, "yearly": 724}
"""Two of each, but six months, since a month's shape has to be told from that of its weeks."""

_WEEKS_IN_WHOLE_CYCLES: dict[Cycle, int] = {"weekly": 1, "monthly": 13, "yearly": 52}


def cycles_of(timeline: Timeline) -> list[Cycle]:
    """Those that are longer than its step, shortest first."""
    if timeline.points_in_week is None:
        return []
    skipped = 2 if timeline.frequency == "weekly" else int(timeline.frequency not in IN_MINUTES)
    return list(LEAST_DAYS)[skipped:]


def cycles_in_reach(series: Series) -> list[Cycle]:
    """Those that the series is also long enough for."""
    cycles = [c for c in cycles_of(series.timeline) if days_spanned(series) >= LEAST_DAYS[c]]
    return [] if cycles == ["monthly"] else cycles


def longest_cycle(timeline: Timeline, cycles: list[Cycle]) -> int:
    """The points over which all the cycles cancel, or nearly. `cycles` are shortest first."""
    assert timeline.points_in_week is not None
    if cycles == ["daily"]:
        return timeline.points_in_week if timeline.opening else slot_count(timeline)
    return timeline.points_in_week * _WEEKS_IN_WHOLE_CYCLES[cycles[-1]]


def slot_count(timeline: Timeline) -> int:
    """The times of day that it has."""
    if timeline.frequency not in IN_MINUTES:
        return 1
    in_day = USUAL_PERIOD[timeline.frequency]
    return len({step % in_day for step in timeline.opening or range(in_day)})


def days_spanned(series: Series) -> int:
    timeline = series.timeline
    first, after = (timeline.moments(position, position + 1)[0] for position in (0, len(series)))
    return int((after - first) // np.timedelta64(1, "D"))


def is_dated_by_start(timeline: Timeline) -> bool:
    """Of weeks, where nobody says: a Monday starts its week, and any other day ends it."""
    return (timeline.origin + DAYS_SINCE_MONDAY) % 7 == 0
