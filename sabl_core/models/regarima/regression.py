"""Generalised least squares of a series with gaps on its regressors, under any `ErrorModel`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sabl_core.models import likelihood
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.likelihood import CholeskyFactor, Differenced
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.regressors.design import (
    Design,
    ExtendedSeries,
    OutlierTerm,
    Source,
    Term,
    shock_response,
)
from sabl_core.numerics.arrays import (
    FloatArray,
    IntArray,
    column_squares,
    inverse_triangle,
    upper_triangle,
)
from sabl_core.spec.regression import ComponentName

SPARE_OBSERVATIONS = 3
"""A fit needs this many more observations than parameters."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The regression under a given error model. Each figure is worked out on first use.

    Coefficients are in the order of the design's columns.
    """

    design: Design
    error_model: ErrorModel
    pool: "Estimate | None" = None
    """A wider regression, from whose triangle this one's is cut. See `pooled`."""

    @classmethod
    def of(cls, extended: ExtendedSeries, error_model: ErrorModel, terms: Sequence[Term]) -> Self:
        return cls(Design(extended, error_model.differencing, terms), error_model)

    @property
    def extended(self) -> ExtendedSeries:
        return self.design.extended

    @property
    def all_terms(self) -> tuple[Term, ...]:
        return self.design.all_terms

    @property
    def terms(self) -> list[Term]:
        """The terms that are estimated."""
        return self.design.terms

    def terms_from(self, source: Source) -> list[Term]:
        return [term for term in self.all_terms if term.source == source]

    @cached_property
    def detected(self) -> list[OutlierTerm]:
        """The outliers that a search found."""
        return [term for term in self.design.outliers.values() if term.detected]

    @property
    def gaps(self) -> IntArray:
        return self.design.extended.gaps

    @property
    def data(self) -> Differenced:
        return self.design.data

    @property
    def observations(self) -> int:
        return self.design.observations

    @cached_property
    def parameters(self) -> int:
        model = self.error_model
        return self.design.parameters + model.parameter_count + (model.variance is None)

    @property
    def spare_degrees_of_freedom(self) -> int:
        """How many more parameters the series can carry."""
        return self.observations - self.parameters - SPARE_OBSERVATIONS

    @property
    def is_estimable(self) -> bool:
        return self.spare_degrees_of_freedom >= 0 and self.design.first_dependent is None

    @cached_property
    def factor(self) -> CholeskyFactor:
        return self.error_model.factor(self.data.length)

    @cached_property
    def _white(self) -> FloatArray:
        return self.factor.whiten(self.data.columns)

    @cached_property
    def triangle(self) -> FloatArray:
        """Its last column holds what each regressor in turn explains, and then what is left."""
        if self.pool is None:
            return upper_triangle(self._white)
        columns = self.pool.design.columns_of(self.terms)
        return upper_triangle(self.pool.triangle.take(columns, axis=1))

    @cached_property
    def _inverse(self) -> FloatArray:
        return inverse_triangle(self.triangle[:-1, :-1])

    @cached_property
    def _sum_of_squares(self) -> float:
        return float(self.triangle[-1, -1]) ** 2

    @cached_property
    def log_likelihood(self) -> float:
        """Of the observed values: gaps are integrated out, as in `band_kernels.gls`."""
        whole = self.pool or self
        log_determinant = whole.factor.log_determinant
        for gap in range(self.design.unobserved):
            log_determinant += math.log(max(self.triangle[gap, gap] ** 2, 1e-300))
        variance = self.error_model.variance
        return whole.data.log_likelihood(self._sum_of_squares, log_determinant, variance)

    @cached_property
    def aicc(self) -> float:
        return likelihood.aicc(self.log_likelihood, self.parameters, self.observations)

    @cached_property
    def basis(self) -> FloatArray:
        """Orthonormal columns that span the whitened regressors."""
        return self._white[:, :-1] @ self._inverse

    @cached_property
    def coefficients(self) -> FloatArray:
        return self._inverse @ self.triangle[:-1, -1]

    @cached_property
    def residuals(self) -> FloatArray:
        return self._less_effects(self._white)

    @cached_property
    def errors(self) -> FloatArray:
        """The series less every effect, with its gaps filled."""
        return self._less_effects(self.design.columns)

    def _less_effects(self, columns: FloatArray) -> FloatArray:
        return columns[:, -1] - columns[:, :-1] @ self.coefficients

    @cached_property
    def variance(self) -> float:
        estimated = self._sum_of_squares / self.observations
        return self.error_model.variance or max(estimated, self.extended.floor)

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are no more than rounding error."""
        return self.variance <= self.extended.floor

    @cached_property
    def covariance(self) -> FloatArray:
        scaled = math.sqrt(self.variance) * self._inverse
        return scaled @ scaled.T

    @cached_property
    def standard_errors(self) -> FloatArray:
        return math.sqrt(self.variance) * np.sqrt(column_squares(self._inverse.T))

    @property
    def t_values(self) -> FloatArray:
        return self.coefficients / self.standard_errors

    @cached_property
    def _sizes(self) -> dict[Term, float | None]:
        estimated = zip(self.terms, self.coefficients[len(self.gaps) :].tolist(), strict=True)
        return {term: term.held for term in self.design.held} | dict(estimated)

    def effect(self, terms: Iterable[Term]) -> FloatArray:
        """The sum of these terms' effects, over the extended span."""
        if not (terms := list(terms)):
            return np.zeros(len(self.extended))
        sizes = np.array([self._sizes[term] for term in terms])
        return np.asarray(sizes @ np.array([term.values for term in terms]))

    def effect_on(self, component: ComponentName) -> FloatArray:
        """The effects that return to a component, over the series."""
        return self.effect(t for t in self.all_terms if t.component == component)[
            self.extended.span
        ]

    def whitened(self, columns: FloatArray) -> FloatArray:
        """Columns over the extended span, as the regression would see them."""
        return self.factor.whiten(
            differenced(columns[self.extended.span], self.design.differencing)
        )

    def gains(self, columns: FloatArray) -> FloatArray:
        """The t² that each column would have if it were added, under the same error model."""
        white = self.whitened(columns)
        explained, sizes = (self.residuals @ white) ** 2, self.own_squares(white)
        return explained / np.where(sizes > 0, self.variance * sizes, np.inf)

    def own_squares(self, white: FloatArray) -> FloatArray:
        """The sum of squares of each whitened column that the regressors leave, or else 0."""
        whole = column_squares(white)
        own = whole - column_squares(self.basis.T @ white)
        return np.where(own > 1e-8 * whole + 1e-20, own, 0.0)

    def with_terms(self, terms: Iterable[Term]) -> Self:
        design, terms = self.design, tuple(terms)
        if terms == design.all_terms:
            return self
        return type(self)(Design(design.extended, design.differencing, terms), self.error_model)

    def with_error_model(self, error_model: ErrorModel) -> Self:
        """The regression under another error model, which any innovational outlier follows."""
        design = self.design
        if error_model is self.error_model:
            return self
        is_differenced_alike = error_model.differencing.tolist() == design.differencing.tolist()
        if is_differenced_alike and not design.follows_error_model:
            return type(self)(design, error_model)
        terms = [
            replace(term, values=shock_response(self.extended, error_model, term.position))
            if isinstance(term, OutlierTerm) and term.type == "io"
            else term
            for term in self.all_terms
        ]
        return self.of(self.extended, error_model, terms)

    def refitted(self) -> Self:
        return self.with_error_model(self.error_model.refitted(self.data))


def pooled(trials: Sequence[Estimate]) -> list[Estimate]:
    """Rival regressions under one error model, made to share one whitening and one QR.

    Any that holds other effects than the first does has another series to explain, and stays apart.
    """
    alike = [trial for trial in trials if trial.design.held == trials[0].design.held]
    if len(alike) < 2:
        return list(trials)
    pool = alike[0].with_terms(dict.fromkeys([t for trial in alike for t in trial.all_terms]))
    return [Estimate(t.design, t.error_model, pool) if t in alike else t for t in trials]
