"""STL's smoothers as matrices, ends included (sections 5.3, 6.1 and 7 of the rejoinder)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sabl_core.errors import SablError
from sabl_core.methods.stl import trading_day
from sabl_core.methods.stl.settings import set_up
from sabl_core.methods.x11.averages import henderson_weights, seasonal_weights
from sabl_core.numerics.arrays import FloatArray
from sabl_core.series import Series, Values
from sabl_core.series.inputs import as_series
from sabl_core.smoothing.loess import Loess
from sabl_core.spec.stl import StlOptions
from sabl_core.spec.x11 import SeasonalFilter

# Eigenvalues cost the cube of this.
LONGEST = 2_000


@dataclass(frozen=True, eq=False)
class Operator:
    """A linear smoother. Row v of `matrix` holds the weights of the fit at position v."""

    matrix: FloatArray

    @classmethod
    def of(cls, smooth: Callable[[FloatArray], FloatArray], length: int) -> "Operator":
        """The matrix of any linear function of `length` values."""
        _require_length(length, 1)
        return cls(np.column_stack([smooth(impulse) for impulse in np.eye(length)]))

    @classmethod
    def loess(cls, length: int, window: int, degree: float = 1) -> "Operator":
        """Loess of degree 0, 1 or 2, or 0.5 for the hybrid."""
        return cls.of(Loess(window, degree), length)

    @classmethod
    def henderson(cls, length: int, terms: int, ic_ratio: float = 3.5) -> "Operator":
        """X-11's trend average, with Musgrave's ends."""
        return cls._from_table(henderson_weights(terms, ic_ratio), length)

    @classmethod
    def seasonal_average(cls, length: int, name: SeasonalFilter) -> "Operator":
        """X-11's seasonal average `name`, such as `3x9`, over `length` years of one season."""
        return cls._from_table(seasonal_weights(name), length)

    @classmethod
    def _from_table(cls, table: FloatArray, length: int) -> "Operator":
        half = len(table) - 1
        _require_length(length, 2 * half + 1)
        matrix = np.zeros((length, length))
        for position in range(half, length):
            after = min(length - 1 - position, half)
            weights = table[after, : half + after + 1]
            matrix[position, position - half : position + after + 1] = weights
        matrix[:half] = matrix[: -half - 1 : -1, ::-1]
        return cls(matrix)

    def standard_deviations(self) -> FloatArray:
        """Of the fit at each position to white noise of variance 1. Less is smoother."""
        return np.asarray(np.linalg.norm(self.matrix, axis=1))

    def eigenvalues(self) -> NDArray[np.complex128]:
        """Largest in modulus first. The ends make the matrix asymmetric, so some are complex."""
        values = np.linalg.eigvals(self.matrix).astype(np.complex128)
        return values[np.argsort(-np.abs(values), kind="stable")]

    def __matmul__(self, other: "Operator") -> "Operator":
        """`other`, then this. An eigenvalue near 1 marks a pattern that both would claim."""
        return Operator(self.matrix @ other.matrix)


@dataclass(frozen=True, kw_only=True, eq=False)
class StlOperators:
    """The steps of the inner loop, with no value missing and every weight 1."""

    trend: Operator
    seasonal: Operator
    """Smoothing by season, less the low-pass filter of that."""
    trading_day: Operator | None
    """The projection on the regressors, where the options ask for trading days."""


def stl_operators(series: Series | Values, options: StlOptions | None = None) -> StlOperators:
    """The operators that STL applies to a series of this length and these dates."""
    series = as_series(series)
    options = options or StlOptions()
    smoothers, *others = set_up(options, series.period).smoothers
    if others or options.cross_validate:
        raise SablError(
            "no_single_operator",
            "Operators belong to one period and one seasonal window. Give one of `periods` at a "
            "time, and the options that a cross-validated result returned.",
            "spec.stl",
        )
    length = len(series)
    _require_length(length, math.ceil(2 * smoothers.cycle))
    projection, no_trend = None, np.zeros(length)
    if options.trading_day:
        regressors = trading_day.regressors(series.timeline, length)
        projection = Operator(regressors @ np.linalg.pinv(regressors))
    return StlOperators(
        trend=Operator.of(smoothers.trend, length),
        seasonal=Operator.of(lambda unit: smoothers.alternate(unit, no_trend, None, 1)[0], length),
        trading_day=projection,
    )


def _require_length(length: int, least: int) -> None:
    if not least <= length <= LONGEST:
        raise SablError(
            "too_short" if length < least else "too_many_points",
            f"This operator takes from {least:,} to {LONGEST:,} points, and was given {length:,}.",
        )
