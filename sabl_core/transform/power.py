"""SABL's family of transforms: y^p for p > 0, log y for p = 0, and −y^p for p < 0."""

import numpy as np

from sabl_core.numerics.arrays import BoolArray, FloatArray


def forward(values: FloatArray, power: float) -> FloatArray:
    """Transform values that lie inside the power's domain."""
    if power == 1:
        return values
    if power == 0:
        return np.log(values)
    return values**power if power > 0 else -(values**power)


@np.errstate(all="ignore")
def inverse(transformed: FloatArray, power: float) -> FloatArray:
    """Undo `forward`. Where no value has that transform, the answer is not finite."""
    return unguarded_inverse(transformed, power)


def unguarded_inverse(transformed: FloatArray, power: float) -> FloatArray:
    """`inverse`, for a caller that has silenced NumPy's warnings. That takes longer than this."""
    if power == 1:
        return transformed
    if power == 0:
        return np.exp(transformed)
    base = transformed if power > 0 else -transformed
    return np.where(base >= 0, base ** (1 / power), np.nan)


def inverse_slope(values: FloatArray, power: float) -> FloatArray:
    """How far values of this size move in the data's units, for each unit of their transform.

    At zero, a power over 1 has no finite slope, and the answer is NaN.
    """
    sizes = np.abs(values)
    if power > 1:
        sizes[sizes == 0] = np.nan
    return np.asarray(sizes ** (1 - power) / (abs(power) or 1))


def outside_domain(values: FloatArray, power: float) -> BoolArray:
    """Mark the values that `power` cannot take: zeros need p > 0, and negatives p = 1."""
    if power == 1:
        return np.zeros(len(values), dtype=bool)
    return values < 0 if power > 0 else values <= 0
