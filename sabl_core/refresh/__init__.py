"""Refresh policies: how much of a returned spec is done again when new data arrives.

The names are JDemetra+'s. Each policy turns the returned spec into an ordinary one, by putting back
some of what was first given, or by holding more.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sabl_core.diagnostics.statistics.faults import wrong_sign
from sabl_core.errors import Notice, SablError
from sabl_core.methods.auto.plans import whole_cycles
from sabl_core.methods.auto.smoothed import LEAST_CYCLES
from sabl_core.refresh import holding, reopening
from sabl_core.refresh.factors import with_forecast_factors
from sabl_core.refresh.holding import carried_on
from sabl_core.refresh.origin import Given, bare, checksum, for_its_power, recorded, remembered
from sabl_core.refresh.reopening import Renewal
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.refresh import HOLDING, SEARCHING, Policy
from sabl_core.transform.signs import may_take_logs

Run = Callable[[Series, Spec], Decomposition]
"""The pipeline, which knows nothing of policies."""

# In the first cycles that can be tested at all, the tests miss some plain seasonals.
_CYCLES_TO_BE_SURE = 4
_KEEPING_VARIANCES = (None, *HOLDING, "fixed_parameters")
# Of variances. A revision of the data does not make its noise three times as large, or as small.
_RATIO_OF_OTHER_UNITS = 9.0


def refreshed(series: Series, spec: Spec, run: Run) -> Decomposition:
    """Adjust under `spec.refresh`, if it has one, and remember how the result's spec came about."""
    spec = _for_its_scale(series, spec, run)
    if _was_too_short(series, spec):
        return _tried_again(series, Given.of(spec), run)
    policy = spec.refresh or holding.policy_to_repeat(series, spec)
    if policy in _KEEPING_VARIANCES and _has_other_units(series, spec, run):
        return _in_new_units(series, spec, run)
    if policy is None:
        return remembered(run(series, bare(spec)), spec)
    result = _refreshed_by(policy, series, spec, run)
    is_held = policy in HOLDING and spec.origin is not None
    return holding.noted_as_held(result, series, policy) if is_held else result


def _for_its_scale(series: Series, stored: Spec, run: Run) -> Spec:
    """Variances outlast a power that was deleted, if the same one is chosen again."""
    spec = for_its_power(stored)
    if spec.power is not None or stored.origin is None or spec.structural == stored.structural:
        return spec
    is_same = run(series, bare(spec)).power == stored.origin.power
    return spec.but(structural=stored.structural) if is_same else spec


def _has_other_units(series: Series, spec: Spec, run: Run) -> bool:
    """Whether the data that heavy tails' variances were found on is now of another size.

    Every new value would be discounted, or none. In logs, units do not matter.
    """
    origin, options = spec.origin, spec.structural
    if not (origin and options and options.variances) or spec.power == 0:
        return False
    seen = series.values[: Renewal.of(spec).known(series)]
    if checksum(seen) == origin.checksum:
        return False
    if (given := Given.of(spec).spec.structural) and given.variances:
        return False
    afresh = run(series, bare(spec).but(structural=spec.structural_to_refit())).spec.structural
    assert afresh is not None
    assert afresh.variances is not None
    old, new = (v.irregular + v.level + v.seasonal for v in (options.variances, afresh.variances))
    return max(old / new, new / old) > _RATIO_OF_OTHER_UNITS


def _in_new_units(series: Series, spec: Spec, run: Run) -> Decomposition:
    result = _refreshed_by("parameters", series, spec, run)
    message = (
        "The data is not of the size that the spec was fitted to, as after a change of units, so "
        "its variances and effects were estimated again, as under `parameters`."
    )
    return replace(result, warnings=[*result.warnings, Notice("units_changed", message)])


