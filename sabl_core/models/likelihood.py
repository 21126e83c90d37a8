"""The exact Gaussian likelihood of every model here, in time and memory linear in its length.

A series is z = Xβ + u. Differencing leaves w = δ(B)u, and an autoregressive filter leaves
v = φ(B)w, whose covariance is a band (Ansley, 1979). Its Cholesky factor L turns regressors and
series alike into white noise, where β is found by least squares.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.band_kernels import gls, schur_factor, solve_lower, solve_upper
from sabl_core.models.polynomials import ONE, filtered
from sabl_core.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class CholeskyFactor:
    """The covariance of a differenced series w, such that ar(B)w has covariance σ²LLᵀ.

    The filter takes w as zero before its start. Methods take a series, or one in each column.
    """

    ar: FloatArray
    band: FloatArray
    """`band[t, j]` is L[t + j, t]."""
    stationary: bool
    """Whether the covariance of w is the same at every date."""

    @classmethod
    def of_stationary(
        cls, ar: FloatArray, autocovariances: FloatArray, length: int
    ) -> "CholeskyFactor":
        """For `length` values of a stationary w, where ar(B)w has these autocovariances."""
        band = np.empty((length, max(len(ar), len(autocovariances))))
        if not schur_factor(ar, autocovariances, band):
            raise _singular()
        return cls(ar, band, stationary=True)

    @classmethod
    def of_band(cls, covariance: FloatArray, ar: FloatArray = ONE) -> "CholeskyFactor":
        """For any w, where `covariance[t, j]` is that of ar(B)w at t and at t + j."""
        from scipy.linalg import cholesky_banded

        try:
            band = cholesky_banded(covariance.T, lower=True)
        except ValueError:
            raise _singular() from None
        return cls(ar, np.ascontiguousarray(band.T, dtype=np.float64), stationary=False)

    @cached_property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.band[:, 0]).sum())

    def whiten(self, values: FloatArray) -> FloatArray:
        """L⁻¹ar(B)w: the one-step errors, each scaled to the variance σ²."""
        white = filtered(values, self.ar) if len(self.ar) > 1 else np.array(values, order="C")
        solve_lower(self.band, white.reshape(len(white), -1))
        return white

    def whiten_transposed(self, white: FloatArray) -> FloatArray:
        """The transpose of `whiten`: its product with x is that of `white` with `whiten(x)`."""
        solved = np.array(white, order="C")
        solve_upper(self.band, solved.reshape(len(solved), -1))
        if len(self.ar) == 1:
            return solved
        return np.ascontiguousarray(filtered(solved[::-1], self.ar)[::-1])

    def solve(self, values: FloatArray) -> FloatArray:
        """Multiply by the inverse of the covariance of w, in units of σ²."""
        return self.whiten_transposed(self.whiten(values))

    def colour(self, white: FloatArray) -> FloatArray:
        """Undo `whiten`."""
        columns = white.reshape(len(white), -1)
        mixed = np.zeros(columns.shape)
        for lag in range(min(self.band.shape[1], len(white))):
            count = len(white) - lag
            mixed[lag:] += self.band[:count, lag, None] * columns[:count]
        return filtered(mixed, ONE, self.ar).reshape(white.shape)


@dataclass(frozen=True, eq=False)
class Differenced:
    """A regression after differencing: all that a likelihood needs of the data."""

    columns: FloatArray
    """A pulse for each missing value, then the regressors, and last the series."""
    gaps: int = 0
    floor: float = 1e-300
    """The least variance, below which a residual is only rounding error."""
    shocks: dict[int, int] = field(default_factory=dict)
    """The row of each column that is an innovational outlier, and so changes with the model."""

    @property
    def length(self) -> int:
        return len(self.columns)

    @property
    def observations(self) -> int:
        return self.length - self.gaps

    def log_likelihood(
        self, sum_of_squares: float, log_determinant: float, variance: float | None
    ) -> float:
        count = self.observations
        if variance is None:
            variance = max(sum_of_squares / count, self.floor)
        scale = count * math.log(2 * math.pi * variance)
        return -(scale + log_determinant + sum_of_squares / variance) / 2


def log_likelihood(
    factor: CholeskyFactor, data: Differenced, variance: float | None = None
) -> float:
    """Of the observed values, at the best β and, unless it is given, the best variance."""
    beta = np.empty(data.columns.shape[1] - 1)
    sum_of_squares, log_determinant = gls(factor.ar, factor.band, data.columns, data.gaps, beta)
    return data.log_likelihood(sum_of_squares, log_determinant, variance)


def aicc(likelihood: float, parameters: int, observations: int) -> float:
    """Hurvich and Tsai's (1989) corrected AIC, from a log-likelihood."""
    return -2 * likelihood + 2 * parameters * observations / max(observations - parameters - 1, 0.5)


def bic(likelihood: float, parameters: int, observations: int) -> float:
    return -2 * likelihood + parameters * math.log(observations)


def _singular() -> SablError:
    return SablError(
        "singular_model",
        "The model's covariance is singular in double precision, which roots on or very near the "
        "unit circle cause. Move the coefficients away from it, or leave them to be estimated.",
        "spec.model",
    )
