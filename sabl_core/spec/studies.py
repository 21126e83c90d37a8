"""Options of the studies: the checks of a model, stability, and a survey's sampling error."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Count, Date, Number, Options, Switch
from sabl_core.spec.dated import DatedFields, Dates

MOST_PARTS = 1_000
"""Of a total."""

# Options of the checks of a model.

MOST_LAGS = 2000


class ModelCheckOptions(Options):
    """How far the checks look. A cycle is a year of months or quarters."""

    lags: Annotated[Count, Field(ge=1, le=MOST_LAGS)] | None = None
    """Of every autocorrelation. Left out: four cycles, or half the values if that is fewer."""
    forecast_cycles: Annotated[Count, Field(ge=0, le=10)] = 3
    """The last cycles, each of which is forecast from the data before it."""


# Options of a study of stability.


class StabilityOptions(Options):
    """Which stretches of a series are adjusted again. A cycle is a year of months or quarters."""

    spans: Annotated[Count, Field(ge=2, le=10)] | None = None
    """Sliding spans, each a cycle after the last. Left out, 4, or fewer in a short series."""
    span_cycles: Annotated[Count, Field(ge=2, le=100_000)] | None = None
    """Cycles in each span. Left out, 8, or fewer in a short series."""
    threshold: Number = Field(default=3.0, gt=0, le=100)
    """A point is flagged where the spans disagree by this many percent or more."""
    revision_cycles: Annotated[Count, Field(ge=1, le=20)] | None = None
    """The last cycles, whose revisions are followed. Left out, 3, or fewer in a short series."""
    concurrent: Switch = True
    """Adjust once more as each point of those cycles arrives. This is most of the work."""
    hold: Literal["nothing", "power", "everything"] = "power"
    """Which choices for the whole series every run keeps. `everything` is the returned spec."""


# The sampling error of a repeated survey.

STANDARD_ERRORS = DatedFields("standard_errors")

_Size = Annotated[Number, Field(ge=0, le=1e100)]
_Coefficient = Annotated[Number, Field(ge=-100, le=100)]


class SamplingError(Options):
    """Its size, given in one of three ways, and its correlation over time as an ARMA model."""

    standard_error: _Size | None = None
    """The same at every date, in the data's units."""
    relative_standard_error: _Size | None = None
    """A fixed share of the observed value: 0.05 is a coefficient of variation of 5%."""
    standard_errors: list[_Size | None] | None = Field(
        default=None, max_length=100_000, fail_fast=True
    )
    """One for each value of the series, in the data's units. Null where the value is missing."""
    start: Date | None = None
    """The date of the first of `standard_errors`, which may then cover more than the series."""
    dates: Dates | None = None
    """Or the date of each of them, in any order."""
    ar: list[_Coefficient] = Field(default=[], max_length=40)
    """φ₁, φ₂, … in 1 − φ₁B − φ₂B² − …, which must be stationary."""
    ma: list[_Coefficient] = Field(default=[], max_length=40)
    """θ₁, θ₂, … in 1 − θ₁B − θ₂B² − …. With no `ar` and no `ma`, the errors are independent."""

    @model_validator(mode="before")
    @classmethod
    def _unpack(cls, given: Any) -> Any:
        return STANDARD_ERRORS.unpacked(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        STANDARD_ERRORS.check(self)
        sizes = self.standard_error, self.relative_standard_error, self.standard_errors
        if sum(size is not None for size in sizes) != 1:
            raise ValueError(
                "give exactly one of `standard_error`, `relative_standard_error` and "
                "`standard_errors`"
            )
        return self
