"""The holidays that a spec names, and their indicators in weekly and in daily data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from dateutil.easter import easter

from sabl_core.calendar.holidays import (
    CountryCalendar,
    NamedHoliday,
    country_calendar,
    date_of_year,
    weekday_of,
)
from sabl_core.calendar.periods import Days, year_of
from sabl_core.errors import Notice, listing
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.models.regarima.regressors.calendar import holiday_dates, unused_name
from sabl_core.numerics.arrays import BoolArray, IntArray
from sabl_core.spec.calendar import CalendarOptions

Indicator = tuple[str, IntArray]
"""The group of a regressor, and the rows at which it is 1. A row of −1 is none."""

DATES = "dates"
"""The group of the indicators of each date of the year."""

_USUAL_REACH, _LONG_REACH = 3, 7
_SATURDAY = 5
_DAYS_IN_LEAP_YEAR = 366
_YEAR_END, _YEAR_END_BY_WEEKDAY = range(-5, 13), range(-3, 10)
"""In days from Christmas: 20 December to 6 January, and 22 December to 3 January."""


@dataclass(frozen=True, eq=False)
class Window:
    """A holiday, and the days around it that it may affect."""

    holiday: NamedHoliday
    offsets: range

    @classmethod
    def around(cls, holiday: NamedHoliday, reach: int, first: int = 0, last: int = 0) -> "Window":
        return cls(holiday, range(min(-reach, first), max(holiday.length - 1 + reach, last) + 1))


class Holidays:
    """The holidays of one grid."""

    def __init__(self, grid: PointGrid, options: CalendarOptions | None) -> None:
        self.grid, self.options = grid, options or CalendarOptions()
        self.country: CountryCalendar | None = None
        if self.options.country:
            self.country = country_calendar(
                self.options.country, self.options.subdivision, grid.years
            )
        self.windows = [*self._national()]
        self._add_easter()
        for number, own in enumerate(self.options.holidays or ()):
            taken = [window.holiday.name for window in self.windows]
            name = unused_name(own.name or own.feast or "holiday", taken)
            holiday = NamedHoliday(name, holiday_dates(own, number))
            reach = _LONG_REACH if own.feast else _USUAL_REACH
            self.windows.append(Window.around(holiday, reach, own.first_day, own.last_day))

    def is_weekend(self, days: Days) -> BoolArray:
        return self.country.is_weekend(days) if self.country else weekday_of(days) >= _SATURDAY

    @cached_property
    def days_off(self) -> Days:
        """The public holidays, with the days that stand in for them."""
        if self.country is None:
            return self.grid.days[:0]
        runs = [h.days + day for h in self.country.holidays for day in range(h.length)]
        return np.unique(np.concatenate([self.country.days_in_lieu, *runs]))

    @property
    def rows_off_work(self) -> IntArray:
        """The rows of the days off that would otherwise be workdays."""
        rows = self.grid.rows_of(self.days_off[~self.is_weekend(self.days_off)])
        return rows[rows >= 0]

    def indicators(self) -> Iterator[Indicator]:
        return self._by_week() if self.grid.is_weekly else self._by_day()

    def warnings(self) -> Iterator[Notice]:
        first, last = year_of(self.grid.middle_days[[0, -1]]).tolist()
        years = range(first, last + 1)
        if self.country and (unknown := [str(y) for y in years if y not in self.country.known]):
            yield Notice(
                "holidays_unknown",
                f"The holidays of {self.options.country} are not known for {listing(unknown)}, so "
                "they stay in the series there. Give their dates under `calendar.holidays`.",
            )
        for number, own in enumerate(self.options.holidays or ()):
            covered = set(year_of(holiday_dates(own, number)).tolist())
            if absent := [str(year) for year in years if year not in covered]:
                yield Notice(
                    "holiday_dates_absent",
                    f"spec.calendar.holidays[{number}] has no date in {listing(absent)}, so it is "
                    "taken not to occur then. If it does, add the dates, through the forecasts.",
                )

    def _national(self) -> Iterator[Window]:
        for holiday in self.country.holidays if self.country else ():
            is_long = holiday.length > 1 or any(
                word in holiday.name for word in ("Thanksgiving Day", "Easter Sunday")
            )
            yield Window.around(holiday, _LONG_REACH if is_long else _USUAL_REACH)

    def _add_easter(self) -> None:
        if self.options.easter == "off":
            return
        days = np.array([easter(year) for year in self.grid.years], dtype="datetime64[D]")
        others = [w for w in self.windows if not np.isin(w.holiday.days, days).all()]
        is_taken = any(window.holiday.name == "Easter Sunday" for window in others)
        holiday = NamedHoliday("Western Easter" if is_taken else "Easter Sunday", days)
        first = -(self.options.easter_window or 0)
        self.windows = [Window.around(holiday, _LONG_REACH, first), *others]

    def _by_week(self) -> Iterator[Indicator]:
        rows_of = self.grid.rows_of
        for window in self.windows:
            holiday = window.holiday
            for week in weeks_of(window):
                kind = "holiday" if week in (0, 1) else "near holiday"
                yield f"{kind}: {holiday.name}", rows_of(holiday.days + 7 * week)
            for weekday in range(7) if holiday.moves_through_week else ():
                days = holiday.days[weekday_of(holiday.days) == weekday]
                for week in (0, 1):
                    yield f"holiday by weekday: {holiday.name}", rows_of(days + 7 * week)
        workdays = self.days_off[~self.is_weekend(self.days_off)]
        for week in (-1, 0, 1, 2):
            yield "any holiday", rows_of(workdays + 7 * week)

    def _by_day(self) -> Iterator[Indicator]:
        rows_of = self.grid.rows_of
        for window in self.windows:
            holiday = window.holiday
            for offset in window.offsets:
                kind = "holiday" if 0 <= offset < holiday.length else "near holiday"
                for days in self._workdays_and_weekends(holiday.days + offset):
                    yield f"{kind}: {holiday.name}", rows_of(days)
            for days in self._bridges(holiday.days) if holiday.moves_through_week else ():
                yield "bridge days", rows_of(days)
        if self.country:
            for offset in (-1, 0, 1):
                for days in self._workdays_and_weekends(self.days_off + offset):
                    kept = np.setdiff1d(days, self.days_off) if offset else days
                    yield "near any holiday" if offset else "any holiday", rows_of(kept)
            for days in self._bridges(self.days_off):
                yield "near any holiday", rows_of(np.setdiff1d(days, self.days_off))
            yield "any holiday", rows_of(self.country.days_in_lieu)
            yield "any holiday", rows_of(self.country.worked_weekends)

    def year_end(self) -> Iterator[Indicator]:
        """Each date around Christmas and New Year, by the kind of day that it falls on."""
        years = self.grid.years
        christmases = np.array([f"{year:04}-12-25" for year in years], dtype="datetime64[D]")
        for offset in _YEAR_END:
            dates = christmases + offset
            for days in self._workdays_and_weekends(dates):
                yield "year end", self.grid.rows_of(days)
            for weekday in range(7) if offset in _YEAR_END_BY_WEEKDAY else ():
                yield "year end by weekday", self.grid.rows_of(dates[weekday_of(dates) == weekday])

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


def weeks_of(window: Window) -> range:
    """The weeks from a holiday's own that it may affect: at least one before and two after."""
    return range(min(window.offsets[0] // 7, -1), max(-(-window.offsets[-1] // 7), 2) + 1)


def dates_of_year(grid: PointGrid) -> Iterator[Indicator]:
    """An indicator for each of the 366 dates."""
    dates = date_of_year(grid.days)
    order = np.argsort(dates, kind="stable")
    for rows in np.split(order, np.searchsorted(dates[order], range(1, _DAYS_IN_LEAP_YEAR))):
        yield DATES, rows
