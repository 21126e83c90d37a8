"""Maximum likelihood for a model with several variances, any of which may be zero.

Bell and Pugh (1989) found such likelihoods flat, with their maxima often on the boundary. So the
search screens many starts, and optimises from the best of each kind within exact bounds.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.band_kernels import gls
from sabl_core.models.likelihood import CholeskyFactor, Differenced, log_likelihood
from sabl_core.models.polynomials import (
    ONE,
    inverse_roots,
    lag_polynomial,
    partial_autocorrelations,
)
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.models import Coefficient

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

LARGEST_PARTIAL = 0.9995
LARGEST_UNCONSTRAINED = math.atanh(LARGEST_PARTIAL)
"""The bound of a coordinate whose tanh is a partial autocorrelation."""

_MOST_STEPS = 400
# A search stops after about this many multiplications, which take seconds, unless that would leave
# it fewer likelihoods than a small model needs.
_MOST_WORK = 50_000_000_000
_FEWEST_EVALUATIONS = 150
_CUT_SHORT = 1  # L-BFGS-B's status when it runs out of steps or evaluations.
_ROUGH, _FINE = 1e-5, 1e-10
_STEP = 1e-6
_SINGULAR = 1e3
"""The loss at a point with no likelihood, which is worse than at any other."""

Covariance = tuple[FloatArray, FloatArray]
"""In the data's units: an AR polynomial, and the spectrum of the MA that it leaves."""
AddError = Callable[[CholeskyFactor], CholeskyFactor]
"""Adds the covariance of a known sampling error."""

Model = TypeVar("Model")


class Parameter(NamedTuple):
    value: float
    slack: float
    """The distance to its nearest bound, which is 0 if it is held."""


class Parametric(Protocol):
    def covariance(self) -> Covariance: ...

    def parameters(self) -> dict[str, Parameter]: ...

    def with_parameters(self, values: dict[str, float]) -> Self: ...


class ParameterSpace(Protocol[Model]):
    """The models of one kind, as points in a box.

    `size` is the variance of the differenced series, so that points do not depend on its units.
    """

    def bounds(self) -> list[tuple[float, float]]: ...

    def starts(self) -> list[list[FloatArray]]:
        """Points to search from, in groups that may each lead to a different maximum."""

    def covariance(self, point: FloatArray, size: float) -> Covariance: ...

    def model(self, point: FloatArray, size: float) -> Model: ...

    def point(self, model: Model, size: float) -> FloatArray: ...


@dataclass(frozen=True)
class Optimum(Generic[Model]):
    model: Model
    converged: bool


def maximise(
    space: ParameterSpace[Model],
    data: Differenced,
    near: Model | None,
    add_error: AddError | None = None,
) -> Optimum[Model]:
    """The model of greatest likelihood. `near`, fitted to similar data, is a further start."""
    objective = _Objective(space, data, add_error)
    groups = space.starts()
    stride = math.ceil(3 * sum(map(len, groups)) / objective.evaluations_left)
    starts = [min(group[::stride], key=objective.loss) for group in groups]
    if near is not None:
        starts.append(space.point(near, objective.size))
    first, *others = sorted(starts, key=objective.loss)
    best = objective.minimise(first, _FINE)
    for start in others:
        if objective.evaluations_left <= 0:
            break
        # Most starts end at the same maximum, so only one that passes it is worth finishing.
        if (rough := objective.minimise(start, _ROUGH)).fun < best.fun:
            best = objective.minimise(rough.x, _FINE)
    return Optimum(objective.model(best.x), converged=best.status != _CUT_SHORT)


