"""The points of a series and of its forecasts, as a table of weeks or days by times of day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sabl_core.calendar.periods import Days, weekday_of, year_of
from sabl_core.dates.timeline import Timeline
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray

DAYS_IN_YEAR = 365.2425

_LEAST_SHARE_OF_DAY = 0.5
_FILL_ROUNDS = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class PointGrid:
    """The model has a row for each week or day. A slot is a time of day on the local clock."""

    timeline: Timeline
    length: int
    """Of the series. The points after it are forecasts."""
    days: Days
    """The first day of each row."""
    days_in_row: int
    rows: IntArray
    """The row of each point."""
    slots: IntArray
    """The slot of each point."""

    @classmethod
    def of(cls, timeline: Timeline, length: int, horizon: int, dated_by_end: bool) -> "PointGrid":
        moments = timeline.moments(0, length + horizon)
        dates = moments.astype("datetime64[D]")
        days, rows = np.unique(dates, return_inverse=True)
        days_in_row = 7 if timeline.frequency == "weekly" else 1
        return cls(
            timeline=timeline,
            length=length,
            days=days - (days_in_row - 1) * dated_by_end,
            days_in_row=days_in_row,
            rows=rows,
            slots=np.unique(moments - dates, return_inverse=True)[1],
        )

    @property
    def is_weekly(self) -> bool:
        return self.days_in_row == 7

    @cached_property
    def slot_count(self) -> int:
        return int(self.slots.max()) + 1

    @property
    def known(self) -> int:
        """The rows that the series reaches."""
        return int(self.rows[self.length - 1]) + 1

    @property
    def middle_days(self) -> Days:
        return self.days + self.days_in_row // 2

    @property
    def days_spanned(self) -> int:
        """By the series."""
        return int((self.days[self.known - 1] - self.days[0]).astype(int)) + self.days_in_row

    @cached_property
    def rows_a_week(self) -> int:
        return len(np.unique(weekday_of(self.days)))

    @property
    def rows_a_year(self) -> float:
        return DAYS_IN_YEAR / 7 * self.rows_a_week

    @property
    def years(self) -> range:
        """Those whose holidays can reach a row."""
        first, last = year_of(self.days[[0, -1]] + np.array([-62, 69])).tolist()
        return range(max(first, 1), min(last, 9998) + 1)

    def rows_of(self, days: Days) -> IntArray:
        """The row that holds each of `days`, or −1."""
        rows = np.searchsorted(self.days, days, side="right") - 1
        return np.where((days - self.days[rows]).astype(np.int64) < self.days_in_row, rows, -1)

    def row_of(self, label: str, field: str) -> int:
        """That of a date in the spec. It is −1 before the series, and `known` after it."""
        position = self.timeline.position(label, f"spec.{field}")
        if position < 0:
            return -1
        return int(self.rows[position]) if position < self.length else self.known

    def first_point(self, row: int) -> int:
        return int(np.searchsorted(self.rows, row))

    def row_means(self, values: FloatArray) -> FloatArray:
        """Of values that cover the points."""
        return np.bincount(self.rows, values) / np.bincount(self.rows)

    def interpolated(self, by_row: FloatArray) -> FloatArray:
        """At each point of the series, on straight lines between the middles of the rows."""
        times = (self.rows + (self.slots + 0.5) / self.slot_count - 0.5)[: self.length]
        known = np.pad(by_row[: self.known], 1, "reflect", reflect_type="odd")
        return np.asarray(np.interp(times, np.arange(-1, self.known + 1), known))

    def table(self, values: GappyArray) -> GappyArray:
        """The series by row and slot. A row is whole or, if it lacks half its points, missing."""
        shape, present = (len(self.days), self.slot_count), ~np.isnan(values)
        cells = (self.rows * shape[1] + self.slots)[: self.length][present]
        counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
        totals = np.bincount(cells, values[present], minlength=counts.size).reshape(shape)
        table = np.divide(totals, counts, out=np.full(shape, np.nan), where=counts > 0)
        if shape[1] == 1:
            return np.asarray(table)
        weekdays, seen = weekday_of(self.days), np.count_nonzero(counts, axis=1)
        for weekday in np.unique(weekdays):  # Each may have opening hours of its own.
            alike = weekdays == weekday
            table[alike & (seen < _LEAST_SHARE_OF_DAY * seen[alike].max())] = np.nan
        kept = ~np.isnan(table).all(axis=1)
        table[kept] = _filled(table[kept], weekdays[kept])
        return np.asarray(table)


def _filled(table: GappyArray, weekdays: IntArray) -> FloatArray:
    """Each gap as its day's level plus its slot's usual distance from that, on its weekday."""
    missing = np.isnan(table)
    if not missing.any():
        return table
    profile = np.zeros(table.shape)
    for _ in range(_FILL_ROUNDS):
        levels = np.nanmean(table - profile, axis=1, keepdims=True)
        distances = np.where(missing, 0.0, table - levels)
        usual = distances.sum(axis=0) / np.maximum(np.count_nonzero(~missing, axis=0), 1)
        for weekday in np.unique(weekdays):
            alike = weekdays == weekday
            counts = np.count_nonzero(~missing[alike], axis=0)
            # The other weekdays count for one value, so that no slot is left without a profile.
            profile[alike] = (distances[alike].sum(axis=0) + usual) / (counts + 1)
    return np.where(missing, levels + profile, table)
