"""The steps that every method shares.

series → transform → pre-adjust (optional) → method → put effects back → back-transform → result
"""

from collections.abc import Callable
from dataclasses import replace

from sabl_core.diagnostics.statistics.faults import wrong_sign
from sabl_core.errors import Notice, SablError
from sabl_core.methods import arima, auto, harmonic, sabl, stl, structural, x11
from sabl_core.methods.contract import Method, Plan, Task
from sabl_core.methods.stl.loops import counts_closed_times
from sabl_core.models.components.fitted import with_innovations_shared
from sabl_core.pipeline.assembly import assemble
from sabl_core.pipeline.checks import require_enough_data, span_to_adjust, within_span
from sabl_core.pipeline.estimates import INVERSE_UNDEFINED
from sabl_core.pipeline.power import choose_power, with_tested_power
from sabl_core.pipeline.publishable import INVERSE_EXPLODES, as_asked, with_correction
from sabl_core.refresh import refreshed
from sabl_core.result import Decomposition
from sabl_core.result.methods import Decision
from sabl_core.result.power import PowerSelection
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import MethodName, Spec
from sabl_core.spec.transform import PAPER_SEARCH
from sabl_core.transform.extra_week import (
    on_likeliest_calendar,
    with_extra_week_decided,
    without_extra_week,
)
from sabl_core.transform.prior import prior_adjusted, prior_effects, with_constant
from sabl_core.transform.selection import ranking
from sabl_core.transform.signs import in_logs, logs_in_advance, may_take_logs
from sabl_core.transform.transformation import transform

METHODS: dict[MethodName, Method] = {
    "sabl": sabl.METHOD,
    "stl": stl.METHOD,
    "x11": x11.METHOD,
    "arima": arima.METHOD,
    "structural": structural.METHOD,
    "harmonic": harmonic.METHOD,
    "auto": auto.METHOD,
}


def adjust(series: Series, spec: Spec) -> Decomposition:
    """Decompose `series` as `spec` says."""
    if counts_closed_times(series, spec.stl):
        series = replace(series.with_closed_times(), columns=series.columns)
    span = on_likeliest_calendar(span_to_adjust(series, spec))
    return refreshed(span, with_dates(spec, series), _run)


def _run(series: Series, spec: Spec) -> Decomposition:
    spec, is_settled = with_extra_week_decided(series, spec)
    result = _run_on_safe_scale(series, spec)
    return result if is_settled else replace(result, spec=result.spec.but(extra_week=None))


def _run_on_safe_scale(series: Series, spec: Spec) -> Decomposition:
    """A transform that is left to us is logs wherever another goes below zero or has no inverse."""
    spec = as_asked(spec)
    if scale := logs_in_advance(series, spec):
        return _carry_out(series, spec.method, _plan_in_logs(series, *scale, "powers_limited"))
    plan = _plan(series, spec)
    if not may_take_logs(spec):
        return _carry_out(series, spec.method, plan)
    outcome = _result_or_fault(_carry_out, series, spec.method, plan)
    if isinstance(outcome, str):
        fault = outcome
    elif outcome.power == 0 or not (negative := wrong_sign(series, outcome.adjusted)).any():
        return outcome
    else:
        under = "With no transform" if outcome.power == 1 else f"Under the power {outcome.power:g}"
        fault = f"{under}, the adjusted series is negative at {series.dates_where(negative)}"
    if logged := in_logs(series, spec):
        plan = _plan_in_logs(series, logged, f"{fault}, so logs were taken.", "power_replaced")
    else:
        reason = f"{fault}, and logs need two cycles that are not all zeros."
        plan = METHODS[spec.method].without_logs(spec, reason)
    return _carry_out(series, spec.method, plan)


def _plan_in_logs(series: Series, logged: Spec, reason: str, code: str) -> Plan:
    """With the reason among the decisions of `auto`, or else as a warning."""
    plan = _plan(series, logged)
    if details := plan.details.get("auto"):
        decision = Decision(topic="transform", choice="logs", reason=reason)
        return replace(plan, details={"auto": details.deciding(decision)})
    return replace(plan, warnings=(*plan.warnings, Notice(code, reason)))


