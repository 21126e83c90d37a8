"""Exact finite-sample estimates of components, and their errors, in time linear in the length.

The starting values of a nonstationary component are unknown and independent of its later steps:
Bell's (1984) Assumption A, which is also what the likelihood of differenced data assumes. They
go through the smoother as columns of their own and are then estimated (de Jong, 1991).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.components.component import Component, Role
from sabl_core.models.components.smoother import filter_forwards, smooth_backwards
from sabl_core.models.error_model import EstimationErrors, add_shared_errors
from sabl_core.models.polynomials import ONE, multiply
from sabl_core.numerics.arrays import (
    FloatArray,
    GappyArray,
    IntArray,
    column_squares,
    inverse_triangle,
    upper_triangle,
)
from sabl_core.numerics.jit import kernel

_LEAST_INDEPENDENCE = 1e-10
_VAST = 1e6


@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """Effects that were estimated and taken out of a series, and whose errors are still in it."""

    columns: FloatArray
    """A row for each date, and a column for each coefficient."""
    covariance: FloatArray
    """Of the coefficients' estimates."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Extraction:
    """Each component's estimate at each date, gaps included."""

    roles: list[Role]
    estimates: FloatArray
    """By date and component."""
    covariances: FloatArray
    """Of the errors, by date, component and component."""
    lagged: FloatArray
    """Likewise, between the errors of each date and those of the date before."""
    leaks: FloatArray
    """What each estimate would make of each regressor, by date, component and regressor."""
    coefficient_covariance: FloatArray

    def estimate(self, *roles: Role) -> FloatArray:
        """The sum of the components that have one of `roles`."""
        return self.estimates @ self._chosen(roles)

    def responses(self, *roles: Role) -> FloatArray:
        """What that sum would make of each regressor, by date and regressor."""
        return self._chosen(roles) @ self.leaks

    def standard_error(self, *roles: Role, effects: FloatArray | float = 0.0) -> FloatArray:
        """Of that sum, plus the regression effects whose columns are `effects`."""
        chosen = self._chosen(roles)
        exposure = effects - self.responses(*roles)
        variance = self.covariances @ chosen @ chosen
        variance += ((exposure @ self.coefficient_covariance) * exposure).sum(axis=1)
        return np.sqrt(np.maximum(variance, 0))

    def estimation_errors(self, effects: FloatArray | float = 0.0) -> EstimationErrors:
        """Of the seasonal and the trend, plus `effects` by date, those two and regressor."""
        chosen = np.array([self._chosen(["seasonal"]), self._chosen(["trend"])])
        pairs = np.einsum("ak,bm->kmab", chosen, chosen).reshape(-1, 4)
        current, lagged = (
            (each.reshape(len(each), -1) @ pairs).reshape(-1, 2, 2)
            for each in (self.covariances, self.lagged)
        )
        exposure = effects - chosen @ self.leaks
        spread = (exposure @ self.coefficient_covariance).transpose(0, 2, 1)
        current += exposure @ spread
        lagged[1:] += exposure[1:] @ spread[:-1]
        return EstimationErrors(current, lagged)

    def _chosen(self, roles: Sequence[Role]) -> FloatArray:
        return np.array([float(role in roles) for role in self.roles])


def extract(
    values: GappyArray,
    components: Sequence[Component],
    variance: float = 1.0,
    regression: Regression | None = None,
) -> Extraction:
    """Split `values` between `components`, whose variances are in units of `variance`.

    To forecast or backcast the components, pad `values` with NaN.
    """
    regression = regression or Regression(
        columns=np.empty((len(values), 0)), covariance=np.empty((0, 0))
    )
    model = _StateSpace.of(components)
    ones = np.ones(len(values))
    scales = np.column_stack([ones if c.scale is None else c.scale for c in components])
    data = np.column_stack([values, regression.columns])
    errors, estimates, covariances, lagged = model.smooth(data, scales)
    estimates = with_starts_estimated(errors, estimates, data.shape[1], covariances, lagged)
    deviations = np.sqrt(variance) * scales
    lagged[1:] *= deviations[1:, :, None] * deviations[:-1, None, :]
    return Extraction(
        roles=[component.role for component in components],
        estimates=estimates[:, :, 0] * scales,
        covariances=covariances * deviations[:, :, None] * deviations[:, None, :],
        lagged=lagged,
        leaks=estimates[:, :, 1:] * scales[:, :, None],
        coefficient_covariance=regression.covariance,
    )


def with_starts_estimated(
    errors: FloatArray,
    estimates: FloatArray,
    known: int,
    covariances: FloatArray,
    lagged: FloatArray,
) -> FloatArray:
    """The estimates of the first `known` columns. The others stand for unknown starts.

    The errors of those starts are added to `covariances` and `lagged`.
    """
    starts, spread = _starting_values(errors[:, known:], errors[:, :known])
    shape = estimates.shape[:2]
    responses = estimates[:, :, known:].reshape(shape[0] * shape[1], -1)
    add_shared_errors(covariances, lagged, (responses @ spread).reshape(*shape, -1))
    return np.asarray(estimates[:, :, :known] + (responses @ starts).reshape(*shape, known))


