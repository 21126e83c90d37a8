"""From an estimate to the `Fit` that a result carries, and the warnings that it raises."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sabl_core.errors import Notice
from sabl_core.models import likelihood
from sabl_core.models.likelihood import Differenced
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.forecast import Interpolation
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries, OutlierTerm, PriorTerm, Term
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray, upper_triangle
from sabl_core.numerics.autocorrelation import (
    LjungBox,
    autocorrelations,
    ljung_box,
    partial_autocorrelations,
)
from sabl_core.result.models import Coefficient, Fit, Outlier, Prediction, Residuals
from sabl_core.result.studies import EstimateCorrelations
from sabl_core.spec.arima_model import PARTS
from sabl_core.transform.power import inverse

_NORMAL_95 = 1.959963984540054
_LACK_OF_FIT = 0.001


def summarise(
    estimate: Estimate, whole: ExtendedSeries, interpolation: Interpolation, power: float
) -> Fit:
    extended, error_model = estimate.extended, estimate.error_model
    errors = Differenced(
        differenced(estimate.errors[:, None], error_model.differencing), 0, extended.floor
    )
    coefficients = _regression(estimate)
    log_likelihood, parameters = estimate.log_likelihood, estimate.parameters

    length, gaps = len(whole.series), np.flatnonzero(np.isnan(whole.series.values))

    def prediction(positions: IntArray) -> Prediction:
        rows, start = whole.backcasts + positions, int(positions[0])
        labels = whole.series.timeline.labels(start, int(positions[-1]) + 1)
        dates = [labels[position - start] for position in positions.tolist()]
        spread = interpolation.standard_errors[rows]
        return predicted(dates, interpolation.values[rows], spread, power)

    return Fit(
        model=error_model.label,
        coefficients=error_model.coefficients(errors),
        regression=[c for term, c in coefficients.items() if term.source != "outlier"],
        outliers=[
            Outlier(
                type=term.type,
                date=extended.series.timeline.label(term.position),
                end=None if term.end is None else extended.series.timeline.label(term.end),
                effect=c.value,
                standard_error=c.standard_error,
                t_value=c.value / c.standard_error if c.standard_error else None,
            )
            for term, c in coefficients.items()
            if isinstance(term, OutlierTerm)
        ],
        variance=estimate.variance,
        log_likelihood=log_likelihood,
        aic=2 * (parameters - log_likelihood),
        aicc=estimate.aicc,
        bic=likelihood.bic(log_likelihood, parameters, estimate.observations),
        observations=estimate.observations,
        parameters=parameters,
        converged=error_model.converged,
        residuals=_residuals(estimate, whole),
        forecasts=prediction(np.arange(length, length + whole.forecasts)),
        backcasts=prediction(np.arange(-whole.backcasts, 0)) if whole.backcasts else None,
        missing=prediction(gaps) if len(gaps) else None,
    )


def fit_warnings(estimate: Estimate, fit: Fit) -> Iterator[Notice]:
    if estimate.is_exact:
        yield Notice(
            "exact_fit",
            f"The model {fit.model} fits the series to within rounding, so its likelihood, noise "
            "coefficients and standard errors mean nothing.",
        )
    elif not fit.converged:
        yield Notice(
            "not_converged",
            f"The fit of {fit.model} stopped short of a maximum, and the best coefficients found "
            "were used. A smaller model usually converges.",
        )
    # Only an ARIMA model or Bell and Pugh's has orders to raise.
    test = fit.residuals.ljung_box if estimate.factor.stationary else None
    if test and test.p_value < _LACK_OF_FIT:
        yield Notice(
            "residuals_correlated",
            f"The residuals of {fit.model} are correlated (Ljung-Box p = {test.p_value:.1g}), so "
            "standard errors may mislead. Try calendar effects, outliers or other orders.",
        )
    if estimate.observations < 3 * estimate.parameters:
        yield Notice(
            "few_observations",
            f"{estimate.parameters} parameters rest on {estimate.observations} observations, so "
            "the estimates are loose. Send more data, or ask for fewer terms.",
        )


def _regression(estimate: Estimate) -> dict[Term, Coefficient]:
    gaps = len(estimate.gaps)
    values = estimate.coefficients[gaps:].tolist()
    estimates = zip(values, estimate.standard_errors[gaps:].tolist(), strict=True)
    coefficients = {}
    for term in estimate.all_terms:
        if isinstance(term, PriorTerm):
            continue
        value, error = next(estimates) if term.held is None else (term.held, None)
        coefficients[term] = Coefficient(name=term.name, value=value, standard_error=error)
    return coefficients


def predicted(dates: list[str], centre: FloatArray, spread: FloatArray, power: float) -> Prediction:
    """From means and standard errors on the transformed scale."""
    return Prediction(
        dates=dates,
        values=_in_units(centre, power),
        lower=_in_units(centre - _NORMAL_95 * spread, power),
        upper=_in_units(centre + _NORMAL_95 * spread, power),
        transformed=centre,
        standard_errors=spread,
    )


def _in_units(transformed: FloatArray, power: float) -> GappyArray:
    values = inverse(transformed, power)
    return np.where(np.isfinite(values), values, np.nan)


def residual_test(estimate: Estimate) -> LjungBox | None:
    """The test of the residuals' autocorrelation that a `Fit` reports."""
    _, count, acf = _correlogram(estimate)
    return ljung_box(acf, count, estimate.error_model.parameter_count)


