"""Options of the checks of a model."""

from typing import Annotated

from pydantic import Field

from sabl_core.spec.base import Count, Options

MOST_LAGS = 2000


class ModelCheckOptions(Options):
    """How far the checks look. A cycle is a year of months or quarters."""

    lags: Annotated[Count, Field(ge=1, le=MOST_LAGS)] | None = None
    """Of every autocorrelation. Left out: four cycles, or half the values if that is fewer."""
    forecast_cycles: Annotated[Count, Field(ge=0, le=10)] = 3
    """The last cycles, each of which is forecast from the data before it."""
