"""The calendar's regressors for months and quarters: trading days, Easter and moving holidays."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, get_args

import numpy as np

from sabl_core.calendar.holidays import easter_sundays, feast_dates
from sabl_core.calendar.periods import (
    REMEMBERED_SPANS,
    Days,
    Periods,
    RetailPeriods,
    year_of,
    yearly_means,
)
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.spec.calendar import LONGEST_EASTER_WINDOW, DayContrasts, Feast, Holiday, SoughtFeast

# Trading-day regressors: Hillmer, Bell and Tiao's (1983) equation (3.2), and those for stocks.

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
SATURDAY_AND_SUNDAY: BoolArray = np.arange(7) >= 5
# A holiday counts as the first of these that is in the weekend: Sunday, Friday, Saturday, ...
_DAYS_OF_REST = np.array([6, 4, 5, 3, 2, 1, 0])
CONTRAST_NAMES: dict[DayContrasts, tuple[str, ...]] = {
    "six_day": _DAY_NAMES,
    "weekday": ("weekday",),
}
WEEKDAY_CYCLE = 28
"""The years after which dates fall on the same days of the week again."""


@lru_cache(maxsize=REMEMBERED_SPANS)
def day_counts(periods: Periods) -> FloatArray:
    """The number of Mondays to Sundays in each period."""
    wait = (np.arange(7) - _weekday(periods.edges[:-1])[:, None]) % 7
    return ((periods.lengths[:, None] - wait + 6) // 7).astype(np.float64)


@lru_cache(maxsize=REMEMBERED_SPANS)
def stock_days(periods: Periods, day: int) -> FloatArray:
    """A 1 for the weekday on which each period's stock is counted: that day of its last month."""
    last_month = (periods.edges[1:] - 1).astype("datetime64[M]").astype("datetime64[D]")
    counted = np.minimum(last_month + (day - 1), periods.edges[1:] - 1)
    return np.eye(7)[_weekday(counted)]


def holidays_as_rest_days(
    periods: Periods, holidays: Days, known: range, weekends: BoolArray
) -> FloatArray:
    """What to add to the day counts so that each holiday of the `known` years is a day of rest.

    Cleveland's comment on the paper leaves a holiday out of the counts. That is the same model
    when the holiday keeps its month, and this one also serves those that do not. The mean of each
    month over the first 28 known years belongs to the seasonal, and is taken off.
    """
    weekdays, usual = _weekday(holidays), known[:WEEKDAY_CYCLE]
    early = year_of(holidays) < usual.stop
    means = yearly_means(holidays[early], weekdays[early], 7, max(len(usual), 1))
    lost = periods.count(holidays, weekdays, 7) - periods.spread(means)
    years = year_of(periods.edges[:-1])
    lost[(years < known.start) | (years >= known.stop)] = 0
    rest_days = np.arange(len(lost)), _DAYS_OF_REST[weekends[:, _DAYS_OF_REST].argmax(axis=1)]
    lost[rest_days] = 0
    lost[rest_days] = -lost.sum(axis=1)
    return -lost


def contrasts(
    counts: FloatArray, kind: DayContrasts, weekends: BoolArray = SATURDAY_AND_SUNDAY
) -> FloatArray:
    """Each day's count less Sunday's, or the working days' less 5/2 of a two-day weekend's."""
    if kind == "six_day":
        return counts[:, :6] - counts[:, 6:]
    return np.asarray((counts * _weekday_weights(weekends)).sum(axis=1, keepdims=True))


def stock_contrasts(
    days: FloatArray, kind: DayContrasts, weekends: BoolArray = SATURDAY_AND_SUNDAY
) -> FloatArray:
    """Bell's (1984) six contrasts, or Findley and Monsell's (2009) one.

    That one is the running total through the week of the flow's `weekday` contrast, about its mean.
    """
    if kind == "six_day":
        return contrasts(days, kind)
    totals = _weekday_weights(weekends).cumsum(axis=-1)
    centered = totals - totals.mean(axis=-1, keepdims=True)
    return np.asarray((days * centered).sum(axis=1, keepdims=True) / 2.5)


def _weekday_weights(weekends: BoolArray) -> FloatArray:
    days_off = weekends.sum(axis=-1, keepdims=True)
    return np.where(weekends, (days_off - 7) / days_off, 1.0)


def _weekday(days: Days) -> IntArray:
    return (days.astype(np.int64) + 3) % 7  # 1970 began on a Thursday.


# Regressors for Easter and other moving holidays.
#
# Each is the share of a window of days that falls in a period, less that share's long-run mean for
# the season, as in the footnote to Hillmer, Bell and Tiao's (3.12). The means stay in the series,
# where they become part of the seasonal and of the level.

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
    counts = periods.count(*_around(easter_sundays(periods.years), _BEFORE_EASTER))
    by_day = counts - periods.spread(_usual_days_before_easter())
    return np.asarray(by_day.cumsum(axis=1) / -_BEFORE_EASTER)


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
    by_day = periods.count(*_around(easter_sundays(periods.years), np.arange(-_REACH, _REACH)))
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
