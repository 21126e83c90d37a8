"""The automatic choice of ARIMA orders, for a series already cleared of its regression effects.

A few probe models settle the differencing. They are compared by the likelihood of the same late
values given the same early ones, which, unlike AIC, means the same at any differencing. A
stepwise search like Hyndman and Khandakar's (2008) then settles the ARMA orders.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sabl_core.models import likelihood
from sabl_core.models.likelihood import Differenced
from sabl_core.models.polynomials import differenced, inverse_roots, lag_polynomial
from sabl_core.models.regarima.arima import Arima
from sabl_core.numerics.arrays import FloatArray
from sabl_core.series import Series
from sabl_core.spec.arima_model import ArimaModel, OrderSearch
from sabl_core.spec.calendar import CalendarOptions

FEWEST_OBSERVATIONS = 16

_LARGEST_SIZES = (3, 3, 1, 1)
_MOVES = (
    *((0, 1, 0, 0), (1, 0, 0, 0), (0, -1, 0, 0), (-1, 0, 0, 0), (1, -1, 0, 0), (-1, 1, 0, 0)),
    *((2, -1, 0, 0), (0, 0, 1, 0), (0, 0, -1, 0), (0, 0, 0, 1), (0, 0, 0, -1), (0, 0, 1, -1)),
)
_PROBES = {0: ((1, 0), (1, 1), (2, 0)), 1: ((0, 1), (1, 1)), 2: ((0, 2),)}  # (p, q) for each d.
_MOST_MOVES = 8
_TOLERANCE = 0.005
_LARGEST_AR_ROOT = 0.98
_AIRLINE_MARGIN = 2.0
_SEASONALITY_LEVEL = 0.05


@dataclass(frozen=True)
class CandidateModel:
    model: Arima
    constant: bool


class OrderChooser:
    """Chooses whatever the options leave open."""

    def __init__(
        self, values: FloatArray, floor: float, options: ArimaModel, most_parameters: int
    ) -> None:
        """A constant counts towards `most_parameters`."""
        self.values, self.floor, self.options, self.most_parameters = (
            values,
            floor,
            options,
            most_parameters,
        )
        self.search = options.search or OrderSearch()
        self._data: dict[tuple[int, int, bool], Differenced] = {}

    def best(self, start: CandidateModel) -> CandidateModel:
        """`start` is the fitted airline model, which stays unless another is clearly better."""
        candidate = self._best_differencing(start)
        best, least = self._best_sizes(candidate)
        if self._differencing(best) != self._differencing(start):
            return best
        return best if least < self._score(start) - _AIRLINE_MARGIN else start

    def _best_differencing(self, start: CandidateModel) -> CandidateModel:
        model, search = start.model, self.search
        regular_is_open = self.options.order is None and search.differences is None
        seasonal_is_open = (
            self.options.seasonal_order is None and search.seasonal_differences is None
        )
        given = 2 + model.period  # The most values that any differencing uses up.

        def best_probe(seasonal: Arima) -> tuple[float, CandidateModel]:
            orders = _PROBES if regular_is_open else [model.differences]
            probes = [probe for d in orders for probe in self._probes(seasonal, d)]
            scored = [(self._conditional_score(probe, given), probe) for probe in probes]
            return min(scored, key=lambda pair: pair[0], default=(math.inf, start))

        least, best = self._conditional_score(start, given) - _AIRLINE_MARGIN, start
        if regular_is_open and (probe := best_probe(model))[0] < least:
            least, best = probe
        if seasonal_is_open:
            plain = replace(model, seasonal_differences=0, seasonal_ma=())
            first = next(self._probes(plain, model.differences), None)
            if first and not self._is_seasonal(first):
                score, probe_without = best_probe(plain)
                if score < least and not self._is_seasonal(probe_without):
                    return probe_without
        return best

    def _probes(self, model: Arima, differences: int) -> Iterator[CandidateModel]:
        base = model if differences == model.differences else replace(model, ar=(), ma=())
        for sizes in [model.sizes[:2]] if self.options.order else _PROBES[differences]:
            probe = replace(base.resized((*sizes, *model.sizes[2:])), differences=differences)
            for constant in self._constants(probe):
                if fitted := self._fitted(CandidateModel(probe, constant)):
                    yield fitted

    def _constants(self, model: Arima) -> tuple[bool, ...]:
        if self.options.constant is not None:
            return (self.options.constant,)
        differences = model.differences + model.seasonal_differences
        return ((True,), (True, False), (False,))[min(differences, 2)]

    def _best_sizes(self, best: CandidateModel) -> tuple[CandidateModel, float]:
        least, tried = self._score(best), {(best.model.sizes, best.constant)}
        for _ in range(_MOST_MOVES):
            centre = best
            for neighbour in self._neighbours(centre):
                if (key := (neighbour.model.sizes, neighbour.constant)) not in tried:
                    tried.add(key)
                    fitted = self._fitted(neighbour)
                    if fitted and (score := self._score(fitted)) < least:
                        best, least = fitted, score
            if best is centre:
                break
        return best, least

    def _neighbours(self, centre: CandidateModel) -> Iterator[CandidateModel]:
        model = centre.model
        is_given = [bool(self.options.order)] * 2 + [bool(self.options.seasonal_order)] * 2
        for move in _MOVES:
            sizes = tuple(size + step for size, step in zip(model.sizes, move, strict=True))
            limits = zip(move, sizes, _LARGEST_SIZES, is_given, strict=True)
            if all(
                not step or (0 <= size <= most and not given) for step, size, most, given in limits
            ):
                yield CandidateModel(model.resized(sizes), centre.constant)
        for constant in self._constants(model):
            yield CandidateModel(model, constant)

    def _fitted(self, candidate: CandidateModel) -> CandidateModel | None:
        """None if it is too large for the series, or its fit is not to be trusted."""
        data = self._differenced(candidate)
        if candidate.model.parameter_count + candidate.constant > min(
            self.most_parameters, data.length // 5
        ):
            return None
        model = replace(candidate.model, tolerance=_TOLERANCE).refitted(data)
        estimated = (getattr(model, part) for part in {"ar", "seasonal_ar"} - model.held)
        if not model.converged or any(map(_is_nearly_a_difference, estimated)):
            return None
        return CandidateModel(model, candidate.constant)

    @staticmethod
    def _differencing(candidate: CandidateModel) -> tuple[int, int]:
        return candidate.model.differences, candidate.model.seasonal_differences

    def _differenced(self, candidate: CandidateModel) -> Differenced:
        key = (*self._differencing(candidate), candidate.constant)
        if key not in self._data:
            values = differenced(self.values, candidate.model.differencing)
            columns = [np.ones(len(values)), values] if candidate.constant else [values]
            self._data[key] = Differenced(np.column_stack(columns), floor=self.floor)
        return self._data[key]

    def _criterion(
        self, candidate: CandidateModel, log_likelihood: float, observations: int
    ) -> float:
        criterion = likelihood.bic if self.search.criterion == "bic" else likelihood.aicc
        parameters = candidate.model.parameter_count + candidate.constant + 1
        return criterion(log_likelihood, parameters, observations)

    def _score(self, candidate: CandidateModel) -> float:
        data = self._differenced(candidate)
        value = likelihood.log_likelihood(candidate.model.factor(data.length), data)
        return self._criterion(candidate, value, data.length)

    def _conditional_score(self, candidate: CandidateModel, given: int) -> float:
        """The criterion of the values after the first `given`, given those."""
        data = self._differenced(candidate)
        factor, count = candidate.model.factor(data.length), len(self.values) - given
        white = factor.whiten(data.columns)
        residuals = white[:, -1]
        if candidate.constant:
            ones = white[:, 0]
            residuals = residuals - ones * (ones @ residuals) / (ones @ ones)
        late = Differenced(white[-count:], floor=self.floor)
        log_determinant = 2 * float(np.log(factor.band[-count:, 0]).sum())
        squares = float(residuals[-count:] @ residuals[-count:])
        return self._criterion(
            candidate, late.log_likelihood(squares, log_determinant, None), count
        )

    def _is_seasonal(self, candidate: CandidateModel) -> bool:
        """Whether an F-test finds a fixed seasonal in the errors of a model that has none."""
        from scipy.special import fdtrc

        data, period = self._differenced(candidate), candidate.model.period
        errors = candidate.model.factor(data.length).whiten(data.columns[:, -1])
        errors = errors - errors.mean()
        seasons = np.arange(data.length) % period
        between = float((np.bincount(seasons, errors) ** 2 / np.bincount(seasons)).sum())
        within = max(float(errors @ errors) - between, self.floor)
        freedom = data.length - period
        statistic = between / (period - 1) / (within / freedom)
        return bool(fdtrc(period - 1, freedom, statistic) < _SEASONALITY_LEVEL)


def _is_nearly_a_difference(ar: tuple[float, ...]) -> bool:
    if sum(map(abs, ar)) < _LARGEST_AR_ROOT ** len(ar):
        return False
    return bool(np.abs(inverse_roots(lag_polynomial(ar))).max() > _LARGEST_AR_ROOT)


# The model to start from where a spec gives none: airline orders, and a tested calendar.


def with_airline_orders(model: ArimaModel) -> ArimaModel:
    """(0 1 1)(0 1 1), with the model's other options kept."""
    return model.but(order=[0, 1, 1], seasonal_order=[0, 1, 1])


def calendar_test(series: Series, significance: float) -> CalendarOptions | None:
    """Trading days and Easter, each kept if significant. None unless the dates allow them."""
    if not series.timeline.takes_calendar:
        return None
    return CalendarOptions(significance=significance)
