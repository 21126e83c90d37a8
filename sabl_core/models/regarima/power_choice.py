"""The choice between logs and no transform, by likelihood."""

from dataclasses import replace

import numpy as np

from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.preadjustment import modelled_span
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import OutlierTerm
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.smoothing.linear import cycle_means
from sabl_core.smoothing.order import centers
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.transform.power import forward

# Logs are taken unless their AICc is worse by more than this, as in X-13.
_LOG_MARGIN = 2.0
# An outlier is the best of many dates, so it has to earn more than AIC's 2.
_OUTLIER_COST = 8.0
_MOST_OUTLIERS = 24


def log_or_none(series: Series, spec: Spec) -> float:
    """0 or 1, whichever power gives the lower AICc in the data's own units.

    The model is the spec's, or else the airline model. Outliers are searched for on each scale
    whether or not the spec asks, since a single wild value would otherwise make the choice.
    """
    if (series.values <= 0).any():
        return 1.0
    logged, plain = _fit(series, spec, 0.0), _fit(series, spec, 1.0)
    return 0.0 if _advantage(plain, logged) <= _LOG_MARGIN else 1.0


def by_aicc(series: Series, spec: Spec, log_margin: float | None) -> float:
    """Likewise by X-13's test, which has only the terms that the spec names outright."""
    if (series.values <= 0).any():
        return 1.0
    logged, plain = (_named(series, spec, power)[1] for power in (0.0, 1.0))
    logs = logged.extended.series.values[len(logged.error_model.differencing) - 1 :]
    jacobian = logged.observations * float(np.nanmean(logs))
    margin = _LOG_MARGIN if log_margin is None else log_margin
    return 0.0 if logged.aicc + 2 * jacobian - plain.aicc < margin else 1.0


def advantage_of_no_transform(series: Series, logged: Estimate, spec: Spec) -> float:
    """The evidence against logs in the times that a fit in logs found ordinary, as a fall in AICc.

    `spec` repeats that fit, so both scales get its outliers. Otherwise a collapse, which suits
    neither model, would make the choice by how many outliers each happens to need for it. AICc
    judges mostly the size of the noise, which changes for many reasons, so the seasonal's own size
    is counted too.
    """
    assert spec.model is not None
    assert isinstance(logged.error_model, Arima)
    calendar = spec.calendar and spec.calendar.but(coefficients=None)
    spec = spec.but(calendar=calendar, model=spec.model.reestimated())
    plain = _fit(
        series, spec, 1.0, replace(logged.error_model, held=frozenset(), held_lags=frozenset())
    )
    return _advantage(plain, logged) + advantage_of_fixed_amplitude(logged)


def advantage_of_fixed_amplitude(estimate: Estimate) -> float:
    """A swing of fixed size shows in logs as a pattern that shrinks as much as the level grows."""
    period = estimate.extended.series.period
    smooth = cycle_means(estimate.errors, period)
    pattern = np.resize(centers(estimate.errors - smooth, period, True), len(smooth))
    level = smooth + estimate.effect_on("trend")
    shrinkage = np.zeros((len(estimate.extended), 1))
    shrinkage[estimate.extended.span, 0] = pattern * (level.mean() - level)
    white = estimate.whitened(shrinkage)
    return (2 * estimate.residuals @ white - estimate.own_squares(white)).item() / estimate.variance


def _advantage(plain: Estimate, logged: Estimate) -> float:
    # Additive outliers are kept out of the Jacobian, which a value near zero would dominate.
    logs, terms = logged.extended.series.values.copy(), (*logged.terms, *plain.terms)
    logs[[t.position for t in terms if isinstance(t, OutlierTerm) and t.type == "ao"]] = np.nan
    modelled = logs[len(logged.error_model.differencing) - 1 :]
    jacobian = logged.observations * float(np.nanmean(modelled))
    extra = len(logged.terms_from("outlier")) - len(plain.terms_from("outlier"))
    return logged.aicc + 2 * jacobian + _OUTLIER_COST * extra - plain.aicc


def _fit(series: Series, spec: Spec, power: float, start: Arima | None = None) -> Estimate:
    search = (spec.outliers or OutlierOptions()).usual_search(limit=_MOST_OUTLIERS)
    outliers = search.but(critical_value=None, critical_values=None)
    identification, estimate = _named(series, spec.but(outliers=outliers), power, start)
    return identification.outliers.searched(estimate)


def _named(
    series: Series, spec: Spec, power: float, start: Arima | None = None
) -> tuple[Identification, Estimate]:
    """The fit at this power, before any test or search."""
    model, spec = spec.model or ArimaModel(), with_dates(spec.but(power=power), series)
    extended = modelled_span(replace(series, values=forward(series.values, power)), spec)
    identification = Identification(extended, spec)
    start = start or Arima.from_options(model, series.period)
    return identification, identification.as_named(start).refitted()
