"""Regressors of months and quarters for Easter and other moving holidays.

Each is the share of a window of days that falls in a period, less that share's long-run mean for
the season, as in the footnote to Hillmer, Bell and Tiao's (3.12). The means stay in the series,
where they become part of the seasonal and of the level.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, get_args

import numpy as np

from sabl_core.calendar.periods import (
    REMEMBERED_SPANS,
    Days,
    Periods,
    RetailPeriods,
    year_of,
    yearly_means,
)
from sabl_core.calendar.rules import feast_dates, feast_days
from sabl_core.numerics.arrays import FloatArray, IntArray
from sabl_core.spec.calendar import LONGEST_EASTER_WINDOW, Holiday
from sabl_core.spec.days import Feast, SoughtFeast

_BEFORE_EASTER = -np.arange(1, LONGEST_EASTER_WINDOW + 1)
# The run-up to a feast, as long as Ramadan at most; the days off; and the slow return to work.
_WINDOWS = (
    *((first, -1) for first in (-30, -20, -14, -7)),
    *((-3, 3), (-7, 7), (-7, 14)),
    *((0, last) for last in (2, 6, 13, 20, 29)),
    *((14, 44), (21, 51)),  # Goods that come by sea arrive weeks later.
)
_STOCK_WINDOWS = ((-14, 14), (-14, 29), (-29, 29))
_WHITSUN = (48, 60)
_REACH = 61
_WEEKDAY_CYCLE = range(1972, 2000)  # Each date falls on each day of the week equally often.


@lru_cache(maxsize=REMEMBERED_SPANS)
def easter_windows(periods: Periods) -> FloatArray:
    """Column τ − 1 is the regressor for the τ days before Easter Sunday."""
    counts = periods.count(*_around(feast_days("easter", periods.years), _BEFORE_EASTER))
    by_day = counts - periods.spread(_usual_days_before_easter())
    return np.asarray(by_day.cumsum(axis=1) / -_BEFORE_EASTER)


def tramo_easter_windows(periods: Periods, last: int) -> FloatArray:
    """Likewise up to day `last` after that Sunday, with half as the mean of March and of April."""
    days = _around(feast_days("easter", periods.years), _BEFORE_EASTER + last + 1)
    usual = periods.spread(np.isin(np.arange(12), (2, 3)) / 2)
    return np.asarray(periods.count(*days).cumsum(axis=1) / -_BEFORE_EASTER - usual[:, None])


def stock_easter_windows(periods: Periods) -> FloatArray:
    """Likewise for a stock: each year's running total of the flow's regressor (Findley, 2009)."""
    if isinstance(periods, RetailPeriods):
        totals = easter_windows(periods).cumsum(axis=0)
        return np.asarray(totals - totals[np.argmax(periods.last_months >= 6)])
    years = Periods.of_years(periods.years, periods.months_each)
    flows = easter_windows(years).reshape(len(periods.years), -1, LONGEST_EASTER_WINDOW)
    first = int(np.searchsorted(years.edges, periods.edges[0]))
    return flows.cumsum(axis=1).reshape(len(years), -1)[first : first + len(periods)]


def labor_day(periods: Periods, window: int) -> FloatArray:
    """The regressor for this many days before the first Monday of September."""

    def stretch(januaries: Days) -> tuple[Days, Days]:
        mondays = np.busday_offset(januaries + 8, 0, roll="forward", weekmask="Mon")
        return mondays - window, mondays

    return _yearly_stretch(periods, stretch)


def thanksgiving(periods: Periods, window: int) -> FloatArray:
    """The regressor for `window` days before the fourth Thursday of November, to 24 December."""

    def stretch(januaries: Days) -> tuple[Days, Days]:
        thursdays = np.busday_offset(januaries + 10, 3, roll="forward", weekmask="Thu")
        return thursdays - window, (januaries + 11).astype("datetime64[D]") + 24

    return _yearly_stretch(periods, stretch)


def _yearly_stretch(periods: Periods, stretch: Callable[[Days], tuple[Days, Days]]) -> FloatArray:
    """`stretch` gives each year's first day and the day after its last, from its first month."""

    def shares(of: Periods) -> FloatArray:
        years = of.edges[:-1].astype("datetime64[Y]")
        starts, stops = stretch(years.astype("datetime64[M]"))
        inside = np.minimum(of.edges[1:], stops) - np.maximum(of.edges[:-1], starts)
        return np.maximum(inside / (stops - starts), 0.0)

    usual = shares(Periods.of_years(_WEEKDAY_CYCLE, 1)).reshape(-1, 12).mean(axis=0)
    return shares(periods) - periods.spread(usual)


