"""Options for forcing the adjusted series to annual totals as X-13 does."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Count, Number, Options, Switch


class AnnualTotalsOptions(Options):
    """X-13's ways to force annual totals, in place of the proportional Denton method."""

    procedure: Literal["regression", "denton"] = "regression"
    """Cholette and Dagum's regression, or additive Denton over five years at a time."""
    scale_power: Number | None = Field(default=None, ge=0, le=3)
    """The regression's λ: corrections grow with the series to this power. Left out, it is 0, which
    is additive; 1 is proportional."""
    rho: Number | None = Field(default=None, ge=0, le=1)
    """How much of the regression's correction carries on to the next point. Left out, it is 0.9 a
    month."""
    target: Literal["original", "calendar_adjusted", "prior_adjusted", "both"] = "original"
    """Whose totals to meet: the series', or its totals without the calendar effects, the permanent
    prior factors, or both."""
    first_season: Count = Field(default=1, ge=1, le=366)
    """The month or quarter in which a year begins, such as 7 for a fiscal year from July."""
    use_forecasts: Switch = True
    """Whether the model's forecasts, if there is one, make further years to force."""
    decimals: Count | None = Field(default=None, ge=0, le=10)
    """Round the adjusted series to this many, so that each year adds up to its rounded total."""

    @model_validator(mode="after")
    def _refuse_ignored(self) -> Self:
        if self.procedure == "denton" and (self.scale_power, self.rho) != (None, None):
            raise ValueError(
                "the procedure 'denton' would ignore `scale_power` and `rho`. Remove them, or use "
                "the procedure 'regression'"
            )
        return self
