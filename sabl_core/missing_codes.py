"""Numbers that stand for a missing value, such as -999, and must never be adjusted as data."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Literal

import numpy as np

from sabl_core.arrays import BoolArray, GappyArray
from sabl_core.errors import SablError

Missing = float | Sequence[float] | Literal["none"] | None
"""The numbers that mark a missing value, or `none` if every number is an observation."""

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 13) for part in range(5)]
_REPDIGITS = [float(digit * count) for digit in "678" for count in range(3, 10)]
# The limits of integers, and the fill values of netCDF, of climate models and of rasters.
_FILLS = [-32767.0, -32768.0, 32767.0, 65535.0, -2147483647.0, -2147483648.0, 2147483647.0]
_FILLS += [1e20, -1e20, 1e30, -1e30, 9.96921e36, 9.969209968386869e36]
_FILLS += [-3.4028235e38, -3.4028234663852886e38]
_SMALL = (-1.0, -9.0, -9.9, -9.99)
"""These are as often observations, so they count only below values that are far larger."""
_WRITTEN = [
    *(-size for size in (*_NINES, *_REPDIGITS, 998.0, 9998.0, 99998.0)),
    *(size for size in _NINES if size >= 999),
    *_FILLS,
    *_SMALL,
]
_IN_SINGLE_PRECISION = [np.float32(code) for code in _WRITTEN if abs(code) < 1e5]
# Some of those round to a whole number, such as 10000, that is no code.
_CODES = frozenset([*_WRITTEN, *(float(code) for code in _IN_SINGLE_PRECISION if code % 1)])


def without_codes(
    values: GappyArray, missing: Missing, where: Callable[[BoolArray], str]
) -> GappyArray:
    """`values` with NaN for those that are `missing`. A code that is not listed is refused.

    `where` names the places that a mask marks.
    """
    if isinstance(missing, str) and missing == "none":
        return values
    if missing is not None:
        values = np.where(_are_listed(values, missing), np.nan, values)
    if (code := stray_code(values)) is not None:
        raise SablError(
            "missing_code",
            f"{code:.12g} at {where(values == code)} lies far from the other values, as a code for "
            f"a missing value does. If it is one, give {code:.12g} as `missing`. If it was "
            "observed, set `missing` to none.",
            "series.missing",
        )
    return values


def stray_code(values: GappyArray) -> float | None:
    """A usual code that is the lowest or the highest of `values`, and is unlike the others."""
    extremes = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    for code in (extreme for extreme in extremes if extreme in _CODES):
        others = values[np.isfinite(values) & ~np.isin(values, list(_CODES))]
        if len(others) and _stands_apart(code, float(others.min()), float(others.max())):
            return code
    return None


def _stands_apart(code: float, lowest: float, highest: float) -> bool:
    if (is_dwarfed := lowest >= 10 * abs(code)) or -10 < code < 0:
        return is_dwarfed
    distance = max(lowest - code, code - highest)
    return code < min(0, 2 * lowest) or distance > max(highest - lowest, abs(code) / 10)


def _are_listed(values: GappyArray, missing: object) -> BoolArray:
    listed = list(missing) if np.iterable(missing) else [missing]
    if not all(isinstance(code, Real) for code in listed):
        raise SablError(
            "invalid_field",
            f"`missing` is {str(missing)[:40]!r}. Give numbers, such as -999, or none.",
            "series.missing",
        )
    codes = np.array(listed, dtype=np.float64)
    # A column of single precision holds -999.9 as -999.900024.
    return np.isin(values, [*codes, *codes[np.abs(codes) < 1e5].astype(np.float32)])
