"""Burman's (1980) estimates: the Wiener-Kolmogorov filter, run from each end as a recursion.

The filter is meant for an infinite series, so forecasts and backcasts stand in for the rest. As in
SEATS, they take the first values of an autoregression as given, and the mean of the differenced
series as its plain average. Without AR terms or a constant, the estimates are the exact ones.
"""

from functools import reduce

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.methods.contract import Task
from sabl_core.models.components.component import Component, Role
from sabl_core.models.components.spectra import factorise, padded, spectrum_product
from sabl_core.models.polynomials import autocovariances, differenced, filtered, multiply
from sabl_core.models.regarima.arima import Arima


def burman_components(
    task: Task, model: Arima, components: list[Component]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The trend, seasonal and transitory over the task's dates. Gaps keep the model's estimates."""
    numerators = {each.role: _filter_numerator(each, components) for each in components}
    ar = multiply(model.ar_polynomial, model.differencing)
    ma, variance = _ma_of_sum(list(numerators.values()), model.ma_polynomial)
    drift = _remaining_drift(task, model)
    values = (task.values - drift)[task.span]
    before, after = task.span.start, len(task.values) - task.span.stop
    margin = max(before, after) + 2 * (len(ar) + len(ma))
    backcasts = _forecasts(values[::-1], ar, ma, margin)[::-1]
    extended = np.concatenate((backcasts, values, _forecasts(values, ar, ma, margin)))

    def estimate(role: Role) -> FloatArray:
        if role not in numerators:
            return np.zeros(len(task.values))
        half = _one_sided(numerators[role] / variance, ma)
        past = _filter_past(extended, half, ar, ma)
        future = _filter_past(extended[::-1], half, ar, ma)[::-1]
        return (past + future)[margin - before : margin + len(values) + after]

    return estimate("trend") + drift, estimate("seasonal"), estimate("transitory")


def _filter_numerator(component: Component, components: list[Component]) -> FloatArray:
    """The spectrum of the component's MA times the others' AR. The whole MA's is the divisor."""
    others = (multiply(c.differencing, c.ar) for c in components if c is not component)
    spectra = map(autocovariances, (component.ma, *others))
    return component.variance * reduce(spectrum_product, spectra)


def _ma_of_sum(numerators: list[FloatArray], fitted: FloatArray) -> tuple[FloatArray, float]:
    """The fitted MA, unless the model had to be changed to be split."""
    length = max(map(len, (fitted, *numerators)))
    spectrum = np.sum([padded(numerator, length) for numerator in numerators], axis=0)
    if np.allclose(spectrum, padded(autocovariances(fitted), length), rtol=0, atol=1e-6):
        return fitted, 1.0
    return factorise(spectrum)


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
