"""The compiled passes of signal extraction (Durbin and Koopman, 2012, chapter 4).

The state has a block for each component, in companion form, and the component is the first entry
of its block. `bounds` holds where the blocks begin and end, and `feedback` the first column of
each block's transition. Several columns of data go through at once and share the variances.
"""

import numpy as np

from sabl_core.numerics.arrays import FloatArray, IntArray
from sabl_core.numerics.jit import inner, kernel


@kernel
def filter_forwards(
    columns: FloatArray,
    scales: FloatArray,
    bounds: IntArray,
    feedback: FloatArray,
    shocks: FloatArray,
    state: FloatArray,
    covariance: FloatArray,
    estimates: FloatArray,
    links: FloatArray,
    gains: FloatArray,
    precisions: FloatArray,
) -> None:
    """Predict each point from those before it. NaN in the first column marks a gap.

    `columns` become their prediction errors. For each date, `estimates` gets the components'
    predictions and `links` their covariances with the state. `gains` and `precisions` come in as
    zeros, and stay so at a gap.
    """
    size, width = state.shape
    spare = np.empty(max(size, width))
    for t in range(len(columns)):
        observed = not np.isnan(columns[t, 0])
        variance = 0.0
        for k in range(len(bounds) - 1):
            head, scale = bounds[k], scales[t, k]
            for c in range(width):
                estimates[t, k, c] = state[head, c]
                columns[t, c] = columns[t, c] - scale * state[head, c] if observed else 0.0
            for i in range(size):
                links[t, k, i] = covariance[head, i]
                if observed:
                    gains[t, i] += scale * covariance[head, i]
        for k in range(len(bounds) - 1):
            variance += scales[t, k] * gains[t, bounds[k]]
        if variance > 0:
            precisions[t] = 1 / variance
            for i in range(size):
                spare[i] = gains[t, i]
                gains[t, i] /= variance
            for i in range(size):
                gain = gains[t, i]
                for c in range(width):
                    state[i, c] += gain * columns[t, c]
                for j in range(size):
                    covariance[i, j] -= gain * spare[j]
        _transition(state, bounds, feedback, spare)
        _transition(covariance, bounds, feedback, spare)
        _transpose(covariance)
        _transition(covariance, bounds, feedback, spare)
        for i in range(size):
            for j in range(size):
                covariance[i, j] += shocks[i, j]


@kernel
def smooth_backwards(
    errors: FloatArray,
    scales: FloatArray,
    bounds: IntArray,
    feedback: FloatArray,
    estimates: FloatArray,
    links: FloatArray,
    gains: FloatArray,
    precisions: FloatArray,
    score: FloatArray,
    information: FloatArray,
    unexplained: FloatArray,
    covariances: FloatArray,
    lagged: FloatArray,
) -> None:
    """Revise `estimates` by all later points, and put their errors' covariances in `covariances`.

    `lagged` gets those with the errors of the date before. `score` and `information` are Durbin
    and Koopman's r and N, and `unexplained` is the components' columns of I − NP. All three come
    in as zeros.
    """
    size, width = score.shape
    count = len(bounds) - 1
    spare = np.empty(max(size, width))
    for t in range(len(errors) - 1, -1, -1):
        _transposed_transition(score, bounds, feedback, spare)
        _transposed_transition(information, bounds, feedback, spare)
        _transpose(information)
        _transposed_transition(information, bounds, feedback, spare)

        _weigh_rows(gains[t], score, spare)
        for k in range(count):
            for c in range(width):
                score[bounds[k], c] += scales[t, k] * (precisions[t] * errors[t, c] - spare[c])
        _weigh_rows(gains[t], information, spare)
        total = precisions[t]
        for i in range(size):
            total += spare[i] * gains[t, i]
        for k in range(count):
            head, scale = bounds[k], scales[t, k]
            for i in range(size):
                information[head, i] -= scale * spare[i]
                information[i, head] -= scale * spare[i]
            for other in range(count):
                information[head, bounds[other]] += scale * scales[t, other] * total

        if t + 1 < len(errors):
            _transposed_transition(unexplained, bounds, feedback, spare)
            _weigh_rows(gains[t], unexplained, spare)
            for k in range(count):
                for later in range(count):
                    unexplained[bounds[k], later] -= scales[t, k] * spare[later]
            for k in range(count):
                _weigh_rows(links[t, k], unexplained, spare)
                for later in range(count):
                    lagged[t + 1, later, k] = spare[later]

        for k in range(count):
            _weigh_rows(links[t, k], score, spare)
            for c in range(width):
                estimates[t, k, c] += spare[c]
            _weigh_rows(links[t, k], information, spare)
            for other in range(count):
                total = links[t, k, bounds[other]]
                for i in range(size):
                    total -= spare[i] * links[t, other, i]
                covariances[t, k, other] = total
            for i in range(size):
                unexplained[i, k] = -spare[i]
            unexplained[bounds[k], k] += 1


@inner
def _transition(
    matrix: FloatArray, bounds: IntArray, feedback: FloatArray, spare: FloatArray
) -> None:
    """Multiply `matrix` on the left by the transition."""
    for k in range(len(bounds) - 1):
        head, last = bounds[k], bounds[k + 1] - 1
        for c in range(matrix.shape[1]):
            spare[c] = matrix[head, c]
        for i in range(head, last):
            for c in range(matrix.shape[1]):
                matrix[i, c] = feedback[i] * spare[c] + matrix[i + 1, c]
        for c in range(matrix.shape[1]):
            matrix[last, c] = feedback[last] * spare[c]


@inner
def _transposed_transition(
    matrix: FloatArray, bounds: IntArray, feedback: FloatArray, spare: FloatArray
) -> None:
    """Multiply `matrix` on the left by the transition's transpose."""
    for k in range(len(bounds) - 1):
        head, last = bounds[k], bounds[k + 1] - 1
        for c in range(matrix.shape[1]):
            spare[c] = feedback[head] * matrix[head, c]
        for i in range(last, head, -1):
            for c in range(matrix.shape[1]):
                spare[c] += feedback[i] * matrix[i, c]
                matrix[i, c] = matrix[i - 1, c]
        for c in range(matrix.shape[1]):
            matrix[head, c] = spare[c]


@inner
def _transpose(matrix: FloatArray) -> None:
    for i in range(len(matrix)):
        for j in range(i):
            matrix[i, j], matrix[j, i] = matrix[j, i], matrix[i, j]


@inner
def _weigh_rows(weights: FloatArray, matrix: FloatArray, total: FloatArray) -> None:
    for c in range(matrix.shape[1]):
        total[c] = 0.0
    for i in range(len(weights)):
        for c in range(matrix.shape[1]):
            total[c] += weights[i] * matrix[i, c]
