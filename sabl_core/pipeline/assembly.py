"""From a method's components to the result: effects back in, and back to the data's units."""

from dataclasses import replace

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Components, Plan, Task
from sabl_core.numerics.arrays import FloatArray, GappyArray, value_range
from sabl_core.pipeline.checks import input_warnings
from sabl_core.pipeline.estimates import INVERSE_UNDEFINED, Estimates, Terms, intervals
from sabl_core.pipeline.publishable import remaining_bias, result_warnings, with_totals_settled
from sabl_core.pipeline.totals import with_totals
from sabl_core.result import Decomposition, Factors, SeasonalForecast, Transformed
from sabl_core.result.methods import Decision
from sabl_core.result.models import Fit, Prediction
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.back_transformation import (
    overall_excess,
    seasonal_break_positions,
    seasonal_excess,
)
from sabl_core.transform.blend import level_ahead, recent_level
from sabl_core.transform.extra_week import length_ratios, lengthened
from sabl_core.transform.prior import prior_effects, with_constant
from sabl_core.transform.transformation import adjusted_forecasts, before_power

_LARGEST_LOGARITHM = float(np.log(np.finfo(float).max))


def assemble(series: Series, plan: Plan, task: Task, components: Components) -> Decomposition:
    errors, fit = components.errors, fit_with_priors(task)
    details = plan.details | components.details
    if harmonic := details.get("harmonic"):
        unblended = _unblended(harmonic.forecasts, series, task.spec)
        details["harmonic"] = replace(harmonic, forecasts=_restored(unblended, task))
    for decision in components.decisions if "auto" in details else ():
        details["auto"] = details["auto"].deciding(decision)
    model = fit or details.get("harmonic")
    horizon = components.horizon or min(task.horizon, len(components.seasonal) - task.span.stop)
    cycle = components.longest_cycle or series.period
    forecasts = _forecasts_to_force(task, components)
    estimates = _estimates(series, task, components, max(horizon, forecasts), cycle)
    spec, why_forced = with_totals_settled(series, estimates.adjusted, components.spec)
    of_totals: list[Notice] = []
    if spec.annual_totals:
        ahead = fit.forecasts.transformed[:forecasts] if fit else np.empty(0)
        estimates, of_totals = with_totals(series, estimates, ahead, spec)
    if why_forced and "auto" in details:
        decision = Decision(topic="level", choice="annual totals forced", reason=why_forced)
        details["auto"] = details["auto"].deciding(decision)
    elif why_forced:
        of_totals.insert(0, Notice("totals_forced", f"Annual totals were forced. {why_forced}"))
    terms, transformed, units, adjusted = estimates
    warnings = [
        *series.warnings,
        *plan.warnings,
        *input_warnings(series, task.transformed, cycle),
        *(task.preadjustment.warnings if task.preadjustment else ()),
        *components.warnings,
        *of_totals,
        *result_warnings(series, adjusted, spec, cycle),
    ]
    n, shifted = len(adjusted), with_constant(series, spec)
    dates = series.timeline.labels(0, n + horizon)
    return Decomposition(
        name=series.name,
        frequency=series.timeline.frequency,
        period=series.period,
        dates=dates[:n],
        observed=series.values,
        adjusted=adjusted,
        trend=units.trend,
        seasonal=units.seasonal,
        calendar=units.calendar,
        irregular=adjusted - units.trend,
        transformed=transformed,
        factors=_factors(shifted, transformed, spec) if spec.power == 0 else None,
        forecast=_forecast(shifted, dates[n:], terms, spec, model.forecasts if model else None),
        fit=fit,
        standard_errors=errors.standard_errors(task.transformed.values) if errors else None,
        intervals=intervals(adjusted, units, errors, spec) if errors else None,
        spec=spec,
        warnings=warnings,
        **details,
    )


def _estimates(
    series: Series, task: Task, components: Components, ahead: int, cycle: int
) -> Estimates:
    """The components to publish, before any forcing of their annual totals."""
    spec, terms = components.spec, with_effects(task, components, ahead)
    if spec.bias_correction == "normalize":
        assert spec.power is not None
        breaks = seasonal_break_positions(spec, series.timeline)
        excess = seasonal_excess(terms.trend, terms.seasonal, cycle, spec.power, breaks)
        terms = terms.moved_to_trend(excess)
    estimates = Estimates.of(series, terms, spec)
    if bias := remaining_bias(series, estimates.adjusted, spec, cycle):
        return Estimates.of(series, terms.moved_to_trend(np.full(len(terms.seasonal), -bias)), spec)
    return estimates


def _forecasts_to_force(task: Task, components: Components) -> int:
    """How many of the model's forecasts take part in the annual totals: those the method used."""
    options = components.spec.annual_totals_options
    if options is None or not options.use_forecasts or task.preadjustment is None:
        return 0
    return len(components.trend[task.span.stop : len(task.values)])


def _factors(series: Series, parts: Transformed, spec: Spec) -> Factors:
    seasonal, irregular = _factor(series, parts.seasonal), _factor(series, parts.irregular)
    if spec.blend is not None:
        mixed = before_power(series, spec)
        seasonal *= np.divide(series.values, mixed, out=np.ones(len(mixed)), where=mixed > 0)
    if spec.takes_zeros_in_logs:
        irregular[np.isnan(irregular) & (series.values == 0)] = 0
    return Factors(seasonal=seasonal, calendar=_factor(series, parts.calendar), irregular=irregular)


