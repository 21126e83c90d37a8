"""Trading-day regressors: Hillmer, Bell and Tiao's (1983) equation (3.2), and those for stocks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sabl_core.calendar.periods import REMEMBERED_SPANS, Periods, month_of, weekday_of, year_of
from sabl_core.calendar.working import WorkingCalendar, shares_of
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.spec.calendar import DayContrasts
from sabl_core.spec.days import WEEKDAYS, CalendarPart, weekdays_in

Grouping = DayContrasts | tuple[str, ...]
"""One that has a name, or groups of weekdays such as `mon-fri`."""

USUAL_GROUPS = (("mon-sat",), ("mon-fri", "sat"), ("mon-thu", "fri-sat"), ("mon-thu", "fri", "sat"))
"""JDemetra+'s TD2c, TD3, TD3c and TD4. Its TD2 is `weekday`, and its TD7 `six_day`."""
SATURDAY_AND_SUNDAY: BoolArray = np.arange(7) >= 5

# A holiday counts as the first of these that is in the weekend: Sunday, Friday, Saturday, ...
_DAYS_OF_REST = np.array([6, 4, 5, 3, 2, 1, 0])
_WEEKDAY_CYCLE = 28
"""The years after which dates fall on the same days of the week again."""
_YEARS_OF_A_LIST = 3


