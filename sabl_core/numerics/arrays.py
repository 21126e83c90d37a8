"""The array types that cross module boundaries, and the linear algebra that many modules use."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import core_schema


@dataclass(frozen=True)
class _Numbers:
    """How pydantic checks an array in a result, and describes it."""

    has_gaps: bool

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        number = core_schema.float_schema()
        items = core_schema.nullable_schema(number) if self.has_gaps else number
        return core_schema.no_info_plain_validator_function(
            self._checked, json_schema_input_schema=core_schema.list_schema(items)
        )

    def _checked(self, values: Any) -> Any:
        if not isinstance(values, np.ndarray) or values.ndim != 1 or values.dtype != np.float64:
            raise ValueError("it is not an array of floats in one dimension")
        if np.count_nonzero(np.isinf(values) if self.has_gaps else ~np.isfinite(values)):
            raise ValueError("it has a value that is not finite")
        return values


FloatArray = Annotated[NDArray[np.float64], _Numbers(has_gaps=False)]
"""Contiguous float64, the one type that kernels take. In a result: one dimension, all finite."""

GappyArray = Annotated[NDArray[np.float64], _Numbers(has_gaps=True)]
"""Like `FloatArray`, but NaN stands for a missing point, which is `null` on the wire."""

IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

SIGMAS_PER_MAD = 1.482602218505602
"""A normal distribution's standard deviation, over its median absolute deviation."""
NORMAL_QUARTILE = round(1 / SIGMAS_PER_MAD, 4)
"""Its inverse as the literature rounds it, on which the numbers of stored specs depend."""

# A search factors hundreds of small matrices, and on those `numpy.linalg` spends several times as
# long on its checks as LAPACK does on the work. So they go to SciPy's bare routines. Larger ones
# must not: SciPy has a BLAS of its own, whose threads would wake and contend with NumPy's.
_MOST_SMALL_ELEMENTS = 8192
_MOST_SMALL_COLUMNS = 64
_BLOCK = 8  # Taking this many columns at a time keeps a QR on one thread for four times that size.
_MOST_BLOCKED_COLUMNS = 120


def count_missing(values: GappyArray) -> int:
    return int(np.count_nonzero(np.isnan(values)))


def value_range(values: GappyArray) -> tuple[float, float]:
    """The lowest and the highest value that is present. With none, they are +∞ and −∞."""
    lowest = np.fmin.reduce(values, initial=np.inf)
    return float(lowest), float(np.fmax.reduce(values, initial=-np.inf))


def spread(values: GappyArray) -> float:
    """Robustly, the standard deviation about zero."""
    present = np.abs(values[~np.isnan(values)])
    return SIGMAS_PER_MAD * float(np.median(present)) if len(present) else 0.0


def upper_triangle(columns: FloatArray) -> FloatArray:
    """The R of a QR factorisation, without the cost of Q."""
    count = columns.shape[1]
    if _is_small(columns):
        packed: FloatArray = _lapack().dgeqrf(columns)[0][:count]
        return packed * _upper_ones(*packed.shape)
    if 0 < columns.size <= 4 * _MOST_SMALL_ELEMENTS and count <= _MOST_BLOCKED_COLUMNS:
        return np.triu(_lapack().dgeqrt(min(_BLOCK, *columns.shape), columns)[0][:count])
    return np.asarray(np.linalg.qr(columns, mode="r"))


def inverse_triangle(triangle: FloatArray) -> FloatArray:
    """The inverse of an upper triangular matrix."""
    if not _is_small(triangle):
        return np.asarray(np.linalg.inv(triangle), dtype=np.float64)
    inverse: FloatArray
    inverse, zero_pivot = _lapack().dtrtri(triangle)
    if zero_pivot:
        raise np.linalg.LinAlgError("Singular matrix")
    return inverse


def eigenvalues(matrix: FloatArray) -> list[complex]:
    if not _is_small(matrix):
        return list(map(complex, np.linalg.eigvals(matrix)))
    real, imaginary, _, _, unconverged = _lapack().dgeev(matrix, compute_vl=0, compute_vr=0)
    if unconverged:
        raise np.linalg.LinAlgError("Eigenvalues did not converge")
    return list(map(complex, real.tolist(), imaginary.tolist()))


def column_squares(columns: FloatArray) -> FloatArray:
    """The sum of squares down each column."""
    squares: FloatArray = np.vecdot(columns.T, columns.T)
    return squares


def _is_small(matrix: FloatArray) -> bool:
    return 0 < matrix.size <= _MOST_SMALL_ELEMENTS and matrix.shape[1] <= _MOST_SMALL_COLUMNS


@cache
def _lapack() -> Any:
    from scipy.linalg import lapack

    return lapack


@lru_cache(maxsize=128)
def _upper_ones(rows: int, count: int) -> FloatArray:
    return np.tri(count, rows).T