def holiday_window(periods: Periods, dates: Days, years: int, first: int, last: int) -> FloatArray:
    """The regressor for days `first` to `last` around `dates`, which are those of `years` years."""
    days = _around(dates, np.arange(first, last + 1))
    by_day = periods.count(*days) - periods.spread(yearly_means(*days, years))
    return np.asarray(by_day.mean(axis=1))


def holiday_stock(periods: Periods, dates: Days, first: int, last: int) -> FloatArray:
    """How far each period's last day is into a rise from day `first` and a fall to day `last`."""
    ends = periods.edges[1:] - 1
    years = dates[[0, -1]].astype("datetime64[Y]")
    months = np.arange(years[0], years[1] + 1, dtype="datetime64[M]")
    days = np.concatenate([ends, (months + 1).astype("datetime64[D]") - 1])
    following = np.searchsorted(dates, days)
    heights = np.zeros(len(days))
    for nearby in (following - 1, following):
        offsets = (days - dates[nearby.clip(0, len(dates) - 1)]).astype(np.int64)
        exists = (nearby >= 0) & (nearby < len(dates))
        heights += exists * np.interp(offsets, [first - 1, 0, last + 1], [0, 1, 0])
    usual = heights[len(ends) :].reshape(-1, 12).mean(axis=0)
    return np.asarray(heights[: len(ends)] - usual[periods.last_months])


class FeastWindows(NamedTuple):
    holidays: list[Holiday]
    columns: FloatArray
    """The regressor of each."""


@lru_cache(maxsize=REMEMBERED_SPANS)
def feast_windows(periods: Periods, without: frozenset[Feast | None] = frozenset()) -> FeastWindows:
    """Each feast and window that is worth a test, where the dates are known."""
    holidays, columns = [], [np.empty((len(periods), 0))]
    for feast in get_args(SoughtFeast):
        years, windows = _windows_in_known_years(feast, periods.months_each)
        if feast not in without and periods.years[0] in years and periods.years[-1] in years:
            holidays += windows.holidays
            if isinstance(periods, RetailPeriods):
                columns.append(_windows_of(feast, periods, len(years)).columns)
            else:
                first = (periods.first_month - 12 * years.start) // periods.months_each
                columns.append(windows.columns[first : first + len(periods)])
    return FeastWindows(holidays, np.concatenate(columns, axis=1))


@cache
def _windows_in_known_years(feast: SoughtFeast, months_each: int) -> tuple[range, FeastWindows]:
    dates = feast_dates(feast)
    first_year, last_year = year_of(dates[[0, -1]]).tolist()
    years = range(first_year, last_year + 1)
    return years, _windows_of(feast, Periods.of_years(years, months_each), len(years))


def _windows_of(feast: SoughtFeast, periods: Periods, known_years: int) -> FeastWindows:
    dates = feast_dates(feast)
    days = _around(dates, np.arange(-_REACH, _REACH))
    by_day = periods.count(*days) - periods.spread(yearly_means(*days, known_years))
    holidays = [
        Holiday(feast=feast, first_day=first, last_day=last, stock=stock)
        for stock, windows in ((False, _WINDOWS), (True, _STOCK_WINDOWS))
        for first, last in windows
    ]
    flows = [_window(by_day, *window) for window in _WINDOWS]
    stocks = [holiday_stock(periods, dates, *window) for window in _STOCK_WINDOWS]
    return FeastWindows(holidays, np.column_stack(flows + stocks))


@lru_cache(maxsize=REMEMBERED_SPANS)
def western_easter_windows(periods: Periods) -> FloatArray:
    """The same windows about Western Easter, and one for Whitsun. They are not centred."""
    days = _around(feast_days("easter", periods.years), np.arange(-_REACH, _REACH))
    by_day = periods.count(*days)
    return np.column_stack([_window(by_day, *window) for window in (*_WINDOWS, _WHITSUN)])


def _window(by_day: FloatArray, first: int, last: int) -> FloatArray:
    return np.asarray(by_day[:, _REACH + first : _REACH + last + 1].mean(axis=1))


def _around(dates: Days, offsets: IntArray) -> tuple[Days, IntArray, int]:
    """The days at these offsets from each date, with the offset as each one's kind."""
    kinds = np.tile(np.arange(len(offsets)), len(dates))
    return (dates[:, None] + offsets).ravel(), kinds, len(offsets)


@cache
def _usual_days_before_easter() -> FloatArray:
    dates = feast_dates("easter")
    return yearly_means(*_around(dates, _BEFORE_EASTER), len(dates))
