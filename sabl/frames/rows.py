"""The rows of a user's data: where each lies in a series, and how a result goes back onto them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from importlib import import_module
from typing import Any

import numpy as np

from sabl.frames.columns import (
    Library,
    installed_library,
    is_pandas,
    new_frame,
    plain_values,
    taken,
)
from sabl_core.arrays import GappyArray, IntArray
from sabl_core.errors import Notice, SablError
from sabl_core.inputs import as_series
from sabl_core.series import Series, as_numbers, check_magnitude
from sabl_core.timeline import parse_date

_SORTED = Notice(
    "dates_sorted",
    "The rows were put in order of date. Any list in the spec is read from the oldest date on.",
)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows may be in any order, and may skip dates."""

    template: Series
    """Has the timeline and the length of any series on these rows."""
    positions: IntArray
    """Of each row in that series."""
    library: Library | None = None
    index: Any = None
    """The input's own, if it came from pandas."""
    leading: Mapping[Any, Any] = field(default_factory=dict)
    """The input's own column of dates, by its label, if they were not in the index."""

    @classmethod
    def of_series(cls, series: Series) -> "Rows":
        return cls(series, np.arange(len(series)))

    @classmethod
    def dated(cls, count: int, dates: Any, dating: Mapping[str, Any]) -> "Rows":
        """`dating` holds the other keywords of `Series.of`."""
        order = np.arange(count)
        try:
            template = _numbered(order, dates, dating)
        except SablError as error:
            if error.code != "unsorted_dates":
                raise
            keys = list(dates)
            # An hour that a clock repeats keeps its place only if the rows are turned round.
            ranks = range(count)[:: -1 if keys[0] > keys[-1] else 1]
            order = np.array(sorted(ranks, key=keys.__getitem__))
            template = _numbered(order, taken(keys, order), dating)
            template = replace(template, warnings=(*template.warnings, _SORTED))
        positions = np.empty(count, dtype=np.int64)
        positions[order] = np.flatnonzero(~np.isnan(template.values))
        return cls(template, positions)

    def series(self, column: Any, name: str | None) -> Series:
        """The series whose values are a `column` of these rows."""
        values = np.full(len(self.template), np.nan)
        values[self.positions] = as_numbers(plain_values(column))
        series = replace(self.template, values=values, name=name)
        check_magnitude(series)
        return series

    def aligned(self, columns: Mapping[Any, GappyArray], dates: list[str]) -> dict[Any, GappyArray]:
        """`columns`, which run over `dates`, with a value for each row: NaN outside them."""
        own = self.template.dates
        places = self.positions
        if own != dates:
            found = {key: place for place, key in enumerate(_distinct(dates))}
            places = np.array([found.get(key, -1) for key in _distinct(own)])[places]
        return {label: np.append(values, np.nan)[places] for label, values in columns.items()}

    def frame(self, columns: Mapping[Any, GappyArray]) -> Any:
        """`columns` have a value for each row."""
        if self.index is None and not self.leading:
            return dated_frame(self.library, columns, self.dates())
        return own_frame(self.library, self.index, self.leading, columns)

    def dates(self) -> Any:
        """Of each row, in the form in which they were given."""
        if self.leading:
            return next(iter(self.leading.values()))
        if self.index is not None:
            return self.index
        return _as_objects(self.library, taken(self.template.dates, self.positions))


def own_frame(
    library: Library | None, index: Any, leading: Mapping[Any, Any], columns: Mapping[Any, Any]
) -> Any:
    """The input's index and its `leading` columns, and then `columns`."""
    kept = {label: getattr(column, "array", column) for label, column in leading.items()}
    return new_frame(library or installed_library(), {**kept, **columns}, index)


def dated_frame(library: Library | None, columns: Mapping[Any, GappyArray], dates: Any) -> Any:
    """A frame on `dates`, which may be a result's labels."""
    library = library or installed_library()
    if isinstance(dates, list) and isinstance(dates[0], str):
        dates = _as_objects(library, dates)
    if library == "pandas":
        return new_frame(library, dict(columns), dates)
    return new_frame(library, {"date": dates, **columns})


def _as_objects(library: Library | None, labels: Sequence[str]) -> Any:
    """The start of each period. Times with offsets become UTC, and undated points stay numbers."""
    dates: list[Any]
    if labels[0].isdecimal():
        dates = list(map(int, labels))
    elif len(labels[0]) > len("2020-01-01T00:00"):
        dates = [datetime.fromisoformat(label).astimezone(UTC) for label in labels]
    else:
        unit = "m" if "T" in labels[0] else "D"
        moments = np.array([parse_date(label, "dates")[0] for label in labels])
        dates = moments.astype(f"datetime64[{unit}]").tolist()
    if (library or installed_library()) == "polars":
        return import_module("polars").Series("date", dates)
    pandas = import_module("pandas")
    if isinstance(dates[0], int):
        return pandas.Index(dates, name="date")
    return pandas.DatetimeIndex(dates, name="date", freq="infer")


def _numbered(numbers: IntArray, dates: Any, dating: Mapping[str, Any]) -> Series:
    dating = {key: v.item() if isinstance(v, np.integer) else v for key, v in dating.items()}
    if "start" in dating:
        dating["start"] = _label(dating["start"])
    if dates is None:
        return Series.of(numbers, **dating)
    if len(dates) == len(numbers) > 0 and _is_pandas_time(dates):
        pandas = import_module("pandas")
        return as_series(pandas.Series(numbers, pandas.Index(dates)), **dating)
    moments = list(dates)
    zone = getattr(getattr(next(iter(moments), None), "tzinfo", None), "key", None)
    if zone and len({getattr(moment, "utcoffset", str)() for moment in moments}) > 1:
        dating = {"time_zone": zone, **dating}
    return Series.of(numbers, dates=list(map(_label, moments)), **dating)


def _is_pandas_time(dates: Any) -> bool:
    first = next(iter(dates))
    if hasattr(first, "to_timestamp") or hasattr(first, "to_pydatetime"):
        return not is_pandas(dates) or dates.dtype != object
    return False


def _label(moment: Any) -> str:
    if hasattr(moment, "to_timestamp"):  # A pandas period.
        return re.sub(r"^(\d{4})Q", r"\1-Q", str(moment))
    if isinstance(moment, datetime):
        return moment.isoformat(timespec="minutes")
    if isinstance(moment, np.datetime64):
        return str(moment.astype("datetime64[m]"))
    return moment.isoformat() if isinstance(moment, date) else str(moment)


def _distinct(labels: list[str]) -> list[tuple[str, int]]:
    """A clock that is put back gives a label twice."""
    seen: Counter[str] = Counter()
    keys = []
    for label in labels:
        seen[label] += 1
        keys.append((label, seen[label]))
    return keys
