"""ARIMA-model-based adjustment (Hillmer, Bell and Tiao, 1983).

The pipeline has fitted the regARIMA model. What is left is to split it canonically, and to
estimate the components. The estimates and their standard errors are exact for the finite sample,
where the paper extends the series and applies the filter for an infinite one.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from sabl_core.errors import Notice
from sabl_core.methods.contract import Components, Method, Task
from sabl_core.methods.model_based import extract_components, plan
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.components.component import Component, ModelDecomposition, Role
from sabl_core.models.components.spectra import factorise, padded, spectrum_product
from sabl_core.models.polynomials import (
    autocovariances,
    differenced,
    filtered,
    inverse_roots,
    lag_polynomial,
    multiply,
    partial_autocorrelations,
    stationary_coefficients,
)
from sabl_core.models.regarima.arima import Arima
from sabl_core.numerics.arrays import FloatArray
from sabl_core.spec.model_based import ArimaOptions

_DEFAULTS = ArimaOptions()
_OFF_THE_CIRCLE = 1 - 1e-10  # With a root on it, the lower partial autocorrelations are undefined.


def decompose(task: Task) -> Components:
    fitted, options = task.preadjustment, task.spec.arima or _DEFAULTS
    assert fitted is not None
    model = fitted.error_model
    assert isinstance(model, Arima)
    if limit := options.ma_limit:
        cut = _limited if options.seasonal_boundary is None else _with_roots_limited
        model = replace(model, ma=cut(model.ma, limit), seasonal_ma=cut(model.seasonal_ma, limit))
    decomposition = canonical_decomposition(model, fitted.fit.variance, options)
    components = extract_components(task, decomposition)
    if options.estimator == "exact":
        return components
    estimates = burman_estimates(task, model, decomposition)
    if estimates is None:
        notice = Notice(
            "estimator_replaced",
            f"The MA of {model.label} is too near the unit circle for Burman's filter to be "
            "accurate, so the estimates are the exact ones. Lower `arima.ma_limit` to use it.",
        )
        return replace(components, warnings=(*components.warnings, notice))
    return replace(
        components,
        trend=estimates["trend"],
        seasonal=estimates.get("seasonal", np.zeros(len(task.values))),
        transitory=estimates.get("transitory"),
    )


def _limited(coefficients: tuple[float, ...], limit: float) -> tuple[float, ...]:
    """The MA with its partial autocorrelations cut to `limit`, which keeps it invertible."""
    damping = _OFF_THE_CIRCLE ** np.arange(1, len(coefficients) + 1)
    partials = partial_autocorrelations((damping * coefficients).tolist())
    if not (np.abs(partials) > limit).any():
        return coefficients
    return stationary_coefficients(np.arctanh(np.clip(partials, -limit, limit)))


def _with_roots_limited(coefficients: tuple[float, ...], limit: float) -> tuple[float, ...]:
    """The MA with the modulus of each inverse root cut to `limit`."""
    roots = inverse_roots(lag_polynomial(coefficients))
    if not (np.abs(roots) > limit).any():
        return coefficients
    return tuple((-np.poly(roots * limit / np.maximum(np.abs(roots), limit)).real[1:]).tolist())


METHOD = Method(decompose=decompose, plan=plan)


# Burman's (1980) estimates: the Wiener-Kolmogorov filter, run from each end as a recursion.
#
# The filter is meant for an infinite series, so forecasts and backcasts stand in for the rest. As
# in SEATS, they take the first values of an autoregression as given, and the mean of the
# differenced series as its plain average. Without AR terms or a constant, the estimates are the
# exact ones.

_MOST_SLIP = 1e-4


@np.errstate(all="ignore")  # A recursion that breaks down is caught by its sum.
def burman_estimates(
    task: Task, model: Arima, decomposition: ModelDecomposition
) -> dict[Role, FloatArray] | None:
    """Each component over the task's dates. Gaps keep the model's estimates.

    The answer is None if the estimates do not add up to the series, since dividing by an MA whose
    roots crowd the unit circle magnifies rounding without bound.
    """
    components = decomposition.components
    numerators = {each.role: _filter_numerator(each, components) for each in components}
    ar, ma, variance = multiply(model.ar_polynomial, model.differencing), model.ma_polynomial, 1.0
    if any(notice.code == "not_admissible" for notice in decomposition.warnings):
        length = max(map(len, numerators.values()))
        ma, variance = factorise(np.sum([padded(n, length) for n in numerators.values()], axis=0))
    drift = _remaining_drift(task, model)
    values = (task.values - drift)[task.span]
    before, after = task.span.start, len(task.values) - task.span.stop
    margin = max(before, after) + 2 * (len(ar) + len(ma))
    wanted, estimates = slice(margin - before, margin + len(values) + after), {}
    try:
        backcasts = _forecasts(values[::-1], ar, ma, margin)[::-1]
        extended = np.concatenate((backcasts, values, _forecasts(values, ar, ma, margin)))
        for role, numerator in numerators.items():
            half = _one_sided(numerator / variance, ma)
            past = _filter_past(extended, half, ar, ma)
            future = _filter_past(extended[::-1], half, ar, ma)[::-1]
            estimates[role] = (past + future)[wanted]
    except np.linalg.LinAlgError:
        return None
    slip = extended[wanted] - sum(estimates.values())
    if not np.abs(slip).max() <= _MOST_SLIP * (np.ptp(values) or np.abs(values).max()):
        return None
    # Only the trend's filter passes the level, so its rounding is magnified most, and is the slip.
    return estimates | {"trend": estimates.get("trend", 0.0) + slip + drift}


def _filter_numerator(component: Component, components: list[Component]) -> FloatArray:
    """The spectrum of the component's MA times the others' AR. The whole MA's is the divisor."""
    others = (multiply(c.differencing, c.ar) for c in components if c is not component)
    spectra = map(autocovariances, (component.ma, *others))
    return component.variance * reduce(spectrum_product, spectra)


