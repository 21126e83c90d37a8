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
from sabl_core.models.regarima.regressors.selection import with_faint_easter
from sabl_core.result.methods import Upheaval
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import Spec
from sabl_core.spec.model_based import OUTLYING_SCALE, StructuralOptions
from sabl_core.transform.selection import select
from sabl_core.transform.transformation import transform

_HEAVY_TAILS = StructuralOptions(heavy_tails=True)
# In units of −2 log L. Logs cannot go negative, and a choice that flips revises every value.
_LOG_MARGIN = 18.0
_PASSES_WITHOUT_LOGS = 3
# Of the model's one-step error. To leave so small a seasonal in revises nothing that matters.
_NEGLIGIBLE = 0.1


def suits(given: Spec) -> bool:
    """Unless the spec asks for a regARIMA model, or has a say in what only that model has."""
    auto, outliers = given.auto, given.outliers
    named = {"fixed", "seasonal_breaks", "decay", "seasonal_shape"}
    steers_search = outliers and outliers.model_dump(exclude_defaults=True).keys() - named
    is_asked = auto and (auto.regarima or auto.events is not None)
    return not (is_asked or steers_search or given.model or given.arima)


def plan(series: Series, given: Spec) -> Plan:
    search, why_that_scale = _on_best_scale(series, given)
    if may_change_pattern(structural.errors_of(search.estimate), series.period):
        rival = regarima.plan(series, given)
        if _count_of_breaks(rival.spec) > _count_of_breaks(given):
            return rival
    size, is_given = search.seasonal_size(), bool(given.auto and given.auto.seasonal)
    has_calendar = any(term.component == "calendar" for term in search.estimate.all_terms)
    is_seasonal = is_given or has_calendar or size > _NEGLIGIBLE
    seasonality = reasons.shrunk_seasonal(is_seasonal, is_given, size)
    if not is_seasonal:
        return unadjusted(with_effects_asked(series, given), seasonality, NO_SEASONALITY)

    warnings = [each for each in search.warnings if each.code == "calendar_not_tested"]
    searched, tested = search.series, search.estimate
    if len(searched) < len(series):
        search = _Search.of(series, search.found.but(structural=None), is_settled=True)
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
        outliers = given.outliers and given.outliers.but(detect=[])
        spec = with_dates(given, series).but(
            method="structural", calendar=strict, outliers=outliers
        )
        extended = modelled_span(transform(series, spec), spec)
        fit = structural.first_fit(extended, _HEAVY_TAILS)
        possible = Identification(extended, spec, is_provisional=True).identify(fit.model)
        fit = structural.refined(fit, possible, structural.FIRST_PASSES)

        first = last = Identification(extended, spec)
        estimate = first.identify(fit.model)
        if strict and first.calendar and calendar.is_our_level(strict, given.calendar):
            if lax := calendar.laxer(strict, given.calendar, first.calendar.as_found(estimate)):
                last = Identification(extended, spec.but(calendar=lax))
                estimate = last.retested(estimate)
            else:
                estimate = with_faint_easter(first.calendar, estimate)
        fit = structural.refined(fit, estimate, structural.LAST_PASSES)
        return cls(series, last, estimate, fit, first.warnings)

    @cached_property
    def found(self) -> Spec:
        """The spec with each test replaced by its outcome, and the model held."""
        options = self.fit.to_options(_HEAVY_TAILS, self.series.timeline)
        return self.identification.as_found(self.estimate).but(structural=options)

    def seasonal_size(self) -> float:
        """The root mean square of the seasonal's changes, over the model's one-step error."""
        model, estimate = self.fit.model, self.estimate
        none = Regression(columns=np.empty((len(self.series), 0)), covariance=np.empty((0, 0)))
        seasonal = model.extract(structural.errors_of(estimate), none).estimate("seasonal")
        changes = np.diff(seasonal + estimate.effect_on("seasonal"))
        return float(np.sqrt(changes @ changes / len(changes) / model.innovation_variance))


def _on_best_scale(series: Series, given: Spec) -> tuple[_Search, str]:
    def search(spec: Spec) -> _Search:
        return _Search.of(searched_span(series, np.isnan(transform(series, spec).values)), spec)

    if settled := scale.settled_by_values(series, given):
        return search(settled[0]), settled[1]
    if given.power_search:
        return search(given.but(power=select(series, given.power_search).power)), reasons.SEARCHED
    logged = search(given.but(power=0.0))
    if _advantage_of_no_transform(logged) > _LOG_MARGIN:
        return search(given.but(power=1.0)), reasons.BY_LIKELIHOOD
    return logged, reasons.BY_LIKELIHOOD


def _advantage_of_no_transform(search: _Search) -> float:
    """As a fall in −2 log L, with the same discounts on both scales.

    A collapse suits neither, and would otherwise make the choice.
    """
    model = search.fit.model
    logged = search.estimate.with_error_model(model)
    logs = logged.extended.series.values
    level = np.average(logged.extended.values, weights=~np.isnan(logs) / model.scales[IRREGULAR])
    # In units of that level, the Jacobian is 1, and the variances in logs are a fair start.
    relative = replace(search.series, values=np.exp(logs - level))
    plain = Estimate.of(replace(logged.extended, series=relative), model, logged.all_terms)
    fit = replace(search.fit, open_scales=np.zeros_like(search.fit.open_scales))
    plain = plain.with_error_model(structural.refined(fit, plain, _PASSES_WITHOUT_LOGS).model)
    gain = plain.log_likelihood - logged.log_likelihood
    return 2 * gain + advantage_of_fixed_amplitude(logged)


def _count_of_breaks(spec: Spec) -> int:
    if (outliers := spec.outliers) is None:
        return 0
    in_one_season = [each for each in outliers.fixed or () if each.type == "so"]
    return len(in_one_season) + len(outliers.seasonal_breaks or ())
