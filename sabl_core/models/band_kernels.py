"""Filtering, factoring and least squares with banded matrices.

A lower triangular factor L is stored by columns: `band[t, j]` is L[t + j, t]. Series are the
columns of a matrix, so the innermost loops run across series and vectorise.
"""

import math

import numpy as np

from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner, kernel


@kernel
def filter_columns(
    columns: FloatArray, numerator: FloatArray, denominator: FloatArray
) -> FloatArray:
    """Apply numerator(B) / denominator(B) to each column, with zeros before the start."""
    length, width = columns.shape
    out = np.zeros((length, width))
    source, target = columns.reshape(length * width), out.reshape(length * width)
    for lag in range(min(len(numerator), length)):
        if numerator[lag] != 0:
            later = target[lag * width :]
            for i in range(len(later)):
                later[i] += numerator[lag] * source[i]
    if len(denominator) > 1:
        for t in range(length):
            for lag in range(1, min(len(denominator), t + 1)):
                if denominator[lag] != 0:
                    for c in range(width):
                        out[t, c] -= denominator[lag] * out[t - lag, c]
    return out


@kernel
def solve_lower(band: FloatArray, columns: FloatArray) -> None:
    """Replace the columns x by L⁻¹x."""
    length, width = columns.shape
    if width == 1:  # The optimiser's usual case, where a loop across columns only costs time.
        values = columns.reshape(length)
        for t in range(length):
            solved = values[t] / band[t, 0]
            later, weights = values[t:], band[t]
            for j in range(min(len(weights), length - t)):
                later[j] -= weights[j] * solved
            values[t] = solved
        return
    for t in range(length):
        row, scale = columns[t], 1 / band[t, 0]
        for c in range(width):
            row[c] *= scale
        for j in range(1, min(band.shape[1], length - t)):
            later, weight = columns[t + j], band[t, j]
            for c in range(width):
                later[c] -= weight * row[c]


@kernel
def solve_upper(band: FloatArray, columns: FloatArray) -> None:
    """Replace the columns x by L⁻ᵀx."""
    length, width = columns.shape
    for t in range(length - 1, -1, -1):
        row = columns[t]
        for j in range(1, min(band.shape[1], length - t)):
            later, weight = columns[t + j], band[t, j]
            for c in range(width):
                row[c] -= weight * later[c]
        for c in range(width):
            row[c] /= band[t, 0]


@inner
def step_down(polynomial: FloatArray) -> FloatArray:
    """Levinson's recursion in reverse. Row k is the polynomial that predicts from k values.

    Its last coefficient is minus the partial autocorrelation at lag k.
    """
    order = len(polynomial) - 1
    rows = np.zeros((order + 1, order + 1))
    for j in range(order + 1):
        rows[order, j] = polynomial[j]
    for k in range(order, 0, -1):
        last = rows[k, k]
        for j in range(k):
            rows[k - 1, j] = (rows[k, j] - last * rows[k, k - j]) / (1 - last * last)
    return rows


@inner
def _arma_autocovariances(ar: FloatArray, of_ma: FloatArray, count: int) -> FloatArray:
    """The first `count` autocovariances of w, where ar(B)w has the autocovariances `of_ma`."""
    order = len(ar) - 1
    predictors = step_down(ar)
    of_ar = np.zeros(count + len(of_ma))
    of_ar[0] = 1.0
    for k in range(1, order + 1):
        of_ar[0] /= 1 - predictors[k, k] * predictors[k, k]
    for lag in range(1, len(of_ar)):
        k = min(lag, order)
        for j in range(1, k + 1):
            of_ar[lag] -= predictors[k, j] * of_ar[lag - j]
    result = np.zeros(count)
    for j in range(1 - len(of_ma), len(of_ma)):
        if of_ma[abs(j)] != 0:
            for lag in range(count):
                result[lag] += of_ma[abs(j)] * of_ar[abs(lag - j)]
    return result


