"""The usual route of `auto`: the structural model with heavy tails.

That model weighs what the route through regARIMA has to decide: whether a value is an outlier, a
run an upheaval, or a faint pattern a seasonal. What is left to choose is the scale and the calendar.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sabl_core.methods import structural
from sabl_core.methods.auto import modelled, reasons, scale
from sabl_core.methods.auto.plans import NO_SEASONALITY, handed_over, unadjusted, with_effects_asked
from sabl_core.methods.contract import Plan
from sabl_core.models.components.heavy_tails import IRREGULAR
from sabl_core.models.components.heavy_tails_fit import HeavyTailFit
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.power_choice import advantage_of_fixed_amplitude
from sabl_core.models.regarima.preadjustment import modelled_span
from sabl_core.models.regarima.regression import Estimate
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import Spec
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.model_based import StructuralOptions
from sabl_core.transform.selection import select
from sabl_core.transform.transformation import transform

_HEAVY_TAILS = StructuralOptions(heavy_tails=True)
_LOG_MARGIN = 18.0
_NEGLIGIBLE = 1e-3


def plan(series: Series, given: Spec) -> Plan:
    search, why = _on_best_scale(series, given)
    v = search.fit.model.variances
    found = search.found
    if v.pattern + v.seasonal < _NEGLIGIBLE * (v.level + v.irregular) and not search.estimate.all_terms:
        return unadjusted(with_effects_asked(series, given), reasons.method("auto", ""), NO_SEASONALITY)
    return handed_over(found, [reasons.calendar(given, found, search.estimate)])


@dataclass(frozen=True, eq=False)
class _Search:
    series: Series
    identification: Identification
    estimate: Estimate
    fit: HeavyTailFit

    @classmethod
    def of(cls, series: Series, given: Spec) -> Self:
        asked = given.calendar or CalendarOptions()
        has_calendar = series.timeline.frequency in ("monthly", "quarterly")
        strict = modelled._tested(asked) if has_calendar else given.calendar
        spec = with_dates(given, series).but(
            method="structural", calendar=strict, outliers=given.outliers and given.outliers.but(detect=[])
        )
        extended = modelled_span(transform(series, spec), spec)
        fit = structural.first_fit(extended, _HEAVY_TAILS)
        lax = Identification(extended, spec.but(calendar=strict and strict.but(significance=asked.significance)))
        fit = structural.refined(fit, lax.identify(fit.model), structural.FIRST_PASSES)
        identification = Identification(extended, spec)
        estimate = identification.identify(fit.model)
        if strict and strict.significance != asked.significance:
            found = identification.as_found(estimate).calendar
            if not (found.trading_day == found.easter == "off" and not found.holidays):
                stock = asked.stock_trading_day or found.stock_trading_day
                identification = Identification(extended, spec.but(calendar=strict.but(stock_trading_day=stock, significance=None, find_feasts=False)))
                estimate = identification.retested(estimate)
        return cls(series, identification, estimate, structural.refined(fit, estimate, structural.LAST_PASSES))

    @property
    def found(self) -> Spec:
        options = self.fit.to_options(_HEAVY_TAILS, self.series.timeline)
        return self.identification.as_found(self.estimate).but(structural=options)


def _on_best_scale(series: Series, given: Spec) -> tuple[_Search, str]:
    if settled := scale.settled_by_values(series, given):
        return _Search.of(series, settled[0]), settled[1]
    if given.power_search:
        return _Search.of(series, given.but(power=select(series, given.power_search).power)), reasons.SEARCHED
    logged = _Search.of(series, given.but(power=0.0))
    if _advantage(logged) > _LOG_MARGIN:
        return _Search.of(series, given.but(power=1.0)), reasons.BY_LIKELIHOOD
    return logged, reasons.BY_LIKELIHOOD


def _advantage(logged: _Search) -> float:
    estimate = logged.estimate.with_error_model(logged.fit.model)
    extended, model = estimate.extended, logged.fit.model
    plain = Estimate.of(replace(extended, series=replace(extended.series, values=np.exp(extended.series.values))), model, [t for t in estimate.all_terms if t.held is None])
    level = np.exp(np.nanmedian(extended.series.values))
    fit = replace(logged.fit, model=replace(model, variances=type(model.variances)(*(np.array(model.variances)*level**2))), open_scales=np.zeros_like(logged.fit.open_scales))
    plain = plain.with_error_model(structural.refined(fit, plain, 3).model)
    w = 1 / model.scales[IRREGULAR] * ~np.isnan(extended.series.values)
    jacobian = estimate.observations * np.average(extended.values, weights=w)
    a = 2 * (plain.log_likelihood - estimate.log_likelihood + jacobian)
    b = advantage_of_fixed_amplitude(estimate)
    LAST[:] = a, b
    return a + WB * b
LAST=[0,0]; WB=1
