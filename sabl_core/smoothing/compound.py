"""Tukey's compound smoother 4(3RSR)2, with the end rules of Cleveland, Dunn and Terpenning."""

import numpy as np

from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner
from sabl_core.smoothing.order import median_of_3, median_of_4

SHORTEST = 5
"""The fewest values that 4(3RSR)2 can smooth: rule G₁ needs two medians of four."""

_MOST_PASSES = 200


@inner
def rule_t1(end: float, second: float, third: float) -> float:
    return median_of_3(3 * second - 2 * third, end, second)


@inner
def rule_t2(end: float, second: float, third: float) -> float:
    return 0.25 * (3 * second - 2 * third) + 0.5 * end + 0.25 * second


@inner
def rule_g1(end: float, second: float, first_median: float, next_median: float) -> float:
    return median_of_4(3 * first_median - 2 * next_median, end, second, first_median)


@inner
def rule_g2(outermost: float, first_average: float, next_average: float) -> float:
    return 0.5 * (2.5 * first_average - 1.5 * next_average + outermost)


@inner
def smooth_ends(values: FloatArray) -> None:
    """Rule T₁ at both ends, in place."""
    first = rule_t1(values[0], values[1], values[2])
    values[-1] = rule_t1(values[-1], values[-2], values[-3])
    values[0] = first


@inner
def medians_of_4(values: FloatArray, out: FloatArray) -> None:
    """One median between each two values, with rule G₁ at the ends."""
    for i in range(len(values) - 3):
        out[i + 1] = median_of_4(values[i], values[i + 1], values[i + 2], values[i + 3])
    out[0] = rule_g1(values[0], values[1], out[1], out[2])
    out[-1] = rule_g1(values[-1], values[-2], out[-2], out[-3])


@inner
def repeat_medians_of_3(values: FloatArray) -> None:
    """3R, in place. The ends stay as they are."""
    for _ in range(_MOST_PASSES):
        changed = False
        before = values[0]
        for i in range(len(values) - 2):
            middle = values[i + 1]
            values[i + 1] = median_of_3(before, middle, values[i + 2])
            changed |= values[i + 1] != middle
            before = middle
        if not changed:
            return


@inner
def split(unsplit: FloatArray, values: FloatArray, tolerance: float) -> None:
    """Write into `values` rule T₁ for both halves of each two-point peak or trough.

    Values within `tolerance` count as equal. Otherwise rounding would decide what is a peak, and
    a change of units would change the smooth.
    """
    for i in range(len(unsplit) - 5):  # Counting from 0 spares Numba's test for a negative index.
        left, right = unsplit[i + 2], unsplit[i + 3]
        rise, fall = left - unsplit[i + 1], right - unsplit[i + 4]
        is_turn = (min(rise, fall) > tolerance) | (max(rise, fall) < -tolerance)
        if is_turn & (abs(left - right) <= tolerance):
            values[i + 2] = rule_t1(left, unsplit[i + 1], unsplit[i])
            values[i + 3] = rule_t1(right, unsplit[i + 4], unsplit[i + 5])


@inner
def smooth_3rsr(values: FloatArray, previous: FloatArray, tolerance: float) -> None:
    """3R, the ends, then splitting and 3R until nothing moves. `previous` is scratch space."""
    repeat_medians_of_3(values)
    smooth_ends(values)
    for _ in range(_MOST_PASSES):
        for i in range(len(values)):
            previous[i] = values[i]
        split(previous, values, tolerance)
        repeat_medians_of_3(values)
        moved = False
        for i in range(len(values)):
            moved |= abs(values[i] - previous[i]) > tolerance
        if not moved:
            return


@inner
def averages_of_2(between: FloatArray, out: FloatArray) -> None:
    """Bring values that lie between the points back onto them, with rule G₂ at the ends."""
    for i in range(len(between) - 1):
        out[i + 1] = 0.5 * (between[i] + between[i + 1])
    out[0] = rule_g2(between[0], out[1], out[2])
    out[-1] = rule_g2(between[-1], out[-2], out[-3])


@inner
def smooth_4_3rsr_2(values: FloatArray, twicing: int, tolerance: float) -> FloatArray:
    """4(3RSR)2, with the smooth of its residuals added back `twicing` times."""
    n = len(values)
    smooth, rough = np.empty(n), np.empty(n)
    between, scratch = np.empty(n - 1), np.empty(n - 1)
    for i in range(n):
        smooth[i] = 0.0
    for _ in range(twicing + 1):
        for i in range(n):
            rough[i] = values[i] - smooth[i]
        medians_of_4(rough, between)
        smooth_3rsr(between, scratch, tolerance)
        averages_of_2(between, rough)
        for i in range(n):
            smooth[i] += rough[i]
    return smooth
