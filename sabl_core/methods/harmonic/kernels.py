"""The Kalman filter and smoother of a regression whose coefficients move.

The notation is Durbin and Koopman's (2012, chapter 4). The transition is diagonal, given by
`decay`, except that the first state (the level) also gains the second (the slope). So a step costs
the square of the state's size, where the companion form of `models.components` would take several
times that.

Variances and data go through separate passes, since many columns of data share the variances. Each
row of `parts` marks the states whose joint effect on the series is wanted.
"""

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.jit import inner, kernel


@kernel
def filter_variances(
    design: FloatArray,
    decay: FloatArray,
    initial: FloatArray,
    shocks: FloatArray,
    noise: FloatArray,
    jumps: FloatArray,
    parts: FloatArray,
    gains: FloatArray,
    precisions: FloatArray,
    links: FloatArray,
) -> None:
    """Fill in PZ'/F, 1/F, and each part's covariance with the state. All come in as zeros.

    `noise` is infinite at a gap. `jumps` adds to the level's and the slope's step after each row.
    """
    length, size = design.shape
    decaying = _count_decaying(decay)
    covariance, spare = np.zeros((size, size)), np.empty(size)
    for i in range(size):
        covariance[i, i] = initial[i]
    for t in range(length):
        for k in range(len(parts)):
            for i in range(size):
                spare[i] = parts[k, i] * design[t, i]
            _add_weighted_rows(spare, covariance, links[t, k])
        gain = gains[t]
        _add_weighted_rows(design[t], covariance, gain)
        precision = precisions[t] = 1 / (noise[t] + _dot(design[t], gain))
        root = np.sqrt(precision)
        for i in range(size):
            spare[i] = gain[i] * root
            gain[i] *= precision
        for i in range(size):
            weight, row = spare[i], covariance[i]
            for j in range(size):
                row[j] -= weight * spare[j]
        for j in range(size):
            covariance[0, j] += covariance[1, j]
        for j in range(size):
            covariance[j, 0] += covariance[j, 1]
        _shrink(covariance, decay, decaying)
        for i in range(size):
            covariance[i, i] += shocks[i]
        covariance[0, 0] += jumps[t, 0]
        covariance[1, 1] += jumps[t, 1]


@kernel
def smooth_variances(
    design: FloatArray,
    decay: FloatArray,
    gains: FloatArray,
    precisions: FloatArray,
    parts: FloatArray,
    links: FloatArray,
    noise_information: FloatArray,
    state_information: FloatArray,
    current: FloatArray,
    lagged: FloatArray,
) -> None:
    """Fill in D, the diagonal of N, and the covariances of the parts' errors at lags 0 and 1.

    Row t of `state_information` belongs to the step into t, and row 0 to the initial state.
    """
    length, size = design.shape
    decaying = _count_decaying(decay)
    information, spare = np.zeros((size, size)), np.empty(size)
    unexplained = np.zeros((len(parts), size))  # I − NP, times each part's loads.
    for t in range(length - 1, -1, -1):
        _shrink(information, decay, decaying)
        for j in range(size):
            information[1, j] += information[0, j]
        for j in range(size):
            information[j, 1] += information[j, 0]
        loads = design[t]
        spare[:] = 0.0
        _add_weighted_rows(gains[t], information, spare)
        total = noise_information[t] = precisions[t] + _dot(gains[t], spare)
        for i in range(size):
            spare[i] -= 0.5 * total * loads[i]
        for i in range(size):
            load, weight, row = loads[i], spare[i], information[i]
            for j in range(size):
                row[j] -= load * spare[j] + weight * loads[j]
            state_information[t, i] = row[i]
        for k in range(len(parts)):
            own = unexplained[k]
            if t + 1 < length:
                for i in range(1, decaying):
                    own[i] *= decay[i]
                own[1] += own[0]
                seen = _dot(gains[t], own)
                for i in range(size):
                    own[i] -= loads[i] * seen
                for other in range(len(parts)):
                    lagged[t + 1, k, other] = _dot(links[t, other], own)
            spare[:] = 0.0
            _add_weighted_rows(links[t, k], information, spare)
            for i in range(size):
                own[i] = parts[k, i] * loads[i] - spare[i]
            for other in range(len(parts)):
                current[t, k, other] = _dot(links[t, other], own)


