"""Options of the method `arima`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Number, Options


class ArimaOptions(Options):
    """How the method `arima` splits the fitted `model`, and estimates the components."""

    estimator: Literal["exact", "burman"] = "exact"
    """`burman` filters the series between its conditional forecasts and backcasts, as SEATS does.
    It differs from the exact estimates only for a model with AR terms or a constant."""
    ma_limit: Number | None = Field(default=None, ge=0.5, le=0.995)
    """Before the split, θ or Θ is cut to this size, or for a higher order each partial
    autocorrelation. SEATS's limit is 0.99."""
    trend_boundary: Number = Field(default=0.5, ge=0, le=1)
    """An AR root of smaller modulus is transitory, whatever its frequency."""
    seasonal_tolerance: Number = Field(default=2.0, ge=0, le=15)
    """An AR root within this many degrees of a seasonal frequency is seasonal."""

    @model_validator(mode="after")
    def _require_invertible_filter(self) -> Self:
        if self.estimator == "burman" and self.ma_limit is None:
            raise ValueError(
                "the estimator 'burman' divides by the MA, so it needs `ma_limit`, such as 0.99"
            )
        return self
