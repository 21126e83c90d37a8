"""The route of `auto` for a series that can carry a regARIMA model.

It differs from a fully automatic `arima` in needing more evidence. Each spurious effect, order or
extreme estimate puts noise into the seasonal, so the airline model in logs with no calendar stands
until it is rejected, and Θ is an average where it would be a best guess.
"""

from dataclasses import replace

import numpy as np

from sabl_core.dates.timeline import IN_DAYS, IN_MINUTES
from sabl_core.diagnostics.statistics.seasonality import SIGNIFICANCE
from sabl_core.errors import Notice
from sabl_core.methods.auto import reasons, scale
from sabl_core.methods.auto.arima_choice import likeliest, with_average_theta
from sabl_core.methods.auto.evidence import seasonality_evidence
from sabl_core.methods.auto.plans import (
    NO_SEASONALITY,
    handed_over,
    unadjusted,
    whole_cycles,
    with_effects_asked,
)
from sabl_core.methods.auto.search import Search
from sabl_core.methods.contract import Plan
from sabl_core.models.regarima.arima.orders import with_airline_orders
from sabl_core.models.regarima.power_choice import advantage_of_no_transform
from sabl_core.models.regarima.preadjustment import most_gaps
from sabl_core.models.regarima.regressors.spans import model_span
from sabl_core.models.regarima.summary import residual_test
from sabl_core.numerics.arrays import BoolArray
from sabl_core.result.methods import Upheaval
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import LONGEST_MODELLED_PERIOD, MOST_MODELLED_POINTS, ArimaModel
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.transform.selection import select
from sabl_core.transform.transformation import transform

LEAST_CYCLES = 3

# Each gap and outlier is a regressor, so a fit costs the length times the square of their number.
_MOST_GAPS_SEARCHED = 72
_MOST_OUTLIERS = 24
# In units of −2 log L. Logs cannot go negative, and a choice that flips revises every value.
_LOG_MARGIN = 18.0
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


def obstacle(series: Series) -> str | None:
    """Why no model should be fitted, if there is a reason."""
    if series.timeline.frequency in (*IN_DAYS, *IN_MINUTES):
        return "Daily and hourly data can have several cycles, and a model has only one."
    if series.period > LONGEST_MODELLED_PERIOD:
        return f"A model is fitted for periods of up to {LONGEST_MODELLED_PERIOD}."
    if len(series) > MOST_MODELLED_POINTS:
        return f"A model is fitted to up to {MOST_MODELLED_POINTS:,} points."
    if (gaps := int(np.count_nonzero(np.isnan(series.values)))) > most_gaps(len(series)):
        return f"With {gaps:,} values missing, a model would take too long."
    if whole_cycles(_searched_span(series, np.isnan(series.values)), series.period) < LEAST_CYCLES:
        return f"A model needs {LEAST_CYCLES} cycles with few gaps."
    return None


def plan(series: Series, given: Spec) -> Plan:
    search, why_that_scale = _on_best_scale(series, given)
    # The model fills gaps with its own seasonal, which would then be found.
    cleared = search.estimate.errors + search.estimate.effect_on("seasonal")
    cleared[search.estimate.gaps] = np.nan
    evidence = seasonality_evidence(cleared, series.period, given)
    seasonality = reasons.seasonality({series.period: evidence})
    if not evidence.is_seasonal:
        return unadjusted(with_effects_asked(series, given), seasonality, NO_SEASONALITY)

    if calendar := search.spec.calendar:
        search = _with_laxer_calendar(search, calendar, given.calendar or CalendarOptions())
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
        first = Search.of(_searched_span(part, is_gap), _with_defaults(series, spec))
        return first.with_events() if seeks_events(given) else first

    if settled := scale.settled_by_values(series, given):
        return search(settled[0]), settled[1]
    if given.power_search:
        return search(given.but(power=select(series, given.power_search).power)), reasons.SEARCHED
    logged = search(given.but(power=0.0))
    # Outliers beyond the search's limit would make the choice.
    if any(notice.code == "outlier_limit" for notice in logged.warnings):
        return logged, reasons.BY_LIKELIHOOD
    if advantage_of_no_transform(logged.series, logged.estimate, logged.found) > _LOG_MARGIN:
        return search(given.but(power=1.0)), reasons.BY_LIKELIHOOD
    return logged, reasons.BY_LIKELIHOOD


def _in_model_span(series: Series, spec: Spec) -> Series:
    span = model_span(series, spec.model or ArimaModel())
    return series.window(span.start, span.stop)


def _searched_span(series: Series, is_gap: BoolArray) -> Series:
    """The latest stretch with few enough gaps to search. Its model then serves the whole."""
    gaps = np.flatnonzero(is_gap)
    if len(gaps) <= _MOST_GAPS_SEARCHED:
        return series
    after = int(gaps[-_MOST_GAPS_SEARCHED - 1])
    return series.window(after + int(np.argmin(is_gap[after:])), len(series))


def _with_defaults(series: Series, spec: Spec) -> Spec:
    """What the spec leaves out, as `auto` starts with it."""
    has_calendar = series.timeline.frequency in ("monthly", "quarterly")
    model = spec.model or ArimaModel()
    if not _specifies_orders(model):
        model = with_airline_orders(model)
    return spec.but(
        method="arima",
        calendar=_tested(spec.calendar or CalendarOptions()) if has_calendar else spec.calendar,
        outliers=outlier_search(spec),
        model=model,
    )


def _specifies_orders(model: ArimaModel | None) -> bool:
    return bool(
        model and (model.order or model.seasonal_order or model.search or model.fixed_seasonal)
    )


def _tested(given: CalendarOptions) -> CalendarOptions:
    """With a strict test of each effect that is left out. A country alone only names days off."""
    implied = given.but(country=None, find_feasts=True).with_defaults()
    days, easter = (
        getattr(given, name) or ("test" if (choice := getattr(implied, name)) == "off" else choice)
        for name in ("trading_day", "easter")
    )
    is_strict = "test" in (days, easter) and "test" not in (given.trading_day, given.easter)
    is_stock_open = days == "test" and not (given.stock_day or given.leap_year_prior)
    return given.but(
        trading_day=days,
        stock_trading_day=given.stock_trading_day or ("test" if is_stock_open else None),
        easter=easter,
        significance=given.significance or (reasons.CALENDAR_SIGNIFICANCE if is_strict else None),
        find_feasts=given.find_feasts is not False,
    )


def _with_laxer_calendar(search: Search, strict: CalendarOptions, given: CalendarOptions) -> Search:
    """A series that feels one effect of the calendar is likely to feel the others."""
    found = search.found.calendar
    assert found is not None
    if strict.significance == given.significance:
        return search
    if found.trading_day == found.easter == "off" and not found.holidays:
        return replace(search, spec=search.spec.but(calendar=found))
    stock = given.stock_trading_day or found.stock_trading_day
    lax = strict.but(stock_trading_day=stock, significance=None, find_feasts=False)
    return search.with_calendar(lax)


def _with_adequate_orders(airline: Search) -> tuple[Search, str]:
    """The airline fit or, if its residuals reject it, the best with other regular orders."""
    test = residual_test(airline.estimate)
    if test is None or test.p_value >= SIGNIFICANCE:
        return airline, reasons.orders(test, were_searched=False)
    return airline.with_other_orders(), reasons.orders(test, were_searched=True)
