"""Options for choosing the power, for the back-transform, and for forcing annual totals."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sabl_core.spec.base import Count, Number, Options, Switch


def _refuse_almost_zero(power: float) -> float:
    if 0 < abs(power) < 0.001:
        raise ValueError("so small a power would round every value to 1. Use 0, the logarithm")
    return power


Power = Annotated[Number, Field(ge=-3, le=3), AfterValidator(_refuse_almost_zero)]
BiasCorrection = Literal["none", "filter", "shift", "scale", "normalize", "overall"]
THOMSON_OZAKI: tuple[BiasCorrection, ...] = ("filter", "shift", "scale")


class PowerSearch(Options):
    """How the power is selected when none is given."""

    grid: list[Power] = Field(
        default=[-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5], min_length=1, max_length=61
    )
    """The powers to try."""
    rule: Literal["least", "parsimonious", "aicc"] = "least"
    """`least` takes the least r². `parsimonious` takes 0 or 1 when that is nearly as good. `aicc`
    is X-13's test of logs against no transform, by the fit of the regARIMA model."""
    log_margin: Number | None = Field(default=None, ge=-1000, le=1000)
    """The rule `aicc` takes logs unless their AICc is worse by this much. Left out, 2."""

    @model_validator(mode="after")
    def _refuse_ignored(self) -> Self:
        if self.log_margin is not None and self.rule != "aicc":
            raise ValueError("`log_margin` would be ignored. Remove it, or set `rule` to 'aicc'")
        if self.rule == "aicc" and not {0, 1} <= set(self.grid):
            raise ValueError("the rule 'aicc' chooses between the powers 0 and 1. Remove `grid`")
        return self


PAPER_SEARCH = PowerSearch()


class BiasOptions(Options):
    """Details of the bias correction."""

    filter: Literal["centered", "triangular"] = "centered"
    """The average over a cycle: 13 points or 23, for monthly data."""
    variance: Literal["plain", "robust"] = "plain"
    """Whether extreme values count in the variance of the irregular."""


# Options for forcing the adjusted series to annual totals as X-13 does.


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
