"""The arithmetic of X-11's modes: how one component comes out of another.

additive          O = C + S + I, which the log-additive mode runs on logs
multiplicative    O = C × S × I
pseudo-additive   O = C × (S + I − 1)
"""

import numpy as np

from sabl_core.methods.contract import Task
from sabl_core.methods.x11.settings import X11Settings
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner
from sabl_core.spec.x11 import X11Mode
from sabl_core.transform.power import forward, inverse

ZERO_FACTOR = 1e-12
"""A season that is always zero gets factors of about 1e-17. Up to this, they count as zero."""


@inner
def remove(values: FloatArray, component: FloatArray, settings: X11Settings) -> FloatArray:
    result = np.empty(len(values))
    for i in range(len(values)):
        result[i] = values[i] / component[i] if settings.is_ratio else values[i] - component[i]
    return result


@inner
def irregular_of(
    seasonal_irregular: FloatArray, seasonal: FloatArray, settings: X11Settings
) -> FloatArray:
    result = remove(seasonal_irregular, seasonal, settings)
    if settings.is_pseudo:
        for i in range(len(result)):
            result[i] = seasonal_irregular[i] - seasonal[i] + 1
    return result


@inner
def adjust(
    values: FloatArray, seasonal: FloatArray, trend: GappyArray, settings: X11Settings
) -> FloatArray:
    """Take the seasonal out of a series.

    Where the pseudo-additive mode has no trend to scale the seasonal by, it divides. If the factor
    there is zero, the Census program stops; here the trend half a year inward stands in.
    """
    result = remove(values, seasonal, settings)
    if settings.is_pseudo:
        for i in range(len(values)):
            if not np.isnan(trend[i]):
                result[i] = values[i] - trend[i] * (seasonal[i] - 1)
            elif abs(seasonal[i]) <= ZERO_FACTOR:
                inward = settings.period // 2 if i < settings.period else -settings.period // 2
                result[i] = values[i] + trend[i + inward]
    return result


@inner
def modify_extremes(
    values: FloatArray,
    trend: FloatArray,
    irregular: FloatArray,
    weights: FloatArray,
    settings: X11Settings,
) -> FloatArray:
    """Leave in a series only the weighted share of each irregular."""
    result = np.empty(len(values))
    for i in range(len(values)):
        excess = 1 - weights[i]
        if settings.is_pseudo:
            result[i] = values[i] - excess * trend[i] * (irregular[i] - 1)
        elif settings.is_ratio:
            result[i] = values[i] * (weights[i] + excess / irregular[i])
        else:
            result[i] = values[i] - excess * irregular[i]
    return result


@inner
def with_extremes(
    modified: FloatArray, irregular: FloatArray, weights: FloatArray, settings: X11Settings
) -> FloatArray:
    """Put the extreme share of each irregular back into a seasonal-irregular."""
    result = np.empty(len(modified))
    for i in range(len(modified)):
        excess = 1 - weights[i]
        if settings.is_ratio and excess > 0:
            result[i] = modified[i] * irregular[i] / (weights[i] * irregular[i] + excess)
        else:
            result[i] = modified[i] + excess * irregular[i]
    return result


# Between the model's scale, which the power sets, and the data's units, which X-11 works in.

USUAL_POWERS: dict[X11Mode, float] = {
    "additive": 1.0,
    "multiplicative": 0.0,
    "log-additive": 0.0,
    "pseudo-additive": 1.0,
}


def model_power(task: Task) -> float:
    assert task.spec.power is not None
    return task.spec.power


def with_effect(values: FloatArray, effect: FloatArray, task: Task) -> FloatArray:
    """`values` with a regression effect, which is on the model's scale, back in them."""
    effect, power = effect[: len(values)], model_power(task)
    if power == 0:
        return values * np.exp(effect)
    return inverse(forward(values, power) + effect, power)
