"""Prior adjustments: effects that are known instead of estimated."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Date, Number, Options
from sabl_core.spec.dated import MOST_VALUES, DatedFields, Dates

Amount = Annotated[Number, Field(ge=-1e100, le=1e100)]


class PriorFactors(Options):
    """Known effects, such as a strike's, that are taken out before anything else is done."""

    values: list[Amount] = Field(min_length=1, max_length=MOST_VALUES, fail_fast=True)
    """One for each point from `start`, or for each of `dates`. Other dates have no effect."""
    start: Date | None = None
    """The date of the first value. With no `dates` either, it is the first date of the series."""
    dates: Dates | None = None
    """The date of each value, in any order."""
    mode: Literal["ratio", "percent", "difference"] = "ratio"
    """Factors around 1 or around 100, which go with logs, or amounts, which go with power 1."""
    type: Literal["permanent", "temporary"] = "permanent"
    """A permanent effect joins the calendar, and stays out of the adjusted series. A temporary one
    returns to it, in the irregular."""

    @property
    def power(self) -> float:
        """The transform on whose scale these effects are terms of a sum."""
        return 1.0 if self.mode == "difference" else 0.0

    @model_validator(mode="before")
    @classmethod
    def _unpack(cls, given: Any) -> Any:
        return DatedFields().unpacked(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        DatedFields().check(self)
        if self.mode != "difference" and (least := min(self.values)) <= 0:
            raise ValueError(
                f"value {self.values.index(least) + 1} is {least:g}, and a factor must be "
                "positive. For amounts to subtract, set `mode` to 'difference'"
            )
        return self
