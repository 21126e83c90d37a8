"""From a method's components to the result: effects back in, and back to the data's units."""

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import SablError
from sabl_core.methods.contract import Components, Plan, Task
from sabl_core.pipeline.checks import input_warnings
from sabl_core.pipeline.publishable import result_warnings
from sabl_core.pipeline.totals import force_annual_totals
from sabl_core.result import Decomposition, Factors, SeasonalForecast, Transformed
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.back_transformation import BackTransformed, back_transform
from sabl_core.transform.blend import blend_period, moving_mean
from sabl_core.transform.normalization import seasonal_break_positions, seasonal_excess
from sabl_core.transform.transformation import before_power

INVERSE_UNDEFINED = "inverse_undefined"

_LARGEST_LOGARITHM = float(np.log(np.finfo(float).max))


def assemble(series: Series, plan: Plan, task: Task, components: Components) -> Decomposition:
    spec, observed, n = components.spec, series.values, len(series)
    trend, seasonal, calendar = _with_effects(task, components)
    cycle = components.longest_cycle or series.period
    is_log, is_normalized = spec.power == 0, spec.bias_correction == "normalize"
    assert spec.power is not None
    if is_normalized:
        breaks = seasonal_break_positions(spec, series.timeline)
        excess = seasonal_excess(trend, seasonal, cycle, spec.power, breaks)
        trend, seasonal = trend + excess[:n], seasonal - excess
    parts = _parts(task, trend, seasonal, calendar)
    units = back_transform(series, parts, seasonal[n:], spec)
    _require_defined(series, units, spec)
    warnings = [
        *series.warnings,
        *plan.warnings,
        *input_warnings(series, task.transformed, cycle),
        *(task.preadjustment.warnings if task.preadjustment else ()),
        *components.warnings,
    ]
    if spec.annual_totals:
        forced = force_annual_totals(series, units, spec.annual_totals_limit)
        units, warnings = forced.units, warnings + forced.warnings
        if is_log and is_normalized and forced.ratios is not None:
            # These factors are to agree with the adjusted series, so they take the change too.
            excess = np.log(np.pad(forced.ratios, (0, len(seasonal) - n), "edge"))
            trend, seasonal = trend + excess[:n], seasonal - excess
            parts = _parts(task, trend, seasonal, calendar)
            units = back_transform(series, parts, seasonal[n:], spec)
    adjusted = observed - units.seasonal - units.calendar
    warnings += result_warnings(series, adjusted, spec, cycle)
    dates = series.timeline.labels(0, len(seasonal))
    return Decomposition(
        name=series.name,
        frequency=series.timeline.frequency,
        period=series.period,
        dates=dates[:n],
        observed=observed,
        adjusted=adjusted,
        trend=units.trend,
        seasonal=units.seasonal,
        calendar=units.calendar,
        irregular=adjusted - units.trend,
        transformed=parts,
        factors=_factors(series, parts, spec) if is_log else None,
        forecast=_forecast(series, dates[n:], seasonal[n:], calendar[n:], spec),
        fit=task.preadjustment.fit if task.preadjustment else None,
        spec=spec,
        warnings=warnings,
        **(plan.details | components.details),
    )


def _parts(
    task: Task, trend: FloatArray, seasonal: FloatArray, calendar: FloatArray
) -> Transformed:
    z, n = task.transformed.values, len(task.transformed)
    return Transformed(
        observed=z,
        trend=trend,
        seasonal=seasonal[:n],
        calendar=calendar[:n],
        irregular=z - trend - seasonal[:n] - calendar[:n],
    )


def _with_effects(task: Task, components: Components) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The trend over the data, and the seasonal and calendar over that and the next cycle."""
    ahead = slice(task.span.start, task.span.stop + (components.horizon or task.timeline.period))
    trend, seasonal = components.trend[task.span], components.seasonal[ahead]
    own_calendar = components.calendar
    calendar = np.zeros(len(seasonal)) if own_calendar is None else own_calendar[ahead]
    if task.preadjustment is None:
        return trend, seasonal, calendar
    effects = task.preadjustment.effects
    return (
        trend + effects.trend[: len(trend)],
        seasonal + effects.seasonal,
        calendar + effects.calendar,
    )


def _require_defined(series: Series, units: BackTransformed, spec: Spec) -> None:
    defined = np.isfinite(units.trend) & np.isfinite(units.seasonal) & np.isfinite(units.calendar)
    if np.count_nonzero(defined) < len(defined):
        safer = "1" if spec.power == 0 else "0 or 1"
        raise SablError(
            INVERSE_UNDEFINED,
            f"Under the power {spec.power:g}, the components have no value in the data's units at "
            f"{series.dates_where(~defined)}. Use power {safer}, or leave `power` out to have it "
            "selected.",
            "spec.power",
        )


def _factors(series: Series, parts: Transformed, spec: Spec) -> Factors:
    seasonal, irregular = _factor(series, parts.seasonal), _factor(series, parts.irregular)
    if spec.blend is not None:
        mixed = before_power(series, spec)
        seasonal *= np.divide(series.values, mixed, out=np.ones(len(mixed)), where=mixed > 0)
    if spec.takes_zeros_in_logs:
        irregular[np.isnan(irregular) & (series.values == 0)] = 0
    return Factors(seasonal=seasonal, calendar=_factor(series, parts.calendar), irregular=irregular)


def _forecast(
    series: Series, dates: list[str], seasonal: FloatArray, calendar: FloatArray, spec: Spec
) -> SeasonalForecast:
    is_blended = spec.blend is not None
    has_factors = spec.power == 0 and not is_blended
    return SeasonalForecast(
        dates=dates,
        seasonal=seasonal,
        calendar=calendar,
        factors=_factor(series, seasonal + calendar) if has_factors else None,
        blend_level=float(moving_mean(series.values, blend_period(series))[-1])
        if is_blended
        else None,
    )


def _factor(series: Series, logarithms: GappyArray) -> GappyArray:
    if np.fmax.reduce(logarithms) > _LARGEST_LOGARITHM:
        raise SablError(
            INVERSE_UNDEFINED,
            f"Under the power 0, the factors of a series that falls to "
            f"{np.nanmin(series.values):g} overflow. Use power 1.",
            "spec.power",
        )
    return np.exp(logarithms)
