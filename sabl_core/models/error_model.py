"""What the regression needs of the model of its errors, whether ARIMA or structural."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result import StandardErrors
from sabl_core.result.models import Coefficient


class ErrorModel(Protocol):
    """A model of the errors, with a value for each of its parameters."""

    @property
    def label(self) -> str: ...

    @property
    def differencing(self) -> FloatArray:
        """The polynomial that makes the errors stationary."""

    @property
    def parameter_count(self) -> int:
        """For the information criteria, without a variance that is concentrated out."""

    @property
    def variance(self) -> float | None:
        """The σ² that scales `factor`, or None if it is concentrated out of the likelihood."""

    @property
    def converged(self) -> bool: ...

    def factor(self, length: int) -> CholeskyFactor:
        """The covariance of `length` differenced values, which may run past the data."""

    def refitted(self, data: Differenced) -> Self:
        """The model of greatest likelihood, searched for from this one, which it may be."""

    def coefficients(self, data: Differenced) -> list[Coefficient]:
        """The parameters by name. `data` is the errors alone, with their gaps filled."""


# How the errors of a model's estimates vary together.


@dataclass(frozen=True, eq=False)
class EstimationErrors:
    """Covariances on the transformed scale, by date, estimate and estimate.

    The first estimate is all that the adjustment removes, and the second is the trend.
    """

    current: FloatArray
    lagged: FloatArray
    """Between each date's errors and those of the date before. The first date has zeros."""

    def standard_errors(self, values: GappyArray) -> StandardErrors:
        """Where `values` has a gap, there is no adjusted value to have one."""
        removed, trend = np.sqrt(
            np.maximum(self.current.diagonal(axis1=1, axis2=2).T, 0, order="C")
        )
        return StandardErrors(adjusted=np.where(np.isnan(values), np.nan, removed), trend=trend)

    def of_sum(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The variance of each date's weighted sum, and its covariance with the date before's."""
        variances = np.einsum("ta,tab,tb->t", weights, self.current, weights)
        covariances = np.einsum("ta,tab,tb->t", weights[1:], self.lagged[1:], weights[:-1])
        return np.maximum(variances, 0), covariances


def add_shared_errors(current: FloatArray, lagged: FloatArray, loadings: FloatArray) -> None:
    """Add independent errors of unit variance, whose `loadings` are by date, estimate and error."""
    transposed = loadings.transpose(0, 2, 1)
    current += loadings @ transposed
    lagged[1:] += loadings[1:] @ transposed[:-1]
