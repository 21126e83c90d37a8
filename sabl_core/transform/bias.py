"""Thomson and Ozaki's (2002) corrections for the bias of a back-transformed decomposition.

Undone naively, a log trend is a geometric mean, and runs below the data. Their trend is the mean
over a cycle in the data's own units, so that annual totals of the adjusted series stay in balance.
"""

import numpy as np

from sabl_core.arrays import SIGMAS_PER_MAD, FloatArray, GappyArray
from sabl_core.errors import SablError
from sabl_core.result import Transformed
from sabl_core.smoothing.linear import centered_weights, equal_weights, moving_average
from sabl_core.smoothing.order import median
from sabl_core.spec import Spec
from sabl_core.spec.transform import BiasOptions
from sabl_core.transform.power import inverse

_MOST_FILTER_TERMS = 200_000_000


def corrected(
    parts: Transformed, seasonal_ahead: FloatArray, spec: Spec
) -> tuple[FloatArray, FloatArray]:
    """The trend and seasonal in the data's units, by equation (14), (18) or (20)."""
    power, options = spec.power, spec.bias_options or BiasOptions()
    assert power is not None
    trend, seasonal = parts.trend, parts.seasonal
    weights = cycle_weights(len(seasonal_ahead), options)
    extended = _extended(seasonal, seasonal_ahead, len(weights) // 2)
    variance = _variance(parts.irregular, options)

    if spec.bias_correction == "filter":
        level = _filtered_level(trend, extended, weights, variance, power)
        return level, _expected(trend + seasonal, variance, power) - level

    swing = moving_average(extended**2, weights)
    half_gamma = _gamma(trend, power) / 2
    if spec.bias_correction == "shift":
        level = inverse(trend + half_gamma * (swing + variance), power)
        return level, inverse(trend + seasonal + half_gamma * variance, power) - level

    naive, delta = inverse(trend, power), _delta(trend, power)
    level = naive * (1 + delta * half_gamma * (swing + variance))
    return level, naive * delta * (seasonal + half_gamma * (seasonal**2 - swing))


def cycle_weights(period: int, options: BiasOptions) -> FloatArray:
    """The filter L_S, which removes a fixed seasonal."""
    if options.filter == "triangular":
        return np.convolve(equal_weights(period), equal_weights(period))
    return centered_weights(period)


def _extended(seasonal: FloatArray, ahead: FloatArray, points: int) -> FloatArray:
    """The seasonal with `points` more at each end: its first cycle again, and its forecast."""
    forward = np.concatenate((seasonal, ahead))
    period = len(ahead)
    return np.concatenate((forward[period - points : period], forward[: len(seasonal) + points]))


def _variance(irregular: GappyArray, options: BiasOptions) -> float:
    if options.variance == "robust":
        return (SIGMAS_PER_MAD * median(np.abs(irregular))) ** 2
    return float(np.nanmean(irregular**2))


def _gamma(x: FloatArray, power: float) -> FloatArray:
    """Equation (19): the inverse's curvature over its slope."""
    return np.ones_like(x) if power == 0 else (1 / power - 1) / x


def _delta(x: FloatArray, power: float) -> FloatArray:
    """Equation (21): the inverse's slope over its value."""
    return np.ones_like(x) if power == 0 else 1 / (power * x)


def _expected(x: FloatArray, variance: float, power: float) -> FloatArray:
    """M, the inverse's mean under Gaussian noise: exact for p = 0 and ½, else to second order."""
    if power == 0:
        return np.exp(x + variance / 2)
    return inverse(x, power) * (1 + _delta(x, power) * _gamma(x, power) * variance / 2)


def _filtered_level(
    trend: FloatArray, extended: FloatArray, weights: FloatArray, variance: float, power: float
) -> FloatArray:
    if power == 0:
        return _expected(trend, variance, power) * moving_average(np.exp(extended), weights)
    if len(trend) * len(weights) > _MOST_FILTER_TERMS:
        raise SablError(
            "too_much_work",
            f"The `filter` correction would average {len(weights):,} terms at each of "
            f"{len(trend):,} points. Use `shift` or `scale`, which approximate it.",
            "spec.bias_correction",
        )
    level = np.zeros(len(trend))
    for lag, weight in enumerate(weights):
        level += weight * _expected(trend + extended[lag : lag + len(trend)], variance, power)
    # The paper's convention that L_S(S) is zero drops the term that is linear in the seasonal.
    return level - inverse(trend, power) * _delta(trend, power) * moving_average(extended, weights)
