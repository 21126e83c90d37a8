"""Forecasts and backcasts, as the estimates of missing values beyond the ends of a series."""

from dataclasses import dataclass

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.likelihood import CholeskyFactor
from sabl_core.models.polynomials import ONE, autocovariances, differenced, multiply
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries, with_pulses
from sabl_core.numerics.arrays import FloatArray, IntArray, inverse_triangle, upper_triangle


@dataclass(frozen=True, eq=False)
class Interpolation:
    """A series over its extended span, with an estimate wherever it was not observed."""

    values: FloatArray
    standard_errors: FloatArray


def interpolate(estimate: Estimate, whole: ExtendedSeries, is_conditional: bool) -> Interpolation:
    """Complete `whole`, of which `estimate` may have been fitted to a part.

    Values before that part say nothing of those after its start.
    """
    is_unknown = np.ones(len(whole), dtype=bool)
    is_unknown[whole.span] = np.isnan(whole.series.values)
    effect = estimate.effect(estimate.all_terms)
    guesses = whole.padded
    values, standard_errors = guesses.copy(), np.zeros(len(whole))
    start = estimate.extended.backcasts
    for first in [0] if start == whole.backcasts else [0, start]:
        unknown = np.flatnonzero(is_unknown[first:])
        rows = first + unknown
        excess, standard_errors[rows] = _excess(estimate, (guesses - effect)[first:], unknown)
        values[rows] = guesses[rows] - excess
    if is_conditional and isinstance(model := estimate.error_model, Arima):
        errors = values - effect
        before, after = slice(whole.backcasts), slice(whole.span.stop, None)
        ahead = _conditional_forecasts(model, errors[start : after.start], whole.forecasts)
        behind = _conditional_forecasts(model, errors[whole.span][::-1], whole.backcasts)[::-1]
        values[after], values[before] = effect[after] + ahead, effect[before] + behind
    return Interpolation(values, standard_errors)


def _excess(
    estimate: Estimate, errors: FloatArray, unknown: IntArray
) -> tuple[FloatArray, FloatArray]:
    """By how much the guesses at these rows are too high, with the standard errors.

    `errors` runs to the end of the forecasts.
    """
    model, count, gaps = estimate.error_model, len(unknown), len(estimate.gaps)
    columns = np.array([*(term.values[-len(errors) :] for term in estimate.terms), errors]).T
    data = differenced(with_pulses(unknown, columns), model.differencing)
    triangle = upper_triangle(model.factor(len(data)).whiten(data))
    inverse = inverse_triangle(triangle[:count, :count])
    solved = inverse @ triangle[:count, count:]
    slopes = solved[:, :-1]
    of_regression = ((slopes @ estimate.covariance[gaps:, gaps:]) * slopes).sum(axis=1)
    variances = estimate.variance * (inverse**2).sum(axis=1) + np.maximum(of_regression, 0)
    return solved[:, -1], np.sqrt(variances)


def _conditional_forecasts(model: Arima, errors: FloatArray, count: int) -> FloatArray:
    """X-13's: what the AR filter and differencing leave is forecast as a pure moving average."""
    polynomial = multiply(model.differencing, model.ar_polynomial)
    if len(errors) < len(polynomial):
        raise SablError(
            "too_short",
            f"Conditional forecasts of {model.label} need {len(polynomial)} values, and there are "
            f"{len(errors)}. Send more, or remove `forecast_rule`.",
            "spec.model.forecast_rule",
        )
    length = len(errors) + count
    padded = with_pulses(
        np.arange(len(errors), length), np.pad(errors, (0, count), "edge")[:, None]
    )
    data = differenced(padded, polynomial)
    factor = CholeskyFactor.of_stationary(ONE, autocovariances(model.ma_polynomial), len(data))
    triangle = upper_triangle(factor.whiten(data))
    return np.asarray(
        errors[-1] - np.linalg.solve(triangle[:count, :count], triangle[:count, count])
    )
