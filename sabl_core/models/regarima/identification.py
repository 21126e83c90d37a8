"""The order in which a model's open choices are made: calendar, outliers, orders, and again."""

from dataclasses import replace
from typing import get_args

from sabl_core.errors import Notice
from sabl_core.models.error_model import ErrorModel
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.arima.orders import FEWEST_OBSERVATIONS, CandidateModel, OrderChooser
from sabl_core.models.regarima.outliers.fixed import fixed_outliers
from sabl_core.models.regarima.outliers.iterative import Outliers
from sabl_core.models.regarima.outliers.stepwise import StepwiseOutliers
from sabl_core.models.regarima.outliers.taper import tapered, with_tapered
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors import selection
from sabl_core.models.regarima.regressors.calendar import Calendar
from sabl_core.models.regarima.regressors.design import ExtendedSeries, OutlierTerm, Source, Term
from sabl_core.models.regarima.regressors.terms import (
    at_recorded_sizes,
    carried_on,
    constant_term,
    estimable,
    fixed_seasonal_terms,
    own_term,
    seasonal_breaks,
)
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.outliers import FixedOutlier, OutlierOptions

_PROVISIONAL_SHARE = 0.5  # Of the evidence that a feast needs.
_PLACES = {source: place for place, source in enumerate(get_args(Source))}


