"""Requests for studies of models: their checks, ARIMA against structural, and a survey's signal."""

import math

from pydantic import Field

from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.model_checks import ModelCheckOptions
from sabl_core.spec.structural import StructuralOptions
from sabl_core.spec.survey import SamplingError
from sabl_core.studies.model_comparison import MOST_STRUCTURAL_MODELS
from service.schemas.series import RequestBody, SeriesIn, example_series, with_example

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

    def error_for(self, series: Series) -> SamplingError:
        """The sampling error, with a null standard error for any date that `dates` leaves out."""
        given, dates = self.sampling_error.standard_errors, self.series.dates
        if given is None or dates is None or len(given) != len(dates):
            return self.sampling_error
        places = Series.of([*range(len(dates))], dates=dates, frequency=series.timeline.frequency)
        spread = [None if math.isnan(place) else given[int(place)] for place in places.values]
        return self.sampling_error.but(standard_errors=spread)
