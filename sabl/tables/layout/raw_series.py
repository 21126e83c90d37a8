"""Where the series of a table lie. Every layout comes down to the same description."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sabl.tables.grid import Grid, TextArray, quoted
from sabl_core.dates.column import Dates
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import IntArray

LayoutName = Literal[
    "columns", "rows", "long", "year-by-season", "datevalue", "undated", "x13", "jdemetra"
]


@dataclass(frozen=True, eq=False)
class CellRange:
    """Some cells of one grid."""

    grid: Grid
    rows: IntArray
    columns: IntArray | int
    sheet: str | None = None
    """Its name, where a series lies on several."""
    units: tuple[int, ...] = ()
    """The columns that give each cell's unit."""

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

    def units(self) -> list[TextArray]:
        """The cells of each column of units."""
        parts = ([each.grid.cells[each.rows, c] for c in each.units] for each in self.ranges)
        return list(map(np.concatenate, zip(*parts, strict=False)))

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
