"""The usual route of `auto`: the structural model with heavy tails.

That model weighs what the route through regARIMA has to decide: whether a value is an outlier, a
run an upheaval, or a faint pattern a seasonal. The scale and the calendar are left to choose.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sabl_core.errors import Notice
from sabl_core.methods import structural
from sabl_core.methods.auto import calendar, reasons, regarima, scale
from sabl_core.methods.auto.events import may_change_pattern
from sabl_core.methods.auto.plans import (
    NO_SEASONALITY,
    handed_over,
    searched_span,
    unadjusted,
    with_effects_asked,
)
from sabl_core.methods.contract import Plan
from sabl_core.models.components.extraction import Regression
from sabl_core.models.components.heavy_tails import IRREGULAR
from sabl_core.models.components.heavy_tails_fit import HeavyTailFit
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.power_choice import advantage_of_fixed_amplitude
from sabl_core.models.regarima.preadjustment import modelled_span
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.calendar import feasts_of
from sabl_core.models.regarima.regressors.selection import with_faint_easter, with_feasts
from sabl_core.result.methods import Upheaval
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import Spec
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.model_based import OUTLYING_SCALE, StructuralOptions
from sabl_core.transform.transformation import transform

_HEAVY_TAILS = StructuralOptions(heavy_tails=True)
_PASSES_WITHOUT_LOGS = 3
_CYCLES_TO_HIDE, _FEW_OF_THOSE = 2, 0.1
# Of the model's one-step error. To leave so small a seasonal in revises nothing that matters.
_NEGLIGIBLE = 0.05


def suits(given: Spec) -> bool:
    """Unless the spec asks for a regARIMA model, or has a say in what only that model has."""
    auto, outliers = given.auto, given.outliers
    named = {"fixed", "seasonal_breaks", "decay", "seasonal_shape"}
    steers_search = outliers and outliers.model_dump(exclude_defaults=True).keys() - named
    is_asked = auto and (auto.regarima or auto.events is not None)
    return not (is_asked or steers_search or given.arima or given.model)


def plan(series: Series, given: Spec) -> Plan:
    search, why_that_scale = _on_best_scale(series, given)
    if may_change_pattern(structural.errors_of(search.estimate), series.period):
        rival = regarima.plan(series, given)
        if _count_of_breaks(rival.spec) > _count_of_breaks(given):
            return rival
    is_given = bool(given.auto and given.auto.seasonal)
    has_calendar = any(term.component == "calendar" for term in search.estimate.all_terms)
    is_seasonal = is_given or has_calendar or not search.has_negligible_seasonal()
    seasonality = reasons.shrunk_seasonal(is_seasonal, is_given)
    if not is_seasonal:
        return unadjusted(with_effects_asked(series, given), seasonality, NO_SEASONALITY)

    warnings = [each for each in search.warnings if each.code == "calendar_not_tested"]
    searched, tested = search.series, search.estimate
    if len(searched) < len(series):
        search = _Search.of(series, search.found.but(structural=given.structural), is_settled=True)
    spans, label = search.fit.model.outlying_spans(OUTLYING_SCALE), series.timeline.label
    decisions = (
        seasonality,
        reasons.heavy_tailed(series, searched),
        scale.decision(search.found, why_that_scale),
        reasons.calendar(given, search.found, tested),
        reasons.discounts(given, spans, series),
    )
    upheavals = [Upheaval(start=label(s[0]), end=label(s[-1])) for s in spans if len(s) > 1]
    return handed_over(search.found, decisions, warnings, upheavals)


@dataclass(frozen=True, eq=False)
class _Search:
    """The model and the calendar of a series on one scale."""

    series: Series
    identification: Identification
    estimate: Estimate
    fit: HeavyTailFit
    warnings: list[Notice]

    @classmethod
    def of(cls, series: Series, given: Spec, is_settled: bool = False) -> Self:
        """The model is first fitted with every effect that may be there.

        It would otherwise discount that effect's dates, and so hide it from the tests.
        """
        strict = given.calendar if is_settled else calendar.strictly_tested(series, given.calendar)
        options = given.structural or _HEAVY_TAILS
        outliers = given.outliers and given.outliers.but(detect=[])
        spec = with_dates(given, series).but(
            method="structural", structural=options, calendar=strict, outliers=outliers
        )
        extended = modelled_span(transform(series, spec), spec)
        fit = structural.first_fit(extended, options)
        provisional = Identification(extended, spec, is_provisional=True)
        possible = provisional.identify(fit.model)
        search = cls._tested(series, spec, given.calendar, fit, possible)
        # A long upheaval hides a feast until the model has discounted it.
        may_hide = np.count_nonzero(search.fit.model.scales >= OUTLYING_SCALE) >= series.period / 2
        if may_hide and provisional.calendar and strict and strict.find_feasts:
            was_tried = bool(feasts_of(possible))
            possible = with_feasts(provisional.calendar, search.estimate, provisional.feast_share)
            if feasts_of(possible) and not (was_tried or feasts_of(search.estimate)):
                return cls._tested(series, spec, given.calendar, search.fit, possible)
        return search

    @classmethod
    def _tested(
        cls,
        series: Series,
        spec: Spec,
        given: CalendarOptions | None,
        fit: HeavyTailFit,
        possible: Estimate,
    ) -> Self:
        fit, strict = structural.refined(fit, possible, structural.FIRST_PASSES), spec.calendar
        first = last = Identification(possible.extended, spec)
        estimate = first.identify(fit.model)
        if strict and first.calendar and calendar.is_our_level(strict, given):
            if lax := calendar.laxer(strict, given, first.calendar.as_found(estimate)):
                lax = calendar.with_usual_groups(lax)
                last = Identification(possible.extended, spec.but(calendar=lax))
                estimate = last.retested(estimate)
            else:
                estimate = with_faint_easter(first.calendar, estimate)
        fit = structural.refined(fit, estimate, structural.LAST_PASSES)
        return cls(series, last, estimate.with_error_model(fit.model), fit, first.warnings)

    @cached_property
    def found(self) -> Spec:
        """The spec with each test replaced by its outcome, and the model held."""
        spec = self.identification.as_found(self.estimate)
        assert spec.structural is not None
        return spec.but(structural=self.fit.to_options(spec.structural, self.series.timeline))

    @property
    def outlying_dates(self) -> int:
        return int(np.count_nonzero(self.fit.model.scales.max(axis=0) >= OUTLYING_SCALE))

    def has_negligible_seasonal(self) -> bool:
        """By the mean square of its changes."""
        model, estimate = self.fit.model, self.estimate
        errors, noise = structural.errors_of(estimate), sum(model.variances[:2])
        bends = np.diff(errors[~np.isnan(errors)], 2)
        # Where nothing moves but for a few jumps, the pattern's variance has not finished falling.
        if min(model.variances.pattern, np.median(bends**2)) > noise:
            return False
        none = Regression(columns=np.empty((len(self.series), 0)), covariance=np.empty((0, 0)))
        seasonal = model.extract(errors, none).estimate("seasonal")
        changes = np.diff(seasonal + estimate.effect_on("seasonal"))
        return bool(np.mean(changes**2) <= _NEGLIGIBLE**2 * model.innovation_variance)


def _on_best_scale(series: Series, given: Spec) -> tuple[_Search, str]:
    def search(spec: Spec) -> _Search:
        return _Search.of(searched_span(series, np.isnan(transform(series, spec).values)), spec)

    if settled := scale.settled_without_fit(series, given):
        return search(settled.spec), settled.reason
    logged = search(given.but(power=0.0))
    if _advantage_of_no_transform(logged) > scale.LOG_MARGIN:
        return search(given.but(power=1.0)), reasons.BY_LIKELIHOOD
    # Years of discounts can hide that the seasonal does not follow the level.
    if logged.outlying_dates > _CYCLES_TO_HIDE * series.period:
        plain = search(given.but(power=1.0))
        if plain.outlying_dates < _FEW_OF_THOSE * logged.outlying_dates:
            return plain, reasons.BY_LIKELIHOOD
    return logged, reasons.BY_LIKELIHOOD


def _advantage_of_no_transform(search: _Search) -> float:
    """As a fall in −2 log L, with the same discounts on both scales.

    A collapse suits neither, and would otherwise make the choice.
    """
    model, logged = search.fit.model, search.estimate
    logs = logged.extended.series.values
    level = np.average(logged.extended.values, weights=~np.isnan(logs) / model.scales[IRREGULAR])
    # In units of that level, the Jacobian is 1, and the variances in logs are a fair start.
    relative = replace(search.series, values=np.exp(logs - level))
    of_amplitude = advantage_of_fixed_amplitude(logged)
    # The residuals, put in those units, tell roughly what a fit would. Most series need no more.
    sizes = np.where(model.scales.max(axis=0) > 1, 1, np.nan_to_num(relative.values, nan=1))
    squares = logged.residuals**2
    growth = (squares @ sizes[-len(squares) :] ** 2 + 1e-300) / (squares.sum() + 1e-300)
    if (rough := of_amplitude - len(squares) * float(np.log(growth))) < -scale.LOG_MARGIN:
        return rough
    plain = Estimate.of(replace(logged.extended, series=relative), model, logged.all_terms)
    fit = replace(search.fit, open_scales=np.zeros_like(search.fit.open_scales))
    plain = plain.with_error_model(structural.refined(fit, plain, _PASSES_WITHOUT_LOGS).model)
    gain = plain.log_likelihood - logged.log_likelihood
    return 2 * gain + of_amplitude


def _count_of_breaks(spec: Spec) -> int:
    if (outliers := spec.outliers) is None:
        return 0
    in_one_season = [each for each in outliers.fixed or () if each.type == "so"]
    return len(in_one_season) + len(outliers.seasonal_breaks or ())
