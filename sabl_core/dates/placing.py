"""From a series' dates, in any order, to its timeline and the position of each date on it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sabl_core.dates.clock import Clock
from sabl_core.dates.column import Dates, DateSource, read_dates, zone_of
from sabl_core.dates.local_time import instants_of, local_days, on_clock, with_opening
from sabl_core.dates.notations import Clues
from sabl_core.dates.retail import IN_WHOLE_WEEKS, misfits, retail_calendar
from sabl_core.dates.spacing import (
    LENGTHS,
    as_datetimes,
    distinct_of,
    frequency_of,
    off_beat,
    steps_between,
    usual_step,
)
from sabl_core.dates.text import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    DateOrder,
    Resolution,
    not_a_date,
    text_of,
)
from sabl_core.dates.timeline import (
    IN_DAYS,
    IN_MINUTES,
    IN_MONTHS,
    NAMED_FREQUENCY,
    USUAL_PERIOD,
    Frequency,
    Timeline,
    ticks,
)
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import BoolArray, IntArray

_MOST_MOVED = 0.25
"""The share of weeks whose dates holidays may move."""
_DRIFT = SECOND // 2
_DATES, _START = DateSource(), DateSource(lambda _: "series.start")


class Placement(NamedTuple):
    timeline: Timeline
    positions: IntArray
    """Of each date."""
    warnings: list[Notice]
    minutes: IntArray = np.zeros(0, np.int64)
    """Of each date, on the local clock."""


@dataclass(frozen=True)
class Dating:
    """What was said of a series' dates, beside the dates themselves."""

    frequency: Frequency | None = None
    period: int | None = None
    time_zone: str | None = None
    date_order: DateOrder | None = None
    merges: bool = False
    """Whether several dates may fall on one point, for the caller to merge their values."""

    def read(self, column: Any, source: DateSource = _DATES) -> Placement:
        """Place a list, an array, an index or a column of dates in any form."""
        dates, notices = read_dates(column, self.clues, self.date_order, source)
        placed = self.place(dates, source)
        return placed._replace(warnings=[*notices, *placed.warnings])

    def from_start(self, start: Any) -> Timeline:
        if self.frequency in IN_WHOLE_WEEKS:
            raise SablError(
                "dates_needed",
                f"A start does not tell the lengths of {self.frequency} periods, or which years "
                "have 53 weeks. Give `dates` in its place.",
                "series.start",
            )
        if self.frequency is None and hasattr(start, "freqstr"):  # A period knows its successors.
            return self.read([start + step for step in range(15)], _START).timeline
        return _from_start(self, text_of(start), zone_of(start))

    def place(self, dates: Dates, source: DateSource) -> Placement:
        """The timeline that holds `dates`."""
        _require_alike(dates, source)
        notices: list[Notice] = []
        clock = None if self.time_zone is None else Clock.of_zone(self.time_zone)
        if self.frequency not in IN_MINUTES:
            dates, notices = local_days(dates, clock, self.frequency in IN_MONTHS, source)
        if clock:
            dates = on_clock(dates, clock)
        if rolling := _rolling(dates):
            dates, notices = rolling
        if (frequency := self.frequency_for(dates, source)) is None:
            placed = self._number(dates, source)
        elif frequency in IN_MINUTES:
            placed = self._place_times(dates, frequency, source)
        elif frequency in IN_WHOLE_WEEKS:
            placed = self._place_retail(dates, frequency, source)
        else:
            placed = self._place_days(dates, frequency, source)
        if not self.merges:
            _refuse_repeats(placed, source)
        notices += [*_order(placed, dates, source), *placed.warnings, *_absent(placed)]
        clock = placed.timeline.clock or clock
        if clock is None and dates.has_offset.all():
            clock = Clock.showing(dates.instants // MINUTE, dates.offsets // MINUTE)
        timeline = replace(placed.timeline, local_clock=clock)
        return placed._replace(timeline=timeline, warnings=notices, minutes=dates.minutes)

    @property
    def clues(self) -> Clues:
        return Clues(self.frequency, self.period, is_certain=True)

    @property
    def _gathers(self) -> bool:
        """Whether shorter steps are gathered into those of the frequency."""
        return self.merges and self.frequency is not None

    def frequency_for(self, dates: Dates, source: DateSource) -> Frequency | None:
        resolution = int(dates.resolutions[0])
        named = "weekly" if dates.is_iso_week.all() else NAMED_FREQUENCY.get(resolution)
        frequency = self.frequency or named or frequency_of(dates.moments)
        if resolution == Resolution.YEAR or (
            frequency is None and usual_step(dates.moments) >= 360 * DAY
        ):
            raise source.refusal(
                "annual_data",
                0,
                "The series at {} is annual, so it has no seasons to adjust. Use its months or "
                "quarters.",
            )
        form = "monthly" if dates.is_month.all() else named
        if frequency is None and len(dates.moments) > 1 and np.ptp(dates.moments) == 0:
            return form or "daily"  # The fault is that the date repeats.
        if frequency and form and LENGTHS[form] > LENGTHS[frequency]:
            label = Timeline(1, form, _ticks(dates.moments, form)[0], iso_weeks=form == "weekly")
            raise source.refusal(
                "conflicting_dates",
                0,
                f"The date at {{}} is {label.label(0)}, a {form} date, but the series is "
                f"{frequency}. Make them agree.",
            )
        return frequency

    def _number(self, dates: Dates, source: DateSource) -> Placement:
        """Even steps of no known frequency, such as thirds of a month, still order the values."""
        distinct, ranks = np.unique(dates.instants, return_inverse=True)
        steps, distances = steps_between(distinct), np.diff(distinct)
        if len(distinct) == 1:
            fault = "has only one date. If it belongs to another series, spell their names alike"
        elif steps is None:
            fault = (
                f"has dates from {_length(distances.min())} to {_length(distances.max())} apart. "
                f"Check them, or give the `frequency`: one of {', '.join(USUAL_PERIOD)}"
            )
        elif self.period is None:
            fault = (
                f"has dates about {_length(usual_step(distinct))} apart, which is no `frequency`. "
                "Give the points in a cycle as `period`"
            )
        else:
            message = "The dates have no known frequency, so the points are numbered in order."
            positions = np.append(0, steps.cumsum())[ranks]
            return Placement(Timeline(self.period), positions, [Notice("dates_dropped", message)])
        raise source.refusal("frequency_needed", 0, f"The series that starts at {{}} {fault}.")

    def _place_days(self, dates: Dates, frequency: Frequency, source: DateSource) -> Placement:
        """Days, weeks or months. A few weeks may be dated some days off, as after a holiday."""
        counts = _ticks(dates.moments + _drift(dates.moments), frequency)
        timeline = Timeline(self.period or USUAL_PERIOD[frequency], frequency)
        off = off_beat(counts, timeline.step) * (not self._gathers)
        is_excused = frequency not in IN_MONTHS and np.mean(off != 0) <= _MOST_MOVED
        _refuse_uneven(np.abs(off) > 3 * is_excused, frequency, source)
        notices = []
        if off.any():
            moved = listing(np.datetime_as_string(counts[off != 0].astype("M8[D]")).tolist())
            message = f"These dates are taken as the nearest on the usual weekday: {moved}."
            notices.append(Notice("dates_moved", message))
        counts = counts - off
        is_iso = frequency == "weekly" and bool(dates.is_iso_week.all())
        timeline = replace(timeline, origin=int(counts.min()), iso_weeks=is_iso)
        if frequency in IN_DAYS:
            timeline = with_opening(timeline, counts, self.period, source)
        return Placement(timeline, timeline.positions(counts), notices)

    def _place_retail(self, dates: Dates, frequency: Frequency, source: DateSource) -> Placement:
        days = _ticks(dates.moments + _drift(dates.moments), frequency)
        distinct, period = distinct_of(days), self.period or USUAL_PERIOD[frequency]
        _refuse_uneven(np.isin(days, misfits(distinct, frequency)), frequency, source)
        retail = retail_calendar(tuple(distinct.tolist()), frequency)
        timeline = Timeline(period, frequency, int(distinct[0]), retail=retail)
        return Placement(timeline, timeline.positions(days), [])

    def _place_times(self, dates: Dates, frequency: Frequency, source: DateSource) -> Placement:
        """Hours or minutes. Readings that are a little early or late are taken as on time."""
        step, length = IN_MINUTES[frequency], LENGTHS[frequency]
        off = off_beat(dates.instants, length) * (not self._gathers)
        _refuse_uneven(3 * np.abs(off) > length, frequency, source)
        local = dates.moments - off + off.max()
        local = (local + _drift(local)) // MINUTE
        local -= local % step * off.any()

        name = self.time_zone or (dates.zone if dates.shows_offsets else None)
        clock, notices = None if name is None else Clock.of_zone(name), []
        if dates.has_offset.all() and (clock or dates.shows_offsets):
            instants = local - dates.offsets // MINUTE
            clock = clock or Clock.showing(instants, local - instants)
        else:
            instants = local if self.merges and not clock else instants_of(local, clock, step)
        if clock is None and (instants != local).any():
            clock = Clock.showing(instants, local - instants, shows_offset=False)
            hours = [str(np.datetime64(at + offset, "m")) for at, offset in clock.changes[1:]]
            message = (
                f"The hour from {listing(hours)} comes twice, which was taken as the clocks going "
                "back. If it is a mistake, keep one value for each date."
            )
            notices.append(Notice("clock_change", message))
        if name and clock and (is_skipped := instants + clock.offsets(instants) != local).any():
            row = int(is_skipped.argmax())
            raise source.refusal(
                "invalid_date",
                row,
                f"The date at {{}} is {np.datetime64(int(local[row]), 'm')}, which the clocks of "
                f"{name} skipped. Date each value by the start of its step, or leave `time_zone` "
                "out.",
            )
        if self._gathers:
            local, instants = local - local % step, instants - local % step

        period = self.period or USUAL_PERIOD[frequency]
        timeline = Timeline(period, frequency, int(local.min()), clock=clock)
        if len(distinct_of(local)) == len(distinct_of(instants)):  # No hour comes twice.
            timeline = with_opening(timeline, local, self.period, source)
        if timeline.opening is None:
            timeline, local = replace(timeline, origin=int(instants.min())), instants
        return Placement(timeline, timeline.positions(local), notices)


@lru_cache(maxsize=128)  # Panels and repeated calls share a few starts.
def _from_start(dating: Dating, text: str, zone: str | None) -> Timeline:
    dates, _ = read_dates([text], dating.clues, dating.date_order, _START)
    if dates.resolutions[0] == Resolution.YEAR:
        raise not_a_date(text, "series.start")
    if dates.is_month[0] and dating.frequency is None:
        dating = replace(dating, frequency="monthly")
    if dating.frequency_for(dates, _START) is None:
        raise SablError(
            "frequency_needed",
            f"series.start is the full date {text!r}, which does not say how far apart the values "
            f"are. Add `frequency`: one of {', '.join(USUAL_PERIOD)}.",
            "series.frequency",
        )
    return dating.place(replace(dates, zone=zone), _START).timeline


def _ticks(moments: IntArray, frequency: Frequency) -> IntArray:
    return ticks(as_datetimes(moments, "m"), frequency)


def _drift(moments: IntArray) -> IntArray:
    """Sums of 1/24 drift to 11:59:59.999. Where all times are such, they are ends of periods."""
    short = -moments % MINUTE
    is_short = (short > 0) & (short <= _DRIFT)
    return short * is_short * (not is_short.all())


def _length(distance: int) -> str:
    units = {"days": DAY, "hours": HOUR, "minutes": MINUTE}
    unit = next((unit for unit, length in units.items() if distance >= 2 * length), "seconds")
    return f"{distance / units.get(unit, SECOND):.4g} {unit}"


def _rolling(dates: Dates) -> tuple[Dates, list[Notice]] | None:
    """Spans of several months that move on a month at a time are dated by their last month."""
    resolution = int(dates.resolutions[0])
    if resolution == Resolution.FINE or frequency_of(dates.moments) != "monthly":
        return None
    lead = 12 // USUAL_PERIOD[NAMED_FREQUENCY.get(resolution, "monthly")] - 1
    last = (as_datetimes(dates.moments, "M") + lead).astype("M8[us]").astype(np.int64)
    message = "Each value covers several months, and is dated by the last of them."
    monthly = replace(dates, moments=last, resolutions=np.full_like(last, Resolution.FINE))
    return monthly, [Notice("rolling_months", message)]


def _require_alike(dates: Dates, source: DateSource) -> None:
    faults = {
        "covers a longer or shorter span than the first. Keep the dates of one frequency": (
            dates.resolutions != dates.resolutions[0]
        ),
        "and the first do not both have a UTC offset. Give one with every date, or with none": (
            (dates.has_offset != dates.has_offset[0]) & (dates.moments % DAY).any()
        ),
    }
    for fault, differs in faults.items():
        if differs.any():
            row = int(differs.argmax())
            raise source.refusal("conflicting_dates", row, f"The date at {{}} {fault}.")


def _refuse_uneven(is_odd: BoolArray, frequency: str, source: DateSource) -> None:
    if is_odd.any():
        raise source.refusal(
            "uneven_dates",
            int(is_odd.argmax()),
            f"The dates are taken as {frequency}, but that at {{}} is out of step with the others. "
            "Correct it, or give the `frequency` if that is another.",
        )


def _refuse_repeats(placed: Placement, source: DateSource) -> None:
    distinct, counts = np.unique(placed.positions, return_counts=True)
    if len(repeated := distinct[counts > 1]):
        first, second = np.flatnonzero(placed.positions == repeated[0])[:2].tolist()
        raise source.refusal(
            "repeated_date",
            second,
            f"{placed.timeline.label(int(repeated[0]))} has a value at {source.place(first)} and "
            f"another at {{}}. {source.on_repeats}",
        )


def _order(placed: Placement, dates: Dates, source: DateSource) -> list[Notice]:
    """Oldest first and newest first are both usual. Any other order may hide a wrong date."""
    timeline, positions = placed.timeline, placed.positions
    firsts = np.sort(np.unique(positions, return_index=True)[1])
    steps = np.diff(positions[firsts])
    steps *= 1 if np.sign(steps).sum() >= 0 else -1
    if (steps > 0).all():
        return []
    row = int(firsts[np.argmax(steps < 0) + 1])
    fault = f"{timeline.label(int(positions[row]))} at {source.place(row)} is out of order"
    is_running = np.mean(steps % timeline.period == 1) > 0.9
    if timeline.is_annual_cycle and is_running and 1 - timeline.period in steps:
        fault += (
            ": the seasons run on but the year lags or leads, as in a financial year. Give each "
            "value its calendar year, or write the years like 2019-20."
        )
    elif dates.is_year_inferred:
        fault += (
            ", so the years that are left out or shortened are in doubt. Write every year in full."
        )
    else:
        return [Notice("dates_sorted", f"{fault}, so the values were sorted by date.")]
    raise source.refusal("ambiguous_date", row, fault)


def _absent(placed: Placement) -> list[Notice]:
    taken = distinct_of(placed.positions)
    if not (count := int(taken[-1]) + 1 - len(taken)):
        return []
    first = np.setdiff1d(np.arange(min(len(taken) + 5, taken[-1])), taken)[:5].tolist()
    dates = listing(list(map(placed.timeline.label, first)), total=count)
    return [Notice("dates_absent", f"Absent dates are taken as missing values: {dates}.")]