@lru_cache(maxsize=REMEMBERED_SPANS)
def day_counts(periods: Periods) -> FloatArray:
    """The number of Mondays to Sundays in each period."""
    wait = _days_until_each_weekday(periods)
    return ((periods.lengths[:, None] - wait + 6) // 7).astype(np.float64)


def _days_until_each_weekday(periods: Periods) -> IntArray:
    return (np.arange(7) - weekday_of(periods.edges[:-1, None])) % 7


@lru_cache(maxsize=REMEMBERED_SPANS)
def stock_days(periods: Periods, day: int) -> FloatArray:
    """A 1 for the weekday on which each period's stock is counted: that day of its last month."""
    last_month = (periods.edges[1:] - 1).astype("datetime64[M]").astype("datetime64[D]")
    counted = np.minimum(last_month + (day - 1), periods.edges[1:] - 1)
    return np.eye(7)[weekday_of(counted)]


def contrast_names(grouping: Grouping) -> list[str]:
    if isinstance(grouping, str):
        return ["weekday"] if grouping == "weekday" else [day.lower() for day in WEEKDAYS[:6]]
    has_all = sum(len(weekdays_in(group)) for group in grouping) == 7
    return list(grouping[:-1] if has_all else grouping)


def contrasts(
    counts: FloatArray, grouping: Grouping, weekends: BoolArray = SATURDAY_AND_SUNDAY
) -> FloatArray:
    """Each group's count, less that of the other days in proportion to their number."""
    if grouping == "six_day":
        return counts[:, :6] - counts[:, 6:]
    if grouping == "weekday":
        return np.asarray((counts * _weekday_weights(weekends)).sum(axis=1, keepdims=True))
    groups = np.array([np.isin(range(7), weekdays_in(g)) for g in contrast_names(grouping)]).T
    others = ~groups.any(axis=1, keepdims=True)
    return np.asarray(counts @ (groups - others * groups.sum(axis=0) / others.sum()))


def stock_contrasts(
    days: FloatArray, grouping: Grouping, weekends: BoolArray = SATURDAY_AND_SUNDAY
) -> FloatArray:
    """Bell's (1984) contrasts, or Findley and Monsell's (2009) one.

    That one is the running total through the week of the flow's `weekday` contrast, about its mean.
    """
    if grouping != "weekday":
        return contrasts(days, grouping)
    totals = _weekday_weights(weekends).cumsum(axis=-1)
    centered = totals - totals.mean(axis=-1, keepdims=True)
    return np.asarray((days * centered).sum(axis=1, keepdims=True) / 2.5)


def _weekday_weights(weekends: BoolArray) -> FloatArray:
    days_off = weekends.sum(axis=-1, keepdims=True)
    return np.where(weekends, (days_off - 7) / days_off, 1.0)


# The days of a calendar that has holidays.


class CountedDays(NamedTuple):
    """What one part of a calendar gives to each period."""

    counts: FloatArray
    """Of Mondays to Sundays. A holiday counts as a day of rest, and a worked weekend day as an
    average workday."""
    usual: FloatArray
    """What those two add to the counts of that season in the long run. It is the seasonal's."""
    weekends: BoolArray
    """Which of Monday to Sunday make the weekend in the period's first week."""
    share: FloatArray
    events: dict[str, FloatArray]
    """The days of each, less their mean for the season if it recurs."""


@lru_cache(maxsize=REMEMBERED_SPANS)
def counted_days(periods: Periods, parts: tuple[CalendarPart, ...]) -> list[CountedDays]:
    """Each part is centred on its own long run, as in JDemetra+. Where none holds, days are plain.

    Cleveland's comment on the paper leaves a holiday out of the counts. That is the same model
    when the holiday keeps its month, and this one also serves those that do not.
    """
    if len(parts) == 1 and not (parts[0].country or parts[0].days):
        counts, share = day_counts(periods), np.ones(len(periods))
        return [CountedDays(counts, 0 * counts, SATURDAY_AND_SUNDAY, share, {})]
    shares = shares_of(parts, np.arange(periods.edges[0], periods.edges[-1]))
    counted = [_of_part(periods, part, share) for part, share in zip(parts, shares, strict=True)]
    if (is_bare := shares.sum(axis=0) == 0).any():
        counted.append(_of_part(periods, CalendarPart(), is_bare.astype(float)))
    return counted


def calendar_years(periods: Periods) -> range:
    """The periods' own, and enough more to take means over."""
    first, last = year_of(periods.edges[[0, -1]]).tolist()
    return range(first, min(last + _WEEKDAY_CYCLE + 1, 10_000))


def _of_part(periods: Periods, part: CalendarPart, share: FloatArray) -> CountedDays:
    """`share` is the part's on each day of the periods."""
    calendar = WorkingCalendar.of(part, calendar_years(periods))
    starts, years = calendar.rows(periods.edges[:-1]), year_of(calendar.days)
    months, weekdays = np.eye(12)[month_of(calendar.days)], np.eye(7)[weekday_of(calendar.days)]

    def totals(by_day: FloatArray | BoolArray) -> FloatArray:
        own = by_day[starts[0] : starts[0] + len(share)]
        return np.add.reduceat((own.T * share).T, starts - starts[0])

    def usual(by_day: FloatArray, long_run: IntArray) -> FloatArray:
        rows = np.isin(years, long_run := long_run[:_WEEKDAY_CYCLE])
        by_month = months[rows].T @ by_day[rows] / max(len(long_run), 1)
        return np.asarray((periods.spread(by_month).T * totals(calendar.known) / periods.lengths).T)

    weekends = calendar.weekend[starts[:, None] + _days_until_each_weekday(periods)]
    rest = np.eye(7)[_DAYS_OF_REST[weekends[:, _DAYS_OF_REST].argmax(axis=1)]]

    def moved(lost: FloatArray, worked: FloatArray) -> FloatArray:
        gains = ~weekends * (worked / (~weekends).sum(axis=1))[:, None] - lost
        return np.asarray(gains - rest * gains.sum(axis=1, keepdims=True))

    events = {}
    for event in (each for each in calendar.named if not each.is_off):
        marks, (first, last) = calendar.by_day(event), year_of(event.days[[0, -1]])
        recurs = last - first + 1 >= _YEARS_OF_A_LIST  # A single event is no part of a usual year.
        events[event.name] = totals(marks) - recurs * usual(marks, np.arange(first, last + 1))
    lost = weekdays * np.minimum(calendar.off + calendar.worked, 1)[:, None]
    long_run = _long_run(part, np.unique(years[calendar.known]))
    return CountedDays(
        counts=totals(weekdays) + moved(totals(lost), totals(calendar.worked)),
        usual=moved(usual(lost, long_run), usual(calendar.worked, long_run)),
        weekends=weekends,
        share=totals(np.ones(len(years))) / periods.lengths,
        events=events,
    )


def _long_run(part: CalendarPart, known: IntArray) -> IntArray:
    """Days off that are listed year after year say nothing of the years past the list."""
    listed = {day.year or 0 for day in part.days or () if day.kind != "event"} & set(known.tolist())
    if len(listed) < _YEARS_OF_A_LIST:
        return known
    return np.asarray(known[(known >= min(listed)) & (known <= max(listed))])
