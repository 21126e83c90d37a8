"""The order in which a model's open choices are made: calendar, outliers, orders, and again."""

from typing import get_args

from sabl_core.errors import Notice
from sabl_core.models import calendar_tests
from sabl_core.models.arima import Arima
from sabl_core.models.calendar_effects import Calendar
from sabl_core.models.noise import Noise
from sabl_core.models.orders import FEWEST_OBSERVATIONS, Choice, OrderChooser
from sabl_core.models.outliers import Outliers
from sabl_core.models.regression import Estimate, Frame, OutlierTerm, Source, Term
from sabl_core.models.terms import (
    constant_term,
    estimable,
    fixed_outliers,
    own_term,
    seasonal_breaks,
    with_dated_regressors,
)
from sabl_core.spec import Spec
from sabl_core.spec.regression import ArimaModel, FixedOutlier, OutlierOptions


class Identification:
    """One spec's regression in one frame, from the terms that it names to those it finds."""

    def __init__(self, frame: Frame, spec: Spec) -> None:
        self.frame, self.spec, self.model = frame, spec, spec.model or ArimaModel()
        self.calendar = Calendar(frame, spec.calendar) if spec.calendar else None
        self.outliers = Outliers(frame, spec.outliers or OutlierOptions(detect=[]))
        self.warnings: list[Notice] = []

    def identify(self, noise: Noise) -> Estimate:
        estimate = self._tested(self.as_named(noise).refitted())
        cleaned = self.outliers.searched(estimate)
        has_orders = self.model.order and self.model.seasonal_order
        if isinstance(cleaned.noise, Arima) and not has_orders:
            cleaned = self._with_best_orders(cleaned, cleaned.noise)
        if cleaned.noise is not estimate.noise or cleaned.all_terms != estimate.all_terms:
            retested = self._tested(cleaned)
            has_changed = _names(retested) != _names(cleaned)
            cleaned = (self.outliers.searched if has_changed else self.outliers.pruned)(retested)
        if self.calendar:
            self.warnings += self.calendar.doubts(cleaned)
        if self.spec.outliers:
            self.warnings += self.outliers.doubts(cleaned)
        return cleaned.with_terms(sorted(cleaned.all_terms, key=_place))

    def as_named(self, noise: Noise) -> Estimate:
        """The regression on the terms that need no test or search."""
        is_stationary = len(noise.differencing) == 1
        has_constant = is_stationary if self.model.constant is None else self.model.constant
        fixed, outside = fixed_outliers(self.outliers, noise)
        breaks, misplaced = seasonal_breaks(self.frame, self.outliers.options)
        terms = (
            *([constant_term(self.frame, noise)] if has_constant else []),
            *(self.calendar.required_terms() if self.calendar else []),
            *(own_term(self.frame, own, i) for i, own in enumerate(self.spec.regressors or ())),
            *breaks,
            *fixed,
        )
        estimate, dropped = estimable(Estimate(self.frame, noise, terms))
        self.warnings += outside + misplaced + dropped
        return estimate

    def as_found(self, estimate: Estimate) -> Spec:
        """The spec that fits this regression again, with nothing left to choose."""
        series = self.frame.series
        spec, label = with_dated_regressors(self.spec, series), series.timeline.label
        if self.calendar:
            spec = spec.but(calendar=self.calendar.as_found(estimate))
        if spec.outliers:
            found = [FixedOutlier(type=t.type, date=label(t.position)) for t in estimate.detected]
            fixed = [*(spec.outliers.fixed or ()), *found]
            spec = spec.but(
                outliers=spec.outliers.but(detect=[], since=None, limit=None, fixed=fixed)
            )
        if isinstance(estimate.noise, Arima):
            has_constant = bool(estimate.terms_from("constant"))
            spec = spec.but(model=estimate.noise.to_options(self.model, has_constant))
        return spec

    def _tested(self, estimate: Estimate) -> Estimate:
        if self.calendar is None:
            return estimate
        return calendar_tests.decide(self.calendar, estimate, is_log=self.spec.power == 0)

    def _with_best_orders(self, estimate: Estimate, model: Arima) -> Estimate:
        if estimate.is_exact:
            return estimate
        if estimate.observations - len(estimate.terms) < FEWEST_OBSERVATIONS:
            return self._keeping(estimate, "The series is too short for its orders to be chosen")
        constants = estimate.terms_from("constant")
        start = Choice(model, bool(constants))
        values = estimate.errors + estimate.effect(constants)[self.frame.span]
        room = estimate.room + model.parameter_count + start.constant - 1
        choice = OrderChooser(values, self.frame.floor, self.model, room).best(start)
        if choice is start:
            return estimate
        terms = [term for term in estimate.all_terms if term not in constants]
        if choice.constant:
            terms.insert(0, constant_term(self.frame, choice.model))
        chosen = self._if_estimable(estimate.with_terms(terms), choice.model)
        if chosen is None:
            cause = f"The regressors cannot be estimated under the better {choice.model.label}"
            return self._keeping(estimate, cause)
        return self.outliers.searched(chosen.refitted())

    def _if_estimable(self, estimate: Estimate, model: Arima) -> Estimate | None:
        shocks = (t for t in estimate.all_terms if isinstance(t, OutlierTerm) and t.type == "io")
        if any(term.position < len(model.differencing) - 1 for term in shocks):
            return None
        estimate = estimate.with_noise(model)
        return estimate if estimate.room >= 0 and estimate.first_dependent() is None else None

    def _keeping(self, estimate: Estimate, cause: str) -> Estimate:
        message = f"{cause}, so {estimate.noise.label} was used."
        self.warnings.append(Notice("default_orders", message))
        return estimate


def _names(estimate: Estimate) -> set[str]:
    return {term.name for term in estimate.all_terms}


def _place(term: Term) -> int:
    """Where `as_named` puts a term, so that a replay repeats the arithmetic to the last bit."""
    return get_args(Source).index(term.source)
