"""Harmonic regression, for series of weeks, days and shorter steps.

z = level + noise + yearly + monthly + weekly + daily + holidays. The cycles are harmonics of the
date itself, so a year of 52.18 weeks or 365.24 days needs no rule. The coefficients that matter
most are random walks, and the rest are fixed and shrunk by as much as the data ask.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from sabl_core.calendar.cycles import longest_cycle
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.contract import Components, Details, Method, Plan, Task
from sabl_core.methods.harmonic import reporting, settings, shops
from sabl_core.methods.harmonic.extraction import errors_by_point
from sabl_core.methods.harmonic.fit import HarmonicFit, fit
from sabl_core.methods.harmonic.regressors import Effect
from sabl_core.models.error_model import EstimationErrors
from sabl_core.models.regarima.summary import predicted
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.methods import CycleSeasonal, Decision, HarmonicDetails
from sabl_core.result.models import Prediction
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.harmonic import Cycle, HarmonicOptions


def plan(series: Series, spec: Spec) -> Plan:
    if refusal := settings.obstacle(series):
        raise refusal
    settings.refuse_unread(spec)
    if spec.power is None and spec.harmonic and spec.harmonic.variances:
        message = "Held variances are on the transformed scale. Give their `power` too."
        raise SablError("invalid_spec", message, "spec.power")
    options, warnings = settings.settle(series, spec.harmonic or HarmonicOptions())
    if spec.power is None and spec.power_search is None:
        spec, _ = settings.choose_scale(series, spec)
    return Plan(spec=spec.but(harmonic=options), warnings=tuple(warnings))


def decompose(task: Task) -> Components:
    assert task.spec.harmonic is not None
    fitted = fit(task.transformed, task.spec)
    grid, length = fitted.grid, len(task.values)
    cycles = {cycle: _effect(fitted, cycle) for cycle in task.spec.harmonic.cycles or ()}
    calendar, trend = _effect(fitted, "calendar"), _trend(fitted)
    if fitted.breaks or fitted.closed.any():
        trend = trend + _levelled(fitted, cycles)[:length]
        calendar[fitted.closed] = 0
    days = grid.days[: grid.known]
    details = HarmonicDetails(
        cycles=[
            CycleSeasonal(cycle=cycle, values=values[:length], forecast=values[length:])
            for cycle, values in cycles.items()
        ],
        holidays=list(reporting.holiday_effects(fitted.holidays, fitted.means)),
        regression=[coefficient for _, coefficient in fitted.own],
        outliers=list(reporting.outlier_effects(fitted.means)),
        upheavals=reporting.spans(grid, fitted.means.estimate.outliers),
        forecasts=_forecasts(fitted),
        residuals=fitted.means.standardised_residuals(),
        residual_dates=np.datetime_as_string(days).tolist() if grid.slot_count > 1 else None,
    )
    seasonal = sum(cycles.values(), fitted.own_effects("seasonal"))
    calendar = calendar + fitted.own_effects("calendar")
    excess = _calendar_excess(task, seasonal[:length], calendar[:length])
    return Components(
        trend=trend + excess,
        seasonal=seasonal,
        calendar=calendar - excess,
        longest_cycle=longest_cycle(task.timeline, list(cycles)),
        horizon=len(grid.rows) - length,
        errors=_estimation_errors(fitted),
        spec=fitted.spec,
        warnings=(*fitted.warnings, *_warnings(fitted)),
        details=Details(harmonic=details),
        decisions=tuple(_decisions(task.spec, fitted.spec)),
    )


def _effect(fitted: HarmonicFit, name: Effect) -> FloatArray:
    """At each point and forecast."""
    grid, shape = fitted.grid, fitted.day_shape
    table = np.repeat(fitted.means.effect(name), grid.slot_count, axis=1)
    if shape and name in shape.effects:
        table += shape.effects[name]
    return table[grid.rows, grid.slots]


def _levelled(fitted: HarmonicFit, cycles: dict[Cycle, FloatArray]) -> FloatArray:
    """Make each regime's week average out over its open times, and return what the level gains.

    A closed time has nothing to adjust, so it has no effects.
    """
    spec, gains = fitted.spec, np.zeros(len(fitted.closed))
    if short := [cycles[cycle] for cycle in ("daily", "weekly") if cycle in cycles]:
        for points in shops.regimes(fitted.grid, fitted.breaks):
            effects = np.sum(short, axis=0)[points][~fitted.closed[points]]
            are_factors = spec.power == 0 and spec.bias_correction == "normalize"
            gains[points] = np.log(np.exp(effects).mean()) if are_factors else effects.mean()
        short[-1] -= gains
    for effects in cycles.values():
        effects[fitted.closed] = 0
    return gains


def _forecasts(fitted: HarmonicFit) -> Prediction:
    grid, shape, power = fitted.grid, fitted.day_shape, fitted.spec.power
    assert power is not None
    rows, slots = grid.rows[grid.length :], grid.slots[grid.length :]
    centre, variances = fitted.means.fitted()[rows, 0], fitted.means.forecast_variances()[rows]
    if shape:
        centre += shape.fitted[rows, slots]
        variances += shape.forecast_variances[rows, slots]
    for own, coefficient in fitted.own:  # The model has the row means of those that it estimated.
        centre += coefficient.value * own.values[grid.length :]
        centre -= coefficient.value * own.row_means[rows] * (own.options.coefficient is None)
    dates = grid.timeline.labels(grid.length, len(grid.rows))
    found = predicted(dates, centre, np.sqrt(variances), power)
    if fitted.spec.zeros_as_outliers:
        closed = fitted.closed_ahead()
        found.values[closed] = found.lower[closed] = found.upper[closed] = 0
    return found


def _decisions(asked: Spec, found: Spec) -> Iterator[Decision]:
    assert found.outliers is not None
    given = asked.calendar or CalendarOptions()
    if found.calendar and found.calendar.find_feasts != given.find_feasts:
        names = [day.title for day in (found.calendar.days or [])[len(given.days or ()) :]]
        if (country := found.calendar.country) != given.country:
            names.insert(0, f"the days off of {country}")
        yield Decision(
            topic="calendar",
            choice=", ".join(names) or "no holiday found",
            reason="The rules of the known countries and regions were tried, beside any days that "
            "the spec gives. Those that clearly show are removed.",
        )
    known = asked.outliers.seasonal_breaks or () if asked.outliers else ()
    if dates := (found.outliers.seasonal_breaks or [])[len(known) :]:
        reason = "The weekdays' pattern changes at once there, and does not change back."
        yield Decision(topic="outliers", choice=f"seasonal break {listing(dates)}", reason=reason)


def _calendar_excess(task: Task, seasonal: FloatArray, calendar: FloatArray) -> float:
    """What the level correction takes from the calendar, whose factors then average 1 too.

    It is one number, because a moving mean would step whenever Easter came into it or left it.
    """
    if task.spec.bias_correction != "normalize" or task.spec.power != 0:
        return 0.0
    return float(logsumexp(seasonal + calendar) - logsumexp(seasonal))


def _trend(fitted: HarmonicFit) -> FloatArray:
    grid, means = fitted.grid, fitted.means
    # The model's regressors are centred, and the user's are reported as they were given.
    centre = sum(
        coefficient.value * own.row_means[means.sample.observed].mean()
        for own, coefficient in fitted.own
        if own.options.coefficient is None
    )
    trend = grid.interpolated(means.effect("trend")[:, 0])
    return np.asarray(trend - centre + fitted.own_effects("trend")[: grid.length])


def _estimation_errors(fitted: HarmonicFit) -> EstimationErrors:
    errors = errors_by_point(fitted.means.estimation_errors(), fitted.grid)
    if fitted.day_shape:
        variances, covariances = fitted.day_shape.error_covariances(fitted.grid)
        errors.current[:, 0, 0] += variances
        errors.lagged[:, 0, 0] += covariances
    return errors


def _warnings(fitted: HarmonicFit) -> Iterator[Notice]:
    if not fitted.holidays.calendar.named:
        yield from reporting.country_needed(fitted.means)
    clock = fitted.grid.timeline.clock
    if clock and clock.shows_offset and len(clock.changes) > 1:
        yield Notice(
            "time_zone_unknown",
            "The dates' UTC offset changes, and the forecast dates keep the last one. Their "
            "factors follow the hour shown. Give `time_zone` to have its later changes.",
        )


METHOD = Method(decompose=decompose, plan=plan, least_cycles=2)
