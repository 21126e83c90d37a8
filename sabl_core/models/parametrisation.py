"""Stationary lag polynomials from unconstrained numbers, for every search of a likelihood.

A polynomial has all its roots outside the unit circle exactly when its partial autocorrelations
lie between −1 and 1. So a search moves their inverse tanh, and meets no constraint (Jones, 1980).
"""

import math
from collections.abc import Sequence

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.jit import inner
from sabl_core.models.band_kernels import step_down
from sabl_core.models.polynomials import lag_polynomial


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
