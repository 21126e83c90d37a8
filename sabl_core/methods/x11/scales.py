"""Between the model's scale, which the power sets, and the data's units, which X-11 works in."""

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.methods.contract import Task
from sabl_core.spec.x11 import X11Mode
from sabl_core.transform.power import forward, inverse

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
