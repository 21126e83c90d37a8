"""The regressors of a series, and the matrix that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from sabl_core.models.error_model import ErrorModel
from sabl_core.models.likelihood import Differenced
from sabl_core.models.polynomials import ONE, differenced, filtered
from sabl_core.numerics.arrays import FloatArray, IntArray, column_squares, upper_triangle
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

    @cached_property
    def span(self) -> slice:
        return slice(self.backcasts, self.backcasts + len(self.series))

    @cached_property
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
    def padded(self) -> FloatArray:
        """`values` over the extended span, with the nearest of them as a guess beyond each end."""
        return self.values.take(self.positions, mode="clip")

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


def with_pulses(pulses: IntArray, columns: FloatArray) -> FloatArray:
    """A matrix with a pulse at each of these rows, followed by the columns."""
    if len(pulses) == 0:
        return np.ascontiguousarray(columns)
    matrix = np.zeros((len(columns), len(pulses) + columns.shape[1]))
    matrix[pulses, np.arange(len(pulses))] = 1
    matrix[:, len(pulses) :] = columns
    return matrix


class Design:
    """A series and its regressors, which fits under any error model of one differencing share.

    The columns are a pulse for each gap, the terms that are not held, and last the series.
    """

    def __init__(
        self, extended: ExtendedSeries, differencing: FloatArray, all_terms: Sequence[Term]
    ) -> None:
        self.extended, self.differencing, self.all_terms = extended, differencing, tuple(all_terms)
        self.terms = [term for term in all_terms if term.held is None]
        self.held = [term for term in all_terms if term.held is not None]
        self.unobserved = 0 if extended.gaps_as_outliers else len(extended.gaps)
        self.observations = len(extended.values) - (len(differencing) - 1) - self.unobserved
        priors = [term for term in self.held if isinstance(term, PriorTerm)]
        self.parameters = len(all_terms) - len(priors) + len(extended.gaps) - self.unobserved

    @cached_property
    def outliers(self) -> dict[int, OutlierTerm]:
        """Those that are estimated, by column."""
        columns = enumerate(self.terms, len(self.extended.gaps))
        return {column: term for column, term in columns if isinstance(term, OutlierTerm)}

    @cached_property
    def follows_error_model(self) -> bool:
        """Whether a regressor changes with the model, as an innovational outlier does."""
        outliers = [term for term in self.all_terms if isinstance(term, OutlierTerm)]
        return "io" in [term.type for term in outliers]

    @cached_property
    def _places(self) -> dict[Term, int]:
        return {term: column for column, term in enumerate(self.terms, len(self.extended.gaps))}

    def columns_of(self, terms: Sequence[Term]) -> list[int]:
        """Those that a design with only these of the terms would have."""
        gaps, places = len(self.extended.gaps), self._places
        return [*range(gaps), *[places[term] for term in terms], gaps + len(self.terms)]

    @cached_property
    def columns(self) -> FloatArray:
        """Before differencing."""
        extended, target = self.extended, self.extended.padded
        if self.held:
            target = target - sum((term.held or 0.0) * term.values for term in self.held)
        rows = np.array([*[term.values for term in self.terms], target])
        return with_pulses(extended.gaps, rows[:, extended.span].T)

    @cached_property
    def data(self) -> Differenced:
        lost = len(self.differencing) - 1
        shocks = {c: term.position - lost for c, term in self.outliers.items() if term.type == "io"}
        columns = differenced(self.columns, self.differencing)
        return Differenced(columns, self.unobserved, self.extended.floor, shocks)

    @cached_property
    def first_dependent(self) -> int | None:
        """The first regressor that, once differenced, is zero or a mix of those before it."""
        columns, count = self.data.columns, self.columns.shape[1] - 1
        least = _DEPENDENT * np.sqrt(column_squares(columns))
        least += 1e-11 * np.sqrt(column_squares(self.columns))
        own_parts = np.abs(upper_triangle(columns).diagonal())[:count]
        is_dependent = (own_parts <= least[: len(own_parts)]).tolist()
        first = is_dependent.index(True) if any(is_dependent) else len(own_parts)
        return first if first < count else None
