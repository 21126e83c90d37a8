"""Generalised least squares of a series with gaps on its regressors, under any `ErrorModel`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from sabl_core.arrays import FloatArray, IntArray, upper_triangle
from sabl_core.models import likelihood
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.models.polynomials import ONE, differenced, filtered
from sabl_core.series import Series
from sabl_core.spec.outliers import FixedType
from sabl_core.spec.regression import ComponentName

Source = Literal[
    "constant",
    "trading_day",
    "leap_year",
    "month_length",
    "easter",
    "holiday",
    "fixed_seasonal",
    "own",
    "seasonal_break",
    "outlier",
]

SPARE_OBSERVATIONS = 3
"""A fit needs this many more observations than parameters."""

_ROUNDING = 1e-13
_DEPENDENT = 1e-5


@dataclass(frozen=True, eq=False)
class ExtendedSeries:
    """A transformed series, and how far its regressors run to either side."""

    series: Series
    backcasts: int
    forecasts: int
    gaps_as_outliers: bool = False
    """Whether a gap counts as an observation with a parameter of its own, as in X-13."""

    def __len__(self) -> int:
        return self.backcasts + len(self.series) + self.forecasts

    @property
    def span(self) -> slice:
        return slice(self.backcasts, self.backcasts + len(self.series))

    @property
    def positions(self) -> IntArray:
        return np.arange(-self.backcasts, len(self.series) + self.forecasts)

    def within(self, start: int, stop: int) -> Self:
        """The same dates, with only these positions of the series taken as its data."""
        return replace(
            self,
            series=self.series.window(start, stop),
            backcasts=self.backcasts + start,
            forecasts=self.forecasts + len(self.series) - stop,
        )

    @cached_property
    def gaps(self) -> IntArray:
        return np.flatnonzero(np.isnan(self.series.values))

    @cached_property
    def values(self) -> FloatArray:
        """The series with a first guess in each gap, which the gap's own pulse corrects."""
        values = self.series.values
        if len(self.gaps) == 0:
            return values
        present = np.flatnonzero(~np.isnan(values))
        return np.interp(np.arange(len(values)), present, values[present])

    @cached_property
    def floor(self) -> float:
        return max((_ROUNDING * float(np.abs(self.values).max())) ** 2, 1e-250)