def _forecast(
    series: Series, dates: list[str], terms: Terms, spec: Spec, predicted: Prediction | None
) -> SeasonalForecast:
    ahead = slice(len(terms.trend), len(terms.trend) + len(dates))
    seasonal, calendar = terms.seasonal[ahead], terms.calendar[ahead]
    is_blended = spec.blend is not None
    has_factors = spec.power == 0 and not is_blended
    return SeasonalForecast(
        dates=dates,
        seasonal=seasonal,
        calendar=calendar,
        factors=_factor(series, seasonal + calendar) if has_factors else None,
        adjusted=adjusted_forecasts(predicted, seasonal + calendar, spec),
        blend_level=level_ahead(series, spec) if is_blended else None,
    )


def _factor(series: Series, logarithms: GappyArray) -> GappyArray:
    if value_range(logarithms)[1] > _LARGEST_LOGARITHM:
        raise SablError(
            INVERSE_UNDEFINED,
            f"Under the power 0, the factors of a series that falls to "
            f"{np.nanmin(series.values):g} overflow. Use power 1.",
            "spec.power",
        )
    return np.exp(logarithms)


# Putting back what was taken out before a method ran: regression effects and prior ones.


def with_effects(task: Task, components: Components, ahead: int) -> Terms:
    """The seasonal and the calendar run `ahead` points past the data."""
    spec, n = components.spec, len(task.transformed)
    extent = slice(task.span.start, task.span.stop + ahead)
    trend, seasonal = components.trend[task.span], components.seasonal[extent]
    own_calendar = components.calendar
    calendar = np.zeros(len(seasonal)) if own_calendar is None else own_calendar[extent]
    if spec.bias_correction == "overall":
        assert spec.power is not None
        irregular = task.values[task.span] - trend - seasonal[:n] - calendar[:n]
        if components.transitory is not None:
            irregular = irregular - components.transitory[task.span]
        cycle = components.longest_cycle or task.timeline.period
        of_seasonal, of_irregular = overall_excess(seasonal[:n], irregular, cycle, spec.power)
        trend, seasonal = trend + of_seasonal + of_irregular, seasonal - of_seasonal
    if spec.prior_factors:
        priors = prior_effects(spec, task.transformed.timeline, 0, len(calendar))
        calendar = calendar + priors.permanent
    if task.preadjustment:
        effects = task.preadjustment.effects
        trend = trend + effects.trend[:n]
        seasonal = seasonal + effects.seasonal[: len(seasonal)]
        calendar = calendar + effects.calendar[: len(calendar)]
    terms = Terms(_observed_with_priors(task), trend, seasonal, calendar)
    return _with_extra_week(terms, task.transformed.timeline, spec) if spec.extra_week else terms


def _with_extra_week(terms: Terms, timeline: Timeline, spec: Spec) -> Terms:
    """It is in proportion to the value under any power, or where there is none, to the fit."""
    observed, trend, seasonal, calendar = terms
    n, ratios = len(observed), length_ratios(spec, timeline, 0, len(calendar))
    usual = np.pad(trend, (0, len(calendar) - n), "edge") + seasonal + calendar
    usual[:n] = np.where(np.isnan(observed), usual[:n], observed)
    effect = lengthened(usual, ratios, spec) - usual
    return terms._replace(observed=observed + effect[:n], calendar=calendar + effect)


def _observed_with_priors(task: Task) -> GappyArray:
    """The transformed data, with nothing taken out."""
    series = task.transformed
    if not task.spec.prior_factors:
        return series.values
    return series.values + prior_effects(task.spec, series.timeline, 0, len(series)).total


def fit_with_priors(task: Task) -> Fit | None:
    """The fit, with forecasts and backcasts of the series as it was given."""
    if task.preadjustment is None:
        return None
    fit = task.preadjustment.fit
    return replace(
        fit,
        forecasts=_restored(fit.forecasts, task),
        backcasts=fit.backcasts and _restored(fit.backcasts, task),
        missing=fit.missing and _restored(fit.missing, task),
    )


def _unblended(forecasts: Prediction, series: Series, spec: Spec) -> Prediction:
    """Without the level that a blend mixed in."""
    if spec.blend is None:
        return forecasts
    level = spec.blend * recent_level(with_constant(series, spec), spec)
    mixed = np.array([forecasts.values, forecasts.lower, forecasts.upper])
    values, lower, upper = np.maximum(mixed - level, 0) / (1 - spec.blend)
    return replace(forecasts, values=values, lower=lower, upper=upper)


def _restored(prediction: Prediction, task: Task) -> Prediction:
    spec, timeline = task.spec, task.transformed.timeline
    if not (spec.prior_factors or spec.added_constant or spec.extra_week):
        return prediction
    positions = np.array([timeline.position(date, "dates") for date in prediction.dates])
    start, stop = int(positions[0]), int(positions[-1]) + 1
    effect: FloatArray = prior_effects(spec, timeline, start, stop).total[positions - start]
    ratios = length_ratios(spec, timeline, start, stop)[positions - start]

    def in_units(values: GappyArray) -> GappyArray:
        restored = values * np.exp(effect) if spec.power == 0 else values + effect
        return np.asarray((restored - (spec.added_constant or 0.0)) * ratios)

    return replace(
        prediction,
        values=in_units(prediction.values),
        lower=in_units(prediction.lower),
        upper=in_units(prediction.upper),
        transformed=lengthened(prediction.transformed + effect, ratios, spec),
    )