def _refreshed_by(policy: Policy, series: Series, spec: Spec, run: Run) -> Decomposition:
    options = bare(spec)
    if spec.origin is None:
        first = run(series, options)
        if bare(first.spec) != options:  # It was no returned spec, so this is its first round.
            return recorded(first, Given(options))
        holding.require_no_record(policy, first)
    given = Given.of(spec)
    if policy == "complete":
        _require_known(given)
        return recorded(run(series, given.spec), given)

    request = _with_zeros_allowed(series, Renewal.of(spec), given.spec)
    if spec.power is None:  # It was deleted, to have it chosen again.
        request = request.but(power=run(series, options).power)
    if policy == "forecast_factors" or (policy == "current" and not _models_new_points(spec)):
        return with_forecast_factors(series, request, run)

    def updated() -> Decomposition:
        asked = _under(policy, series, request, given)
        result = run(series, asked.spec)
        warnings = list(dict.fromkeys([*result.warnings, *asked.warnings]))
        used = result.spec.but(regressors=options.regressors)  # They were held for this round.
        if (search := used.outliers) and options.outliers and search.procedure == "stepwise":
            own = options.outliers.critical_value  # The usual one grows with the series.
            used = used.but(outliers=search.but(critical_value=own))
        result = replace(result, spec=used, warnings=warnings, auto=None)
        return recorded(result, given, asked.upheavals)

    if policy in (*HOLDING, "fixed_parameters") or not may_take_logs(given.spec):
        return updated()
    if isinstance(outcome := _result_or_unfit_power(series, updated), Decomposition):
        return outcome
    afresh = run(series, given.spec)
    notice = Notice("power_replaced", f"{outcome}, so every choice was made again.")
    return recorded(replace(afresh, warnings=[*afresh.warnings, notice]), given)


def _was_too_short(series: Series, spec: Spec) -> bool:
    """Then nothing was chosen that a policy could keep. Version 1 of the spec did not record it."""
    origin, found = spec.origin, spec.origin and spec.origin.found.get("auto")
    if origin is None or not isinstance(found, dict) or found.get("seasonal") is not False:
        return False
    if origin.too_short or origin.through not in series.dates:
        return origin.too_short
    seen = series.window(0, Renewal.of(spec).known(series))
    traded = len(np.trim_zeros(seen.values, "f"))  # A new shop's past may be filled with zeros.
    is_new = traded < min(len(seen), _CYCLES_TO_BE_SURE * series.period)
    return is_new or whole_cycles(seen, series.period) < LEAST_CYCLES


def _tried_again(series: Series, given: Given, run: Run) -> Decomposition:
    result = recorded(run(series, given.spec), given)
    spec = result.spec
    if spec.method == "auto":  # It is still left as it is, and a warning says why.
        assert spec.origin is not None
        is_open = spec.origin.too_short or whole_cycles(series, series.period) < _CYCLES_TO_BE_SURE
        return replace(result, spec=spec.but(origin=spec.origin.but(too_short=is_open)))
    message = "The series was too short to adjust, and no longer is. All its figures are revised."
    return replace(result, warnings=[*result.warnings, Notice("now_adjusted", message)])


def _result_or_unfit_power(
    series: Series, updated: Callable[[], Decomposition]
) -> Decomposition | str:
    """The result, or how the new data rules out the power that we chose for the old."""
    try:
        result = updated()
    except SablError as error:
        if error.field not in ("spec.power", "spec.blend", "spec.zeros_as_outliers"):
            raise
        return error.message.partition(". ")[0]
    if result.power == 0 or not (negative := wrong_sign(series, result.adjusted)).any():
        return result
    dates = series.dates_where(negative)
    return f"Under the stored power, the adjusted series is negative at {dates}"


def _under(policy: Policy, series: Series, request: Renewal, given: Given) -> Renewal:
    if request.spec.x11 and request.spec.x11.refresh_filters and given.spec.x11:
        request = request.but(x11=given.spec.x11)
    if policy == "current":
        return holding.held(holding.with_new_points_as_outliers(series, request))
    if policy not in SEARCHING:
        request = carried_on(series, request)
    if policy in HOLDING:
        return holding.held(request)
    if policy == "fixed_parameters":
        return request
    return reopening.reopened(policy, series, request, given)


def _models_new_points(spec: Spec) -> bool:
    """If not, they can take no outliers, and only forecast factors keep them from having a say."""
    return spec.fits_model and not (spec.model and spec.model.until)


def _require_known(given: Given) -> None:
    if given.is_presumed:
        raise SablError(
            "refresh_unsupported",
            "The spec does not tell what was first asked for, which `complete` starts from. Use "
            '`stochastic`, or put a first spec in its place, such as {"method": "auto"}.',
            "spec.refresh",
        )


def _with_zeros_allowed(series: Series, request: Renewal, given: Spec) -> Renewal:
    """A first zero, as in a lockdown, is no reason to give up the logs that we chose."""
    spec = request.spec
    is_our_logs = may_take_logs(given) and spec.power == 0
    if not is_our_logs or spec.takes_zeros_in_logs or np.nanmin(series.values) != 0:
        return request
    notice = Notice(
        "zeros_arrived",
        f"The series is now zero at {series.dates_where(series.values == 0)}, so "
        "`zeros_as_outliers` was turned on.",
    )
    return request.but(zeros_as_outliers=True).warned(notice)