def _starting_values(responses: FloatArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The starts that make the prediction errors least, and a square root of their covariance."""
    count = responses.shape[1]
    triangle = upper_triangle(np.hstack([responses, errors]))[:count]
    sizes = np.sqrt(column_squares(triangle[:, :count]))
    if len(triangle) < count or (np.abs(triangle.diagonal()) <= _LEAST_INDEPENDENCE * sizes).any():
        raise SablError(
            "too_many_gaps",
            "The observed values do not determine the trend and the seasonal: some season is "
            "hardly ever observed. Fill in some of its values, or use the method 'sabl' or 'stl'.",
            "series.values",
        )
    spread = inverse_triangle(triangle[:, :count])
    return -spread @ triangle[:, count:], spread


def _with_start(component: Component) -> tuple[Component, FloatArray]:
    """The component as the smoother is to start it, and the covariance of its stationary state.

    With AR roots next to the unit circle, that covariance is so vast that it tells nothing, and
    costs the smoother all its digits. Such a component starts from unknown values instead.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        covariance = component.state_covariance()
    if len(component.ar) == 1 or np.abs(covariance).max() < _VAST * max(component.variance, 1):
        return component, covariance
    unknown = replace(
        component, differencing=multiply(component.differencing, component.ar), ar=ONE
    )
    return unknown, unknown.state_covariance()


@dataclass(frozen=True, eq=False)
class _StateSpace:
    """The components side by side, in the form that the smoother takes."""

    bounds: IntArray
    feedback: FloatArray
    shocks: FloatArray
    """The covariance of what is new in the state at each step."""
    start_covariance: FloatArray
    unknown_starts: FloatArray
    """A column for each direction in which the first state is unknown."""

    @classmethod
    def of(cls, components: Sequence[Component]) -> Self:
        components, covariances = zip(*map(_with_start, components), strict=True)
        operators = [multiply(c.differencing, c.ar) for c in components]
        sizes = [max(len(o) - 1, len(c.ma)) for o, c in zip(operators, components, strict=True)]
        bounds, size = np.cumsum([0, *sizes]), sum(sizes)
        unit_roots = sum(len(c.differencing) - 1 for c in components)
        feedback, starts = np.zeros(size), np.zeros((size, unit_roots))
        shocks, start_covariance = np.zeros((2, size, size))
        column = 0
        blocks = zip(components, covariances, operators, bounds.tolist(), strict=False)
        for component, stationary, operator, head in blocks:
            feedback[head : head + len(operator) - 1] = -operator[1:]
            block = slice(head, head + len(component.ma))
            shocks[block, block] = component.variance * np.outer(component.ma, component.ma)
            # From zero starting values, the first state is that of the differenced component.
            block = slice(head, head + len(stationary))
            start_covariance[block, block] = stationary
            for row in range(head, head + len(component.differencing) - 1):
                starts[row : row + len(component.ar), column] = component.ar
                column += 1
        return cls(bounds, feedback, shocks, start_covariance, starts)

    def smooth(
        self, data: FloatArray, scales: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Standardised prediction errors, estimates, and their errors' covariances at lags 0 and 1.

        The first two have a column for each of `data` and then one for each unknown start.
        """
        (length, count), size = scales.shape, len(self.feedback)
        state = np.hstack([np.zeros((size, data.shape[1])), self.unknown_starts])
        errors = np.zeros((length, state.shape[1]))
        errors[:, : data.shape[1]] = data
        estimates = np.empty((length, count, state.shape[1]))
        links = np.empty((length, count, size))
        covariances, lagged = np.zeros((2, length, count, count))
        gains, precisions = np.zeros((length, size)), np.zeros(length)
        model = (errors, scales, self.bounds, self.feedback)
        record = (estimates, links, gains, precisions)
        filter_forwards(*model, self.shocks, state, self.start_covariance.copy(), *record)
        sums = (np.zeros_like(state), np.zeros((size, size)), np.zeros((size, count)))
        smooth_backwards(*model, *record, *sums, covariances, lagged)
        return errors * np.sqrt(precisions)[:, None], estimates, covariances, lagged


# Compiled arithmetic on banded covariances, where `band[t, j]` is that at t and t + j.


@kernel
def add_filtered(band: FloatArray, polynomial: FloatArray, total: FloatArray) -> None:
    """Add the covariance of polynomial(B)x, where x has `band` and is zero before its start."""
    length, width = band.shape
    for first in range(len(polynomial)):
        for second in range(len(polynomial)):
            weight = polynomial[first] * polynomial[second]
            if weight == 0:
                continue
            for t in range(first, length):
                for j in range(max(second - t, 0), min(total.shape[1], length - t)):
                    lag = j + first - second
                    if abs(lag) < width:
                        total[t, j] += weight * band[t - first + min(lag, 0), abs(lag)]


@kernel
def add_product(factor: FloatArray, total: FloatArray) -> None:
    """Add LLᵀ, where `factor[t, j]` is L[t + j, t]."""
    length, width = factor.shape
    for t in range(length):
        reach = min(width, length - t)
        for i in range(reach):
            for j in range(reach - i):
                total[t + i, j] += factor[t, i] * factor[t, i + j]
