"""From a series' dates to its timeline: the frequency, the opening hours and the clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sabl_core.arrays import IntArray
from sabl_core.clock import MINUTES_IN_DAY, Clock
from sabl_core.errors import Notice, SablError, listing
from sabl_core.timeline import (
    IN_DAYS,
    IN_MINUTES,
    IN_MONTHS,
    USUAL_PERIOD,
    Frequency,
    Stamp,
    Timeline,
    parse_stamp,
    ticks,
)

_DAYS_APART: dict[Frequency, tuple[int, int]] = {
    "daily": (1, 1),
    "weekly": (7, 7),
    "fortnightly": (14, 14),
    "monthly": (26, 35),
    "bimonthly": (56, 66),
    "quarterly": (86, 96),
    "four-monthly": (117, 126),
    "half-yearly": (178, 187),
}
_LEAST_SHARE_OPEN = 0.8
"""Of the open times, the share that must have a date. With fewer, the dates are merely sparse."""
# Where clocks go back, they do so in these months and hours, and once in this many days at most.
_CHANGE_MONTHS, _CHANGE_HOURS, _DAYS_BETWEEN_CHANGES = (2, 3, 4, 9, 10, 11), (23, 0, 1, 2, 3), 300


class Placement(NamedTuple):
    timeline: Timeline
    positions: IntArray
    """Of each date."""
    warnings: list[Notice]


@dataclass(frozen=True)
class Dating:
    """What was said of a series' dates, beside the dates themselves."""

    frequency: Frequency | None = None
    period: int | None = None
    time_zone: str | None = None

    def from_start(self, start: str) -> Timeline:
        return _from_start(self, start)

    def place(self, dates: Sequence[str]) -> Placement:
        """The timeline that holds `dates`, which must be in order."""
        fields = [f"series.dates[{row}]" for row in range(len(dates))]
        return self._place(list(map(parse_stamp, dates, fields)), dates, fields)

    def _place(self, stamps: list[Stamp], dates: Sequence[str], fields: list[str]) -> Placement:
        local, instants, clock, warnings = self._times(stamps, dates, fields)
        moments, implied = local.astype("datetime64[m]"), stamps[0].form
        frequency = self.frequency or (None if implied == "monthly" else implied)
        if frequency is None:
            _require_increasing(instants, dates)
            frequency = spacing(moments)
        for stamp, label, field in zip(stamps, dates, fields, strict=True):
            _require_form(stamp.form, frequency, label, field)

        counts = ticks(moments, frequency)
        timeline = Timeline(
            self.period or USUAL_PERIOD[frequency],
            frequency,
            int(counts[0]),
            clock=clock if frequency in IN_MINUTES else None,
            iso_weeks=implied == "weekly",
        )
        if frequency in IN_DAYS or frequency in IN_MINUTES:
            timeline = self._with_opening(timeline, counts)
        if timeline.clock and not timeline.opening:
            timeline, counts = replace(timeline, origin=int(instants[0])), instants
        _require_increasing(instants, dates)
        _require_increasing(counts, dates)
        _require_on_timeline(timeline, counts, dates, fields)
        return Placement(timeline, timeline.positions(counts), warnings)

    def _times(
        self, stamps: list[Stamp], dates: Sequence[str], fields: list[str]
    ) -> tuple[IntArray, IntArray, Clock | None, list[Notice]]:
        """The minute of each date on the local clock and in UTC, and the clock between them."""
        local = np.array([stamp.moment for stamp in stamps]).astype(np.int64)
        zone = None if self.time_zone is None else Clock.of_zone(self.time_zone)
        if (offsets := _offsets(stamps, dates, fields)) is not None:
            instants = local - offsets
            clock = zone or Clock.showing(instants, offsets)
            return instants + zone.offsets(instants) if zone else local, instants, clock, []
        if zone is None:
            return local, *_repeated_hours(local, dates)
        instants = zone.instants(local)
        is_skipped = instants + zone.offsets(instants) != local
        if is_skipped.any() and (local % MINUTES_IN_DAY).any():  # Or else they are days.
            row = int(is_skipped.argmax())
            raise SablError(
                "invalid_date",
                f"{fields[row]} is {dates[row]}, which the clocks of {self.time_zone} skipped. "
                "Date each value by the start of its step, or leave `time_zone` out.",
                fields[row],
            )
        return local, instants, zone, []

    def _with_opening(self, timeline: Timeline, counts: IntArray) -> Timeline:
        """Leave out the times of the week that never have a date, unless the period counts them."""
        is_daily = timeline.frequency in IN_DAYS
        in_day = 1 if is_daily else MINUTES_IN_DAY // timeline.step
        weeks, steps = timeline.steps_into_week(counts)
        is_open = _open_steps(weeks * 7 * in_day + steps, in_day)
        if is_open is None or (np.diff(counts) <= 0).any():
            return timeline
        days = is_open[is_open.any(axis=1)]
        is_alike = not is_daily and (days == days[0]).all()
        usual = int(np.count_nonzero(days[0] if is_alike else days))
        if self.period and self.period != usual and self.frequency != "business-daily":
            whole = self.period % (7 if is_daily else in_day) == 0
            if whole or self.period in (365, 366, 8766):
                return timeline
        return replace(
            timeline,
            period=self.period or usual,
            frequency="business-daily" if is_daily else timeline.frequency,
            opening=tuple(np.flatnonzero(is_open).tolist()),
        )