def search_powers(series: Series, spec: Spec) -> PowerSelection:
    """SABL's evidence for each power, with the effects that `spec` names taken out first."""
    spec = with_dates(spec, series)
    series = on_likeliest_calendar(within_span(series, spec).trimmed())
    require_enough_data(series, sabl.METHOD.least_cycles)
    selection = choose_power(prior_adjusted(series, spec), spec)
    return replace(selection, warnings=[*series.warnings, *selection.warnings])


def _plan(series: Series, spec: Spec) -> Plan:
    method = METHODS[spec.method]
    require_enough_data(series, method.least_cycles)
    series = prior_adjusted(series, spec)
    return method.plan(series, with_tested_power(series, spec))


def _carry_out(series: Series, planner: MethodName, plan: Plan) -> Decomposition:
    if plan.spec.method != planner:
        successor = _plan(series, plan.spec)
        joint = Plan(
            spec=successor.spec,
            warnings=plan.warnings + successor.warnings,
            details=plan.details | successor.details,
        )
        return _carry_out(series, plan.spec.method, joint)
    if plan.spec.power is not None:
        return _adjust_at_given_power(series, plan)
    return _adjust_at_best_power(series, plan)


def _adjust_at_given_power(series: Series, plan: Plan) -> Decomposition:
    """A correction of our own choice gives way to a power under which it has no inverse."""
    try:
        return _adjust_at_power(series, plan)
    except SablError as error:
        if error.code != INVERSE_UNDEFINED or plan.spec.bias_correction is not None:
            raise
    return _adjust_at_power(series, replace(plan, spec=plan.spec.but(bias_correction="none")))


def _adjust_at_best_power(series: Series, plan: Plan) -> Decomposition:
    """Take the best power whose inverse is defined on the result, and does not explode."""
    selection = choose_power(without_extra_week(series, plan.spec), plan.spec)
    spec, warnings = plan.spec.but(power=selection.power), (*plan.warnings, *selection.warnings)
    plan, untried = Plan(spec=spec, warnings=warnings, details=plan.details), selection.candidates
    while untried := [each for each in untried if each.power != plan.spec.power]:
        outcome = _result_or_fault(_adjust_at_power, series, plan)
        if isinstance(outcome, Decomposition):
            return outcome
        notice = Notice("power_replaced", f"{outcome}. The next best was taken.")
        power = ranking(untried, spec.power_search or PAPER_SEARCH)[0]
        plan = replace(plan, spec=spec.but(power=power), warnings=(*plan.warnings, notice))
    return _adjust_at_power(series, plan)


def _result_or_fault(run: Callable[..., Decomposition], *arguments: object) -> Decomposition | str:
    """The result, or what is wrong with the power under which it was run."""
    try:
        result = run(*arguments)
    except SablError as error:
        if error.code not in (INVERSE_UNDEFINED, "power_overflow"):
            raise
        return error.message.partition(". ")[0]
    explosions = [each.message for each in result.warnings if each.code == INVERSE_EXPLODES]
    return explosions[0].partition(". ")[0] if explosions else result


def _adjust_at_power(series: Series, plan: Plan) -> Decomposition:
    method, spec = METHODS[plan.spec.method], with_correction(plan.spec)
    transformed = transform(with_constant(without_extra_week(series, spec), spec), spec)
    if spec.prior_factors:
        priors = prior_effects(spec, series.timeline, 0, len(series))
        transformed = replace(transformed, values=transformed.values - priors.total)
    task = _prepare(transformed, spec, method)
    return assemble(series, plan, task, method.decompose(task))


def _prepare(transformed: Series, spec: Spec, method: Method) -> Task:
    length, timeline = len(transformed), transformed.timeline
    if not spec.fits_model:
        return Task(
            values=transformed.values,
            timeline=timeline,
            span=slice(0, length),
            transformed=transformed,
            spec=spec,
        )
    fitted = with_innovations_shared(method.preadjust(transformed, spec))
    return Task(
        values=fitted.values,
        timeline=timeline.shifted(-fitted.backcasts),
        span=slice(fitted.backcasts, fitted.backcasts + length),
        transformed=transformed,
        spec=fitted.spec,
        preadjustment=fitted,
    )
