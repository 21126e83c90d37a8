"""The linear filters that a model-based adjustment amounts to."""

from dataclasses import dataclass

from sabl_core.arrays import FloatArray
from sabl_core.result import described


@dataclass(frozen=True, kw_only=True, eq=False)
class Filter:
    """One date's estimate, as a weighted sum of the transformed series less its effects."""

    date: str
    offsets: list[int]
    """From that date to each value: −1 is the one before."""
    weights: FloatArray
    gain: FloatArray
    """What a wave of each frequency is multiplied by."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentFilters:
    """For the middle of the series, and for its last date."""

    central: Filter
    concurrent: Filter


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Filters:
    """Exact for a series of this length, up to 600 points or three cycles, with no gaps."""

    name: str | None
    period: int
    frequencies: FloatArray
    """In cycles a point, from 0 to 0.5. The seasonal frequencies are among them."""
    adjusted: ComponentFilters
    trend: ComponentFilters
