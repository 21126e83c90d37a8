"""How well a model forecasts data that its coefficients were not estimated from."""

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import Notice, SablError
from sabl_core.pipeline import METHODS
from sabl_core.pipeline.checks import require_enough_data
from sabl_core.result import Decomposition
from sabl_core.result.model_checks import ForecastErrors
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.studies.work import require_within_limit, work_of_run
from sabl_core.transform.power import inverse


def forecast_errors(
    result: Decomposition, modelled: Series, cycles: int, allowance: int
) -> tuple[ForecastErrors | None, list[Notice]]:
    """`modelled` is the series that the result's model saw. The last cycle is forecast first."""
    spec, period, length = _reestimated(result.spec), modelled.period, len(modelled)
    forecasts, warnings, work = np.empty(0), [], 0
    for done in range(cycles):
        origin = max(length - (done + 1) * period, 0)
        try:
            work += work_of_run(origin, period, spec)
            require_within_limit(work, "Send a shorter series", "series", allowance)
            forecasts = np.append(_next_cycle(modelled.window(0, origin), spec), forecasts)
        except SablError as error:
            message = f"{done} of {cycles} cycles were forecast. For the next: {error.message}"
            warnings.append(Notice("forecasts_left_out", message))
            break
    start = length - len(forecasts)
    actual = modelled.values[start:]
    errors = actual - forecasts
    if (size := _root_mean_square(errors)) is None:
        return None, warnings
    found = ForecastErrors(
        dates=result.dates[start:],
        errors=errors,
        root_mean_square=size,
        mean_absolute_percent=_mean_absolute_percent(result, errors),
        naive_root_mean_square=_root_mean_square(
            actual - modelled.values[start - period : -period]
        ),
    )
    return found, warnings


def _reestimated(spec: Spec) -> Spec:
    if spec.structural:
        return spec.but(structural=spec.structural.but(parameters=None))
    return spec.but(model=spec.model and spec.model.reestimated())


def _next_cycle(known: Series, spec: Spec) -> FloatArray:
    method = METHODS[spec.method]
    require_enough_data(known, method.least_cycles)
    return method.preadjust(known, spec).fit.forecasts.transformed[: known.period]


def _root_mean_square(errors: GappyArray) -> float | None:
    return None if np.isnan(errors).all() else float(np.sqrt(np.nanmean(errors**2)))


def _mean_absolute_percent(result: Decomposition, errors: GappyArray) -> float | None:
    present = ~np.isnan(errors)
    actual = result.transformed.observed[-len(errors) :][present]
    with np.errstate(all="ignore"):
        misses = inverse(actual, result.power) - inverse(actual - errors[present], result.power)
        percent = 100 * float(np.abs(misses / result.observed[-len(errors) :][present]).mean())
    return percent if np.isfinite(percent) else None
