"""ARIMA and structural models of one series, side by side."""

from dataclasses import dataclass
from typing import Literal

from sabl_core.errors import Notice
from sabl_core.result import described
from sabl_core.spec import Spec

ModelKind = Literal["airline", "arima", "structural"]


@dataclass(frozen=True, kw_only=True)
class ComparedModel:
    """How well one model fits."""

    kind: ModelKind
    """`arima` is the model that the spec gives, or that is chosen automatically."""
    model: str
    log_likelihood: float
    parameters: int
    aic: float
    aic_difference: float | None
    """`aic` less that of the group's baseline, so negative is better. Null in a group of one."""
    spec: Spec
    """Adjusts the series by this model."""
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class ModelGroup:
    """Models with the same differencing. Only these have likelihoods of the same data."""

    differences: int
    seasonal_differences: int
    baseline: str
    """The airline model if the group has it, else the ARIMA model, else the first asked for."""
    models: list[ComparedModel]
    """Lowest AIC first."""


@described
@dataclass(frozen=True, kw_only=True)
class ModelComparison:
    """Models fitted on one scale with the same regressors, and ranked within groups."""

    name: str | None
    power: float
    groups: list[ModelGroup]
    """The airline model's group comes first. The order of groups is not a ranking."""
    warnings: list[Notice]
