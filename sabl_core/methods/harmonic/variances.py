"""The variances of greatest posterior density, by Newton steps on the average information.

One backward pass gives the gradient (Koopman and Shephard, 1992). The curvature is that of
Gilmour, Thompson and Cullis (1995), which takes one more filtered column for each parameter.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sabl_core.methods.harmonic.model import PARAMETERS, SLOPE
from sabl_core.methods.harmonic.sample import NOISE, Interventions, Sample
from sabl_core.numerics.arrays import FloatArray

# Weak normal priors, in units of the sample's noise: the mean, the deviation and the bounds.
_PRIORS = {
    "level": (-3.0, 3.0, -16.0, 14.0),
    "slope": (-8.0, 3.0, -20.0, 14.0),
    "transitory": (-2.0, 3.0, -16.0, 14.0),
    "persistent": (-3.0, 3.0, -16.0, 14.0),
    "noise": (-1.5, 3.0, -12.0, 14.0),
    "yearly": (1.0, 4.0, -16.0, 16.0),
    "yearly_exponent": (2.0, 1.0, 0.0, 8.0),
    "yearly_change": (-4.0, 3.0, -20.0, 14.0),
    "yearly_change_exponent": (1.5, 1.0, 0.0, 8.0),
    "weekday": (2.0, 4.0, -16.0, 16.0),
    "weekday_change": (-2.0, 3.0, -20.0, 14.0),
    "holiday_change": (-3.0, 3.0, -20.0, 14.0),
}
START, _DEVIATIONS, _LOWEST, _HIGHEST = np.array([_PRIORS[name] for name in PARAMETERS]).T

_LONGEST_STEP = 2.0
_HALVINGS = 4
_MEMORY = 100
"""Rows after which a shock to an AR(1) state has as good as died away."""
_COLUMNS_FOR_CURVATURE = 3


@dataclass(frozen=True, eq=False)
class Objective:
    """The expected log-likelihood of the values less their fixed effects, plus the log prior."""

    sample: Sample
    freed: Interventions
    columns: FloatArray
    """`count` series of residuals, and then columns whose squares stand for the error of the
    fixed effects in them."""
    count: int

    def maximise(self, start: FloatArray, steps: int, tolerance: float) -> FloatArray:
        """Stop after `steps`, or when a step promises less than `tolerance`."""
        point = Point(self, start)
        for _ in range(steps):
            step = point.newton_step()
            if step @ point.gradient < 2 * tolerance * self.count:
                return np.asarray(np.clip(point.parameters + step, _LOWEST, _HIGHEST))
            trials = (
                Point(self, np.clip(point.parameters + step / 2**halved, _LOWEST, _HIGHEST))
                for halved in range(_HALVINGS)
            )
            if (better := next((t for t in trials if t.value > point.value), None)) is None:
                break
            point = better
        return point.parameters


class Point:
    """The objective and its derivatives at some parameters."""

    def __init__(self, objective: Objective, parameters: FloatArray) -> None:
        self.objective, self.parameters = objective, parameters
        self.kalman = objective.sample.kalman(parameters, objective.freed)
        self._errors = self.kalman.prediction_errors(objective.columns)
        penalty = float((((parameters - START) / _DEVIATIONS) ** 2).sum()) / 2
        self.value = self.kalman.log_likelihood(self._errors, objective.count) - penalty

    @cached_property
    def _scores(self) -> tuple[FloatArray, FloatArray]:
        return self.kalman.scores(self._errors)

    @cached_property
    def gradient(self) -> FloatArray:
        model, system, count = self.objective.sample.model, self.kalman.system, self.objective.count
        (noise, states), information = self._scores, self.kalman.information
        at_start = (states[0] ** 2).sum(axis=1) - count * information.states[0]
        later = np.einsum("tic,tic->i", states[1:], states[1:])
        later -= count * information.states[1:].sum(axis=0)
        gradient = (at_start * system.initial) @ model.initial.weights
        gradient += (later * system.shocks) @ model.shocks.weights
        excess = (noise**2).sum() - count * information.noise.sum()
        gradient[NOISE] += np.exp(self.parameters[NOISE]) * excess
        return np.asarray(gradient / 2 - (self.parameters - START) / _DEVIATIONS**2)

    def newton_step(self) -> FloatArray:
        count = self.objective.count
        some = range(0, count, -(-count // _COLUMNS_FOR_CURVATURE))
        variates = [self.kalman.whitened(self._working_variates(column)) for column in some]
        curvature = sum(w.T @ w for w in variates) * count / (2 * len(some))
        curvature += np.diag(_DEVIATIONS**-2)
        # Damping, as Levenberg's, shortens the steps in flat directions and spares the others.
        for damping in (0, *4.0 ** np.arange(-2, 12)):
            step = np.linalg.solve(curvature + damping * np.eye(len(START)), self._free_gradient)
            if np.abs(step).max() <= _LONGEST_STEP:
                break
        return np.asarray(step)

    @cached_property
    def _free_gradient(self) -> FloatArray:
        at_bound = np.where(self.gradient > 0, _HIGHEST, _LOWEST) == self.parameters
        return np.where(at_bound, 0.0, self.gradient)

    def _working_variates(self, column: int) -> FloatArray:
        """(∂V/∂θ)V⁻¹z for each parameter: what the smoothed shocks that it scales add to z."""
        model, system = self.objective.sample.model, self.kalman.system
        noise, states = (scores[..., column] for scores in self._scores)
        shocks = states * system.shocks
        shocks[0] = states[0] * system.initial
        paths, walks = shocks.cumsum(axis=0), system.decay == 1
        for state in np.flatnonzero(~walks):
            response = system.decay[state] ** np.arange(_MEMORY)
            paths[:, state] = np.convolve(shocks[:, state], response)[: len(paths)]
        # A random walk's start has a variance of its own, and an AR(1) state's does not.
        starts = shocks[0] * walks
        variates = ((paths - starts) * system.design) @ model.shocks.weights
        variates += system.design @ (starts[:, None] * model.initial.weights)
        variates[1:] += np.outer(paths[:-1, SLOPE].cumsum(), model.shocks.weights[SLOPE])
        variates[:, NOISE] += np.exp(self.parameters[NOISE]) * noise
        return np.asarray(variates)