class _Objective(Generic[Model]):
    """Minus the log-likelihood of each observation, free of units, over a space.

    Without a sampling error, the variances' common factor is concentrated out.
    """

    def __init__(
        self, space: ParameterSpace[Model], data: Differenced, add_error: AddError | None
    ) -> None:
        self.space, self.data, self.add_error = space, data, add_error
        self.beta = np.zeros(data.columns.shape[1] - 1)
        sum_of_squares, _ = self._regress(factor_of((ONE, ONE), data.length), data.columns)
        self.size = max(sum_of_squares / data.observations, data.floor)
        self.evaluations_left = max(_MOST_WORK // self._work(), _FEWEST_EVALUATIONS)

    def loss(self, point: FloatArray, columns: FloatArray | None = None) -> float:
        data = self.data
        self.evaluations_left -= 1
        try:
            factor = factor_of(self.space.covariance(point, self.size), data.length, self.add_error)
        except SablError:
            return _SINGULAR
        fit = self._regress(factor, data.columns if columns is None else columns)
        likelihood = data.log_likelihood(*fit, self._scale(fit[0]))
        loss = -likelihood / data.observations - math.log(self.size) / 2
        return loss if loss < _SINGULAR else _SINGULAR

    def loss_and_gradient(self, point: FloatArray) -> tuple[float, FloatArray]:
        loss = self.loss(point)
        # At the best β, its own change adds nothing, so the regressors need not be whitened again.
        columns, gaps = self.data.columns, self.data.gaps
        if len(self.beta) > gaps:
            residuals = columns[:, -1] - columns[:, gaps:-1] @ self.beta[gaps:]
            columns = np.column_stack([columns[:, :gaps], residuals])
        nearby = [self.loss(other, columns) for other in point + _STEP * np.eye(len(point))]
        slopes = [(other - loss) / _STEP if max(other, loss) < _SINGULAR else 0 for other in nearby]
        return loss, np.array(slopes, dtype=np.float64)

    def minimise(self, start: FloatArray, tolerance: float) -> "OptimizeResult":
        from scipy.optimize import minimize

        gradients = max(self.evaluations_left // (len(start) + 1), 1)
        return minimize(
            self.loss_and_gradient,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=self.space.bounds(),
            options={
                "maxiter": _MOST_STEPS,
                "maxfun": gradients,
                "ftol": tolerance,
                "gtol": 3 * _STEP,
            },
        )

    def model(self, point: FloatArray) -> Model:
        covariance = self.space.covariance(point, self.size)
        factor = factor_of(covariance, self.data.length, self.add_error)
        sum_of_squares, _ = self._regress(factor, self.data.columns)
        return self.space.model(point, self.size * self._scale(sum_of_squares))

    def _work(self) -> int:
        """The multiplications in one likelihood."""
        length, count = self.data.length, len(self.beta) + 1
        corner = np.array([least for least, _ in self.space.bounds()])
        ar, spectrum = self.space.covariance(corner, self.size)
        width = max(len(ar), len(spectrum))
        if self.add_error:
            width += self.add_error(factor_of((ONE, ONE * self.size), length)).band.shape[1]
        factoring = width * width if self.add_error else width
        return length * (factoring + width * count + count * count // 2)

    def _regress(self, factor: CholeskyFactor, columns: FloatArray) -> tuple[float, float]:
        beta = self.beta[: columns.shape[1] - 1]
        return gls(factor.ar, factor.band, columns, self.data.gaps, beta)

    def _scale(self, sum_of_squares: float) -> float:
        if self.add_error:
            return 1.0
        return max(sum_of_squares / self.data.observations, self.data.floor / self.size)


def factor_of(
    covariance: Covariance, length: int, add_error: AddError | None = None
) -> CholeskyFactor:
    factor = CholeskyFactor.of_stationary(*covariance, length)
    return add_error(factor) if add_error else factor


def coefficients(
    model: Parametric, data: Differenced, add_error: AddError | None = None
) -> list[Coefficient]:
    """With standard errors from the likelihood's curvature, where they are not on a bound."""
    parameters = model.parameters()
    values = {name: value for name, (value, _) in parameters.items()}
    steps = {name: slack / 100 for name, (_, slack) in parameters.items() if slack > 0}

    def likelihood(sign: int, *moved: str) -> float:
        changed = values | {name: values[name] + sign * steps[name] for name in moved}
        covariance = model.with_parameters(changed).covariance()
        return log_likelihood(factor_of(covariance, data.length, add_error), data, 1.0)

    errors = {}
    with suppress(SablError, np.linalg.LinAlgError):  # Then the parameters are not identified.
        top, names = likelihood(0), list(steps)
        information = np.diag([2 * top - likelihood(1, n) - likelihood(-1, n) for n in names])
        for (i, first), (j, second) in combinations(enumerate(names), 2):
            both = 2 * top - likelihood(1, first, second) - likelihood(-1, first, second)
            information[j, i] = (both - information[i, i] - information[j, j]) / 2
        variances = (np.linalg.inv(np.linalg.cholesky(information)) ** 2).sum(axis=0)
        errors = {n: steps[n] * math.sqrt(v) for n, v in zip(names, variances, strict=True)}
    return [Coefficient(name=n, value=v, standard_error=errors.get(n)) for n, v in values.items()]


def unconstrained_of(values: Sequence[float]) -> FloatArray:
    """The point within bounds whose `stationary_coefficients` are nearest to these."""
    partials = partial_autocorrelations(values)
    return np.arctanh(np.clip(partials, -LARGEST_PARTIAL, LARGEST_PARTIAL))


def lag_parameters(name: str, values: Sequence[float], held: bool) -> dict[str, Parameter]:
    """The c of 1 − c₁B − …, whose bound is the unit circle."""
    distance = 1 - float(np.abs(inverse_roots(lag_polynomial(values))).max(initial=0))
    slack = 0.0 if held or distance < 2 * (1 - LARGEST_PARTIAL) else distance
    return {f"{name}{lag}": Parameter(value, slack) for lag, value in enumerate(values, 1)}
