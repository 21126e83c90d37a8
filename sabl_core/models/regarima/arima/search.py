"""The search for the ARMA coefficients of greatest likelihood.

A point holds the regular AR, regular MA, seasonal AR and seasonal MA parts, in that order, and
needs no constraint. An AR part is as in `polynomials`, so it is always stationary. An MA part
is its own coefficients: reflecting a root in the unit circle leaves the likelihood as it is, so a
maximum on the circle is as smooth as any other.

Neither would keep a zero or a held coefficient in its place. So a part that has one is restricted:
it is its own coefficients, and the cost is infinite where a root is not outside the unit circle.
"""

import math

import numpy as np

from sabl_core.models.band_kernels import (
    filter_columns,
    least_squares,
    schur_factor,
    solve_lower,
    step_down,
)
from sabl_core.models.polynomials import stationary_polynomial
from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner, kernel

LARGEST_PARTIAL = 0.9999
_LARGEST_RESTRICTED = 0.999999
_DIFFERENCE_STEP = 1e-7
_LONGEST_STEP = 0.4
_MOST_BACKTRACKS = 12

# p, q, P, Q, the period, and a bit for each part that is restricted, from the lowest.
_Orders = tuple[int, int, int, int, int, int]


@inner
def _part_polynomial(part: FloatArray, is_free_ar: bool) -> FloatArray:
    """The polynomial of one part of a point."""
    if is_free_ar:
        return stationary_polynomial(part, LARGEST_PARTIAL)
    polynomial = np.zeros(len(part) + 1)
    polynomial[0] = 1.0
    for k in range(len(part)):
        polynomial[k + 1] = -part[k]
    return polynomial


@inner
def _is_stable(polynomial: FloatArray) -> bool:
    rows = step_down(polynomial)
    is_stable = True
    for k in range(1, len(polynomial)):
        is_stable &= abs(rows[k, k]) < _LARGEST_RESTRICTED
    return is_stable


@inner
def _product(first: FloatArray, second: FloatArray, period: int) -> FloatArray:
    product = np.zeros(len(first) + period * (len(second) - 1))
    for i in range(len(first)):
        for j in range(len(second)):
            product[i + period * j] += first[i] * second[j]
    return product


@inner
def _cost(
    point: FloatArray,
    orders: _Orders,
    columns: FloatArray,
    gaps: int,
    shocks: FloatArray,
    floor: float,
    log_prior: float,
    beta: FloatArray,
) -> float:
    """Minus the log-likelihood and log-prior, up to a constant."""
    p, q, seasonal_p, seasonal_q, period, restricted = orders
    parts = (
        _part_polynomial(point[:p], restricted & 1 == 0),
        _part_polynomial(point[p : p + q], False),
        _part_polynomial(point[p + q : p + q + seasonal_p], restricted & 4 == 0),
        _part_polynomial(point[p + q + seasonal_p :], False),
    )
    for k in range(len(parts)):
        if restricted >> k & 1 and not _is_stable(parts[k]):
            return math.inf
    ar, ma = _product(parts[0], parts[2], period), _product(parts[1], parts[3], period)
    autocovariances = np.zeros(len(ma))
    for i in range(len(ma)):
        if ma[i] != 0:
            for j in range(i, len(ma)):
                autocovariances[j - i] += ma[i] * ma[j]
    band = np.empty((len(columns), max(len(ar), len(ma))))
    if not schur_factor(ar, autocovariances, band):
        return math.inf
    white = filter_columns(columns, ar, ar[:1])
    solve_lower(band, white)
    for row in shocks:  # An innovational outlier takes up its own residual, and no other.
        for c in range(white.shape[1]):
            white[int(row), c] = 0.0
    sum_of_squares, log_determinant = least_squares(band, white, gaps, beta)
    count = len(columns) - gaps
    cost = (count * math.log(max(sum_of_squares / count, floor)) + log_determinant) / 2
    if seasonal_q == 1:
        theta = point[-1] if abs(point[-1]) <= 1 else 1 / point[-1]
        distance = (1 - theta) / 0.4
        cost -= log_prior * distance * distance * distance * distance
    return cost


