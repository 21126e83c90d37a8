"""What the method `harmonic` adds to a result."""

from dataclasses import dataclass

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.result.fit import Coefficient, Outlier
from sabl_core.spec.harmonic import Cycle, DateSpan


@dataclass(frozen=True, kw_only=True, eq=False)
class CycleSeasonal:
    """The seasonal of one cycle, on the transformed scale."""

    cycle: Cycle
    values: FloatArray
    forecast: FloatArray
    """At the dates of the result's `forecast`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HolidayEffect:
    """What a holiday adds to an ordinary day or week, on the transformed scale."""

    name: str
    effect: float
    """On its own day or week: the mean over its `occurrences`."""
    standard_error: float
    occurrences: int
    """Those in the series that fall on a workday, or all of them if none does."""
    offsets: list[int]
    """Days or weeks from the holiday."""
    profile: GappyArray
    """The mean effect at each of `offsets`, with that of any holiday nearby."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HarmonicDetails:
    """The cycles, holidays and outliers of a harmonic regression."""

    cycles: list[CycleSeasonal]
    """Shortest first. They add up to the transformed `seasonal`, less any regressors given to it
    and any level correction."""
    holidays: list[HolidayEffect]
    regression: list[Coefficient]
    """Of your own regressors."""
    outliers: list[Outlier]
    """By date. For steps under a day, each is a whole day, dated by its first point."""
    upheavals: list[DateSpan]
    residuals: GappyArray
    """Standardised one-step errors, for each week or day of `residual_dates`."""
    residual_dates: list[str] | None
    """Present for steps under a day, whose residuals are of daily means. Otherwise, `dates`."""