@dataclass(frozen=True, kw_only=True, eq=False)
class Term:
    """One regressor."""

    name: str
    source: Source
    component: ComponentName
    values: FloatArray
    """Over the extended span, backcasts and forecasts included."""
    held: float | None = None
    """The coefficient, if it is not to be estimated."""
    is_filtered: bool = False
    """Whether its effect stays in the series that a filter sees. Signal extraction sees none."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PriorTerm(Term):
    """An effect that is known beforehand, and so is no parameter."""

    held: float | None = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class OutlierTerm(Term):
    type: FixedType
    position: int
    end: int | None = None
    detected: bool = False


def shock_response(extended: ExtendedSeries, error_model: ErrorModel, position: int) -> FloatArray:
    """The path of an innovational outlier: the ψ weights, as they are in a finite sample."""
    lost = len(error_model.differencing) - 1
    shock = np.zeros(len(extended) - extended.backcasts - lost)
    shock[position - lost] = 1
    path = filtered(error_model.factor(len(shock)).colour(shock), ONE, error_model.differencing)
    return np.concatenate([np.zeros(extended.backcasts + lost), path / path[position - lost]])


def design(rows: int, pulses: IntArray, columns: Sequence[FloatArray]) -> FloatArray:
    """A matrix with a pulse at each of these rows, followed by the columns."""
    matrix = np.zeros((rows, len(pulses) + len(columns)))
    matrix[pulses, np.arange(len(pulses))] = 1
    if columns:
        matrix[:, len(pulses) :] = np.array(columns).T
    return matrix


def first_dependent(raw: FloatArray, differencing: FloatArray) -> int | None:
    """The first column that, once differenced, is zero or a mix of those before it."""
    columns = differenced(raw, differencing)
    rows, count = columns.shape
    own_parts = np.zeros(count)
    own_parts[:rows] = np.abs(upper_triangle(columns).diagonal())
    least = _DEPENDENT * np.linalg.norm(columns, axis=0) + 1e-11 * np.linalg.norm(raw, axis=0)
    dependent = np.flatnonzero(own_parts <= least)
    return int(dependent[0]) if len(dependent) else None


@dataclass(frozen=True, eq=False)
class Estimate:
    """The regression under a given error model. Each figure is worked out on first use.

    Coefficients are in the order of the columns: the gaps, and then the terms not held.
    """

    extended: ExtendedSeries
    error_model: ErrorModel
    all_terms: tuple[Term, ...]

    @cached_property
    def terms(self) -> list[Term]:
        """The terms that are estimated."""
        return [term for term in self.all_terms if term.held is None]

    def terms_from(self, source: Source) -> list[Term]:
        return [term for term in self.all_terms if term.source == source]

    @property
    def detected(self) -> list[OutlierTerm]:
        """The outliers that a search found."""
        return [term for term in self.terms if isinstance(term, OutlierTerm) and term.detected]

    @property
    def gaps(self) -> IntArray:
        return self.extended.gaps

    @cached_property
    def held_effect(self) -> FloatArray:
        effects = (term.held * term.values for term in self.all_terms if term.held is not None)
        return sum(effects, np.zeros(len(self.extended)))

    @cached_property
    def columns(self) -> FloatArray:
        """The gaps' pulses, the terms and the series, before differencing."""
        span = self.extended.span
        target = self.extended.values - self.held_effect[span]
        return design(len(target), self.gaps, [*(t.values[span] for t in self.terms), target])

    @cached_property
    def data(self) -> Differenced:
        polynomial = self.error_model.differencing
        shocks = {
            column: term.position - len(polynomial) + 1
            for column, term in enumerate(self.terms, len(self.gaps))
            if isinstance(term, OutlierTerm) and term.type == "io"
        }
        columns = differenced(self.columns, polynomial)
        return Differenced(columns, self._unobserved, self.extended.floor, shocks)

    @cached_property
    def factor(self) -> CholeskyFactor:
        return self.error_model.factor(self.data.length)

    @cached_property
    def log_likelihood(self) -> float:
        return likelihood.log_likelihood(self.factor, self.data, self.error_model.variance)

    @property
    def _unobserved(self) -> int:
        return 0 if self.extended.gaps_as_outliers else len(self.gaps)

    @property
    def observations(self) -> int:
        lost = len(self.error_model.differencing) - 1
        return len(self.extended.series) - lost - self._unobserved

    @cached_property
    def parameters(self) -> int:
        terms = sum(not isinstance(term, PriorTerm) for term in self.all_terms)
        of_errors = self.error_model.parameter_count + (self.error_model.variance is None)
        return terms + of_errors + len(self.gaps) - self._unobserved

    @property
    def spare_degrees_of_freedom(self) -> int:
        """How many more parameters the series can carry."""
        return self.observations - self.parameters - SPARE_OBSERVATIONS

    @property
    def aicc(self) -> float:
        return likelihood.aicc(self.log_likelihood, self.parameters, self.observations)

    @cached_property
    def _solution(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        white = self.factor.whiten(self.data.columns)
        basis, triangle = np.linalg.qr(white[:, :-1])
        return basis, np.linalg.inv(triangle), white[:, -1]

    @property
    def basis(self) -> FloatArray:
        """Orthonormal columns that span the whitened regressors."""
        return self._solution[0]

    @cached_property
    def coefficients(self) -> FloatArray:
        basis, inverse, target = self._solution
        return inverse @ (target @ basis)

    @cached_property
    def residuals(self) -> FloatArray:
        basis, _, target = self._solution
        return target - basis @ (target @ basis)

    @cached_property
    def variance(self) -> float:
        estimated = float(self.residuals @ self.residuals) / self.observations
        return self.error_model.variance or max(estimated, self.extended.floor)

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are no more than rounding error."""
        return self.variance <= self.extended.floor

    @cached_property
    def covariance(self) -> FloatArray:
        inverse = self._solution[1]
        scaled = np.sqrt(self.variance) * inverse
        return np.asarray(scaled @ scaled.T)

    @property
    def standard_errors(self) -> FloatArray:
        return np.asarray(np.sqrt(self.variance) * np.linalg.norm(self._solution[1], axis=1))

    @property
    def t_values(self) -> FloatArray:
        return self.coefficients / self.standard_errors

    @property
    def errors(self) -> FloatArray:
        """The series less every effect, with its gaps filled."""
        return self.columns[:, -1] - self.columns[:, :-1] @ self.coefficients

    def effect(self, terms: Iterable[Term]) -> FloatArray:
        """The sum of these terms' effects, over the extended span."""
        estimated = dict(zip(self.terms, self.coefficients[len(self.gaps) :], strict=True))
        effects = (t.values * (estimated[t] if t.held is None else t.held) for t in terms)
        return sum(effects, np.zeros(len(self.extended)))

    def unexplained(self, columns: FloatArray) -> FloatArray:
        """The part of each whitened column that the regression lacks, or zeros if it has it all."""
        white = self.factor.whiten(
            differenced(columns[self.extended.span], self.error_model.differencing)
        )
        own = white - self.basis @ (self.basis.T @ white)
        is_new = (own**2).sum(axis=0) > 1e-8 * (white**2).sum(axis=0) + 1e-20
        return np.asarray(own * is_new)

    def gains(self, columns: FloatArray) -> FloatArray:
        """The t² that each column would have if it were added, under the same error model."""
        own = self.unexplained(columns)
        sizes = (own**2).sum(axis=0)
        explained = (self.residuals @ own) ** 2 / np.where(sizes > 0, sizes, np.inf)
        return np.asarray(explained / self.variance)

    def first_dependent(self) -> int | None:
        """The first column that cannot be estimated beside those before it."""
        return first_dependent(self.columns[:, :-1], self.error_model.differencing)

    def with_terms(self, terms: Iterable[Term]) -> Self:
        return replace(self, all_terms=tuple(terms))

    def with_error_model(self, error_model: ErrorModel) -> Self:
        """The regression under another error model, which any innovational outlier follows."""
        terms = (
            replace(term, values=shock_response(self.extended, error_model, term.position))
            if isinstance(term, OutlierTerm) and term.type == "io"
            else term
            for term in self.all_terms
        )
        return replace(self, error_model=error_model, all_terms=tuple(terms))

    def refitted(self) -> Self:
        error_model = self.error_model.refitted(self.data)
        return self if error_model is self.error_model else self.with_error_model(error_model)