def _remaining_drift(task: Task, model: Arima) -> FloatArray:
    """The effect of the plain mean of the differenced series, whose weighted mean is out."""
    assert task.preadjustment is not None
    for term in task.preadjustment.estimate.all_terms:
        if term.source == "constant":
            return term.values * float(
                differenced(task.values[task.span], model.differencing).mean()
            )
    return np.zeros(len(task.values))


def _forecasts(values: FloatArray, ar: FloatArray, ma: FloatArray, count: int) -> FloatArray:
    """Forecasts of ar(B) z = ma(B) a, exact for the moving average that the AR filter leaves."""
    from scipy.linalg import solveh_banded

    moving_average, covariances = differenced(values, ar), autocovariances(ma)
    band = np.repeat(covariances[: len(moving_average), None], len(moving_average), axis=1)
    weights = solveh_banded(band, moving_average, lower=True)
    ahead = np.convolve(weights, covariances)[len(weights) :]
    return filtered(np.append(filtered(values, ar), padded(ahead, count)), np.ones(1), ar)[-count:]


def _one_sided(spectrum: FloatArray, ma: FloatArray) -> FloatArray:
    """The g with g(B)/ma(B) + g(F)/ma(F) = spectrum / ma(B)ma(F), where F is 1/B."""
    size = max(len(spectrum), len(ma))
    lags, terms = np.arange(size)[:, None], np.arange(size)
    coefficients = padded(ma, 2 * size)  # A negative index finds one of the zeros.
    system = coefficients[terms - lags] + coefficients[terms + lags]
    return np.linalg.solve(system, padded(spectrum, size))


def _filter_past(
    values: FloatArray, half: FloatArray, ar: FloatArray, ma: FloatArray
) -> FloatArray:
    """Apply half(B) / ma(B) to a series that begins with backcasts. The first few stay unknown.

    Far enough back the backcasts obey ar(F) z = 0, and so must the result. With the filter's own
    equation, that fixes the values from which the recursion starts.
    """
    p, q = len(ar) - 1, len(ma) - 1
    inputs = differenced(values, half)
    if q:
        system = np.zeros((p + q, p + q))
        for row in range(p):
            system[row, row : row + q + 1] = ma[::-1]
        for row in range(q):
            system[p + row, row : row + p + 1] = ar
        start = np.linalg.solve(system, np.append(inputs[q : q + p], np.zeros(q)))[:q]
        inputs[:q] = filtered(start.astype(np.float64), ma)
    return np.append(np.full(len(half) - 1, np.nan), filtered(inputs, np.ones(1), ma))
