"""A state space model with its variances filtered, through which columns of data can be sent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.methods.harmonic import kernels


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
        kernels.filter_variances(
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
        kernels.filter_columns(errors, design, system.decay, gains, self._parts[:0], state, none)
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
        kernels.filter_columns(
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
        kernels.smooth_variances(
            design, self.system.decay, *filtered, noise, states, current, lagged
        )
        return Information(noise, states, current, lagged)

    def _smooth(
        self, errors: FloatArray, links: FloatArray, estimates: FloatArray, scores: FloatArray
    ) -> None:
        design, decay = self.system.design, self.system.decay
        kernels.smooth_columns(
            errors, design, decay, self._gains, self.precisions, links, estimates, scores
        )
