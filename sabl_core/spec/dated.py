"""Options with a value for each point: how they take their dates from whatever holds both."""

import math
from collections.abc import Collection, Sized
from decimal import Decimal
from typing import Annotated, Any, NamedTuple, TypeGuard

import numpy as np
from pydantic import Field

from sabl_core.dates.column import holds_dates
from sabl_core.dates.notations import Clues
from sabl_core.dates.text import text_of
from sabl_core.spec.base import Date

MOST_VALUES = 1_000_000
_LEAST_NUMERIC_DATE = 100_001  # January of the year 1000.

Dates = Annotated[list[Date], Field(max_length=MOST_VALUES, fail_fast=True)]


class DatedFields(NamedTuple):
    """What a block calls its values, the date of the first, and the date of each."""

    values: str = "values"
    start: str = "start"
    dates: str = "dates"

    def unpacked(self, given: Any) -> Any:
        """A block's fields, with a series or a frame turned into a list of values and one of dates.

        A dated value that is missing is left out with its date.
        """
        if not isinstance(given, dict) or given.get(self.values) is None:
            return given
        values, dates = given[self.values], given.get(self.dates)
        if not isinstance(values, list):
            values, own_dates = _values_and_dates(values, self.values)
            dates = own_dates if dates is None and given.get(self.start) is None else dates
        if not (_is_column(values) and _is_column(dates)):
            return given | {self.values: values}
        if len(dates) != len(values):
            raise ValueError(
                f"there are {len(dates):,} `{self.dates}` and {len(values):,} `{self.values}`. "
                "Give one date for each"
            )
        rows = zip(values, dates, strict=True)
        present = [(value, date) for value, date in rows if not _is_missing(value)]
        return given | {
            self.values: [value for value, _ in present],
            self.dates: [text_of(date) for _, date in present],
        }

    def check(self, block: Any) -> None:
        values, start, dates = (getattr(block, name) for name in self)
        if start is not None and dates is not None:
            raise ValueError(f"`{self.start}` and `{self.dates}` are both given. Keep one")
        if not values and (start, dates) != (None, None):
            given = self.dates if start is None else self.start
            raise ValueError(f"`{given}` would be ignored. Remove it, or give `{self.values}`")


def _values_and_dates(data: Any, name: str) -> tuple[Any, Any]:
    """Each library's objects are known by their attributes, without importing it."""
    dates = None
    if hasattr(data, "timeline"):
        return data.values.tolist(), data.dates if data.timeline.frequency else None
    if hasattr(data, "shape") and hasattr(data, "columns"):
        columns = [data[label] for label in data.columns]
        if len(columns) == 2 and any(is_dated := list(map(_holds_dates, columns))):
            dates = columns.pop(is_dated.index(True))
        if len(columns) != 1:
            raise ValueError(f"a frame of `{name}` has one column of them, and their dates")
        (data,) = columns
    if hasattr(data, "isna"):
        if dates is None and hasattr(data, "index") and _holds_dates(data.index):
            dates = data.index
        data = data.to_numpy(dtype=object, na_value=None)
    if not (listed := getattr(data, "tolist", None) or getattr(data, "to_list", None)):
        return data, None
    if not isinstance(items := listed(), list):
        return items, None
    return [float(i) if isinstance(i, bool | np.bool_ | Decimal) else i for i in items], dates


def _holds_dates(column: Any) -> bool:
    """Fractions are values, and whole numbers that may count rows are no spreadsheet's days."""
    first = next(iter(column), None)
    is_count = isinstance(first, int | np.integer) and first < _LEAST_NUMERIC_DATE
    return not (is_count or isinstance(first, float | None)) and holds_dates(column, Clues())


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _is_column(given: Any) -> TypeGuard[Collection[Any]]:
    return isinstance(given, Sized) and not isinstance(given, str | dict)
