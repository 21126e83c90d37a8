"""The clock that people lived by, where the dates show it only in part, or show another."""

from dataclasses import replace
from datetime import UTC, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from sabl_core.arrays import IntArray
from sabl_core.dates.clock import MINUTES_IN_DAY, Clock
from sabl_core.dates.column import Dates, Source
from sabl_core.dates.spacing import as_datetimes, usual_step
from sabl_core.dates.text import DAY, EPOCH, FARTHEST_EAST, HOUR, MINUTE
from sabl_core.errors import Notice

_LEAST_OFFSET = 15 * MINUTE
# Where clocks go back, they do so in these months and hours, and once in this many days at most.
_CHANGE_MONTHS, _CHANGE_HOURS, _DAYS_BETWEEN_CHANGES = (2, 3, 4, 9, 10, 11), (23, 0, 1, 2, 3), 300


def on_clock(dates: Dates, clock: Clock) -> Dates:
    """The same instants, as `clock` shows them. Dates with no offset are on it already."""
    offsets = clock.offsets(dates.instants // MINUTE) * MINUTE * dates.has_offset
    return replace(dates, moments=dates.instants + offsets, offsets=offsets)


def local_days(
    dates: Dates, clock: Clock | None, in_months: bool, source: Source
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
    unit = "M" if in_months or usual_step(moments) > 27 * DAY else "D"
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
