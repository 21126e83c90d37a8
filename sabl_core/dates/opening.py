"""Business days and opening hours: the times of the week at which a series has no dates."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sabl_core.arrays import IntArray
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.dates.column import Source
from sabl_core.dates.spacing import distinct_of
from sabl_core.timeline import IN_DAYS, Timeline

_LEAST_SHARE_OPEN = 0.8
"""Of the open times, the share that must have a date. With fewer, the dates are merely sparse."""


def with_opening(
    timeline: Timeline, counts: IntArray, period: int | None, source: Source
) -> Timeline:
    """Leave out the times of the week at which no local tick lies, unless `period` counts them."""
    timeline = _opened(timeline, distinct_of(counts), period)
    if timeline.opening:
        is_closed = ~np.isin(timeline.steps_into_week(counts)[1], timeline.opening)
        if is_closed.any():
            row = int(is_closed.argmax())
            raise source.refusal(
                "uneven_dates",
                row,
                f"The date at {{}} is {np.datetime64(int(counts[row]), 'D')}, on a weekend, but "
                "the series is business-daily. Correct it, or give the frequency as daily.",
            )
    return timeline


def _opened(timeline: Timeline, counts: IntArray, period: int | None) -> Timeline:
    is_daily = timeline.frequency in IN_DAYS
    in_day = 1 if is_daily else MINUTES_IN_DAY // timeline.step
    weeks, steps = timeline.steps_into_week(counts)
    is_open = _open_steps(weeks * 7 * in_day + steps, in_day)
    if is_open is None:
        return timeline
    days = is_open[is_open.any(axis=1)]
    is_alike = not is_daily and (days == days[0]).all()
    usual = int(np.count_nonzero(days[0] if is_alike else days))
    if period and period != usual and timeline.frequency != "business-daily":
        whole = period % (7 if is_daily else in_day) == 0
        if whole or period in (365, 366, 8766):
            return timeline
    return replace(
        timeline,
        period=period or usual,
        frequency="business-daily" if is_daily else timeline.frequency,
        opening=tuple(np.flatnonzero(is_open).tolist()),
    )


def _open_steps(steps: IntArray, in_day: int) -> NDArray[np.bool_] | None:
    """By weekday and step of the day, where some are closed. `steps` count from some Monday.

    A time is closed if the series passes it twice or more, and never has a date there.
    """
    first, span, size = int(steps.min()), int(np.ptp(steps)) + 1, 7 * in_day
    if span == len(steps):
        return None
    passes = ((span + size - 1 - (np.arange(size) - first) % size) // size).reshape(7, in_day)
    seen = np.bincount(steps % size, minlength=size).reshape(7, in_day)
    is_open = (seen > 0) | (passes < 2)
    is_open &= seen.any(axis=0) | (passes.sum(axis=0) < 2)
    if in_day > 1:  # A whole day is closed even if the series passes it only once.
        has_closed_hours = not is_open.any(axis=0).all()
        is_open[~seen.any(axis=1) & passes.any(axis=1) & has_closed_hours] = False
    is_full = len(steps) >= _LEAST_SHARE_OPEN * passes[is_open].sum()
    has_cycle = np.count_nonzero(is_open, axis=1 if in_day > 1 else None).max() > 1
    return is_open if is_full and has_cycle and not is_open.all() else None
