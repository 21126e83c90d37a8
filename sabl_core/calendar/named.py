"""Holidays by name and by day, for series of weeks, days and hours."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray

from sabl_core.arrays import BoolArray, FloatArray, IntArray
from sabl_core.calendar.dates import national_holidays
from sabl_core.calendar.periods import Days, month_of

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_LONGEST_BREAK = 4
"""Days of one name that lie this close together are one occurrence of a holiday."""
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_MONTH_LENGTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MONTH_STARTS = np.cumsum([0, *_MONTH_LENGTHS[:-1]])
_ORDINALS = ("first", "second", "third", "fourth", "last")
_AFTER_EASTER = {
    "Carnival Monday": -48,
    "Shrove Tuesday": -47,
    "Good Friday": -2,
    "Easter Sunday": 0,
    "Easter Monday": 1,
    "Ascension Day": 39,
    "Whit Monday": 50,
    "Corpus Christi": 60,
}


def weekday_of(days: Days) -> IntArray:
    """From 0 for Monday. 1970 began on a Thursday."""
    return (days.astype(np.int64) + 3) % 7


def day_of_month(days: Days) -> IntArray:
    """From 0."""
    return np.asarray(days - days.astype("datetime64[M]"), dtype=np.int64)


def date_of_year(days: Days) -> IntArray:
    """From 0 to 365, counted as in a leap year, so that a date has one number in every year."""
    return np.asarray(_MONTH_STARTS[month_of(days)] + day_of_month(days))


def share_elapsed(days: Days, unit: str) -> FloatArray:
    """How far noon of each day lies through its year (`Y`) or month (`M`), from 0 to 1."""
    whole = days.astype(f"datetime64[{unit}]")
    first, following = whole.astype("datetime64[D]"), (whole + 1).astype("datetime64[D]")
    return np.asarray(((days - first).astype(float) + 0.5) / (following - first).astype(float))


@dataclass(frozen=True, eq=False)
class NamedHoliday:
    name: str
    days: Days
    """The first day of each occurrence, in order."""
    length: int = 1
    """The days that it usually lasts."""

    @property
    def moves_through_week(self) -> bool:
        """Whether it falls on different weekdays, as a fixed date or a lunar feast does."""
        return len(set(weekday_of(self.days).tolist())) > 1


@dataclass(frozen=True, eq=False)
class CountryCalendar:
    """The public holidays and the weekend of a country, over some years."""

    holidays: tuple[NamedHoliday, ...]
    days_in_lieu: Days
    """Days off that stand in for a holiday, or for a weekend day that is worked."""
    worked_weekends: Days
    first_day: np.datetime64
    weekend_from_first_day: BoolArray
    known: range
    """The years for which the holidays are known."""

    def is_weekend(self, days: Days) -> BoolArray:
        ranks = (days - self.first_day).astype(np.int64)
        return np.asarray(self.weekend_from_first_day.take(ranks, mode="clip"))


@lru_cache(maxsize=64)
def country_calendar(country: str, subdivision: str | None, years: range) -> CountryCalendar:
    import holidays

    days_off, known = national_holidays(country, subdivision, years)
    listed = holidays.country_holidays(
        country.upper(), subdivision, known, expand=False, observed=False, language="en_US"
    )
    by_name = defaultdict(list)
    for day in sorted(listed):
        for name in listed.get_list(day):
            if not name.startswith("Day off (substituted"):
                by_name[name.replace(" (estimated)", "")].append(day)
    named = {name: np.array(days, dtype="datetime64[D]") for name, days in by_name.items()}
    every_day = np.arange(f"{years.start:04}", f"{years.stop:04}", dtype="datetime64[D]")
    return CountryCalendar(
        holidays=tuple(occurrences(name, days) for name, days in named.items()),
        days_in_lieu=np.setdiff1d(days_off, np.concatenate([days_off[:0], *named.values()])),
        worked_weekends=np.array(sorted(listed.weekend_workdays), dtype="datetime64[D]"),
        first_day=every_day[0],
        weekend_from_first_day=np.array([listed.is_weekend(day) for day in every_day.tolist()]),
        known=known,
    )


def occurrences(name: str, days: Days) -> NamedHoliday:
    """The holiday that covers `days`, which are in order. Each run of them is one occurrence."""
    firsts = np.flatnonzero(np.diff(days.astype(np.int64), prepend=-np.inf) > _LONGEST_BREAK)
    return NamedHoliday(name, days[firsts], int(np.median(np.diff(firsts, append=len(days)))))


def fixed_dates(years: range) -> Iterator[tuple[str, Days]]:
    """Each date that every year has, by name."""
    months = _months(years).astype("datetime64[D]")
    for month, firsts in enumerate(months.T):
        for day in range(28 if month == 1 else _MONTH_LENGTHS[month]):
            yield f"{day + 1} {MONTHS[month]}", firsts + day


def moving_days(years: range, by_week: bool = False) -> Iterator[tuple[str, Days]]:
    """The days on which moving holidays fall. `by_week` keeps enough to reach all their weeks."""
    months = _months(years)
    firsts, nexts = (each.astype("datetime64[D]") for each in (months, months + 1))
    for weekday, (week, ordinal) in product((0, 3) if by_week else range(7), enumerate(_ORDINALS)):
        starts = nexts - 7 if ordinal == "last" else firsts + 7 * week
        for month, days in zip(
            MONTHS, (starts + (weekday - weekday_of(starts)) % 7).T, strict=True
        ):
            yield f"the {ordinal} {WEEKDAYS[weekday]} of {month}", days
    easters = np.array([easter(year) for year in years], dtype="datetime64[D]")
    for name, offset in _AFTER_EASTER.items():
        yield name, easters + offset


def _months(years: range) -> NDArray[np.datetime64]:
    """A row for each year."""
    return np.arange(f"{years.start:04}", f"{years.stop:04}", dtype="datetime64[M]").reshape(-1, 12)
