"""Retail calendars: years of 52 or 53 whole weeks, and what a shop's dates tell of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray

RetailFrequency = Literal["retail-monthly", "four-weekly", "retail-quarterly"]
IN_WHOLE_WEEKS: dict[Any, tuple[tuple[int, ...], ...]] = {
    "retail-monthly": ((4, 4, 5) * 4, (4, 5, 4) * 4, (5, 4, 4) * 4),
    "four-weekly": ((4,) * 13,),
    "retail-quarterly": ((13,) * 4,),
}
"""By frequency, the weeks that the periods of a year can have."""

WEEKS_IN_YEAR = 52
"""Whole ones, so that a year earlier is the same day of the week."""

_FEWEST_DATES = 6
_LEAST_YEARS_APART = 4  # A 53rd week comes every five or six years.
_YEARS_FORESEEN = 200
_SUNDAY, _MONDAY = 3, 4  # 1970 began on a Thursday.
# The days that a year may run past a month's end: to its last Saturday, say, or to the nearest.
_LAST, _NEAREST = 0, 3
_USUAL_LAST_MONTHS = {0: 2, 11: 2, 2: 1, 5: 1, 8: 1}
_NRF, _ISO = (True, 0, _NEAREST), (False, 11, _NEAREST)


@dataclass(frozen=True)
class RetailCalendar:
    """Periods are numbered from the first of a fiscal year, and days from 1970."""

    weeks: tuple[int, ...]
    """Of each period of a year of 52."""
    first_day: int
    """Of period 0."""
    is_dated_by_start: bool
    long: tuple[int, ...]
    """The periods with an extra week, in order."""
    shown: range
    """The periods whose lengths the dates show. The others follow the shop's rule."""
    rivals: tuple["RetailCalendar", ...] = field(default=(), compare=False)
    """Less likely ones with the same dates: by their other end, or with other long periods."""

    @property
    def open_end(self) -> int:
        """The one period that has a date, but no neighbour's to show its length."""
        return self.shown.stop if self.is_dated_by_start else self.shown.start - 1

    def starts(self, periods: IntArray) -> IntArray:
        extra = np.searchsorted(self.long, periods) - np.searchsorted(self.long, 0)
        return np.asarray(self.first_day + 7 * (_weeks_before(periods, self.weeks) + extra))

    def dates(self, periods: IntArray) -> IntArray:
        return self.starts(periods) if self.is_dated_by_start else self.starts(periods + 1) - 1

    def holding(self, days: IntArray) -> IntArray:
        """The period of each day."""
        ends = np.array([days.min(), days.max()]) - self.first_day
        years, count = np.concatenate([ends // 364, ends // 371]), len(self.weeks)
        periods = np.arange(years.min() * count, (years.max() + 1) * count)
        return np.asarray(periods[self.starts(periods).searchsorted(days, side="right") - 1])

    def matching(self, days: IntArray) -> IntArray:
        """Likewise for another list of the shop's dates, which a 53rd week may put a week off."""
        periods = self.holding(days + (7 if self.is_dated_by_start else -7))
        is_near = np.isin(days - self.dates(periods), (-7, 0, 7))
        return periods if is_near.all() else self.holding(days)

    def usual_weeks(self, periods: IntArray) -> IntArray:
        return np.asarray(np.array(self.weeks)[periods % len(self.weeks)])

    def length_ratios(self, periods: IntArray) -> FloatArray:
        """Each length over that of its season in a year of 52 weeks."""
        return 1 + np.isin(periods, self.long) / self.usual_weeks(periods)


def _weeks_before(periods: IntArray, weeks: tuple[int, ...]) -> IntArray:
    years, seasons = np.divmod(periods, len(weeks))
    return np.asarray(WEEKS_IN_YEAR * years + np.cumsum((0, *weeks))[seasons])


# Recognising one. `days` are distinct, and in order.


class _Pattern(NamedTuple):
    weeks: tuple[int, ...]
    """From each date to the next, for a year from the first."""
    positions: IntArray
    extra: IntArray
    """The weeks by which each date is further from the last than `weeks` has it."""

    @property
    def misfits(self) -> BoolArray:
        most = 1 + np.diff(self.positions) // (5 * len(self.weeks))
        return np.asarray((self.extra < 0) | (self.extra > most) | (np.diff(self.positions) == 0))


def _pattern(days: IntArray, frequency: str) -> _Pattern:
    """That which the dates keep to best."""
    steps, patterns = np.diff(days) / 7, []
    for weeks in IN_WHOLE_WEEKS[frequency]:
        positions = (
            np.append(0, (steps + 1) * len(weeks) // WEEKS_IN_YEAR).cumsum().astype(np.int64)
        )
        extra = np.where(steps % 1, -1, steps - np.diff(_weeks_before(positions, weeks)))
        patterns.append(_Pattern(weeks, positions, extra.astype(np.int64)))
    return min(patterns, key=lambda each: (each.misfits.sum(), each.extra.sum()))


def misfits(days: IntArray, frequency: str) -> IntArray:
    """Those of the days that are out of step with the one before."""
    return days[1:][_pattern(days, frequency).misfits]


def retail_frequency(days: IntArray) -> RetailFrequency | None:
    """That which the dates keep to, unless they can be ordinary months or quarters."""
    if len(days) < _FEWEST_DATES or (np.diff(days) % 7).any():
        return None
    frequency: RetailFrequency
    for frequency in IN_WHOLE_WEEKS:
        pattern = _pattern(days, frequency)
        count, positions = len(pattern.weeks), pattern.positions
        late = np.flatnonzero(pattern.extra)
        apart = positions[late[1:] + 1] - positions[late[:-1]]
        is_kept = not pattern.misfits.any() and (apart > _LEAST_YEARS_APART * count).all()
        if is_kept and 2 * len(days) > positions[-1] and (np.diff(positions) == 1).any():
            return None if _may_be_months(days, positions, count) else frequency
    return None


def _may_be_months(days: IntArray, positions: IntArray, count: int) -> bool:
    """A month's last Friday, or any such day, keeps to one week of the month. A shop's do not."""
    step = 3 if count == 4 else 1
    months = _months(days)
    if (np.diff(months // step) != np.diff(positions)).any():
        return False
    # The week may be counted from the month's start or its end, or from the month reported on.
    into = [days - _month_starts(months[0] + step * positions + lead) for lead in (0, 1, -1)]
    if step == 3:  # A shop's quarters do keep to some week for years, so only whole ones count.
        into = [7 * (each // 7) for each in into[:2]]
    return bool(positions[-1] < count) or any(np.ptp(each) < 7 for each in into)


def _months(days: IntArray) -> IntArray:
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64)


def _month_starts(months: IntArray) -> IntArray:
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


# The shop's rule: which day dates a period, and when its year ends.


@lru_cache(maxsize=16)  # A panel's series share their dates.
def retail_calendar(days: tuple[int, ...], frequency: str) -> RetailCalendar:
    """The likeliest of those that have these dates."""
    pattern = _pattern(np.array(days), frequency)
    readings = product((False, True), range(len(pattern.weeks)))
    ruled = (each for way in readings for each in _rules(_as_shown(days[0], pattern, *way)))
    kinds: dict[tuple[int, ...], RetailCalendar] = {}
    for _, calendar in sorted(ruled, key=lambda each: each[0], reverse=True):
        is_start, shown = calendar.is_dated_by_start, calendar.shown
        positions = (each - shown.start + (not is_start) for each in calendar.long)
        kinds.setdefault((is_start, *(at for at in positions if 0 <= at <= len(shown))), calendar)
    best, *rivals = kinds.values()
    return replace(best, rivals=tuple(rivals))


def _as_shown(day: int, pattern: _Pattern, is_start: bool, season: int) -> RetailCalendar:
    """With only the extra weeks that the dates show, if the first, `day`, is of this season."""
    count, first = len(pattern.weeks), season + (not is_start)
    weeks, edges = tuple(np.roll(pattern.weeks, first).tolist()), first + pattern.positions
    spans = {range(edges[at], edges[at + 1]): n for at, n in enumerate(pattern.extra) if n}
    usual = next((span[0] for span in spans if len(span) == 1), -1) % count
    long: list[int] = []
    for span, extra in spans.items():  # Among absent rows, it is put where it is in other years.
        likely = [each for each in span if each % count == usual] or [span[-is_start]]
        long += likely[::-5][:extra]
    first_day = day + (not is_start) - 7 * int(_weeks_before(edges[:1], weeks)[0])
    return RetailCalendar(weeks, first_day, is_start, tuple(sorted(long)), range(first, edges[-1]))


def _rules(calendar: RetailCalendar) -> Iterator[tuple[tuple[float, ...], RetailCalendar]]:
    """The calendar under each rule that its years keep to, after a key of how likely that is."""
    count, shown, is_start = len(calendar.weeks), calendar.shown, calendar.is_dated_by_start
    known = {*range(-(-shown.start // count), shown.stop // count + 1)}
    known |= {each // count + after for each in calendar.long for after in (0, 1)}
    years = np.array(sorted(known or {1}))
    starts = calendar.starts(years * count)
    month = int(_months(starts[:1] + 15)[0] - 12 * years[0])
    into = starts - _month_starts(month + 12 * years)
    reaches, last_month = range(into.max(), into.min() + 7), (month - 1) % 12

    ends_long = any((each + 1) % count == 0 for each in calendar.long)
    weekday = (calendar.first_day - (not is_start)) % 7
    # Weeks begin on Sundays or Mondays, and so end on Saturdays or Sundays.
    is_custom = weekday == _SUNDAY or is_start == (weekday == _MONDAY)
    hints = _USUAL_LAST_MONTHS.get(last_month, 0) + 1.5 * (shown.start == (not is_start))
    season = calendar.long[-1] if calendar.long else -1
    for reach in {_LAST, _NEAREST}.intersection(reaches):
        is_known = (is_start, last_month, reach) in (_NRF, _ISO)
        bonus = is_known if weekday == _SUNDAY else 0
        is_usual = (reach == _NEAREST) == (last_month in (0, 11))
        odds = ends_long, is_custom, True, ends_long, hints + bonus, is_usual
        yield odds, _foreseen(calendar, month, reach, season)
        if not calendar.long:  # The shop may put its 53rd week in any period.
            yield (False, False), _foreseen(calendar, month, reach, calendar.open_end)
    is_ruled = reaches and calendar.long
    other = _foreseen(calendar, month, reaches[0], season) if is_ruled else calendar
    yield (False, is_custom, False, ends_long, hints, False), other


def _foreseen(calendar: RetailCalendar, month: int, reach: int, season: int) -> RetailCalendar:
    """Year 0 begins in the week that ends `reach` days after the first of `month`, and so on."""
    count, shown, long = len(calendar.weeks), calendar.shown, calendar.long
    years = np.arange(-_YEARS_FORESEEN, shown.stop // count + _YEARS_FORESEEN)
    latest = _month_starts(month + 12 * years) + reach
    starts = latest - (latest - calendar.first_day) % 7
    foreseen = years[:-1][np.diff(starts) > 364] * count + season % count
    long = tuple(sorted([*long, *(each for each in foreseen.tolist() if each not in shown)]))
    first_day = calendar.first_day - 7 * sum(0 <= each < shown.start for each in long)
    return replace(calendar, first_day=first_day, long=long)