@lru_cache(maxsize=128)  # Panels and repeated calls share a few starts.
def _from_start(dating: Dating, start: str) -> Timeline:
    stamp = parse_stamp(start, "series.start")
    if (frequency := dating.frequency or stamp.form) is None:
        raise SablError(
            "frequency_needed",
            f"series.start is the full date {start!r}, which does not say how far apart the values "
            f"are. Add `frequency`: one of {', '.join(USUAL_PERIOD)}.",
            "series.frequency",
        )
    return replace(dating, frequency=frequency)._place([stamp], [start], ["series.start"]).timeline


def spacing(moments: NDArray[np.datetime64]) -> Frequency:
    """The frequency whose step is the usual distance between `moments`."""
    distances = np.sort(np.diff(moments.astype("datetime64[m]")).astype(np.int64))
    minutes = int(distances[(len(distances) - 1) // 2]) if len(distances) else 0
    for frequency, step in IN_MINUTES.items():
        if minutes == step:
            return frequency
    days = minutes / MINUTES_IN_DAY
    for frequency, (shortest, longest) in _DAYS_APART.items():
        if shortest <= days <= longest:
            return frequency
    distance = f"{minutes} minutes" if 0 < days < 1 else f"{days:g} days"
    raise SablError(
        "frequency_needed",
        f"series.dates are usually {distance} apart, which is none of "
        f"{', '.join(USUAL_PERIOD)}. Give `frequency`, or `period` in place of the dates.",
        "series.dates",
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


def _offsets(stamps: list[Stamp], dates: Sequence[str], fields: list[str]) -> IntArray | None:
    has_offset = [stamp.offset is not None for stamp in stamps]
    if not any(has_offset):
        return None
    if not all(has_offset):
        row = has_offset.index(not has_offset[0])
        raise SablError(
            "conflicting_dates",
            f"{fields[row]} is {dates[row]} and the first date is {dates[0]}. Give a UTC offset "
            "with every date, or with none.",
            fields[row],
        )
    return np.array([stamp.offset for stamp in stamps], dtype=np.int64)


def _repeated_hours(
    local: IntArray, dates: Sequence[str]
) -> tuple[IntArray, Clock | None, list[Notice]]:
    """Read an hour that comes twice, on a night when clocks may go back, as their going back."""
    steps = np.diff(local)
    rows = np.flatnonzero(steps <= 0) + 1
    if not len(rows) or (step := np.median(steps)) not in IN_MINUTES.values():
        return local, None, []
    months = local[rows].astype("datetime64[m]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    if not (
        (steps[rows - 1] == step - 60).all()
        and np.isin(months, _CHANGE_MONTHS).all()
        and np.isin(local[rows] // 60 % 24, _CHANGE_HOURS).all()
        and (np.diff(local[rows]) > _DAYS_BETWEEN_CHANGES * MINUTES_IN_DAY).all()
    ):
        return local, None, []
    offsets = -60 * np.append(0, np.cumsum(steps <= 0))
    notice = Notice(
        "clock_change",
        f"The hour from {listing([dates[row] for row in rows.tolist()])} comes twice, which was "
        "taken as the clocks going back. If it is a mistake, keep one value for each date.",
    )
    return local - offsets, Clock.showing(local - offsets, offsets, shows_offset=False), [notice]


def _require_form(implied: Frequency | None, given: Frequency, label: str, field: str) -> None:
    # A month may stand for a longer period.
    if implied and implied != given and not (implied == "monthly" and given in IN_MONTHS):
        raise SablError(
            "conflicting_dates",
            f"{field} is {label!r}, a {implied} date, but the series is {given}. Make them agree.",
            field,
        )


def _require_on_timeline(
    timeline: Timeline, counts: IntArray, dates: Sequence[str], fields: list[str]
) -> None:
    if (is_between := (counts - counts[0]) % timeline.step > 0).any():
        row = int(is_between.argmax())
        raise SablError(
            "uneven_dates",
            f"{fields[row]} is {dates[row]}, which is not a whole number of {timeline.frequency} "
            f"steps after {dates[0]}. Correct it, or give the `frequency` if that is another.",
            fields[row],
        )
    if timeline.opening is None:
        return
    if (is_closed := ~np.isin(timeline.steps_into_week(counts)[1], timeline.opening)).any():
        row = int(is_closed.argmax())
        raise SablError(
            "uneven_dates",
            f"{fields[row]} is {dates[row]}, on a weekend, but the series is business-daily. "
            "Correct it, or give the frequency as daily.",
            fields[row],
        )


def _require_increasing(counts: IntArray, dates: Sequence[str]) -> None:
    steps = np.diff(counts)
    if (steps > 0).all():
        return
    row = int(np.flatnonzero(steps <= 0)[0]) + 1
    code, fault, remedy = (
        ("repeated_date", "in the same period as", "Keep one value for each period.")
        if steps[row - 1] == 0
        else ("unsorted_dates", "earlier than", "Sort the series from oldest to newest.")
    )
    raise SablError(
        code,
        f"series.dates[{row}] is {dates[row]}, {fault} the {dates[row - 1]} before it. {remedy}",
        f"series.dates[{row}]",
    )
