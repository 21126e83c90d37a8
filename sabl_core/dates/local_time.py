"""The clock that people lived by, where the dates do not show it, and their opening hours."""

from dataclasses import replace
from datetime import UTC, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from sabl_core.dates.clock import MINUTES_IN_DAY, Clock
from sabl_core.dates.column import Dates, DateSource
from sabl_core.dates.retail import retail_frequency
from sabl_core.dates.spacing import as_datetimes, distinct_of, usual_step
from sabl_core.dates.text import DAY, EPOCH, FARTHEST_EAST, HOUR, MINUTE
from sabl_core.dates.timeline import IN_DAYS, Timeline
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import IntArray

_LEAST_OFFSET = 15 * MINUTE
# Where clocks go back, they do so in these months and hours, and once in this many days at most.
_CHANGE_MONTHS, _CHANGE_HOURS, _DAYS_BETWEEN_CHANGES = (2, 3, 4, 9, 10, 11), (23, 0, 1, 2, 3), 300


def on_clock(dates: Dates, clock: Clock) -> Dates:
    """The same instants, as `clock` shows them. Dates with no offset are on it already."""
    offsets = clock.offsets(dates.instants // MINUTE) * MINUTE * dates.has_offset
    return replace(dates, moments=dates.instants + offsets, offsets=offsets)


def local_days(
    dates: Dates, clock: Clock | None, in_months: bool, source: DateSource
) -> tuple[Dates, list[Notice]]:
    """Undo the turning of local midnights into UTC, which moves them into the day before."""
    moments, is_utc = dates.instants, dates.has_offset.all() and not dates.offsets.any()
    is_local = dates.offsets.any() and np.ptp(dates.moments % DAY) == 0
    if is_local or dates.zone not in (None, "UTC", "Etc/UTC") or (clock and dates.has_offset.all()):
        return dates, []
    # A day may also be dated by its last minute.
    short = -moments % _LEAST_OFFSET
    edges = moments + short * (short <= MINUTE)
    ahead = FARTHEST_EAST - (edges + FARTHEST_EAST) % DAY
    is_long = usual_step(moments) > 27 * DAY
    is_retail = is_long and retail_frequency(distinct_of((edges + ahead) // DAY))
    unit = "M" if in_months or (is_long and not is_retail) else "D"
    before, after = as_datetimes(dates.moments, unit), as_datetimes(moments + ahead, unit)
    is_like_a_zone = np.ptp(ahead) <= 2 * HOUR and not (ahead % _LEAST_OFFSET).any()
    if (before == after).all() or not is_like_a_zone:
        return dates, []

    are_months = (
        unit == "M"
        and not (as_datetimes(edges + ahead, "D") - as_datetimes(edges + ahead, "M")).any()
    )
    is_noon = (ahead == 12 * HOUR).all()  # The usual time to stand for a whole day.
    if clock:
        is_told = (clock.offsets(edges // MINUTE) * MINUTE == ahead).all()
    elif np.ptp(ahead):
        is_told = are_months or any(_has_offsets(zone, edges, ahead) for zone in _zones())
    else:
        is_told = are_months and is_utc and not is_noon
    row = int((before != after).argmax())
    time = as_datetimes(dates.moments[row : row + 1], "m")[0]
    if is_told:
        message = (
            f"The times are taken as local midnights that were turned into UTC, so {time} is "
            f"{after[row]}. If that is wrong, give the `time_zone`."
        )
        return replace(dates, moments=moments + ahead, offsets=ahead * dates.has_offset), [
            Notice("local_midnights", message)
        ]
    if clock is None and (are_months or (is_utc and not is_noon)):
        raise source.refusal(
            "ambiguous_date",
            row,
            f"The time {time} at {{}} may be a local midnight that was turned into UTC, and so "
            f"stand for {after[row]}. Give the `time_zone` of the place, or UTC to take the dates "
            "as they are written.",
        )
    return dates, []


def instants_of(local: IntArray, zone: Clock | None, step: int) -> IntArray:
    """Of local minutes in any order. Without a `zone`, they are known only up to a constant.

    An hour that then comes twice, on a night when clocks may go back, is taken as their going back.
    """
    order = _as_the_clock_ran(local)
    times = local[order]
    if zone:
        return zone.instants(times)[order.argsort()]
    steps = np.diff(times)
    again = times[1:][steps <= 0]
    months = as_datetimes(again * MINUTE, "M").astype(np.int64) % 12 + 1
    went_back = (
        (steps[steps <= 0] == step - 60).all()
        and np.isin(months, _CHANGE_MONTHS).all()
        and np.isin(again // 60 % 24, _CHANGE_HOURS).all()
        and (np.diff(again) > _DAYS_BETWEEN_CHANGES * MINUTES_IN_DAY).all()
    )
    return (times + 60 * went_back * np.append(0, np.cumsum(steps <= 0)))[order.argsort()]


def _as_the_clock_ran(local: IntArray) -> IntArray:
    """The order of the times, with the second pass through an hour after all of the first."""
    is_newest_first = np.sign(np.diff(local)).sum() < 0
    order = np.lexsort((np.arange(len(local)) * (-1 if is_newest_first else 1), local))
    times = local[order]
    is_second = np.append(False, np.diff(times) == 0)
    if not is_second.any():
        return order
    twice = times[is_second]
    ends = np.where(is_second, twice[twice.searchsorted(times + 60) - 1], times)
    return order[np.lexsort((times, is_second, ends))]


@cache
def _zones() -> list[ZoneInfo]:
    return list(map(ZoneInfo, sorted(available_timezones())))


def _has_offsets(zone: ZoneInfo, instants: IntArray, offsets: IntArray) -> bool:
    zero, tick = EPOCH.replace(tzinfo=UTC), timedelta(microseconds=1)
    return all(
        (zero + int(instant) * tick).astimezone(zone).utcoffset() == int(offset) * tick
        for instant, offset in zip(instants, offsets, strict=True)
    )


# Business days and opening hours: the times of the week at which a series has no dates.

_LEAST_SHARE_OPEN = 0.8
"""Of the open times, the share that must have a date. With fewer, the dates are merely sparse."""


def with_opening(
    timeline: Timeline, counts: IntArray, period: int | None, source: DateSource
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
