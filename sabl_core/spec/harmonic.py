"""Options of the harmonic regression for weekly, daily and hourly series."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Count, Number, Options

Cycle = Literal["daily", "weekly", "monthly", "yearly"]

_Variance = Annotated[Number, Field(ge=0, le=1e220)]
_Exponent = Annotated[Number, Field(ge=-2, le=10)]
_Date = Annotated[str, Field(max_length=30)]
_DateOfYear = Annotated[str, Field(pattern=r"^(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$")]


class PriorVariance(Options):
    """How far a group of fixed coefficients may lie from zero."""

    group: str = Field(max_length=200)
    """Such as `monthly`, or `holiday: Labor Day`."""
    variance: _Variance
    """Of each coefficient, on the transformed scale."""


class HarmonicVariances(Options):
    """The variances of the model, on the transformed scale. A step is a week or a day."""

    level: _Variance
    """Of the level's step."""
    slope: _Variance
    """Of the shock to the slope, which is AR(1) at 0.9."""
    transitory: _Variance
    """Of the shock to the AR(1) noise at 0.5."""
    persistent: _Variance
    """Of the shock to the AR(1) noise at 0.9."""
    noise: _Variance
    """Of the white noise."""
    yearly: _Variance
    """Of the first yearly harmonic's coefficients at the start."""
    yearly_exponent: _Exponent
    """Harmonic k has that variance over k to this power."""
    yearly_change: _Variance
    """Of their change over a year."""
    yearly_change_exponent: _Exponent
    """Harmonic k has that variance over k to this power."""
    weekday: _Variance
    """Of each weekday contrast at the start."""
    weekday_change: _Variance
    """Of its change over a year."""
    holiday_change: _Variance
    """Of the change over a year in the effect that all holidays on a workday share."""
    priors: list[PriorVariance] = Field(default=[], max_length=500)
    """Of the groups of fixed coefficients. A group that is left out is estimated."""


class DateSpan(Options):
    """A stretch of dates."""

    start: _Date
    """Its first date."""
    end: _Date
    """Its last date."""


class HarmonicOptions(Options):
    """Options of the method `harmonic`. Its holidays are given under `calendar`."""

    cycles: list[Cycle] | None = Field(default=None, min_length=1, max_length=4)
    """The cycles to remove. Left out, every one that the series is fine and long enough for."""
    moving_harmonics: Count | None = Field(default=None, ge=1, le=30)
    """Yearly harmonics that change over the years. Left out, 26 for weeks and 10 otherwise."""
    yearly_harmonics: Count | None = Field(default=None, ge=1, le=120)
    """Yearly harmonics in all. Left out, 60 for weeks and 40 otherwise."""
    week_dated_by: Literal["start", "end"] | None = None
    """Which day of its week a weekly date is. Left out, a Monday starts it and others end it."""
    upheavals: list[DateSpan] | None = Field(default=None, max_length=100)
    """Stretches, such as a collapse, that say nothing of the seasonal. The search adds to them."""
    special_dates: list[_DateOfYear] | None = Field(default=None, max_length=366)
    """Dates of the year, such as 02-14, whose effect is not shrunk. The search adds to them."""
    variances: list[HarmonicVariances] | None = Field(default=None, min_length=1, max_length=4)
    """To hold them fixed: one set, and for steps under a day one more for each band of the day."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        moving, total = self.moving_harmonics, self.yearly_harmonics
        if moving and total and moving > total:
            raise ValueError("`moving_harmonics` are among the `yearly_harmonics`. Give fewer")
        if (moving or total) and self.cycles and "yearly" not in self.cycles:
            raise ValueError("`cycles` lacks 'yearly', so its harmonics would be ignored")
        return self