@inner
def _update_inverse_hessian(inverse: FloatArray, step: FloatArray, change: FloatArray) -> None:
    """Broyden, Fletcher, Goldfarb and Shanno's update, skipped where the cost is not convex."""
    size = len(step)
    pulled = np.zeros(size)
    curvature = stretch = 0.0
    for i in range(size):
        for j in range(size):
            pulled[i] += inverse[i, j] * change[j]
        curvature += step[i] * change[i]
        stretch += pulled[i] * change[i]
    for i in range(size):
        for j in range(size):
            if curvature > 0:
                along = (1 + stretch / curvature) * step[i] * step[j]
                inverse[i, j] += (along - pulled[i] * step[j] - step[i] * pulled[j]) / curvature
            else:
                inverse[i, j] *= 2  # Longer steps leave a concave stretch sooner.


@kernel
def maximise_likelihood(
    point: FloatArray,
    free: FloatArray,
    orders: _Orders,
    columns: FloatArray,
    gaps: int,
    shocks: FloatArray,
    floor: float,
    log_prior: float,
    tolerance: float,
    most_steps: int,
) -> bool:
    """Move `point` to a maximum, where `free` is 1, and say whether the search converged.

    It has converged when the next quasi-Newton step is predicted to gain less than `tolerance`.
    """
    size, length, width = len(point), columns.shape[0], columns.shape[1]
    beta, gap_beta = np.zeros(width), np.zeros(width)
    errors = np.zeros((length, gaps + 1))
    gradient, change, step, trial = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    inverse = np.zeros((size, size))
    for i in range(size):
        inverse[i, i] = 0.7 * free[i] / length
    cost = _cost(point, orders, columns, gaps, shocks, floor, log_prior, beta)

    for iteration in range(most_steps):
        # At its best β the cost is flat in β, so the gradient needs no regressors but the gaps.
        for t in range(length):
            for c in range(gaps):
                errors[t, c] = columns[t, c]
            errors[t, gaps] = columns[t, width - 1]
            for c in range(width - 1):
                errors[t, gaps] -= columns[t, c] * beta[c]
        here = cost
        if width > 1:
            here = _cost(point, orders, errors, gaps, shocks, floor, log_prior, gap_beta)
        for i in range(size):
            if free[i]:
                kept, slope = point[i], 0.0
                for shift in (_DIFFERENCE_STEP, -_DIFFERENCE_STEP):  # Backwards, at an edge.
                    point[i] = kept + shift
                    moved = _cost(point, orders, errors, gaps, shocks, floor, log_prior, gap_beta)
                    slope = (moved - here) / shift
                    if moved < math.inf:
                        break
                point[i] = kept
                change[i], gradient[i] = slope - gradient[i], slope
        if iteration > 0:
            _update_inverse_hessian(inverse, step, change)

        predicted_gain = longest = 0.0
        for i in range(size):
            step[i] = 0.0
            for j in range(size):
                step[i] -= inverse[i, j] * gradient[j]
            predicted_gain -= step[i] * gradient[i]
            longest = max(longest, abs(step[i]))
        if not predicted_gain >= 2 * tolerance:
            return predicted_gain < 2 * tolerance

        fraction, reached = min(1.0, _LONGEST_STEP / longest), cost
        for _ in range(_MOST_BACKTRACKS):
            for i in range(size):
                trial[i] = point[i] + fraction * step[i]
            reached = _cost(trial, orders, columns, gaps, shocks, floor, log_prior, beta)
            if reached <= cost - 1e-4 * fraction * predicted_gain:
                break
            fraction *= 0.3
        if not reached < cost:  # The gradient is down to its rounding error, or the cost is rough.
            return predicted_gain < 1e-2
        cost = reached
        for i in range(size):
            step[i], point[i] = trial[i] - point[i], trial[i]
    return False
