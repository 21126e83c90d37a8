"""Evenly spaced dates: their labels, their place in the year, and the reading of a label."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sabl_core.dates import text
from sabl_core.dates.clock import MINUTES_IN_DAY, Clock, offset_label
from sabl_core.dates.retail import IN_WHOLE_WEEKS, RetailCalendar, RetailFrequency
from sabl_core.dates.text import MINUTE, ParsedDate, Resolution
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import IntArray

Frequency = Literal[
    "monthly",
    "bimonthly",
    "quarterly",
    "four-monthly",
    "half-yearly",
    RetailFrequency,
    "fortnightly",
    "weekly",
    "daily",
    "business-daily",
    "hourly",
    "30-minute",
    "20-minute",
    "15-minute",
    "10-minute",
    "6-minute",
    "5-minute",
    "2-minute",
    "1-minute",
]

IN_MINUTES: dict[Frequency, int] = {
    "hourly": 60,
    "30-minute": 30,
    "20-minute": 20,
    "15-minute": 15,
    "10-minute": 10,
    "6-minute": 6,
    "5-minute": 5,
    "2-minute": 2,
    "1-minute": 1,
}
"""The frequencies whose step is under a day, with that step."""
IN_DAYS: tuple[Frequency, ...] = ("daily", "business-daily")

USUAL_PERIOD: dict[Frequency, int] = {
    "monthly": 12,
    "bimonthly": 6,
    "quarterly": 4,
    "four-monthly": 3,
    "half-yearly": 2,
    **{frequency: len(years[0]) for frequency, years in IN_WHOLE_WEEKS.items()},
    "fortnightly": 26,
    "weekly": 52,
    "daily": 7,
    "business-daily": 5,
    **{frequency: MINUTES_IN_DAY // step for frequency, step in IN_MINUTES.items()},
}

# One step of each frequency, as a count of NumPy time units.
_STEP: dict[Frequency, tuple[int, Literal["M", "D", "m"]]] = {
    "monthly": (1, "M"),
    "bimonthly": (2, "M"),
    "quarterly": (3, "M"),
    "four-monthly": (4, "M"),
    "half-yearly": (6, "M"),
    **dict.fromkeys(IN_WHOLE_WEEKS, (1, "D")),  # Any day may be the next, as with business days.
    "fortnightly": (14, "D"),
    "weekly": (7, "D"),
    "daily": (1, "D"),
    "business-daily": (1, "D"),
    **{frequency: (step, "m") for frequency, step in IN_MINUTES.items()},
}
IN_MONTHS = frozenset(frequency for frequency, (_, unit) in _STEP.items() if unit == "M")
"""The frequencies whose step is a whole number of months."""
NAMED_FREQUENCY: dict[int, Frequency] = {
    Resolution.BIMESTER: "bimonthly",
    Resolution.QUARTER: "quarterly",
    Resolution.FOUR_MONTHS: "four-monthly",
    Resolution.HALF: "half-yearly",
}
# These have labels of their own, and the calendar says where each period begins.
_LETTERS: dict[Frequency, str] = {"quarterly": "Q", "half-yearly": "H"}
# The periods that stand for a year, where a year is no whole number of points.
_YEARS: dict[Frequency | None, tuple[int, ...]] = {"daily": (365, 366), "hourly": (8760, 8766)}
DAYS_SINCE_MONDAY = 3  # 1970 began on a Thursday.
_LAST_YEAR = 9999
_LAST_TICK = {
    unit: int(np.datetime64(str(_LAST_YEAR), unit).astype(int)) for _, unit in _STEP.values()
}


def parse_date(label: Any, field: str) -> tuple[np.datetime64, Frequency | None]:
    """The first minute of one date, and the frequency that its form implies, if any."""
    found = _parsed(text.text_of(label), field)
    form: Frequency | None = "monthly" if found.is_month else NAMED_FREQUENCY.get(found.resolution)
    return np.datetime64(found.moment // MINUTE, "m"), "weekly" if found.is_iso_week else form


def _parsed(label: str, field: str) -> ParsedDate:
    """A date that stands alone, and so must leave no doubt of its order or its century."""
    readings = {text.parse_date(label, "dmy"), text.parse_date(label, "mdy")} - {text.NO_DATE}
    found = readings.pop() if len(readings) == 1 else text.NO_DATE
    if found.resolution >= Resolution.YEAR or found.has_short_year:
        raise text.not_a_date(label, field)
    return found


def ticks(moments: NDArray[np.datetime64], frequency: Frequency) -> IntArray:
    """Count the units of `frequency` since 1970, rounding down to a quarter or half-year."""
    step, unit = _STEP[frequency]
    counts = moments.astype(f"datetime64[{unit}]").astype(np.int64)
    return counts - counts % step if frequency in _LETTERS else counts


@dataclass(frozen=True)
class Timeline:
    """The dates of a series and of any point before or after it, by position.

    Position 0 is the first value. Undated data has no frequency, and its labels count from 1.
    """

    period: int
    frequency: Frequency | None = None
    origin: int = 0
    """Where position 0 lies: in `ticks` if dated, else in points from the one labelled 1."""
    opening: tuple[int, ...] | None = None
    """For business days or opening hours: the steps of a week that exist, from Monday's first."""
    clock: Clock | None = None
    """For steps under a day. Ticks are then in UTC, unless there is an `opening`."""
    iso_weeks: bool = False
    """Whether weeks are labelled as 2020-W53. Each begins on a Monday."""
    retail: RetailCalendar | None = None
    """For periods of whole weeks."""
    local_clock: Clock | None = field(default=None, compare=False)
    """What is known of its time zone, even where no label shows it, to line other dates up by."""

    def __post_init__(self) -> None:
        if self.frequency == "business-daily" and self.opening is None:
            object.__setattr__(self, "opening", (0, 1, 2, 3, 4))

    @property
    def step(self) -> int:
        """Ticks from one point to the next."""
        return _STEP[self.frequency][0] if self.frequency else 1

    @property
    def is_annual_cycle(self) -> bool:
        """Whether a cycle is a calendar year in steps of whole months, or a shop's year."""
        if self.retail:
            return self.period == len(self.retail.weeks)
        return self.frequency in IN_MONTHS and self.period * self.step == 12

    @property
    def takes_calendar(self) -> bool:
        """Whether its points are the periods that `calendar`'s regressors are made for."""
        return self.frequency in ("monthly", "quarterly", *IN_WHOLE_WEEKS)

    @property
    def phase(self) -> int:
        """The season of position 0, from 0: January, the first quarter, Monday or midnight."""
        if self.frequency is None or self.frequency in IN_MONTHS:
            return self.origin // self.step % self.period
        is_in_weeks = self.frequency in ("weekly", "fortnightly")
        if is_in_weeks or self.period in _YEARS.get(self.frequency, ()):
            first = self.moments(0, 1)[0]
            into_year = int((first - first.astype("datetime64[Y]")).astype(int))
            return into_year // self.step % self.period
        return int(self._ranks(self._local(np.array([self.origin])))[0]) % self.period

    @property
    def points_in_week(self) -> int | None:
        """Of a series of weeks, days or shorter steps."""
        if self.frequency not in ("weekly", *IN_DAYS, *IN_MINUTES):
            return None
        return len(self.opening) if self.opening else self._steps_in_week

    def shifted(self, steps: int) -> "Timeline":
        """The same dates, with position 0 moved `steps` points later."""
        return replace(self, origin=self._tick(steps))

    def moments(self, start: int, stop: int) -> NDArray[np.datetime64]:
        """When each of the positions `start` to `stop` begins, in months, days or local minutes."""
        if self.frequency is None:
            raise SablError(
                "dates_needed",
                "This needs dates, and the series has only a period. Give it `start` or `dates`.",
                "series.start",
            )
        counts = self._local(self._ticks(start, stop))
        return counts.astype(f"datetime64[{_STEP[self.frequency][1]}]")

    def retail_periods(self, start: int, stop: int) -> IntArray:
        """The numbers of these positions in the `retail` calendar."""
        return self._ranks(np.array([self.origin])) + np.arange(start, stop)

    def offsets(self, start: int, stop: int) -> IntArray:
        """The minutes by which these positions are ahead of UTC, by the `clock`."""
        assert self.clock is not None
        counts = self._ticks(start, stop)
        return self.clock.offsets(self.clock.instants(counts) if self.opening else counts)

    def positions(self, counts: IntArray) -> IntArray:
        """Of the points that hold these ticks. A closed time goes to the point before it."""
        if self.opening is None is self.retail:
            return (counts - self.origin) // self.step
        return self._ranks(counts) - self._ranks(np.array([self.origin]))

    def steps_into_week(self, counts: IntArray) -> tuple[IntArray, IntArray]:
        """The week of each of these local ticks, and its step from the start of Monday."""
        return np.divmod(counts // self.step + self._steps_since_monday, self._steps_in_week)

    def labels(self, start: int, stop: int) -> list[str]:
        """The labels of positions `start` up to `stop`."""
        if stop - start <= 1200:  # Panels repeat the same few spans.
            return list(_remembered_labels(self, start, stop))
        return _labels(self, start, stop)

    def label(self, position: int) -> str:
        if self.frequency in IN_MONTHS:
            return _month_label(self._tick(position), self.frequency)
        return _remembered_labels(self, position, position + 1)[0]

    def position(self, label: str, field: str) -> int:
        """The position of the point that holds `label`. It may lie outside the series."""
        if self.frequency is None:
            if not re.fullmatch(r"-?\d{1,9}", label, re.ASCII):
                raise SablError(
                    "invalid_date",
                    f"{field} is {label[:40]!r}, but the series has no dates. Give the point's "
                    "number, counting from 1.",
                    field,
                )
            return int(label) - 1 - self.origin
        return _remembered_position(self, self.local_clock, label, field)

    def require_in_calendar(self, length: int) -> None:
        """Refuse `length` points that would run past the years that a label can hold."""
        if self.frequency and self._tick(length - 1) >= _LAST_TICK[_STEP[self.frequency][1]]:
            raise SablError(
                "invalid_date",
                f"The series runs from {self.label(0)} into the year {_LAST_YEAR} or beyond. "
                "Correct its start, or give `period` alone.",
                "series.start",
            )

    @property
    def _steps_in_week(self) -> int:
        return 7 * (MINUTES_IN_DAY if self.frequency in IN_MINUTES else 1) // self.step

    @property
    def _steps_since_monday(self) -> int:
        is_short = self.frequency in IN_DAYS or self.frequency in IN_MINUTES
        return DAYS_SINCE_MONDAY * self._steps_in_week // 7 if is_short else 0

    def _ranks(self, counts: IntArray) -> IntArray:
        """How many points come before these local ticks, since a fixed January or Monday."""
        if self.retail:
            return self.retail.holding(counts)
        if self.opening is None:
            return counts // self.step + self._steps_since_monday
        weeks, steps = self.steps_into_week(counts)
        return weeks * len(self.opening) + np.searchsorted(self.opening, steps, side="right") - 1

    def _tick(self, position: int) -> int:
        if self.opening is None is self.retail:
            return self.origin + self.step * int(position)
        return int(self._ticks(position, position + 1)[0])

    def _ticks(self, start: int, stop: int) -> IntArray:
        if self.retail:
            return self.retail.dates(self.retail_periods(start, stop))
        positions = np.arange(start, stop)
        if self.opening is None:
            return self.origin + self.step * positions
        weeks, rest = np.divmod(self._ranks(np.array([self.origin])) + positions, len(self.opening))
        steps = weeks * self._steps_in_week + np.array(self.opening)[rest]
        return np.asarray((steps - self._steps_since_monday) * self.step + self.origin % self.step)

    def _local(self, counts: IntArray) -> IntArray:
        return counts + self.clock.offsets(counts) if self.clock and not self.opening else counts


def _month_label(tick: int, frequency: Frequency) -> str:
    years, month = divmod(tick, 12)
    if letter := _LETTERS.get(frequency):
        return f"{1970 + years:04}-{letter}{month // _STEP[frequency][0] + 1}"
    return f"{1970 + years:04}-{month + 1:02}"


def _labels(timeline: Timeline, start: int, stop: int) -> list[str]:
    if timeline.frequency is None:
        return [str(timeline.origin + position + 1) for position in range(start, stop)]
    moments = timeline.moments(start, stop)
    if timeline.frequency in _LETTERS:
        months = moments.astype(np.int64).tolist()
        return [_month_label(month, timeline.frequency) for month in months]
    if timeline.iso_weeks:
        return ["{:04}-W{:02}".format(*monday.isocalendar()[:2]) for monday in moments.tolist()]
    labels: list[str] = np.datetime_as_string(moments).tolist()
    if timeline.clock and timeline.clock.shows_offset:
        offsets = timeline.offsets(start, stop).tolist()
        endings = {offset: offset_label(offset) for offset in set(offsets)}
        return [label + endings[offset] for label, offset in zip(labels, offsets, strict=True)]
    return labels


@lru_cache(maxsize=128)
def _remembered_labels(timeline: Timeline, start: int, stop: int) -> tuple[str, ...]:
    return tuple(_labels(timeline, start, stop))


@lru_cache(maxsize=256)  # Each fit of a model places its outliers again.
def _remembered_position(timeline: Timeline, local: Clock | None, label: str, field: str) -> int:
    assert timeline.frequency is not None
    found, clock = _parsed(label, field), timeline.clock
    moment = found.moment + _to_local_midnight(found, timeline.frequency, local)
    counts = ticks(np.array([moment], "datetime64[us]"), timeline.frequency)
    if timeline.retail and (found.is_month or found.resolution != Resolution.FINE):
        counts += 14 if found.is_month else 45  # A month or a quarter stands for its middle.
    if clock and not timeline.opening:
        is_known = found.has_offset and clock.shows_offset
        counts = counts - found.offset // MINUTE if is_known else clock.instants(counts)
    return int(timeline.positions(counts)[0])


def _to_local_midnight(found: ParsedDate, frequency: Frequency, clock: Clock | None) -> int:
    """A day or a month may be named as a database gives the series' own dates: in UTC."""
    ahead = -found.moment % text.DAY
    if not found.has_offset or found.offset or frequency in IN_MINUTES:
        return 0
    if clock is None:
        is_like_a_zone = ahead <= text.FARTHEST_EAST and not ahead % (15 * MINUTE)
        return ahead * (frequency in IN_MONTHS and is_like_a_zone and ahead != 12 * text.HOUR)
    # Past the dates that it was shown by, a clock may be on its summer time or its winter time.
    offsets = [*clock.offsets(np.array([found.moment // MINUTE])), *dict(clock.changes).values()]
    return ahead * (ahead // MINUTE in offsets)
