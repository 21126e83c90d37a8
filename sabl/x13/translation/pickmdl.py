"""`pickmdl`: the first or best of a list of models to pass the three tests of X-11-ARIMA/88."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sabl.x13.files.syntax import Argument, Block, parse, refusal
from sabl.x13.translation.draft import Draft
from sabl.x13.translation.model import orders
from sabl_core.errors import SablError
from sabl_core.models.regarima.preadjustment import Preadjustment, preadjust
from sabl_core.numerics.autocorrelation import autocorrelations, ljung_box
from sabl_core.series import Series
from sabl_core.spec import Spec, as_spec
from sabl_core.transform.power import inverse
from sabl_core.transform.prior import prior_adjusted
from sabl_core.transform.transformation import transform

_USUAL_ORDERS = ("(0 1 1)", "(0 1 2)", "(2 1 0)", "(0 2 2)", "(2 1 2)")
_USUAL_LIMITS = {"fcstlim": 15.0, "qlim": 5.0, "overdiff": 0.9}
_LISTED = re.compile(r"(\([^x*]*)([x*]?)", re.IGNORECASE)
_MOST_MODELS = 50
_YEARS_FORECAST = 3


class _Candidate(NamedTuple):
    orders: dict[str, Any]
    is_default: bool


def pick(draft: Draft, block: Block, series: Series) -> None:
    """Put the orders that X-13 would pick into a draft that is otherwise whole.

    A saved model has settled them already, but does not tell whether it passed or was the default.
    """
    candidates = _candidates(draft, block)
    if saved := draft.file["arima"].get("model"):
        own = orders(saved, draft.series_span.dating.period)
        candidates = [each for each in candidates if each == (own, True)]
        if not candidates:
            return
    passing = _passing(block, candidates, series, draft.spec())
    method = block.get("method")
    if method and method.choice({"first": False, "best": True}):
        _, chosen = min(passing, key=lambda pair: pair[0], default=(0, None))
    else:
        _, chosen = next(passing, (0, None))
    for name, value in (chosen or _fallback(draft, block, candidates)).orders.items():
        draft.set(f"model.{name}", value, block)


def _candidates(draft: Draft, block: Block) -> list[_Candidate]:
    period = draft.series_span.dating.period
    if file := block.get("file"):
        name = draft.find(file, file.text())
        text = re.sub("#.*", "", draft.source.text(name))
    else:
        is_seasonal = period > 1 and draft.get("model.fixed_seasonal") is None
        first, *others = (each + "(0 1 1)" * is_seasonal for each in _USUAL_ORDERS)
        name, text = block.file, f"{first} * {' X '.join(others)}"
    listed = _LISTED.findall(text)
    if not 0 < len(listed) <= _MOST_MODELS:
        fault = f"List 1 to {_MOST_MODELS} models, each as (0 1 1)(0 1 1) and ended by X or *."
        raise refusal("x13_invalid", name, None, fault)
    return [_Candidate(orders(_model(each, name), period), end == "*") for each, end in listed]


def _model(text: str, file: str) -> Argument:
    return parse(f"arima{{model={text}}}", file)["arima"].arguments["model"]


def _passing(
    block: Block, candidates: list[_Candidate], series: Series, spec: Spec
) -> Iterator[tuple[float, _Candidate]]:
    """Each with its forecast error."""
    most_error, least_percent, most_ma = (
        given.number() if (given := block.get(name)) else usual
        for name, usual in _USUAL_LIMITS.items()
    )
    identify = block.get("identify")
    searches_once = not identify or identify.choice({"first": True, "all": False})
    transformed, model = transform(prior_adjusted(series, spec), spec), dict(spec.model or ())
    for candidate in candidates:
        trial = as_spec(spec, model=model | candidate.orders)
        try:
            fitted = preadjust(transformed, trial)
            error = _forecast_error(fitted)
        except SablError:  # As in X-13, a model that cannot be fitted does not pass.
            continue
        if searches_once:
            spec = fitted.spec
        is_white = 100 * _ljung_box_p(fitted) > least_percent
        if error <= most_error and is_white and _overdifferencing(fitted) < most_ma:
            yield error, candidate


def _forecast_error(fitted: Preadjustment) -> float:
    """In percent, over the last years, each forecast from its eve with the coefficients held."""
    series, errors = fitted.estimate.extended.series, fitted.estimate.errors
    model, power, period = fitted.spec.model, fitted.spec.power, series.period
    assert model is not None
    assert power is not None
    plain = model.but(
        constant=False, fixed_seasonal=None, since=None, until=None, forecasts=None, backcasts=0
    )
    spec, first = Spec(power=1, model=plain), len(series) - _YEARS_FORECAST * period
    if first < period:
        return np.inf
    forecasts = [
        preadjust(Series(errors[:eve], series.timeline), spec).fit.forecasts.transformed
        for eve in range(first, len(series), period)
    ]
    actual = series.values[first:]
    forecast = inverse(actual - errors[first:] + np.concatenate(forecasts), power)
    actual = inverse(actual, power)
    sizes = actual if np.nanmin(actual) > 0 else np.nanmean(np.abs(actual)) or 1.0
    return 100 * float(np.nanmean(np.abs(actual - forecast) / sizes))


def _ljung_box_p(fitted: Preadjustment) -> float:
    estimate = fitted.estimate
    residuals, lags = estimate.residuals, 12 if estimate.extended.series.period == 4 else 24
    if len(residuals) <= lags:
        return 0.0
    acf = autocorrelations(residuals, lags)
    test = ljung_box(acf, len(residuals), estimate.error_model.parameter_count)
    return test.p_value if test else 0.0


def _overdifferencing(fitted: Preadjustment) -> float:
    """The sum of the regular MA coefficients, which at 1 undo a difference."""
    model = fitted.spec.model
    return sum(model.ma or ()) if model and model.order and model.order[1] else 0.0


def _fallback(draft: Draft, block: Block, candidates: list[_Candidate]) -> _Candidate:
    default = next((each for each in candidates if each.is_default), None)
    if default is None and any(map(draft.get, ("calendar", "outliers", "regressors"))):
        raise block.invalid(
            "has no model that passes its tests, and no default to estimate the regression with. "
            "End one model of its file with *, or give `arima`."
        )
    outcome = "The default model is used."
    if draft.file["x11"]:
        draft.set("x11.forecasts_used", 0, block)
        draft.set("model.backcasts", 0, block)
        outcome = "As in X-13, X-11 runs without forecasts. To have them, give `arima`."
    draft.warn("no_model_picked", block, f"No model of `pickmdl` passes its tests. {outcome}")
    return default or candidates[0]
