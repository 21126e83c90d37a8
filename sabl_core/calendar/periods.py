"""Where days lie in their week, month and year, and the periods that a regressor covers."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from sabl_core.dates.retail import WEEKS_IN_YEAR, RetailCalendar
from sabl_core.dates.timeline import DAYS_SINCE_MONDAY, Timeline
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import FloatArray, IntArray

Days = NDArray[np.datetime64]

REMEMBERED_SPANS = 16
"""A search fits one span many times, and so does a panel. Its regressors are made once."""

_USUAL_LENGTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH_STARTS = np.cumsum([0, *np.ceil(_USUAL_LENGTHS[:-1])], dtype=np.int64)


def month_of(days: Days) -> IntArray:
    """The month of the year, from 0."""
    return days.astype("datetime64[M]").astype(np.int64) % 12


def year_of(days: Days) -> IntArray:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def weekday_of(days: Days) -> IntArray:
    """From 0 for Monday."""
    return (days.astype(np.int64) + DAYS_SINCE_MONDAY) % 7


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
class Periods:
    """Consecutive months, or consecutive quarters."""

    edges: Days
    """The first day of each, and the day after the last."""
    months_each: int

    @classmethod
    @lru_cache(maxsize=REMEMBERED_SPANS)
    def of(cls, timeline: Timeline, start: int, stop: int) -> "Periods":
        """The positions `start` up to `stop` of a timeline that takes a calendar."""
        if retail := timeline.retail:
            numbers = timeline.retail_periods(start, stop + 1)
            edges = retail.starts(numbers).astype("datetime64[D]")
            return RetailPeriods(edges, round(12 / len(retail.weeks)), retail, numbers[:-1])
        if not timeline.takes_calendar:
            raise SablError(
                "calendar_unsupported",
                f"Calendar effects need a dated monthly or quarterly series, and this one is "
                f"{timeline.frequency or 'undated'}. Remove `calendar`, or give the effects as "
                "`regressors`. The method `harmonic` takes the holidays of weeks, days and hours.",
                "spec.calendar",
            )
        return cls(timeline.moments(start, stop + 1).astype("datetime64[D]"), timeline.step)

    @classmethod
    def of_years(cls, years: range, months_each: int) -> "Periods":
        months = np.arange(12 * (years.start - 1970), 12 * (years.stop - 1970) + 1, months_each)
        return cls(months.astype("datetime64[M]").astype("datetime64[D]"), months_each)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def lengths(self) -> IntArray:
        return np.diff(self.edges).astype(np.int64)

    @cached_property
    def first_month(self) -> int:
        """Counted from January of the year 0."""
        return 12 * int(year_of(self.edges[:1])[0]) + int(month_of(self.edges[:1])[0])

    @cached_property
    def years(self) -> range:
        return range(self.first_month // 12, int(year_of(self.edges[-1:] - 1)[0]) + 1)

    @property
    def last_months(self) -> IntArray:
        """The month of the year, from 0, with which each ends."""
        return month_of(self.edges[1:] - 1)

    @cached_property
    def _seasons(self) -> IntArray:
        return month_of(self.edges[:-1]) // self.months_each

    def count(self, days: Days, kinds: IntArray, kind_count: int) -> FloatArray:
        """How many of `days` each period holds, with a column for each kind of day."""
        rows = np.searchsorted(self.edges, days, side="right")
        counts = np.bincount(rows * kind_count + kinds, minlength=(len(self) + 2) * kind_count)
        return counts.reshape(-1, kind_count)[1:-1].astype(np.float64)

    def spread(self, by_month: FloatArray) -> FloatArray:
        """Each period's total of a table that has a row for each month of the year."""
        by_season = by_month.reshape(-1, self.months_each, *by_month.shape[1:]).sum(axis=1)
        return np.asarray(by_season[self._seasons])

    def leap_year(self) -> FloatArray:
        """Hillmer, Bell and Tiao's LF: 0.75 with a leap February, −0.25 with any other."""
        return self.lengths - self.spread(_USUAL_LENGTHS)

    def leap_year_ratios(self) -> FloatArray:
        """Each length over the mean of its own season: 29 / 28.25 for a leap February."""
        return self.lengths / self.spread(_USUAL_LENGTHS)

    def excess_lengths(self) -> FloatArray:
        """Each length less the mean length."""
        return np.asarray(self.lengths - _USUAL_LENGTHS.mean() * self.months_each)

    def relative_lengths(self) -> FloatArray:
        """Each length over the mean length, which is 30.4375 days a month."""
        return np.asarray(self.lengths / (_USUAL_LENGTHS.mean() * self.months_each))


@dataclass(frozen=True, eq=False)
class RetailPeriods(Periods):
    """Periods of whole weeks. What is usual for a season is that of its dates in one year."""

    retail: RetailCalendar
    numbers: IntArray

    @cached_property
    def _seasons(self) -> IntArray:
        return self.numbers % len(self.retail.weeks)

    @cached_property
    def _edges_in_months(self) -> FloatArray:
        days = self.retail.starts(np.arange(len(self.retail.weeks))).astype("datetime64[D]")
        first = (days[0] - days[0].astype("datetime64[Y]")).astype(int)
        edges = (first + (days - days[0]).astype(int)) / _USUAL_LENGTHS.mean()
        return np.append(edges, edges[0] + 12)

    @property
    def last_months(self) -> IntArray:
        return (np.rint(self._edges_in_months[1:]).astype(np.int64)[self._seasons] - 1) % 12

    def spread(self, by_month: FloatArray) -> FloatArray:
        passed = (self._edges_in_months[:, None] - np.arange(36)).clip(0, 1)
        shares = np.diff(passed, axis=0).reshape(-1, 3, 12).sum(axis=1)
        return np.asarray((shares @ by_month)[self._seasons])

    def relative_lengths(self) -> FloatArray:
        """Without the 53rd week, which the pipeline has dealt with."""
        return self.retail.usual_weeks(self.numbers) * len(self.retail.weeks) / WEEKS_IN_YEAR


def yearly_means(days: Days, kinds: IntArray, kind_count: int, years: int) -> FloatArray:
    """How many of `days` of each kind fall in each month of an average year."""
    counts = np.bincount(month_of(days) * kind_count + kinds, minlength=12 * kind_count)
    return counts.reshape(12, kind_count) / years
