"""What the pipeline gives a method, and what it expects back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypedDict

from sabl_core.dates.timeline import Timeline
from sabl_core.errors import Notice, SablError
from sabl_core.models.error_model import EstimationErrors
from sabl_core.models.regarima.preadjustment import Preadjustment, preadjust
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result.methods import (
    AutoDetails,
    Decision,
    HarmonicDetails,
    StlDetails,
    StructuralDetails,
    X11Details,
)
from sabl_core.result.models import ExtractionDetails
from sabl_core.series import Series
from sabl_core.spec import Spec


class Details(TypedDict, total=False):
    """The fields of a result that only some methods fill."""

    extraction: ExtractionDetails
    structural: StructuralDetails
    stl: StlDetails
    x11: X11Details
    harmonic: HarmonicDetails
    auto: AutoDetails


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """A series ready for a method."""

    values: GappyArray
    """Transformed. After a pre-adjustment they have no gaps, and run past the data's ends."""
    timeline: Timeline
    """The dates of `values`."""
    span: slice
    """The part of `values` that the data covers."""
    transformed: Series
    """The data itself, transformed, with its gaps and all effects but prior ones still in."""
    spec: Spec
    """Its power is settled."""
    preadjustment: Preadjustment | None = None

    @property
    def horizon(self) -> int:
        """How many points of the seasonal the spec wants after the data."""
        if self.preadjustment and self.spec.forecast_horizon == "model":
            return len(self.preadjustment.fit.forecasts.dates)
        return self.timeline.period


@dataclass(frozen=True, kw_only=True, eq=False)
class Components:
    """A method's answer, on the transformed scale. What is left over is the irregular."""

    trend: FloatArray
    """Covers the task's values."""
    seasonal: FloatArray
    """Covers the task's values and at least one cycle after the end of its span."""
    horizon: int | None = None
    """The points of `seasonal` after the span that the result is to give, if not one cycle."""
    calendar: FloatArray | None = None
    """A calendar effect that the method estimated itself, as long as `seasonal`."""
    transitory: FloatArray | None = None
    """The part of the irregular that a model has as a component of its own, as long as `trend`."""
    errors: EstimationErrors | None = None
    """Over the task's span, if the method has a model of them."""
    longest_cycle: int | None = None
    """Where `seasonal` has a longer cycle than the series' period, that cycle's length."""
    spec: Spec
    """The task's spec with the method's own choices filled in."""
    warnings: tuple[Notice, ...] = ()
    details: Details = field(default_factory=Details)
    """Arrays in here cover the task's span."""
    decisions: tuple[Decision, ...] = ()
    """What the method found by itself, for `auto` to report with its own choices."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Choices that a method makes from the untransformed data."""

    spec: Spec
    """If it names another method, that one takes over. If it has no power, one is selected."""
    warnings: tuple[Notice, ...] = ()
    details: Details = field(default_factory=Details)


def _as_given(series: Series, spec: Spec) -> Plan:
    return Plan(spec=spec)


def _refuse_without_logs(spec: Spec, reason: str) -> Plan:
    message = f"{reason} Send more values, or set `power` to 1 to have that result."
    raise SablError("too_short", message, "series.values")


@dataclass(frozen=True, kw_only=True)
class Method:
    """One row of the pipeline's table of methods."""

    decompose: Callable[[Task], Components]
    plan: Callable[[Series, Spec], Plan] = _as_given
    """Runs first, to refuse what the method cannot do and to settle choices."""
    preadjust: Callable[[Series, Spec], Preadjustment] = preadjust
    """Runs when the spec calls for a model."""
    without_logs: Callable[[Spec, str], Plan] = _refuse_without_logs
    """Given why, the plan for a series that went below zero and has too many zeros for logs."""
    least_cycles: int = 3
