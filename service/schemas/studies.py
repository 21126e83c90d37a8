"""Requests for studies: of stability, specs, totals, models and surveys."""

import math
from typing import Annotated

from pydantic import Field

from sabl_core.result.studies import Stability
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.spec import Spec
from sabl_core.spec.base import Number, Switch
from sabl_core.spec.model_based import StructuralOptions
from sabl_core.spec.studies import MOST_PARTS, ModelCheckOptions, SamplingError, StabilityOptions
from sabl_core.studies.aggregate import Aggregation, Part, aggregate
from sabl_core.studies.compare import MOST_SPECS, Comparison, compare
from sabl_core.studies.model_comparison import MOST_STRUCTURAL_MODELS
from sabl_core.studies.reruns import refusals_of
from sabl_core.studies.stability import stability
from service.limits import check_length, check_points, check_series_count
from service.schemas.series import (
    RequestBody,
    SeriesIn,
    SeriesRequest,
    example_series,
    with_example,
)

# Requests for studies: stability, specs side by side, and a total with its parts.


class StabilityRequest(SeriesRequest):
    """A series, how to adjust it, and which stretches of it to adjust again."""

    model_config = with_example(series=example_series(), spec={"method": "x11", "power": 0})

    options: StabilityOptions | None = None
    """The spans and the history."""

    def study(self) -> Stability:
        return stability(*self.unpack(), self.options)


class ComparisonRequest(RequestBody):
    """A series, and several ways to adjust it."""

    model_config = with_example(
        series=example_series(),
        specs=[{"method": method, "power": 0} for method in ("x11", "sabl", "stl")],
    )

    series: SeriesIn
    specs: list[Spec] = Field(min_length=2, max_length=MOST_SPECS)
    """Seasonals are measured against that of the first."""
    labels: list[Annotated[str, Field(min_length=1, max_length=100)]] | None = Field(
        default=None, max_length=MOST_SPECS
    )
    """One for each spec. Left out, they are the names of the methods."""
    options: StabilityOptions | None = None
    """The spans and the history of each spec's study of stability."""

    def study(self) -> Comparison:
        series = self.series.to_series()
        for spec in self.specs:
            check_length(series, spec, "series.values")
        return compare(series, self.specs, self.labels, self.options)


class PartIn(RequestBody):
    """A series that counts towards a total."""

    series: SeriesIn
    weight: Number = Field(default=1.0, ge=-LARGEST_VALUE, le=LARGEST_VALUE)
    """What it is multiplied by in the total. Negative to subtract it."""
    spec: Spec | None = None
    """This part's own spec, in place of the request's."""


class AggregationRequest(RequestBody):
    """The parts of a total."""

    model_config = with_example(
        name="clothing and variety stores",
        parts=[{"series": example_series(name)} for name in ("mens_clothing", "variety_stores")],
        spec={"method": "x11", "power": 0},
    )

    name: str | None = Field(default=None, max_length=500)
    """Of the total."""
    parts: list[PartIn] = Field(min_length=2, max_length=MOST_PARTS, fail_fast=True)
    spec: Spec | None = None
    """Of the total, and of each part that has none of its own. Left out, it is SABL."""
    shared_weights: Switch | None = None
    """Give the parts the total's STL weights, so that they add up. Left out, where specs allow."""

    def study(self) -> Aggregation:
        check_series_count(len(self.parts), "parts")
        parts = []
        for rank, part in enumerate(self.parts):
            with refusals_of(f"In parts[{rank}]", {"series": f"parts[{rank}].series"}):
                series = part.series.to_series(part.spec or self.spec)
            parts.append(Part(series, part.weight, part.spec))
        check_points(min(len(part.series) for part in parts), self.spec, "parts")  # The total.
        return aggregate(parts, self.spec, name=self.name, shared_weights=self.shared_weights)


# Requests for studies of models: their checks, ARIMA against structural, and a survey's signal.

_FITS_A_MODEL = Spec(method="arima")


class _ModelRequest(RequestBody):
    series: SeriesIn

    def checked_series(self) -> Series:
        return self.series.to_series(_FITS_A_MODEL)


class ModelCheckRequest(_ModelRequest):
    """A series, the model to fit to it, and how far to check that."""

    model_config = with_example(
        series=example_series(), spec={"power": 0, "calendar": {"trading_day": "on"}}
    )

    spec: Spec | None = None
    """Any spec that fits a model. With no method: `auto`'s model, or else `arima`'s."""
    options: ModelCheckOptions | None = None


class ModelComparisonRequest(_ModelRequest):
    """A series, the regressors that all models share, and the structural models to try."""

    model_config = with_example(
        series=example_series(), spec={"power": 0, "calendar": {"trading_day": "on"}}
    )

    spec: Spec | None = None
    """The power, the regressors and the ARIMA `model`. Its method is `arima`, or is left out."""
    structural: list[StructuralOptions] | None = Field(
        default=None, max_length=MOST_STRUCTURAL_MODELS
    )
    """Left out: the basic model, it with a fixed seasonal, it with an AR(1), and the GK trends."""


class FiltersRequest(_ModelRequest):
    """A series, and the model-based adjustment whose filters are wanted."""

    model_config = with_example(series=example_series(), spec={"method": "arima", "power": 0})

    spec: Spec | None = None
    """Its method is `arima` or `structural`. With none: `auto`'s model, or else `arima`'s."""


class SurveyRequest(_ModelRequest):
    """A survey's direct estimates, their sampling error, and a model for the true values."""

    model_config = with_example(
        series=example_series("employed_males"),
        sampling_error={"relative_standard_error": 0.015, "ar": [0.6], "ma": [0.3]},
        spec={"method": "arima", "power": 1},
    )

    sampling_error: SamplingError
    spec: Spec | None = None
    """Its method is `arima` or `structural`. Left out, the signal follows the airline model."""

    def dated_error(self) -> SamplingError:
        """Standard errors that have no dates of their own go with the series' `dates`."""
        error, dates = self.sampling_error, self.series.dates
        given = error.standard_errors
        if error.start or error.dates or given is None or dates is None or len(given) != len(dates):
            return error
        places = self.series.model_copy(update={"values": range(len(dates))}).to_series().values
        spread = [None if math.isnan(place) else given[int(place)] for place in places]
        return error.but(standard_errors=spread)
