"""The holidays that a spec names, and their indicators in weekly and in daily data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sabl_core.calendar.periods import Days, date_of_year, weekday_of, year_of
from sabl_core.calendar.rules import days_of, feast_days
from sabl_core.calendar.working import NamedDays, WorkingCalendar
from sabl_core.errors import Notice, listing
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.models.regarima.regressors.calendar import holiday_dates, unused_name
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.days import Rule

DATES = "dates"
"""The group of the indicators of each date of the year."""

_USUAL_REACH, _LONG_REACH = 3, 7
_LONGEST_BREAK = 4
"""Days of one name that lie this close together are one occurrence of a holiday."""
_LONGEST_PROFILE = 31
"""So many days of a span have an effect of their own, beside the one that they all share."""
_THANKSGIVING = Rule.of("fourth thursday of november")
_DAYS_IN_LEAP_YEAR = 366
_YEAR_END, _YEAR_END_BY_WEEKDAY = range(-5, 13), range(-3, 10)
"""In days from Christmas: 20 December to 6 January, and 22 December to 3 January."""


class Indicator(NamedTuple):
    """A regressor that is 0 but at some rows. A row of −1 is none, and one may come again."""

    group: str
    rows: IntArray
    weights: FloatArray | float = 1.0


@dataclass(frozen=True, eq=False)
class Window:
    """A holiday or an event, and the days around it that it may affect."""

    name: str
    days: Days
    """The first day of each occurrence, in order."""
    offsets: range
    length: int = 1
    """The days that it usually lasts."""
    named: NamedDays | None = None
    """Where it is one of the calendar's own."""

    @classmethod
    def of(cls, named: NamedDays, years: range) -> "Window":
        gaps = np.diff(named.days.astype(np.int64), prepend=-np.inf)
        firsts = np.flatnonzero(gaps > (1 if named.is_span else _LONGEST_BREAK))
        days, length = named.days[firsts], int(np.median(np.diff(firsts, append=len(gaps))))
        is_long = (
            length > 1
            or np.isin(days, days_of(_THANKSGIVING, years)).all()
            or any(word in named.name for word in ("Thanksgiving Day", "Easter Sunday"))
        )
        reach = _LONG_REACH if is_long else _USUAL_REACH
        last = min(length, _LONGEST_PROFILE) if named.is_span else length
        return cls(named.name, days, range(-reach, last + reach), length, named)

    @property
    def moves_through_week(self) -> bool:
        """Whether it falls on different weekdays, as a fixed date or a lunar feast does."""
        return len(set(weekday_of(self.days).tolist())) > 1

    @property
    def weeks(self) -> range:
        """From its own, those that it may affect: at least one before and two after."""
        return range(min(self.offsets[0] // 7, -1), max(-(-self.offsets[-1] // 7), 2) + 1)


class Holidays:
    """The holidays of one grid."""

    def __init__(
        self, grid: PointGrid, options: CalendarOptions | None, is_open: BoolArray | None = None
    ) -> None:
        """A row that `is_open` usually has a value."""
        self.grid, self.options = grid, options or CalendarOptions()
        self.open_days = grid.days if is_open is None else grid.days[is_open]
        self.calendar = WorkingCalendar.mixed(self.options.parts, grid.years)
        self.windows = [Window.of(named, grid.years) for named in self.calendar.named]
        self._add_easter()
        for number, own in enumerate(self.options.holidays or ()):
            name = unused_name(own.name or own.feast or "holiday", [w.name for w in self.windows])
            reach = _LONG_REACH if own.feast else _USUAL_REACH
            offsets = range(min(-reach, own.first_day), max(reach, own.last_day) + 1)
            self.windows.append(Window(name, holiday_dates(own, number), offsets))

    def is_weekend(self, days: Days) -> BoolArray:
        return np.asarray(self.calendar.weekend[self.calendar.rows(days)])

    @cached_property
    def days_off(self) -> Days:
        """The holidays at their usual lengths, with the days that stand in for them."""
        runs = [self.calendar.days_in_lieu]
        for window in (Window.of(each, self.grid.years) for each in self.calendar.named):
            if (named := window.named) and named.is_off:
                usual = window.days[:, None] + np.arange(window.length)
                runs.append(named.days if named.is_span else usual.ravel())
        return np.unique(np.concatenate(runs))

    @property
    def off_work(self) -> Indicator:
        """The days off that would otherwise be workdays."""
        return self._shared("any holiday", self.days_off[~self.is_weekend(self.days_off)])

    def rows_reached(self) -> tuple[BoolArray, BoolArray]:
        """The rows of the holidays themselves, and all those that any window covers."""
        own, near = np.zeros((2, len(self.grid.days) + 1), dtype=bool)
        own[self.grid.rows_of(self.days_off)] = True
        for window in self.windows:
            offsets = 7 * np.array(window.weeks) if self.grid.is_weekly else window.offsets
            if window.named or self.options.names_days_off or window.name != "Easter Sunday":
                near[self.grid.rows_of(window.days[:, None] + np.array(offsets))] = True
                own[self.grid.rows_of(window.named.days if window.named else window.days)] = True
        return own[:-1], (own | near)[:-1]

    def indicators(self) -> Iterator[Indicator]:
        return self._by_week() if self.grid.is_weekly else self._by_day()

    def warnings(self) -> Iterator[Notice]:
        first, last = year_of(self.grid.middle_days[[0, -1]]).tolist()
        years = range(first, last + 1)
        yield from self.calendar.warnings(years)
        for number, own in enumerate(self.options.holidays or ()):
            covered = set(year_of(holiday_dates(own, number)).tolist())
            if absent := [str(year) for year in years if year not in covered]:
                yield Notice(
                    "holiday_dates_absent",
                    f"spec.calendar.holidays[{number}] has no date in {listing(absent)}, so it is "
                    "taken not to occur then. If it does, add the dates, through the forecasts.",
                )

    def _add_easter(self) -> None:
        if self.options.easter == "off":
            return
        days = feast_days("easter", self.grid.years)
        others = [window for window in self.windows if not np.isin(window.days, days).all()]
        is_taken = any(window.name == "Easter Sunday" for window in others)
        offsets = range(-max(_LONG_REACH, self.options.easter_window or 0), _LONG_REACH + 1)
        easter = Window("Western Easter" if is_taken else "Easter Sunday", days, offsets)
        self.windows = [easter, *others]

    def _at(self, group: str, days: Days) -> Indicator:
        return Indicator(group, self.grid.rows_of(days))

    def _shared(self, group: str, days: Days, offset: int = 0) -> Indicator:
        """An effect that all holidays have, `offset` days on. A half day has half of it."""
        shares = self.calendar.off[self.calendar.rows(days)]
        return Indicator(group, self.grid.rows_of(days + offset), np.where(shares > 0, shares, 1))

    def _by_week(self) -> Iterator[Indicator]:
        for window in self.windows:
            name = window.name
            for week in window.weeks:
                is_within = window.named and window.named.is_span and 0 < 7 * week < window.length
                kind = "holiday" if week in (0, 1) or is_within else "near holiday"
                yield self._at(f"{kind}: {name}", window.days + 7 * week)
            for weekday in range(7) if window.moves_through_week else ():
                days = window.days[weekday_of(window.days) == weekday]
                for week in (0, 1):
                    yield self._at(f"holiday by weekday: {name}", days + 7 * week)
            if (span := window.named) and span.is_span:
                yield Indicator(f"holiday: {name}", self.grid.rows_of(span.days), span.weights / 7)
        workdays = self.days_off[~self.is_weekend(self.days_off)]
        for week in (-1, 0, 1, 2):
            yield self._shared("any holiday", workdays, 7 * week)

    def _by_day(self) -> Iterator[Indicator]:
        for window in self.windows:
            if window.named and window.named.is_span:
                yield from self._of_span(window, window.named)
                continue
            for offset in window.offsets:
                kind = "holiday" if 0 <= offset < window.length else "near holiday"
                for days in self._workdays_and_weekends(window.days + offset):
                    yield self._at(f"{kind}: {window.name}", days)
            if window.named and not window.named.is_off:
                for days in self._stand_ins(window.days):
                    yield self._at(f"holiday: {window.name}", days)
            else:
                for days in self._bridges(window.days) if window.moves_through_week else ():
                    yield self._at("bridge days", days)
        for offset in (-1, 0, 1):
            for days in self._workdays_and_weekends(self.days_off + offset):
                kept = np.setdiff1d(days, self.days_off) if offset else days
                group = "near any holiday" if offset else "any holiday"
                yield self._shared(group, kept - offset, offset)
        for days in self._bridges(self.days_off):
            yield self._at("near any holiday", np.setdiff1d(days, self.days_off))
        yield self._shared("any holiday", self.calendar.days_in_lieu)
        worked = self.calendar.worked > 0
        rows = self.grid.rows_of(self.calendar.days[worked])
        yield Indicator("any holiday", rows, self.calendar.worked[worked])

    def _of_span(self, window: Window, span: NamedDays) -> Iterator[Indicator]:
        """Its workdays and its weekends as wholes, and then each day from its start and its end."""
        name, on_weekend = window.name, self.is_weekend(span.days)
        for part in (~on_weekend, on_weekend):
            rows = self.grid.rows_of(span.days[part])
            yield Indicator(f"holiday: {name}", rows, span.weights[part])
        for offset in window.offsets:
            yield self._at(f"day of span: {name}", window.days + offset)
        lasts = np.setdiff1d(span.days, span.days - 1)
        for offset in range(1, _USUAL_REACH + 1):
            yield self._at(f"day of span: {name}", lasts + offset)

    def _stand_ins(self, days: Days) -> Iterator[Days]:
        """A peak that falls on a closed day, or on a day off, may come before it or after it."""
        for usable in (self.open_days, self.calendar.days[self.calendar.working > 0]):
            inside = days[(days > usable[0]) & (days < usable[-1])] if len(usable) else days[:0]
            following = usable.searchsorted(np.setdiff1d(inside, usable))
            yield from (usable[following - 1], usable[following])

    def year_end(self) -> Iterator[Indicator]:
        """Each date around Christmas and New Year, by the kind of day that it falls on."""
        years = self.grid.years
        christmases = np.array([f"{year:04}-12-25" for year in years], dtype="datetime64[D]")
        for offset in _YEAR_END:
            dates = christmases + offset
            for days in self._workdays_and_weekends(dates):
                yield self._at("year end", days)
            for weekday in range(7) if offset in _YEAR_END_BY_WEEKDAY else ():
                yield self._at("year end by weekday", dates[weekday_of(dates) == weekday])

    def _workdays_and_weekends(self, days: Days) -> tuple[Days, Days]:
        weekend = self.is_weekend(days)
        return days[~weekend], days[weekend]

    def _bridges(self, days: Days) -> Iterator[Days]:
        """Lone workdays between a holiday and a weekend, and those beside a weekend holiday."""
        workdays, weekends = self._workdays_and_weekends(days)
        for direction in (-1, 1):
            beside = workdays + direction
            yield beside[~self.is_weekend(beside) & self.is_weekend(beside + direction)]
            yield (weekends + direction)[~self.is_weekend(weekends + direction)]


def dates_of_year(grid: PointGrid) -> Iterator[Indicator]:
    """An indicator for each of the 366 dates."""
    dates = date_of_year(grid.days)
    order = np.argsort(dates, kind="stable")
    for rows in np.split(order, np.searchsorted(dates[order], range(1, _DAYS_IN_LEAP_YEAR))):
        yield Indicator(DATES, rows)
