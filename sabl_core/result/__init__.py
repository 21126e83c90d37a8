"""What an adjustment returns. Pydantic checks these classes, and describes them in the contract."""

from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from pydantic import ConfigDict, TypeAdapter, with_config

from sabl_core.dates.timeline import Frequency
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result.methods import (
    AutoDetails,
    HarmonicDetails,
    StlDetails,
    StructuralDetails,
    X11Details,
)
from sabl_core.result.models import ExtractionDetails, Fit, Intervals, Prediction
from sabl_core.spec import Spec

CHECKS = ConfigDict(revalidate_instances="always", allow_inf_nan=False, protected_namespaces=())
"""What pydantic asks of a result that is about to become JSON."""
_DOCSTRINGS = CHECKS | ConfigDict(use_attribute_docstrings=True)


def as_written(schema: dict[str, Any], result: type) -> None:
    """A field with a default is written all the same, and an inherited one keeps its docstring."""
    own = schema["properties"]
    schema["required"] = [field.name for field in fields(result) if field.default is not None]
    for field in own.values():
        field.pop("default", None)
    for base in filter(is_dataclass, result.__bases__):
        bases = TypeAdapter(list[base], config=_DOCSTRINGS).json_schema()["$defs"]  # type: ignore[valid-type]
        for name, field in bases[base.__name__]["properties"].items():
            if "description" in field:
                own[name].setdefault("description", field["description"])


DESCRIBED = _DOCSTRINGS | ConfigDict(json_schema_extra=as_written, defer_build=True)
described = with_config(DESCRIBED)
"""Marks a dataclass that is a whole answer, or a part of one that has a default or a base."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Transformed:
    """The components on the transformed scale. They add up to `observed`, which includes any
    `added_constant`.

    A zero that `zeros_as_outliers` or `blend` set aside has no log, and is missing here.
    """

    observed: GappyArray
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray
    irregular: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Factors:
    """Multiplicative factors around 1. Times the trend, they give the observed value."""

    seasonal: FloatArray
    calendar: FloatArray
    irregular: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class SeasonalForecast:
    """The next cycle's seasonal and calendar effects, for adjusting new data as it arrives.

    `forecast_horizon` can take them further. Add any `added_constant` to the new value first.
    """

    dates: list[str]
    seasonal: FloatArray
    """On the transformed scale: subtract it from the transformed new value."""
    calendar: FloatArray
    """On the transformed scale, likewise."""
    factors: FloatArray | None
    """Under logs, the factor for both effects: divide the new value by it. Null with `blend`."""
    adjusted: GappyArray | None = None
    """Under a model or `harmonic`, the forecasts of the adjusted series, in the data's units."""
    blend_level: float | None = None
    """With `blend`, the latest moving mean: mix that share of it into the new value first."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardErrors:
    """Standard errors of estimation under the fitted model, on the transformed scale."""

    adjusted: GappyArray
    trend: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Reconciliation:
    """How far the adjusted series was moved to meet identities and benchmarks."""

    correction: GappyArray
    """In the data's units: `adjusted`, less the series' own adjustment. Null where frozen."""
    mean_percent: float
    """The mean size of the correction."""
    largest_percent: float
    """With its sign."""
    largest_date: str | None
    is_benchmarked: bool
    """Whether benchmarks set its level: its own, or those of a series that it is tied to."""


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Decomposition:
    """A series split into trend, seasonal, calendar and irregular, which add up to it."""

    name: str | None
    frequency: Frequency | None
    period: int
    dates: list[str]
    """One for each value. Undated points are numbered from 1."""
    observed: GappyArray
    adjusted: GappyArray
    """`observed` less `seasonal` and `calendar`."""
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray
    irregular: GappyArray
    transformed: Transformed
    factors: Factors | None
    """Present under logs."""
    forecast: SeasonalForecast
    fit: Fit | None = None
    """Present where a model was fitted."""
    standard_errors: StandardErrors | None = None
    """Present for the model-based methods."""
    intervals: Intervals | None = None
    """In the data's units. Present where there are standard errors."""
    reconciliation: Reconciliation | None = None
    """Present where `identities` name the series."""
    extraction: ExtractionDetails | None = None
    """The components' models, for the model-based methods."""
    structural: StructuralDetails | None = None
    """Present under heavy tails."""
    stl: StlDetails | None = None
    x11: X11Details | None = None
    harmonic: HarmonicDetails | None = None
    auto: AutoDetails | None = None
    spec: Spec
    """The spec with every automatic choice filled in. Post it back to repeat or update."""
    warnings: list[Notice]

    @property
    def power(self) -> float:
        """The power of the transform that was used."""
        assert self.spec.power is not None
        return self.spec.power

    @property
    def predicted(self) -> Prediction | None:
        """The forecasts of the series itself, where a model gives them."""
        model = self.fit or self.harmonic
        return model.forecasts if model else None

    def by_date(self) -> "Decomposition":
        """The result from the oldest date on, even if it was put in the order of some rows."""
        return self

    def columns(self) -> dict[str, FloatArray]:
        """The series in the data's units, by name: `pandas.DataFrame(r.columns(), r.dates)`."""
        names = ("observed", "adjusted", "trend", "seasonal", "calendar", "irregular")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return (
            f"<Decomposition of {self.name or 'a series'}, {self.dates[0]} to {self.dates[-1]}: "
            f"{self.spec.method}, power {self.power:g}, warnings {[w.code for w in self.warnings]}>"
        )
