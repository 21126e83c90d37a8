"""A state space model with its variances filtered, through which columns of data can be sent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner, kernel


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    """z(t) = design(t)·α(t) + noise. Each state decays, and the first also gains the second."""

    design: FloatArray
    decay: FloatArray
    initial: FloatArray
    """The variance of each state at the first row."""
    shocks: FloatArray
    """The variance of each state's step."""
    noise: FloatArray
    """The variance at each row, which is infinite at a gap."""
    jumps: FloatArray
    """Further variance of the level's and of the slope's step after each row."""


@dataclass(frozen=True, eq=False)
class Information:
    """Durbin and Koopman's D and N, and the variances that follow from them."""

    noise: FloatArray
    states: FloatArray
    """The diagonal of N for the step into each row."""
    part_covariances: FloatArray
    """Of the errors of the smoothed parts, by row, part and part."""
    lagged_covariances: FloatArray
    """Likewise, between the errors of each row and those of the row before."""


class Kalman:
    """Filters and smooths columns that have a row for each of the system's, and no NaN."""

    def __init__(self, system: System, parts: FloatArray | None = None) -> None:
        """Each row of `parts` marks states whose joint effect `smoothed_parts` is to estimate."""
        length, size = system.design.shape
        self.system = system
        self._parts = np.zeros((0, size)) if parts is None else parts
        self._gains, self.precisions = np.zeros((length, size)), np.zeros(length)
        self._links = np.zeros((length, len(self._parts), size))
        filter_variances(
            system.design,
            system.decay,
            system.initial,
            system.shocks,
            system.noise,
            system.jumps,
            self._parts,
            self._gains,
            self.precisions,
            self._links,
        )

    def prediction_errors(
        self, columns: FloatArray, rows: slice = slice(None), state: FloatArray | None = None
    ) -> FloatArray:
        """To send a long matrix through in consecutive `rows`, give each call the same `state`."""
        errors, system = np.array(columns, order="C"), self.system
        if state is None:
            state = np.zeros((len(system.decay), errors.shape[1]))
        design, gains, none = system.design[rows], self._gains[rows], np.zeros((0, 0, 0))
        filter_columns(errors, design, system.decay, gains, self._parts[:0], state, none)
        return errors

    def whitened(
        self, columns: FloatArray, rows: slice = slice(None), state: FloatArray | None = None
    ) -> FloatArray:
        """Prediction errors over their standard deviations, and 0 at a gap."""
        errors = self.prediction_errors(columns, rows, state)
        errors *= np.sqrt(self.precisions[rows, None])
        return errors

    def log_likelihood(self, errors: FloatArray, count: int) -> float:
        """Of `count` series, from the prediction errors, less the constant."""
        determinant = np.log(self.precisions[self.precisions > 0]).sum()
        return float(count * determinant - (self.precisions @ errors**2).sum()) / 2

    def scores(self, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Durbin and Koopman's u, and the r of the step into each row, from prediction errors."""
        noise = errors.copy()
        states = np.empty((*self._gains.shape, errors.shape[1]))
        self._smooth(noise, np.zeros((len(noise), 0, 0)), np.zeros((0, 0, 0)), states)
        return noise, states

    def solve(self, columns: FloatArray) -> FloatArray:
        """V⁻¹ times the columns, where V is the covariance of the series."""
        errors, none = self.prediction_errors(columns), np.zeros((0, 0, 0))
        self._smooth(errors, np.zeros((len(errors), 0, 0)), none, none)
        return errors

    def smoothed_parts(self, columns: FloatArray) -> FloatArray:
        """The estimates, by row, part and column."""
        errors, system = np.array(columns, order="C"), self.system
        state = np.zeros((len(system.decay), errors.shape[1]))
        estimates = np.zeros((len(errors), len(self._parts), errors.shape[1]))
        filter_columns(
            errors, system.design, system.decay, self._gains, self._parts, state, estimates
        )
        self._smooth(errors, self._links, estimates, np.zeros((0, 0, 0)))
        return estimates

    @cached_property
    def information(self) -> Information:
        design, links = self.system.design, self._links
        noise, states = np.empty(len(design)), np.empty(design.shape)
        current, lagged = np.zeros((2, len(design), len(self._parts), len(self._parts)))
        filtered = (self._gains, self.precisions, self._parts, links)
        smooth_variances(design, self.system.decay, *filtered, noise, states, current, lagged)
        return Information(noise, states, current, lagged)

    def _smooth(
        self, errors: FloatArray, links: FloatArray, estimates: FloatArray, scores: FloatArray
    ) -> None:
        design, decay = self.system.design, self.system.decay
        smooth_columns(
            errors, design, decay, self._gains, self.precisions, links, estimates, scores
        )


# The Kalman filter and smoother of a regression whose coefficients move.
#
# The notation is Durbin and Koopman's (2012, chapter 4). The transition is diagonal, given by
# `decay`, except that the first state (the level) also gains the second (the slope). So a step
# costs the square of the state's size, where the companion form of `models.components` would take
# several times that.
#
# Variances and data go through separate passes, since many columns of data share the variances.
# Each row of `parts` marks the states whose joint effect on the series is wanted.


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
