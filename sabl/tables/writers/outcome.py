"""What is written of one series: its result or its error, and rows that were published before."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, repeat
from typing import Any, Self

import numpy as np

from sabl import answers
from sabl.answers import Fields
from sabl.tables.table import COLUMNS
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray
from sabl_core.result import Decomposition


@dataclass(frozen=True, eq=False)
class Figures:
    """Rows of one series in a table of results."""

    name: str
    dates: list[str]
    observed: GappyArray
    adjusted: GappyArray
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray
    irregular: GappyArray

    @classmethod
    def of(cls, result: Decomposition) -> Self:
        return cls(result.name or "", result.dates, *result.columns().values())

    @property
    def table(self) -> GappyArray:
        """A row for each date, and a column for each of `COLUMNS`."""
        return np.column_stack([getattr(self, column) for column in COLUMNS])

    def rows_at(self, dates: list[str]) -> IntArray:
        """The row of each date, or −1. An hour that the clock repeats has a row for each time."""
        rows = {key: row for row, key in enumerate(_numbered(self.dates))}
        return np.array([rows.get(key, -1) for key in _numbered(dates)], dtype=np.int64)

    def at(self, dates: list[str]) -> dict[str, GappyArray]:
        """Each column at these dates, and missing at any that it lacks."""
        padded = np.vstack([self.table, np.full(len(COLUMNS), np.nan)])
        return dict(zip(COLUMNS, padded[self.rows_at(dates)].T, strict=True))

    def beyond(self, other: "Figures") -> "Figures | None":
        """The rows whose dates `other` lacks, if there are any."""
        return self.where(other.rows_at(self.dates) < 0)

    def where(self, is_kept: BoolArray) -> "Figures | None":
        return self._of_rows(self.dates, self.table, np.flatnonzero(is_kept))

    def joined(self, other: "Figures | None") -> "Figures":
        """With the rows of `other` among its own, in order of date."""
        if other is None:
            return self
        dates, own = self.dates + other.dates, len(self.dates)
        rows = heapq.merge(range(own), range(own, len(dates)), key=lambda r: in_time(dates[r]))
        return self._of_rows(dates, np.vstack([self.table, other.table]), rows) or self

    def _of_rows(
        self, dates: list[str], table: GappyArray, rows: Iterable[Any]
    ) -> "Figures | None":
        rows = list(rows)
        return Figures(self.name, [dates[r] for r in rows], *table[rows].T) if rows else None


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of one series. One that is not in today's data has neither result nor error."""

    name: str | None
    result: Decomposition | None = None
    error: SablError | None = None
    carried: Figures | None = None
    """The published rows whose dates the result lacks."""
    fitted: Decomposition | None = None
    """The result before any of its figures were frozen, which is what a verdict is on."""

    @property
    def is_adjusted(self) -> bool | None:
        """None if it was not tried."""
        return True if self.result else False if self.error else None

    @property
    def verdict(self) -> str:
        """Its status, or nothing."""
        found = answers.verdict(self.fitted or self.result) if self.result else None
        return found.status if found else ""

    def numbers(self, figures: Figures, fields: Fields) -> GappyArray:
        """A row for each date of `figures`, and a column for each of `number_columns`."""
        if fields is None:
            return figures.table
        own = {name: getattr(figures, name) for name in COLUMNS}
        own["calendar_adjusted"] = figures.observed - figures.calendar
        if self.result and "growth" in fields:
            rows = Figures.of(self.result).rows_at(figures.dates)
            rates = answers.columns(self.result, ["growth"])
            own |= {name: np.append(values, np.nan)[rows] for name, values in rates.items()}
        missing = np.full(len(figures.dates), np.nan)
        return np.column_stack([own.get(name, missing) for name in number_columns(fields)])

    @property
    def figures(self) -> Figures | None:
        return Figures.of(self.result).joined(self.carried) if self.result else self.carried

    @property
    def warnings(self) -> list[Notice]:
        if self.result:
            return self.result.warnings
        message = "The series was not adjusted this time. Its rows are those published before."
        return [Notice("carried_over", message)] if self.carried else []


def number_columns(fields: Fields) -> list[str]:
    """Of a table. It is refused if the fields give none, or if some have no place in one."""
    if fields is None:
        return list(COLUMNS)
    columns = answers.column_names(fields)
    if not columns or set(fields) - {*answers.BY_DATE, "verdict", "name", "dates", "warnings"}:
        raise SablError(
            "invalid_field",
            f"A table's `fields` are some of {', '.join(answers.BY_DATE)}, and perhaps verdict. "
            "For any other, ask for JSON.",
            "fields",
        )
    return columns


def has_verdict(fields: Fields) -> bool:
    return "verdict" in (fields or ())


def in_time(date: str) -> tuple[int, str]:
    """Sorts the dates of one series, or the numbers of its undated points."""
    return len(date), date


def _numbered(dates: list[str]) -> Iterator[tuple[str, int]]:
    if len(set(dates)) == len(dates):
        return zip(dates, repeat(0))
    times: defaultdict[str, Iterator[int]] = defaultdict(count)
    return ((date, next(times[date])) for date in dates)