class Identification:
    """One spec's regression in one series, from the terms that it names to those it finds."""

    def __init__(
        self,
        extended: ExtendedSeries,
        spec: Spec,
        screens: bool = False,
        is_provisional: bool = False,
    ) -> None:
        """If it `screens`, a calendar effect that is far from winning its test gets no refit.

        If it `is_provisional`, it keeps every effect that may yet pass under a better error model.
        """
        if is_provisional and spec.calendar:
            spec = spec.but(calendar=spec.calendar.but(significance=None))
        self.extended, self.spec, self.screens = extended, spec, screens
        self.feast_share = _PROVISIONAL_SHARE if is_provisional else 1.0
        self.model = (spec.model or ArimaModel()).with_defaults()
        self.calendar = (
            Calendar(extended, spec.calendar, spec.power == 0) if spec.calendar else None
        )
        outliers = spec.outliers or OutlierOptions(detect=[])
        search = StepwiseOutliers if outliers.procedure == "stepwise" else Outliers
        self.outliers = search(extended, outliers)
        self.own = {own_term(extended, own, i): own for i, own in enumerate(spec.regressors or ())}
        self.warnings: list[Notice] = carried_on(extended, spec.regressors or ())

    def identify(self, error_model: ErrorModel) -> Estimate:
        tested = self._tested(self.as_named(error_model).refitted())
        if doubtful := [term for term, own in self.own.items() if own.test]:
            tested = selection.decide_together(tested, doubtful)
        cleaned = self.with_best_orders(self.outliers.searched(tested))
        if cleaned.error_model is tested.error_model and cleaned.all_terms == tested.all_terms:
            return self._finished(cleaned)
        return self.retested(cleaned)

    def retested(self, cleaned: Estimate) -> Estimate:
        """Make the last of these choices, from the fit of a spec that named the same terms."""
        is_once = self.calendar and not self.calendar.options.retest
        tested = cleaned if is_once else self._tested(cleaned)
        # Other calendar effects call for a new search. Under the same, outliers may weaken.
        if _names(tested) != _names(cleaned):
            return self._finished(self.outliers.searched(tested))
        return self._finished(self.outliers.pruned(tested))

    def _finished(self, estimate: Estimate) -> Estimate:
        if self.calendar:
            self.warnings += self.calendar.warnings(estimate)
        if self.spec.outliers:
            self.warnings += self.outliers.warnings(estimate)
            estimate = with_tapered(self.outliers, estimate)
        return estimate.with_terms(sorted(estimate.all_terms, key=_place))

    def as_named(self, error_model: ErrorModel) -> Estimate:
        """The regression on the terms that need no test or search."""
        is_stationary = len(error_model.differencing) == 1
        has_constant = is_stationary if self.model.constant is None else self.model.constant
        fixed, outside = fixed_outliers(self.outliers, error_model)
        breaks, misplaced = seasonal_breaks(self.extended, self.outliers.options)
        seasonal = self.model.fixed_seasonal
        terms = (
            *([constant_term(self.extended, error_model)] if has_constant else []),
            *(self.calendar.required_terms() if self.calendar else []),
            *(fixed_seasonal_terms(self.extended, seasonal) if seasonal else []),
            *self.own,
            *breaks,
            *fixed,
        )
        held = at_recorded_sizes(terms, self.spec, self.extended.series)
        estimate, dropped = estimable(Estimate.of(self.extended, error_model, held))
        self.warnings += outside + misplaced + dropped
        return estimate

    def as_found(self, estimate: Estimate) -> Spec:
        """The spec that fits this regression again, with nothing left to choose."""
        spec, label = self.spec, self.extended.series.timeline.label
        if spec.regressors:
            # Those with `test` stay or go together. Names need not be distinct.
            have_passed = len(estimate.terms_from("own")) == len(spec.regressors)
            kept = [own for own in spec.regressors if have_passed or not own.test]
            spec = spec.but(regressors=[own.but(test=False) for own in kept])
        if self.calendar:
            spec = spec.but(calendar=self.calendar.as_found(estimate))
        if spec.outliers:
            found = [
                FixedOutlier(type=t.type, date=label(t.position), effect=t.held)
                for t in (*estimate.detected, *tapered(estimate))
            ]
            fixed = [*(spec.outliers.fixed or ()), *found]
            spec = spec.but(
                outliers=spec.outliers.but(
                    detect=[], since=None, until=None, limit=None, taper_from=None, fixed=fixed
                )
            )
        if isinstance(estimate.error_model, Arima):
            has_constant = bool(estimate.terms_from("constant"))
            spec = spec.but(model=estimate.error_model.to_options(self.model, has_constant))
        return spec

    def _tested(self, estimate: Estimate) -> Estimate:
        if self.calendar is None:
            return estimate
        return selection.decide(self.calendar, estimate, self.screens, self.feast_share)

    def with_best_orders(self, estimate: Estimate) -> Estimate:
        """Under the best of those that the spec leaves open, with the outliers searched again."""
        model, are_given = estimate.error_model, self.model.order and self.model.seasonal_order
        if are_given or not isinstance(model, Arima) or estimate.is_exact:
            return estimate
        if estimate.observations - len(estimate.terms) < FEWEST_OBSERVATIONS:
            return self._keeping(estimate, "The series is too short for its orders to be chosen")
        constants = estimate.terms_from("constant")
        start = CandidateModel(model, bool(constants))
        values = estimate.errors + estimate.effect(constants)[self.extended.span]
        most_parameters = (
            estimate.spare_degrees_of_freedom + model.parameter_count + start.constant - 1
        )
        candidate = OrderChooser(values, self.extended.floor, self.model, most_parameters).best(
            start
        )
        if candidate is start:
            return estimate
        terms = [term for term in estimate.all_terms if term not in constants]
        if candidate.constant:
            terms.insert(0, constant_term(self.extended, candidate.model))
        better = replace(candidate.model, tolerance=model.tolerance)
        chosen = self._if_estimable(estimate.with_terms(terms), better)
        if chosen is None:
            cause = f"The regressors cannot be estimated under the better {better.label}"
            return self._keeping(estimate, cause)
        return self.outliers.searched(chosen.refitted())

    def _if_estimable(self, estimate: Estimate, model: Arima) -> Estimate | None:
        shocks = (t for t in estimate.all_terms if isinstance(t, OutlierTerm) and t.type == "io")
        if any(term.position < len(model.differencing) - 1 for term in shocks):
            return None
        estimate = estimate.with_error_model(model)
        return estimate if estimate.is_estimable else None

    def _keeping(self, estimate: Estimate, cause: str) -> Estimate:
        message = f"{cause}, so {estimate.error_model.label} was used."
        self.warnings.append(Notice("default_orders", message))
        return estimate


def _names(estimate: Estimate) -> set[str]:
    return {term.name for term in estimate.all_terms}


def _place(term: Term) -> int:
    """Where `as_named` puts a term, so that a replay repeats the arithmetic to the last bit."""
    return _PLACES[term.source]
