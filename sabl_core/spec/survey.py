"""The sampling error of a repeated survey."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Date, Number, Options
from sabl_core.spec.dated import DatedFields, Dates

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
