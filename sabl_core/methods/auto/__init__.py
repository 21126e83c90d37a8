"""The automatic choice of a method and its options, for a series of any length and period.

It hands weeks, days and hours over to `harmonic`, other series to `structural` or `arima` where a
model can be fitted, and the rest to `stl`. It keeps only the series that it leaves alone, which get
a trend and no seasonal.
"""

from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.methods.auto import heavy_tailed, high_frequency, reasons, regarima, smoothed
from sabl_core.methods.auto.plans import obstacle, unadjusted, whole_cycles, with_effects_asked
from sabl_core.methods.contract import Components, Method, Plan, Task
from sabl_core.result.methods import Decision
from sabl_core.series import Series
from sabl_core.smoothing.gaps import bridge
from sabl_core.smoothing.trend import tie_tolerance, trend_smooth
from sabl_core.spec import Spec

_FEWEST_TO_SMOOTH = 6
_LONGEST_MEDIAN = 52


def plan(series: Series, spec: Spec) -> Plan:
    if spec.auto and spec.auto.seasonal is False:
        decision = Decision(topic="seasonality", choice="absent", reason=reasons.GIVEN)
        return unadjusted(spec, decision)
    asked = with_effects_asked(series, spec)
    if whole_cycles(series, series.period) < smoothed.LEAST_CYCLES:
        reason = (
            f"The series has {np.count_nonzero(~np.isnan(series.values)):,} values, and it takes "
            f"{smoothed.LEAST_CYCLES} cycles of {series.period:,} to tell a seasonal from noise."
        )
        return _too_short(asked, reason)
    spec = spec.but(model=asked.model)
    if high_frequency.suits(series, spec):
        return high_frequency.plan(series, spec)
    if why_not := obstacle(series):
        return smoothed.plan(series, asked, why_not)
    try:
        route = heavy_tailed.plan if heavy_tailed.suits(spec) else regarima.plan
        return route(series, spec)
    except SablError as error:
        given = [f"spec.{name}." for name in ("calendar", "outliers") if getattr(spec, name)]
        if asked.fits_model or (error.field or "").startswith(("spec.power", *given)):
            raise  # The options that were given are at fault, or call for the model.
        cause = error.message.partition(". ")[0]
        fallback = smoothed.plan(series, asked, f"{cause}.")
        notice = Notice("model_not_fitted", f"{cause}, so no model was used.")
        return replace(fallback, warnings=(notice, *fallback.warnings))


def decompose(task: Task) -> Components:
    """A seasonal of zero, and SABL's resistant trend."""
    values, period = bridge(task.values), task.timeline.period
    if len(values) < _FEWEST_TO_SMOOTH:
        trend = values
    else:
        length = min(max(period, 4), _LONGEST_MEDIAN)
        trend = trend_smooth(values, length, 5 * length // 4 | 1, tie_tolerance(values), 1)
    return Components(trend=trend, seasonal=np.zeros(len(values) + period), spec=task.spec)


def _too_short(spec: Spec, reason: str) -> Plan:
    if spec.auto and spec.auto.seasonal:
        message = f"{reason} Send more, or leave `auto.seasonal` out."
        raise SablError("too_short", message, "series.values")
    remedy = "It was left as it is. Its spec will adjust it once there are more."
    notice = Notice("too_short_to_adjust", f"{reason} {remedy}")
    return unadjusted(spec, Decision(topic="seasonality", choice="unknown", reason=reason), notice)


METHOD = Method(decompose=decompose, plan=plan, without_logs=_too_short, least_cycles=0)
