"""Effects of the user's own: regressors to estimate, and prior adjustments that are known."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Date, Name, Number, Options, Switch, Value
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.dated import MOST_VALUES, DatedFields, Dates
from sabl_core.spec.outliers import OutlierOptions

# Regressors of the user's own.

ComponentName = Literal["trend", "seasonal", "calendar", "irregular"]
REMOVED: tuple[ComponentName, ...] = ("seasonal", "calendar")


class Regressor(Options):
    """A regressor of your own."""

    name: Name
    """What the fit calls it."""
    values: list[Value] = Field(max_length=MOST_VALUES, fail_fast=True)
    """One for each point through the forecasts: a cycle past the series' end. With `column`, they
    and `name` may be left out."""
    start: Date | None = None
    """The date of the first value. With no `dates` either, it is the first date of the series."""
    dates: Dates | None = None
    """The date of each value, in any order."""
    column: Name | None = None
    """The column of the frame or file that has the values. They are taken afresh in every run."""
    component: Literal[ComponentName, "none"] = "irregular"
    """Where its effect goes. `seasonal` and `calendar` are taken out of the adjusted series.
    With `none` it serves the fit and the forecasts, and stays in what a filter sees."""
    coefficient: Value | None = None
    """Its coefficient, to hold that fixed. Left out, it is estimated."""
    centre: Value | None = None
    """The value at which it has no effect. Left out: its mean over the series' whole cycles if the
    effect is taken out, so that the level is kept, and otherwise 0."""
    test: Switch = False
    """Keep it only if it lowers AICc. All that are so marked stay or go together."""

    @model_validator(mode="before")
    @classmethod
    def _unpack(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("column") is not None:
            given = {"name": given["column"], "values": []} | given
        return DatedFields().unpacked(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        DatedFields().check(self)
        if not (self.values or self.column):
            raise ValueError("there are no `values`. Give them, or name their `column`")
        if self.test and self.coefficient is not None:
            raise ValueError("a held `coefficient` cannot be tested. Remove it, or `test`")
        return self


def holds_effects(
    calendar: CalendarOptions | None,
    outliers: OutlierOptions | None,
    regressors: list[Regressor] | None,
) -> bool:
    """Whether any regression coefficient is given instead of estimated."""
    fixed = outliers.fixed if outliers else None
    return (
        bool(calendar and calendar.coefficients)
        or any(outlier.effect is not None for outlier in fixed or ())
        or any(own.coefficient is not None for own in regressors or ())
    )


# Prior adjustments: effects that are known instead of estimated.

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
