"""The days that a rule gives, and the dates of the moving feasts that rules start from."""

from functools import cache, lru_cache

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, easter

from sabl_core.calendar.periods import Days, month_of, weekday_of, year_of
from sabl_core.numerics.arrays import BoolArray
from sabl_core.spec.days import Feast, Rule, Validity

INDIA = range(2001, 2036)
"""India's own Hindu dates are tabulated for fewer years than its calendar claims."""
FEAST_YEARS = range(1901, 2100)

# The Census Bureau's long run, so that Easter's mean effects agree with X-13's.
_EASTER_YEARS = range(1600, 2100)
# A country whose holiday has long begun on the feast itself, and the holiday's name.
_SOURCES = {
    "chinese_new_year": ("SG", "Chinese New Year"),
    "diwali": ("SG", "Diwali"),
    "dragon_boat": ("TW", "Dragon Boat"),
    "eid_al_fitr": ("TR", "Eid al-Fitr"),
    "eid_al_adha": ("TR", "Eid al-Adha"),
    "holi": ("IN", "Holi"),
    "mid_autumn": ("TW", "Mid-Autumn"),
    "passover": ("IL", "Pesach"),
    "qingming": ("TW", "Tomb-Sweeping"),
    "vesak": ("SG", "Vesak"),
}


def days_of(rule: Rule, years: range) -> Days:
    """In order. An offset may take some of them out of `years`."""
    if rule.feast:
        return feast_days(rule.feast, years) + rule.offset
    months = np.arange(12 * (years.start - 1970), 12 * (years.stop - 1970)).astype("datetime64[M]")
    if rule.month is not None:
        months = months[month_of(months) == rule.month - 1]
    if rule.year is not None:
        months = months[year_of(months) == rule.year]
    firsts, nexts = (each.astype("datetime64[D]") for each in (months, months + 1))
    days = nexts + rule.day if rule.day < 0 else firsts + (rule.day - 1)
    days = days[days < nexts]
    if rule.weekday is not None:
        days = days + (rule.weekday - weekday_of(days)) % 7
    return np.asarray(days + rule.offset)


def days_in_spans(firsts: Days, ends: Days) -> Days:
    """From each of `firsts` through the next of `ends`, if there is one."""
    following = ends.searchsorted(firsts)
    pairs = zip(firsts, ends[following[following < len(ends)]], strict=False)
    return np.unique(np.concatenate([firsts[:0], *(np.arange(a, b + 1) for a, b in pairs)]))


def holds_on(validity: Validity, days: Days) -> BoolArray:
    holds = np.ones(len(days), dtype=bool)
    if validity.since:
        holds &= days >= np.datetime64(validity.since)
    if validity.until:  # One more of its own unit: a year, a month or a day.
        holds &= days < np.datetime64(validity.until) + 1
    return holds


@cache
def feast_dates(feast: Feast) -> Days:
    """The first day of a feast, in every year for which it is known."""
    return feast_days(feast, _EASTER_YEARS if feast == "easter" else FEAST_YEARS)


@lru_cache(maxsize=256)
def feast_days(feast: Feast, years: range) -> Days:
    """Its first day in those of `years` for which it is known."""
    if feast == "easter":
        return np.array([easter(year) for year in years], dtype="datetime64[D]")
    years = overlap(years, INDIA if feast == "holi" else FEAST_YEARS)
    if feast == "orthodox_easter":
        return np.array([easter(year, EASTER_ORTHODOX) for year in years], dtype="datetime64[D]")
    days = _first_days(*_SOURCES[feast], years)
    if feast == "diwali":
        indian = _first_days("IN", "Diwali", overlap(years, INDIA))
        return np.union1d(days[~np.isin(year_of(days), INDIA)], indian)
    return days


def overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _first_days(country: str, name: str, years: range) -> Days:
    import holidays

    calendar = holidays.country_holidays(country, years=years, language="en_US", observed=False)
    days = np.array(sorted(calendar.get_named(name, "istartswith")), dtype="datetime64[D]")
    return days[np.diff(days.astype(np.int64), prepend=-np.inf) > 30]
