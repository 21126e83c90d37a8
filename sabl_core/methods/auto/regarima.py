"""The route of `auto` through a regARIMA model, for those who need one, and for a seasonal break.

It differs from a fully automatic `arima` in needing more evidence. Each spurious effect, order or
extreme estimate puts noise into the seasonal, so the airline model in logs with no calendar stands
until it is rejected, and Θ is an average where it would be a best guess.
"""

from dataclasses import replace

import numpy as np

from sabl_core.diagnostics.statistics.seasonality import SIGNIFICANCE
from sabl_core.errors import Notice
from sabl_core.methods.auto import calendar, reasons, scale
from sabl_core.methods.auto.arima_choice import likeliest, with_average_theta
from sabl_core.methods.auto.evidence import seasonality_evidence
from sabl_core.methods.auto.plans import (
    NO_SEASONALITY,
    handed_over,
    searched_span,
    unadjusted,
    with_effects_asked,
)
from sabl_core.methods.auto.search import Search
from sabl_core.methods.contract import Plan
from sabl_core.models.regarima.arima.orders import with_airline_orders
from sabl_core.models.regarima.power_choice import advantage_of_no_transform
from sabl_core.models.regarima.regressors.spans import model_span
from sabl_core.models.regarima.summary import residual_test
from sabl_core.result.methods import Upheaval
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.transform.transformation import transform

# Each outlier is a regressor, so a fit costs the length times the square of their number.
_MOST_OUTLIERS = 24
# The method that takes over repeats the fit and its warnings, but not the search.
_SEARCH_WARNINGS = (
    "calendar_not_tested",
    "default_orders",
    "many_outliers",
    "outlier_at_end",
    "outlier_limit",
)
_UNFINISHED = Notice(
    "upheaval_at_end",
    "An upheaval runs to the end of the series. It is kept out of the seasonal, and out of the "
    "trend too until its outcome is known. With more data, post this spec back with a `refresh` "
    "policy, which carries the upheaval on.",
)


def plan(series: Series, given: Spec) -> Plan:
    search, why_that_scale = _on_best_scale(series, given)
    # The model fills gaps with its own seasonal, which would then be found.
    cleared = search.estimate.errors + search.estimate.effect_on("seasonal")
    cleared[search.estimate.gaps] = np.nan
    evidence = seasonality_evidence(cleared, series.period, given)
    seasonality = reasons.seasonality({series.period: evidence})
    if not evidence.is_seasonal:
        return unadjusted(with_effects_asked(series, given), seasonality, NO_SEASONALITY)

    search = _with_laxer_calendar(search, given.calendar)
    why_those_orders = reasons.GIVEN
    if not _specifies_orders(given.model):
        search, why_those_orders = _with_adequate_orders(search)
    estimate, found, label = search.untapered, search.found, search.series.timeline.label
    assert found.model is not None
    best = likeliest(estimate)
    model = with_average_theta(estimate, best, found.model)

    stretches = [event.positions for event in search.events if event.kind == "upheaval"]
    decisions = (
        seasonality,
        reasons.modelled(_in_model_span(series, given), search.series),
        scale.decision(found, why_that_scale),
        reasons.calendar(given, found, estimate),
        reasons.outliers(given, search.estimate, search.events),
        reasons.model(best, model, why_those_orders),
    )
    warnings = [notice for notice in search.warnings if notice.code in _SEARCH_WARNINGS]
    if any(stretch.stop == len(search.series) for stretch in stretches):
        warnings.append(_UNFINISHED)
    upheavals = [Upheaval(start=label(s[0]), end=label(s[-1])) for s in stretches]
    options = model.to_options(found.model, bool(found.model.constant))
    return handed_over(found.but(model=options), decisions, warnings, upheavals)


def seeks_events(given: Spec) -> bool:
    """Unless they are turned off, or the outliers are of which an upheaval is made."""
    events = given.auto.events if given.auto else None
    return {"ao", "ls"} <= set(outlier_search(given).types_to_detect) if events is None else events


def outlier_search(given: Spec) -> OutlierOptions:
    """The spec's outliers, and the usual search as far as it has no say in that."""
    options = given.outliers or OutlierOptions()
    if options.detect == []:
        return options
    return options.but(limit=options.limit or _MOST_OUTLIERS)  # A limit turns the search on.


def _on_best_scale(series: Series, given: Spec) -> tuple[Search, str]:
    def search(spec: Spec) -> Search:
        part = _in_model_span(series, spec)
        is_gap = np.isnan(_in_model_span(transform(series, spec), spec).values)
        first = Search.of(searched_span(part, is_gap), _with_defaults(series, spec))
        return first.with_events() if seeks_events(given) else first

    if settled := scale.settled_without_fit(series, given):
        return search(settled.spec), settled.reason
    logged = search(given.but(power=0.0))
    # Outliers beyond the search's limit would make the choice.
    if any(notice.code == "outlier_limit" for notice in logged.warnings):
        return logged, reasons.BY_LIKELIHOOD
    if advantage_of_no_transform(logged.series, logged.estimate, logged.found) > scale.LOG_MARGIN:
        return search(given.but(power=1.0)), reasons.BY_LIKELIHOOD
    return logged, reasons.BY_LIKELIHOOD


def _in_model_span(series: Series, spec: Spec) -> Series:
    span = model_span(series, spec.model or ArimaModel())
    return series.window(span.start, span.stop)


def _with_defaults(series: Series, spec: Spec) -> Spec:
    """What the spec leaves out, as `auto` starts with it."""
    model = spec.model or ArimaModel()
    if not _specifies_orders(model):
        model = with_airline_orders(model)
    return spec.but(
        method="arima",
        calendar=calendar.strictly_tested(series, spec.calendar),
        outliers=outlier_search(spec),
        model=model,
    )


def _specifies_orders(model: ArimaModel | None) -> bool:
    return bool(
        model and (model.order or model.seasonal_order or model.search or model.fixed_seasonal)
    )


def _with_laxer_calendar(search: Search, given: CalendarOptions | None) -> Search:
    strict, found = search.spec.calendar, search.found.calendar
    if not (strict and found and calendar.is_our_level(strict, given)):
        return search
    if lax := calendar.laxer(strict, given, found):
        return search.with_calendar(lax)
    return replace(search, spec=search.spec.but(calendar=found))


def _with_adequate_orders(airline: Search) -> tuple[Search, str]:
    """The airline fit or, if its residuals reject it, the best with other regular orders."""
    test = residual_test(airline.estimate)
    if test is None or test.p_value >= SIGNIFICANCE:
        return airline, reasons.orders(test, were_searched=False)
    return airline.with_other_orders(), reasons.orders(test, were_searched=True)
