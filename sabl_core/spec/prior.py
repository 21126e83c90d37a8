"""Prior adjustments: effects that are known instead of estimated."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Number, Options

Amount = Annotated[Number, Field(ge=-1e100, le=1e100)]


class PriorFactors(Options):
    """Known effects, such as a strike's, that are taken out before anything else is done."""

    values: list[Amount] = Field(min_length=1, max_length=20_000)
    """One for each point from `start`. Other dates have no effect."""
    start: str | None = Field(default=None, max_length=30)
    """The date of the first value. Left out, it is the first date of the series."""
    mode: Literal["ratio", "percent", "difference"] = "ratio"
    """Factors around 1 or around 100, which go with logs, or amounts, which go with power 1."""
    type: Literal["permanent", "temporary"] = "permanent"
    """A permanent effect joins the calendar, and stays out of the adjusted series. A temporary one
    returns to it, in the irregular."""

    @property
    def power(self) -> float:
        """The transform on whose scale these effects are terms of a sum."""
        return 1.0 if self.mode == "difference" else 0.0

    @model_validator(mode="after")
    def _require_positive_factors(self) -> Self:
        if self.mode != "difference" and (least := min(self.values)) <= 0:
            raise ValueError(
                f"value {self.values.index(least) + 1} is {least:g}, and a factor must be "
                "positive. For amounts to subtract, set `mode` to 'difference'"
            )
        return self
