"""From a method's components to the result: effects back in, and back to the data's units."""

from dataclasses import replace

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import SablError
from sabl_core.methods.contract import Components, Plan, Task
from sabl_core.pipeline.checks import input_warnings
from sabl_core.pipeline.effects import fit_with_priors, observed_with_priors, with_effects
from sabl_core.pipeline.intervals import intervals
from sabl_core.pipeline.publishable import result_warnings
from sabl_core.pipeline.totals import (
    force_annual_totals,
    force_by_options,
    rounded_to_totals,
    target_and_adjusted,
)
from sabl_core.result import Decomposition, Factors, SeasonalForecast, Transformed
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.back_transformation import BackTransformed, back_transform
from sabl_core.transform.blend import blend_period, moving_mean
from sabl_core.transform.normalization import seasonal_break_positions, seasonal_excess
from sabl_core.transform.prior import with_constant
from sabl_core.transform.transformation import before_power

INVERSE_UNDEFINED = "inverse_undefined"

_LARGEST_LOGARITHM = float(np.log(np.finfo(float).max))


def assemble(series: Series, plan: Plan, task: Task, components: Components) -> Decomposition:
    spec, observed, n = components.spec, series.values, len(series)
    available = len(components.seasonal) - task.span.stop
    horizon = components.horizon or min(task.horizon, available)
    forecasts, fit = _forecasts_to_force(task, components), fit_with_priors(task)
    trend, seasonal, calendar = with_effects(task, components, max(horizon, forecasts))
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
    if spec.annual_totals_options:
        z = np.append(parts.observed, fit.forecasts.transformed[:forecasts] if fit else [])
        target, unforced = target_and_adjusted(series, units, z, seasonal, calendar, spec)
        forced = force_by_options(series, units, target, unforced, spec)
        units, warnings = forced.units, warnings + forced.warnings
    elif spec.annual_totals:
        forced = force_annual_totals(series, units, spec.annual_totals_limit)
        units, warnings = forced.units, warnings + forced.warnings
        if is_log and is_normalized and forced.ratios is not None:
            # These factors are to agree with the adjusted series, so they take the change too.
            excess = np.log(np.pad(forced.ratios, (0, len(seasonal) - n), "edge"))
            trend, seasonal = trend + excess[:n], seasonal - excess
            parts = _parts(task, trend, seasonal, calendar)
            units = back_transform(series, parts, seasonal[n:], spec)
    adjusted = observed - units.seasonal - units.calendar
    if (rounded := rounded_to_totals(adjusted, series.timeline, spec)) is not adjusted:
        units = replace(units, seasonal=units.seasonal + np.nan_to_num(adjusted - rounded))
        adjusted = rounded
    warnings += result_warnings(series, adjusted, spec, cycle)
    dates, ahead = series.timeline.labels(0, n + horizon), slice(n, n + horizon)
    shifted, errors = with_constant(series, spec), components.errors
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
        factors=_factors(shifted, parts, spec) if is_log else None,
        forecast=_forecast(shifted, dates[n:], seasonal[ahead], calendar[ahead], spec),
        fit=fit,
        standard_errors=errors.standard_errors(task.transformed.values) if errors else None,
        intervals=intervals(adjusted, units, errors, spec) if errors else None,
        spec=spec,
        warnings=warnings,
        **(plan.details | components.details),
    )


def _parts(
    task: Task, trend: FloatArray, seasonal: FloatArray, calendar: FloatArray
) -> Transformed:
    z, n = observed_with_priors(task), len(task.transformed)
    return Transformed(
        observed=z,
        trend=trend,
        seasonal=seasonal[:n],
        calendar=calendar[:n],
        irregular=z - trend - seasonal[:n] - calendar[:n],
    )


def _forecasts_to_force(task: Task, components: Components) -> int:
    """How many of the model's forecasts take part in the annual totals: those the method used."""
    options = components.spec.annual_totals_options
    if options is None or not options.use_forecasts or task.preadjustment is None:
        return 0
    return len(components.trend[task.span.stop : len(task.values)])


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
