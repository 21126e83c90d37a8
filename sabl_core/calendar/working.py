"""The one model of a calendar, for months and for days: how much of each day is worked, and why.

A country's days come from the `holidays` package, and the user's rules are laid over them.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Self, get_args

import numpy as np

from sabl_core.calendar.periods import Days, weekday_of, year_of
from sabl_core.calendar.rules import (
    INDIA,
    days_in_spans,
    days_of,
    feast_dates,
    feast_days,
    holds_on,
    overlap,
)
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.spec.days import CalendarDay, CalendarPart, Feast, Place, Rule, SoughtFeast

_SATURDAY = 5
_YEARS = range(1, 10_000)
_DAYS_TO_LIEU = 3
_MOST_NAMED_DAYS = 500_000
_YEARS_COMPARED, _DAYS_APART, _MOST_YEARS = 20, 2, 0.75


@dataclass(frozen=True, eq=False)
class NamedDays:
    """The days of one holiday or event, in order."""

    name: str
    days: Days
    weights: FloatArray
    is_off: bool = True
    is_span: bool = False

    def scaled(self, factors: FloatArray) -> Self:
        """Without the days that are left with no weight."""
        kept = factors > 0
        return replace(self, days=self.days[kept], weights=(self.weights * factors)[kept])


@dataclass(frozen=True, kw_only=True, eq=False)
class WorkingCalendar:
    """Each array has a value for each of `days`."""

    days: Days
    """All those of some years."""
    weekend: BoolArray
    off: FloatArray
    """The share of the day that is a holiday, whatever its weekday."""
    worked: FloatArray
    """The share of a weekend day that is worked."""
    known: BoolArray
    """Whether the holidays of that time are known."""
    named: tuple[NamedDays, ...]
    days_in_lieu: Days
    """Days off that stand in for a holiday, or for a weekend day that is worked."""

    @classmethod
    def of(cls, place: Place, years: range) -> "WorkingCalendar":
        country = place.country and place.country.upper()
        return _of_place(country, place.subdivision, tuple(place.days or ()), years)

    @classmethod
    def mixed(cls, parts: Sequence[CalendarPart], years: range) -> "WorkingCalendar":
        """A day is a weekend day if it is for most."""
        calendars = [cls.of(part, years) for part in parts]
        first = calendars[0]
        pairs = list(zip(calendars, shares_of(parts, first.days), strict=True))

        def mean(field: str) -> FloatArray:
            return np.asarray(sum(getattr(each, field) * share for each, share in pairs))

        named = [own.scaled(share[c.rows(own.days)]) for c, share in pairs for own in c.named]
        in_lieu = [c.days_in_lieu[share[c.rows(c.days_in_lieu)] > 0] for c, share in pairs]
        is_held = sum(share for _, share in pairs) > 0
        return cls(
            days=first.days,
            weekend=np.where(is_held, mean("weekend") > 0.5, first.weekend),
            off=mean("off"),
            worked=mean("worked"),
            known=np.isclose(mean("known"), 1),
            named=_joined(named, np.add),
            days_in_lieu=np.unique(np.concatenate(in_lieu)),
        )

    @property
    def working(self) -> FloatArray:
        """The share of each day that is worked."""
        return np.where(self.weekend, self.worked, 1 - self.off)

    def rows(self, days: Days) -> IntArray:
        """Of the nearest that it has."""
        return np.asarray((days - self.days[0]).astype(np.int64).clip(0, len(self.days) - 1))

    def by_day(self, named: NamedDays) -> FloatArray:
        return np.bincount(self.rows(named.days), named.weights, len(self.days)).astype(float)

    def warnings(self, years: range) -> list[Notice]:
        if not len(unknown := np.intersect1d(year_of(self.days[~self.known]), years)):
            return []
        message = (
            f"The calendar's holidays are not all known for {listing(list(map(str, unknown)))}, so "
            "their effects stay in the series there. Give their dates under `calendar.days`."
        )
        return [Notice("holidays_unknown", message)]


def shares_of(parts: Sequence[CalendarPart], days: Days) -> FloatArray:
    """By part and day. They add up to 1, or to 0 where no part holds."""
    weights = np.array([part.weight * holds_on(part, days) for part in parts])
    totals = weights.sum(axis=0)
    return np.asarray(weights / np.where(totals > 0, totals, 1))


def working_shares(parts: Sequence[CalendarPart], years: range) -> FloatArray:
    """Of each day. Every part keeps its own weekend, and where none holds the days are plain."""
    plain = _with_no_holidays(years)
    own = np.array([WorkingCalendar.of(part, years).working for part in parts])
    shares = shares_of(parts, plain.days)
    return np.where(shares.any(axis=0), (own * shares).sum(axis=0), plain.working)


@lru_cache(maxsize=64)
def feasts_kept(country: str, subdivision: str | None, years: range) -> frozenset[Feast]:
    """Those with a public holiday within a day or two, in nearly every year.

    Over a few years, fixed holidays could pass for a feast, so at least two decades are compared.
    """
    years = range(max(min(years.start, years.stop - _YEARS_COMPARED), 1), years.stop)
    calendar = _of_country(country.upper(), subdivision, years)
    near = calendar.days[calendar.off > 0, None] + np.arange(-_DAYS_APART, _DAYS_APART + 1)
    kept = set()
    for feast in ("easter", *get_args(SoughtFeast)):
        dates = np.intersect1d(feast_dates(feast), calendar.days[calendar.known])
        if not len(dates) or np.isin(dates, near).mean() >= _MOST_YEARS:
            kept.add(feast)
    return frozenset(kept)


@lru_cache(maxsize=8)
def weekdays_off_by_country(years: range) -> dict[str, Days]:
    """The days off of every known country, but for those on its weekend."""
    import holidays

    found = {}
    for country in holidays.list_supported_countries(include_aliases=False):
        known = _known_years(country, years)
        listed = holidays.country_holidays(country, years=known, expand=False)
        found[country] = np.array([d for d in listed if not listed.is_weekend(d)], "datetime64[D]")
    return found


# The user's rules.


@lru_cache(maxsize=32)
def _of_place(
    country: str | None, subdivision: str | None, entries: tuple[CalendarDay, ...], years: range
) -> WorkingCalendar:
    calendar = _of_country(country, subdivision, years) if country else _with_no_holidays(years)
    for entry in entries:
        calendar = _with_entry(calendar, entry, years)
        if sum(len(each.days) for each in calendar.named) > _MOST_NAMED_DAYS:
            raise SablError(
                "too_much_work",
                f"Over {len(years):,} years, the calendar marks more than {_MOST_NAMED_DAYS:,} "
                "days. Give fewer or shorter spans.",
                "spec.calendar.days",
            )
    return replace(calendar, named=_joined(calendar.named, np.maximum))


def _with_entry(calendar: WorkingCalendar, entry: CalendarDay, years: range) -> WorkingCalendar:
    days = _days_marked(calendar, entry, years)
    weights = np.full(len(days), entry.weight)
    own = NamedDays(entry.title, days, weights, entry.kind == "holiday", entry.end is not None)
    marks = calendar.by_day(own)
    if entry.rule and (feast := entry.rule.feast):
        is_known = np.isin(year_of(calendar.days), year_of(feast_days(feast, years)))
        is_needed = holds_on(entry, calendar.days)
        calendar = replace(calendar, known=calendar.known & (is_known | ~is_needed))
    if entry.kind == "event":
        return replace(calendar, named=(*calendar.named, own))
    if entry.kind == "holiday":
        off, worked = np.maximum(calendar.off, marks), np.minimum(calendar.worked, 1 - marks)
        return replace(calendar, off=off, worked=worked, named=(*calendar.named, own))
    if entry.kind == "ordinary":  # A day in lieu goes with the holiday that it stands in for.
        lost = days[(calendar.weekend & (calendar.off > 0))[calendar.rows(days)]]
        near = lost[:, None] + np.arange(-_DAYS_TO_LIEU, _DAYS_TO_LIEU + 1)
        marks[calendar.rows(np.intersect1d(calendar.days_in_lieu, near))] = entry.weight
    worked = np.maximum(calendar.worked, marks * calendar.weekend)
    return replace(
        calendar,
        off=calendar.off * (1 - marks),
        worked=worked if entry.kind == "workday" else calendar.worked * (1 - marks),
        named=tuple(
            each.scaled(1 - marks[calendar.rows(each.days)] * each.is_off)
            for each in calendar.named
        ),
        days_in_lieu=calendar.days_in_lieu[marks[calendar.rows(calendar.days_in_lieu)] < 1],
    )


def _days_marked(calendar: WorkingCalendar, entry: CalendarDay, years: range) -> Days:
    if entry.rule is None:
        is_free = calendar.working == 0
        days = calendar.days[1:-1][is_free[:-2] & ~is_free[1:-1] & is_free[2:]]
        return np.asarray(days[holds_on(entry, days)])
    end = Rule.of(entry.end) if entry.end else None
    dated = [rule.year for rule in (entry.rule, end) if rule and rule.year]
    around = overlap(range(min([years.start - 1, *dated]), max([years.stop, *dated]) + 1), _YEARS)
    days = days_of(entry.rule, around)
    days = days[holds_on(entry, days)]
    if end:
        days = days_in_spans(days, days_of(end, around))
    return np.asarray(days[(days >= calendar.days[0]) & (days <= calendar.days[-1])])


def _joined(named: Sequence[NamedDays], combine: np.ufunc) -> tuple[NamedDays, ...]:
    """One for each name."""
    by_name = defaultdict(list)
    for each in named:
        by_name[each.name, each.is_off].append(each)
    joined = []
    for (name, is_off), alike in by_name.items():
        days, rows = np.unique(np.concatenate([each.days for each in alike]), return_inverse=True)
        weights = np.zeros(len(days))
        combine.at(weights, rows, np.concatenate([each.weights for each in alike]))
        joined.append(NamedDays(name, days, weights, is_off, any(e.is_span for e in alike)))
    return tuple(each for each in joined if len(each.days))


# What the rules start from.


def _with_no_holidays(years: range) -> WorkingCalendar:
    first, after = (np.datetime64(year - 1970, "Y") for year in (years.start, years.stop))
    days = np.arange(first, after, dtype="datetime64[D]")
    return WorkingCalendar(
        days=days,
        weekend=weekday_of(days) >= _SATURDAY,
        off=np.zeros(len(days)),
        worked=np.zeros(len(days)),
        known=np.ones(len(days), dtype=bool),
        named=(),
        days_in_lieu=days[:0],
    )


@lru_cache(maxsize=64)
def _of_country(country: str, subdivision: str | None, years: range) -> WorkingCalendar:
    import holidays

    _require_known(country, subdivision, holidays.list_supported_countries())
    known = _known_years(country, years)
    observed, actual = (
        holidays.country_holidays(
            country, subdivision, known, expand=False, observed=in_lieu, language="en_US"
        )
        for in_lieu in (True, False)
    )
    by_name = defaultdict(list)
    for day in sorted(actual):
        for name in actual.get_list(day):
            if not name.startswith("Day off (substituted"):
                name = name.replace(" (estimated)", "")
                by_name[name].append(day if day in observed else _moved(day, name, observed))
    days, dtype = _with_no_holidays(years).days, "datetime64[D]"
    named = [NamedDays(k, np.sort(np.array(v, dtype)), np.ones(len(v))) for k, v in by_name.items()]
    days_off = np.array(list(observed), dtype)
    weekend = np.array([actual.is_weekend(day) for day in days.tolist()])
    worked = weekend & np.isin(days, np.array(list(observed.weekend_workdays), dtype))
    return WorkingCalendar(
        days=days,
        weekend=weekend,
        off=(np.isin(days, days_off) & ~worked).astype(float),
        worked=worked.astype(float),
        known=np.isin(year_of(days), known),
        named=tuple(named),
        days_in_lieu=np.setdiff1d(days_off, np.concatenate([days[:0], *(n.days for n in named)])),
    )


def _moved(day: date, name: str, observed: Mapping[date, str]) -> date:
    """Some countries move a holiday, as to a Monday, and its own date is then a workday."""
    near = (day + timedelta(step) for step in sorted(range(-7, 8), key=abs))
    return next((each for each in near if name in observed.get(each, "")), day)


def _known_years(country: str, years: range) -> range:
    import holidays

    empty = holidays.country_holidays(country, expand=False)
    limits = range(empty.start_year, empty.end_year + 1)
    return overlap(years, INDIA if empty.country == "IN" else limits)


def _require_known(country: str, subdivision: str | None, supported: dict[str, list[str]]) -> None:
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
