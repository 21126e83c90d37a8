"""Adjusting a series again and again: in stretches, and in comparable terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.pipeline import adjust
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec

# A percentage of anything smaller, relative to the series, could overflow.
_AS_GOOD_AS_ZERO = 1e-100


@contextmanager
def refusals_of(what: str, places: Mapping[str, str]) -> Iterator[None]:
    """Say in a refusal which run it came from, and move its field to one of `places`."""
    try:
        yield
    except SablError as error:
        field = error.field or ""
        moved = (
            new + field.removeprefix(old) for old, new in places.items() if _within(field, old)
        )
        raise SablError(error.code, f"{what}: {error.message}", next(moved, error.field)) from error


def _within(field: str, place: str) -> bool:
    return field == place or field.startswith(f"{place}.")


def mean_size(values: GappyArray) -> float | None:
    """The mean absolute value of those that are present, if any are."""
    present = values[~np.isnan(values)]
    return float(np.abs(present).mean()) if len(present) else None


@dataclass(frozen=True)
class Percent:
    """Differences in percent: of each value if all are positive, or else of one fixed size."""

    size: float | None

    @classmethod
    def suiting(cls, observed: GappyArray, *adjusted: GappyArray) -> "Percent":
        size = mean_size(observed) or 1.0
        is_positive = not any(
            (values <= _AS_GOOD_AS_ZERO * size).any() for values in (observed, *adjusted)
        )
        return cls(None if is_positive else size)

    def __call__(self, differences: GappyArray, bases: GappyArray) -> GappyArray:
        return 100 * differences / (bases if self.size is None else self.size)

    def changes(self, values: GappyArray, lag: int = 1) -> GappyArray:
        """On `lag` points before, along the last axis. The first `lag` are missing."""
        changes = np.full(values.shape, np.nan)
        changes[..., lag:] = self(values[..., lag:] - values[..., :-lag], values[..., :-lag])
        return changes

    def notices(self) -> list[Notice]:
        if self.size is None:
            return []
        message = (
            "The series or its adjustment is not positive throughout, so percentages are of the "
            f"mean size of its values, {self.size:g}."
        )
        return [Notice("percent_of_mean_size", message)]


@dataclass(frozen=True, eq=False)
class Reruns:
    """Adjusts stretches of a trimmed series under one spec, and keeps count of their warnings."""

    series: Series
    spec: Spec
    _warning_counts: Counter[str] = field(default_factory=Counter)
    _examples: dict[str, str] = field(default_factory=dict)

    def run(self, start: int, stop: int) -> Decomposition:
        """Adjust positions `start` up to `stop`."""
        label = self.series.timeline.label
        stretch = f"{label(start)} to {label(stop - 1)}"
        with refusals_of(f"The stretch {stretch} cannot be adjusted by itself", {}):
            result = adjust(self.series.window(start, stop), self.spec)
        for code, message in {notice.code: notice.message for notice in result.warnings}.items():
            self._warning_counts[code] += 1
            self._examples.setdefault(code, f"{stretch}: {message}")
        return result

    def placed(self, values: GappyArray, dates: list[str], start: int, stop: int) -> GappyArray:
        """The dated `values` of a run at positions `start` up to `stop`, missing elsewhere."""
        first = self.series.timeline.position(dates[0], "dates")
        placed = np.full(stop - start, np.nan)
        low, high = max(start, first), min(stop, first + len(values))
        if low < high:
            placed[low - start : high - start] = values[low - first : high - first]
        return placed

    def notices(self, known: list[Notice]) -> list[Notice]:
        """One for each kind of warning that the runs raised and that is not among `known`."""
        told = {"trimmed", *(notice.code for notice in known)}
        return [
            Notice(code, f"In {count} of the shorter runs, such as {self._examples[code]}")
            for code, count in self._warning_counts.items()
            if code not in told
        ]