@kernel
def schur_factor(ar: FloatArray, autocovariances: FloatArray, band: FloatArray) -> bool:
    """Fill `band` with the Cholesky factor of ar(B)w, and say whether it has one.

    w is stationary, and zero before its start. Filtering keeps its Toeplitz covariance at
    displacement rank 2 and cuts both generators to the band's width, so Schur's algorithm makes
    each column from the one before by a single hyperbolic rotation.
    """
    length, width = band.shape
    of_series = _arma_autocovariances(ar, autocovariances, width)
    if not of_series[0] > 0:
        return False
    deviation = math.sqrt(of_series[0])
    column, shadow = np.zeros(width), np.zeros(length + width)
    for j in range(width):
        for lag in range(min(j + 1, len(ar))):
            column[j] += ar[lag] * of_series[j - lag] / deviation
        shadow[j] = column[j] - (ar[j] * deviation if j < len(ar) else 0.0)
        band[0, j] = column[j]
    for t in range(1, length):
        ahead = shadow[t:]
        reflection = ahead[0] / column[0]
        if abs(reflection) < 1e-100:  # Subnormal numbers are slow.
            reflection = 0.0
        shrinkage = 1 - reflection * reflection
        for j in range(width):
            column[j] -= reflection * ahead[j]
            ahead[j] = shrinkage * ahead[j] - reflection * column[j]
        if not (shrinkage > 0 and column[0] > 0):
            return False
        # The generators stay unscaled, so that no rotation waits for a square root.
        scale = math.sqrt(band[0, 0] / column[0])
        for j in range(width):
            band[t, j] = scale * column[j]
    return True


@inner
def least_squares(
    band: FloatArray, white: FloatArray, gaps: int, beta: FloatArray
) -> tuple[float, float]:
    """What `gls` returns, from columns that are already white."""
    length, count = white.shape[0], white.shape[1] - 1
    log_determinant, product = 0.0, 1.0
    for t in range(length):
        product *= band[t, 0]
        if t == length - 1 or not 1e-100 < product < 1e100:  # A logarithm is slow.
            log_determinant, product = log_determinant + 2 * math.log(product), 1.0

    products = np.zeros((count, count + 1))
    for t in range(0, length, 2):  # Two rows at a time halve the traffic to memory.
        is_pair = t + 1 < length
        for i in range(count):
            sums, row, next_row = products[i, i:], white[t, i:], white[t + is_pair, i:]
            weight, next_weight = row[0], next_row[0] * is_pair
            if weight != 0 or next_weight != 0:
                for c in range(len(row)):
                    sums[c] += weight * row[c] + next_weight * next_row[c]
    for i in range(count):
        if i < gaps:
            log_determinant += math.log(max(products[i, i], 1e-300))
        for j in range(i + 1, count):
            sums, row, weight = products[j, j:], products[i, j:], products[i, j] / products[i, i]
            for c in range(len(row)):
                sums[c] -= weight * row[c]
    for i in range(count - 1, -1, -1):
        beta[i] = products[i, count]
        for j in range(i + 1, count):
            beta[i] -= products[i, j] * beta[j]
        beta[i] /= products[i, i]

    # Summed afresh: the normal equations would lose it to cancellation beside a huge outlier.
    sum_of_squares = 0.0
    for t in range(length):
        residual = white[t, count]
        for i in range(count):
            residual -= white[t, i] * beta[i]
        sum_of_squares += residual * residual
    return sum_of_squares, log_determinant


@kernel
def gls(
    ar: FloatArray, band: FloatArray, columns: FloatArray, gaps: int, beta: FloatArray
) -> tuple[float, float]:
    """Regress the last column on the others, and put the coefficients in `beta`.

    Returns the sum of squares and the log-determinant of the covariance. The first `gaps` columns
    stand for missing values, which the determinant integrates out (Gómez, Maravall and Peña, 1999).
    """
    white = filter_columns(columns, ar, ar[:1])
    solve_lower(band, white)
    return least_squares(band, white, gaps, beta)
