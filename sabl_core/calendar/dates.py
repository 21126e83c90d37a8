"""The dates of national holidays and of moving feasts, from the `holidays` package."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, easter

from sabl_core.arrays import BoolArray
from sabl_core.calendar.periods import Days, year_of
from sabl_core.errors import SablError, listing
from sabl_core.spec.calendar import Feast

if TYPE_CHECKING:
    from holidays import HolidayBase

# India's own Hindu dates are tabulated for fewer years than its calendar claims.
_INDIA = range(2001, 2036)
_FEAST_YEARS = range(1901, 2100)
# The Census Bureau's long run, so that Easter's mean effects agree with X-13's.
_EASTER_YEARS = range(1600, 2100)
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