@kernel
def filter_columns(
    columns: FloatArray,
    design: FloatArray,
    decay: FloatArray,
    gains: FloatArray,
    parts: FloatArray,
    state: FloatArray,
    estimates: FloatArray,
) -> None:
    """Turn `columns` into prediction errors, and add each part's prediction to `estimates`.

    `state` is carried forward in place, so that a long series can go through in pieces.
    """
    size, width = state.shape
    decaying, spare = _count_decaying(decay), np.empty(size)
    for t in range(len(columns)):
        for k in range(len(parts)):
            for i in range(size):
                spare[i] = parts[k, i] * design[t, i]
            _add_weighted_rows(spare, state, estimates[t, k])
        errors = columns[t]
        for i in range(size):
            spare[i] = -design[t, i]
        _add_weighted_rows(spare, state, errors)
        _add_outer_product(gains[t], errors, state)
        for c in range(width):
            state[0, c] += state[1, c]
        for i in range(1, decaying):
            for c in range(width):
                state[i, c] *= decay[i]


@kernel
def smooth_columns(
    errors: FloatArray,
    design: FloatArray,
    decay: FloatArray,
    gains: FloatArray,
    precisions: FloatArray,
    links: FloatArray,
    estimates: FloatArray,
    scores: FloatArray,
) -> None:
    """Turn prediction errors into u, and revise `estimates` by all later points.

    Unless `scores` is empty, its row t gets the r of the step into t.
    """
    size, width = design.shape[1], errors.shape[1]
    decaying, spare, score = _count_decaying(decay), np.empty(size), np.zeros((size, width))
    for t in range(len(errors) - 1, -1, -1):
        for i in range(1, decaying):
            for c in range(width):
                score[i, c] *= decay[i]
        for c in range(width):
            score[1, c] += score[0, c]
            errors[t, c] *= precisions[t]
        for i in range(size):
            spare[i] = -gains[t, i]
        _add_weighted_rows(spare, score, errors[t])
        _add_outer_product(design[t], errors[t], score)
        for k in range(links.shape[1]):
            _add_weighted_rows(links[t, k], score, estimates[t, k])
        if len(scores):
            for i in range(size):
                for c in range(width):
                    scores[t, i, c] = score[i, c]


@inner
def _count_decaying(decay: FloatArray) -> int:
    """The states after these are random walks."""
    count = len(decay)
    while count and decay[count - 1] == 1:
        count -= 1
    return count


@inner
def _shrink(matrix: FloatArray, decay: FloatArray, decaying: int) -> None:
    for i in range(1, decaying):
        for j in range(len(matrix)):
            matrix[i, j] *= decay[i]
        for j in range(len(matrix)):
            matrix[j, i] *= decay[i]


@inner
def _dot(first: FloatArray, second: FloatArray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner
def _add_weighted_rows(weights: FloatArray, matrix: FloatArray, total: FloatArray) -> None:
    """Four rows at a time, which spares three of every four stores."""
    count, width = matrix.shape
    whole = count - count % 4
    for i in range(0, whole, 4):
        a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        if a != 0 or b != 0 or c != 0 or d != 0:
            for j in range(width):
                total[j] += (a * matrix[i, j] + b * matrix[i + 1, j]) + (
                    c * matrix[i + 2, j] + d * matrix[i + 3, j]
                )
    for i in range(whole, count):
        weight = weights[i]
        for j in range(width):
            total[j] += weight * matrix[i, j]


@inner
def _add_outer_product(left: FloatArray, right: FloatArray, matrix: FloatArray) -> None:
    for i in range(len(left)):
        weight = left[i]
        for j in range(len(right)):
            matrix[i, j] += weight * right[j]
