"""The rows of a user's data: where each lies in a series, and how a result goes back onto them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, is_dataclass, replace
from datetime import UTC, datetime
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from sabl.frames.columns import (
    Library,
    installed_library,
    new_frame,
    plain_values,
    taken,
)
from sabl_core.dates.placing import Dating
from sabl_core.dates.timeline import parse_date
from sabl_core.numerics.arrays import GappyArray, IntArray
from sabl_core.result import Decomposition
from sabl_core.series import Missing, Series, as_numbers, check_magnitude, without_codes

_Result = TypeVar("_Result", bound=Decomposition)
_Part = TypeVar("_Part")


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
    """The input's own columns of dates, by label, if they were not in the index."""
    missing: Missing = None

    @classmethod
    def of_series(cls, series: Series) -> "Rows":
        return cls(series, np.arange(len(series)))

    @classmethod
    def dated(cls, count: int, dates: Any, dating: Mapping[str, Any]) -> "Rows":
        """`dating` holds the other keywords of `Series.of`."""
        dating = {key: v.item() if isinstance(v, np.integer) else v for key, v in dating.items()}
        missing = dating.pop("missing", None)
        template = Series.of(np.arange(count), dates=dates, **dating)
        positions = template.values.argsort()[:count]  # Absent dates are NaN, which sorts last.
        return cls(template, positions, missing=missing)

    @property
    def are_in_order(self) -> bool:
        return bool((np.diff(self.positions) > 0).all())

    def on(self, dates: list[str]) -> "Rows":
        """Rows of the same library for later dates of the series, as a forecast has."""
        timeline = self.template.timeline
        if timeline.retail:  # The values may have had a say in the 53rd weeks to come.
            timeline = Dating(timeline.frequency, timeline.period).read(dates).timeline
        later = timeline.shifted(timeline.position(dates[0], "dates"))
        return Rows(Series(np.zeros(len(dates)), later), np.arange(len(dates)), self.library)

    def series(self, column: Any, name: str | None) -> Series:
        """The series whose values are a `column` of these rows."""
        values = np.full(len(self.template), np.nan)
        values[self.positions] = as_numbers(plain_values(column))
        values = without_codes(values, self.missing, self.template.dates_where)
        series = replace(self.template, values=values, name=name)
        check_magnitude(series)
        return series

    def aligned(self, columns: Mapping[Any, GappyArray], dates: list[str]) -> dict[Any, GappyArray]:
        """`columns`, which run over `dates`, with a value for each row: NaN outside them."""
        places = self._places(dates)
        return {label: np.append(values, np.nan)[places] for label, values in columns.items()}

    def arranged(self, result: _Result, **added: Any) -> _Result:
        """A copy of `result` whose dates, and every array that runs over them, are on the rows."""
        arranged = self.moved(result, result.dates)
        vars(arranged).update(added, dates=taken(self.template.dates, self.positions))
        return arranged

    def moved(self, whole: _Part, dates: list[str]) -> _Part:
        """A copy of a dataclass, with every array that runs over `dates` put on the rows."""
        places = self._places(dates)

        def moved(part: Any) -> Any:
            if isinstance(part, np.ndarray) and part.shape == (len(dates),):
                return (np.append(part, np.nan) if places.min() < 0 else part)[places]
            if isinstance(part, list):
                return list(map(moved, part))
            if is_dataclass(part) and (part is whole or not hasattr(part, "dates")):
                part = copy(part)
                vars(part).update(
                    {each.name: moved(vars(part)[each.name]) for each in fields(part)}
                )
            return part

        on_rows: _Part = moved(whole)
        return on_rows

    def frame(self, columns: Mapping[Any, GappyArray]) -> Any:
        """`columns` have a value for each row."""
        if self.index is None and not self.leading:
            return dated_frame(self.library, columns, self.dates())
        return own_frame(self.library, self.index, self.leading, columns)

    def dates(self) -> Any:
        """Of each row, in the form in which they were given."""
        if len(self.leading) == 1:
            return next(iter(self.leading.values()))
        if self.index is not None and not self.leading:
            return self.index
        return _as_objects(self.library, taken(self.template.dates, self.positions))

    def _places(self, dates: list[str]) -> IntArray:
        """Of each row among `dates`, or -1."""
        if (own := self.template.dates) == dates:
            return self.positions
        found = {key: place for place, key in enumerate(_distinct(dates))}
        return np.array([found.get(key, -1) for key in _distinct(own)])[self.positions]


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


def _distinct(labels: list[str]) -> list[tuple[str, int]]:
    """A clock that is put back gives a label twice."""
    seen: Counter[str] = Counter()
    keys = []
    for label in labels:
        seen[label] += 1
        keys.append((label, seen[label]))
    return keys
