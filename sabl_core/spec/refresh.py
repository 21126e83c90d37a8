"""Refresh policies, and what a returned spec remembers for them."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from sabl_core.spec.base import Count, Number, Options, Switch
from sabl_core.spec.harmonic import DateSpan

Policy = Literal[
    "forecast_factors",
    "current",
    "fixed",
    "fixed_parameters",
    "parameters",
    "last_outliers",
    "outliers",
    "stochastic",
    "complete",
]
"""In order: each does again what the one before it does, and more."""

HOLDING: tuple[Policy, ...] = ("forecast_factors", "current", "fixed")
"""The policies that hold the regression effects at their sizes."""
SEARCHING: tuple[Policy, ...] = ("last_outliers", "outliers", "stochastic", "complete")
"""Those that look for outliers."""
REVIEWING: tuple[Policy, ...] = ("outliers", "stochastic", "complete")
"""Those whose choices a later round under a lesser policy would not make again."""

_DEEPEST = 8


def _require_like_a_spec(fields: dict[str, Any]) -> dict[str, Any]:
    level: list[Any] = [fields]
    for _ in range(_DEEPEST):
        if any(isinstance(each, int) and abs(each) >= 2**63 for each in level):
            raise ValueError("it has a whole number larger than any spec has")
        nests = (
            each.values() if isinstance(each, dict) else each
            for each in level
            if isinstance(each, dict | list)
        )
        if not (level := [value for nest in nests for value in nest]):
            return fields
    raise ValueError("it is nested more deeply than any spec is")


Fields = Annotated[dict[str, Any], AfterValidator(_require_like_a_spec)]


class EffectSize(Options):
    """The estimate of one regression effect."""

    name: str = Field(max_length=200)
    """As in `fit.regression`, or an outlier's type and date."""
    value: Number = Field(ge=-1e200, le=1e200)
    """On the transformed scale."""


class HeldRun(Options):
    """The last run of a spec, if that estimated less than a run with no policy would."""

    policy: Policy
    checksum: Count = Field(ge=0, lt=2**32)
    """Of its data and its options."""


class Origin(Options):
    """How a returned spec came about. Edit the spec around it, and leave this as it is."""

    given: Fields
    """What the first spec had in the places that `found` took."""
    found: Fields
    """The fields that were chosen or estimated. Of a list, such as of outliers, the additions."""
    presumed: Switch = False
    """Whether the first spec is unknown, so that only the model is taken to have been found."""
    through: str = Field(max_length=30)
    """The last date of the data that it was fitted to."""
    checksum: Count = Field(ge=0, lt=2**32)
    """Of that data."""
    power: Number = Field(ge=-3, le=3)
    """The scale of `effects`."""
    effects: list[EffectSize] = Field(default=[], max_length=5000)
    """The size of each regression effect."""
    upheavals: list[DateSpan] = Field(default=[], max_length=300)
    """The stretches of `outliers.fixed` that `auto` found as one event."""
    too_short: Switch = False
    """Whether `auto` left the series as it was for want of data, and has yet to choose."""
    held: HeldRun | None = None
    """After `forecast_factors`, `current` or `fixed`, so that the spec repeats that result."""