def _residuals(estimate: Estimate, whole: ExtendedSeries) -> Residuals:
    (own, count, acf), values = _correlogram(estimate), np.full(len(whole.series), np.nan)
    start = estimate.extended.backcasts - whole.backcasts
    values[start : start + len(own)] = own
    return Residuals(
        values=values,
        acf=acf,
        pacf=partial_autocorrelations(acf),
        standard_error=1 / math.sqrt(count),
        ljung_box=ljung_box(acf, count, estimate.error_model.parameter_count),
    )


def _correlogram(estimate: Estimate) -> tuple[GappyArray, int, FloatArray]:
    """The residuals by date, how many there are, and their autocorrelations."""
    series = estimate.extended.series
    values = np.full(len(series), np.nan)
    values[-estimate.data.length :] = estimate.residuals
    values[estimate.gaps] = np.nan
    count = int(np.count_nonzero(~np.isnan(values)))
    lags = 0 if estimate.is_exact else min(max(2 * series.period, 8), count // 2)
    return values, count, autocorrelations(values, lags)


# The correlations of a model's estimates: Hillmer, Bell and Tiao's (1983) Table 3.1.

_STEP = 1e-7


def estimate_correlations(estimate: Estimate, arma: Collection[str]) -> EstimateCorrelations:
    """Of the ARMA coefficients named in `arma`, and the regression's, by Gauss and Newton."""
    slopes = dict(_arma_slopes(estimate, arma))
    names = [*slopes, *(term.name for term in estimate.terms)]
    if not names or estimate.is_exact:
        return EstimateCorrelations(names=[], rows=[])
    gaps, white = len(estimate.gaps), estimate.factor.whiten(estimate.data.columns[:, :-1])
    jacobian = np.column_stack([white[:, :gaps], *slopes.values(), white[:, gaps:]])
    roots = np.linalg.inv(upper_triangle(jacobian / np.linalg.norm(jacobian, axis=0)))[gaps:]
    roots /= np.linalg.norm(roots, axis=1)[:, None]
    return EstimateCorrelations(names=names, rows=list((roots @ roots.T).clip(-1, 1)))


def _arma_slopes(estimate: Estimate, names: Collection[str]) -> Iterator[tuple[str, FloatArray]]:
    """How fast the residuals fall as each coefficient rises."""
    model = estimate.error_model
    if not isinstance(model, Arima):
        return
    errors = differenced(estimate.errors, model.differencing)
    for part in PARTS:
        for lag in range(1, len(getattr(model, part)) + 1):
            if (name := f"{part}{lag}") in names:
                values = list(getattr(model, part))
                values[lag - 1] += _STEP
                change: dict[str, Any] = {part: tuple(values)}
                moved = replace(model, **change).factor(len(errors))
                # With the determinant folded in, the likelihood is a sum of squares (Ansley, 1979).
                growth = moved.log_determinant - estimate.factor.log_determinant
                residuals = moved.whiten(errors) * math.exp(growth / (2 * len(errors)))
                yield name, (estimate.factor.whiten(errors) - residuals) / _STEP
