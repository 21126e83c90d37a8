"""Where the series of a table lie. Every layout comes down to the same description."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sabl.tables.grid import Grid, TextArray, quoted
from sabl_core.arrays import IntArray
from sabl_core.clock import Clock
from sabl_core.errors import Notice

LayoutName = Literal["columns", "rows", "long", "year-by-season", "datevalue", "undated", "x13"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Dates:
    """A date for each of some cells. Series that share their dates share one of these."""

    minutes: IntArray
    """Since 1970, on the clock that the file shows."""
    resolutions: IntArray
    is_year_inferred: bool
    """Whether years were completed or carried down, which is safe only for dates in order."""
    offsets: IntArray | None = None
    """From UTC, in minutes, if every date has one."""
    are_iso_weeks: bool = False

    @classmethod
    def concatenate(cls, parts: Sequence["Dates"]) -> "Dates":
        offsets = [part.offsets for part in parts if part.offsets is not None]
        return cls(
            minutes=np.concatenate([part.minutes for part in parts]),
            resolutions=np.concatenate([part.resolutions for part in parts]),
            is_year_inferred=any(part.is_year_inferred for part in parts),
            offsets=np.concatenate(offsets) if len(offsets) == len(parts) else None,
            are_iso_weeks=all(part.are_iso_weeks for part in parts),
        )

    @property
    def instants(self) -> IntArray:
        """In UTC, where that is known."""
        return self.minutes if self.offsets is None else self.minutes - self.offsets

    def take(self, indexes: IntArray) -> "Dates":
        return replace(
            self,
            minutes=self.minutes[indexes],
            resolutions=self.resolutions[indexes],
            offsets=None if self.offsets is None else self.offsets[indexes],
        )

    def on_clock(self, clock: Clock) -> "Dates":
        """The same instants, as `clock` shows them. Dates with no offset are taken to be on it."""
        if self.offsets is None:
            return self
        offsets = clock.offsets(self.instants)
        return replace(self, minutes=self.instants + offsets, offsets=offsets)


@dataclass(frozen=True, eq=False)
class CellRange:
    """Some cells of one grid."""

    grid: Grid
    rows: IntArray
    columns: IntArray | int
    sheet: str | None = None
    """Its name, where a series lies on several."""

    def place(self, index: int) -> str:
        column = np.broadcast_to(self.columns, self.rows.shape)[index]
        place = self.grid.place(int(self.rows[index]), int(column))
        return place if self.sheet is None else f"{place} of sheet {quoted(self.sheet)}"


@dataclass(frozen=True, kw_only=True, eq=False)
class RawSeries:
    """The cells of one series, in the order of the file."""

    name: str
    ranges: tuple[CellRange, ...]
    dates: Dates | None

    def cells(self) -> TextArray:
        return np.concatenate([each.grid.cells[each.rows, each.columns] for each in self.ranges])

    def place(self, index: int) -> str:
        for each in self.ranges:
            if index < len(each.rows):
                break
            index -= len(each.rows)
        return each.place(index)


@dataclass(frozen=True, kw_only=True)
class Layout:
    name: LayoutName
    series: list[RawSeries]
    dates_in: str | None = None
    keys: list[str] = field(default_factory=list)
    warnings: list[Notice]
    sheets: list[str] = field(default_factory=list)
    """Their names, if several were joined."""
    short_names: dict[str, str] = field(default_factory=dict)

    def as_first_table(self, last_line: str) -> "Layout":
        """With a warning that another table follows `last_line`."""
        message = (
            f"Another table follows {last_line} and is left out. To read it, save it as a file of "
            "its own."
        )
        return replace(self, warnings=[*self.warnings, Notice("other_tables", message)])
