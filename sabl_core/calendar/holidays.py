"""National holidays and moving feasts: their dates and names, from the `holidays` package."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from typing import TYPE_CHECKING, get_args

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, easter
from numpy.typing import NDArray

from sabl_core.calendar.periods import Days, month_of, year_of
from sabl_core.errors import SablError, listing
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.spec.calendar import Feast

if TYPE_CHECKING:
    from holidays import HolidayBase


# The dates of national holidays and of moving feasts, from the `holidays` package.

# India's own Hindu dates are tabulated for fewer years than its calendar claims.
_INDIA = range(2001, 2036)
_FEAST_YEARS = range(1901, 2100)
# The Census Bureau's long run, so that Easter's mean effects agree with X-13's.
_EASTER_YEARS = range(1600, 2100)
_YEARS_COMPARED, _DAYS_APART, _MOST_YEARS = 20, 2, 0.75
# A country whose holiday has long begun on the feast itself, and the holiday's name.
_SOURCES = {
    "chinese_new_year": ("SG", "Chinese New Year"),
    "diwali": ("SG", "Diwali"),
    "eid_al_fitr": ("TR", "Eid al-Fitr"),
    "eid_al_adha": ("TR", "Eid al-Adha"),
}


@lru_cache(maxsize=64)
def national_holidays(country: str, subdivision: str | None, years: range) -> tuple[Days, range]:
    """A country's public holidays, and which of `years` they are known for."""
    import holidays

    empty = _calendar_of(country, subdivision)
    limits = _INDIA if empty.country == "IN" else range(empty.start_year, empty.end_year + 1)
    known = range(max(years.start, limits.start), min(years.stop, limits.stop))
    days = holidays.country_holidays(country.upper(), subdiv=subdivision, years=known)
    return np.array(sorted(days), dtype="datetime64[D]"), known


@lru_cache(maxsize=64)
def feasts_kept(country: str, subdivision: str | None, years: range) -> frozenset[Feast]:
    """Those with a public holiday within a day or two, in nearly every year.

    Over a few years, fixed holidays could pass for a feast, so at least two decades are compared.
    """
    days, known = national_holidays(
        country, subdivision, range(min(years.start, years.stop - _YEARS_COMPARED), years.stop)
    )
    near = days[:, None] + np.arange(-_DAYS_APART, _DAYS_APART + 1)
    kept = set()
    for feast in get_args(Feast):
        dates = feast_dates(feast)
        dates = dates[np.isin(year_of(dates), known)]
        if not len(dates) or np.isin(dates, near).mean() >= _MOST_YEARS:
            kept.add(feast)
    return frozenset(kept)


def _calendar_of(country: str, subdivision: str | None) -> "HolidayBase":
    """With no year filled in."""
    import holidays

    country = country.upper()
    supported = holidays.list_supported_countries()
    if country not in supported:
        raise SablError(
            "unknown_country",
            f"No holidays are known for {country!r}. Give an ISO 3166 code, such as US, GB or DE.",
            "spec.calendar.country",
        )
    if subdivision is not None and subdivision not in supported[country]:
        raise SablError(
            "unknown_country",
            f"{country} has no subdivision {subdivision!r}. Leave it out, or give one of its "
            f"codes: {listing(supported[country], 60) or 'it has none'}.",
            "spec.calendar.subdivision",
        )
    return holidays.country_holidays(country, subdiv=subdivision, expand=False)


def weekends(country: str, subdivision: str | None, days: Days) -> BoolArray:
    """Which of Monday to Sunday were the country's weekend, in the week from each of `days`."""
    calendar = _calendar_of(country, subdivision)
    weeks = np.zeros((len(days), 7), dtype=bool)
    for week, first in zip(weeks, days, strict=True):
        for day in (first + np.arange(7)).tolist():
            week[day.weekday()] = calendar.is_weekend(day)
    return weeks


@cache
def feast_dates(feast: Feast) -> Days:
    """The first day of a feast, in every year for which it is known."""
    if feast == "easter":
        return easter_sundays(_EASTER_YEARS)
    if feast == "orthodox_easter":
        return np.array([easter(y, EASTER_ORTHODOX) for y in _FEAST_YEARS], dtype="datetime64[D]")
    days = _first_days(*_SOURCES[feast], _FEAST_YEARS)
    if feast == "diwali":
        years, indian = year_of(days), _first_days("IN", "Diwali", _INDIA)
        return np.concatenate([days[years < _INDIA.start], indian, days[years >= _INDIA.stop]])
    return days


def easter_sundays(years: range) -> Days:
    return np.array([easter(year) for year in years], dtype="datetime64[D]")


def _first_days(country: str, name: str, years: range) -> Days:
    import holidays

    calendar = holidays.country_holidays(country, years=years, language="en_US", observed=False)
    days = np.array(sorted(calendar.get_named(name)), dtype="datetime64[D]")
    return days[np.diff(days.astype(np.int64), prepend=-np.inf) > 30]


# Holidays by name and by day, for series of weeks, days and hours.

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
