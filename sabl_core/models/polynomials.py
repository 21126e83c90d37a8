"""Polynomials in the lag operator B, in rising powers: 1 − θB is `[1, -θ]`."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np

from sabl_core.models.band_kernels import filter_columns, step_down
from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner

ONE = np.ones(1)


def multiply(*polynomials: FloatArray) -> FloatArray:
    factors = [each for each in polynomials if len(each) > 1 or each[0] != 1]
    return reduce(np.convolve, factors) if factors else ONE


def lag_polynomial(coefficients: Sequence[float] | FloatArray, step: int = 1) -> FloatArray:
    """1 − c₁B^step − c₂B^(2·step) − …, with Box and Jenkins's signs."""
    polynomial = np.zeros(len(coefficients) * step + 1)
    polynomial[0] = 1
    for lag, coefficient in enumerate(coefficients, 1):
        polynomial[lag * step] = -coefficient
    return polynomial


def differencing(regular: int, seasonal: int, period: int) -> FloatArray:
    """(1 − B)^regular (1 − B^period)^seasonal."""
    return _differencing(regular, seasonal, period).copy()


@lru_cache(maxsize=64)
def _differencing(regular: int, seasonal: int, period: int) -> FloatArray:
    return multiply(*[lag_polynomial([1])] * regular, *[lag_polynomial([1], period)] * seasonal)


def autocovariances(ma: FloatArray) -> FloatArray:
    """Of ma(B)a with unit variance, from lag 0 to the degree of `ma`."""
    return np.correlate(ma, ma, "full")[len(ma) - 1 :]


def filtered(
    values: FloatArray, numerator: FloatArray, denominator: FloatArray = ONE
) -> FloatArray:
    """Apply numerator(B) / denominator(B) to a series, or to each column of a matrix.

    Values before the start are zero, and the denominator begins with 1.
    """
    columns = np.ascontiguousarray(values[:, None] if values.ndim == 1 else values)
    return filter_columns(columns, numerator, denominator).reshape(values.shape)


def differenced(values: FloatArray, polynomial: FloatArray) -> FloatArray:
    """Like `filtered`, but without the first rows, which would need values before the start."""
    return filtered(values, polynomial)[len(polynomial) - 1 :]


def inverse_roots(polynomial: FloatArray) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    """The r of each factor 1 − rB."""
    roots = -polynomial[1:] if len(polynomial) <= 2 else np.roots(polynomial)
    return roots.astype(np.complex128)


def is_stable(polynomial: FloatArray, closed: bool = False) -> bool:
    """Whether every root lies outside the unit circle, or on it if `closed`."""
    largest = np.abs(inverse_roots(polynomial)).max(initial=0)
    return bool(largest <= 1 + 1e-4 if closed else largest < 1 - 1e-14)


# Stationary lag polynomials from unconstrained numbers, for every search of a likelihood.
#
# A polynomial has all its roots outside the unit circle exactly when its partial autocorrelations
# lie between −1 and 1. So a search moves their inverse tanh, and meets no constraint (Jones, 1980).


@inner
def stationary_polynomial(unconstrained: FloatArray, limit: float) -> FloatArray:
    """The polynomial whose partial autocorrelations are limit × tanh, by Levinson's recursion.

    A search with no bounds needs a limit below 1, since tanh rounds to 1 from about 19 on.
    """
    polynomial = np.zeros(len(unconstrained) + 1)
    polynomial[0] = 1.0
    for k in range(1, len(unconstrained) + 1):
        partial = limit * math.tanh(unconstrained[k - 1])
        for j in range(k // 2 + 1):
            low, high = polynomial[j], polynomial[k - j]
            polynomial[j], polynomial[k - j] = low - partial * high, high - partial * low
    return polynomial


def stationary_coefficients(unconstrained: FloatArray, limit: float = 1.0) -> tuple[float, ...]:
    """The c of `stationary_polynomial`, written as 1 − c₁B − …"""
    return tuple(0.0 - value for value in stationary_polynomial(unconstrained, limit).tolist()[1:])


def partial_autocorrelations(coefficients: Sequence[float]) -> FloatArray:
    """Of the autoregression 1 − c₁B − …, from lag 1."""
    return -step_down(lag_polynomial(coefficients)).diagonal()[1:]
