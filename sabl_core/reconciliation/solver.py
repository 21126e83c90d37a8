"""The smoothest corrections that meet sparse equations, which may be redundant.

A direct solution of the whole system fills in across series or across time. But the equations
alone tie together only a date or a year, so their projection is cheap, and conjugate gradients do
the rest within it. The steps needed depend on how fast a correction dies away, and not on the
number or the length of the series.
"""

from enum import IntEnum

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse.linalg import splu

from sabl_core.errors import SablError
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray


class Firmness(IntEnum):
    """Where equations conflict, the least firm give way."""

    EXACT = 0
    FIRM = 1
    YIELDING = 2


# By firmness, what is added to the diagonal. The least only keeps a redundant equation's pivot
# above rounding, and refinement removes its effect.
_GIVE = np.array([1e-13, 1e-10, 1e-7])
_REFINEMENTS = 5
_ACCURACY = 1e-11
_MOST_STEPS = 2_000


class Equations:
    """`matrix @ x = targets`, for any targets."""

    def __init__(self, matrix: sparse.csr_array, firmness: IntArray | None = None) -> None:
        largest = abs(matrix).max(axis=1).toarray().ravel()
        self._units = np.where(largest > 0, largest, 1.0)
        self._rows = (sparse.diags_array(1 / self._units) @ matrix).tocsr()
        self._firmness = np.zeros(len(largest), np.int64) if firmness is None else firmness
        products = self._rows @ self._rows.T
        self._give = _GIVE[self._firmness] * np.maximum(products.diagonal(), 1)
        self._solve = splu(
            (products + sparse.diags_array(self._give)).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            panel_size=1,  # Its workspace is this many times the number of equations.
            options={"SymmetricMode": True},
        ).solve

    def projected(self, x: FloatArray) -> FloatArray:
        """The part of `x` that changes no equation."""
        return np.asarray(x - self._rows.T @ self._solve(self._rows @ x))

    def nearest(self, x: FloatArray, targets: FloatArray) -> FloatArray:
        """To `x`, of the solutions. If there is none, the caller will find which it misses."""
        wanted = targets / self._units
        for level in range(int(self._firmness.max()) + 1, 0, -1):
            for _ in range(_REFINEMENTS):
                wanted = np.where(self._firmness >= level, self._rows @ x, wanted)
                x = x + self._rows.T @ self._solve(wanted - self._rows @ x)
        return x

    def in_conflict_with(self, row: int) -> BoolArray:
        """The equations that combine with this one to nothing, by inverse iteration."""
        shares = np.zeros(len(self._give))
        shares[row] = 1
        for _ in range(_REFINEMENTS):
            shares = self._solve(self._give * shares)
        return np.asarray(np.abs(shares) >= 1e-3 * abs(shares[row]))


def smoothest(
    changes: sparse.csr_array,
    counts: BoolArray,
    start: FloatArray,
    is_free: BoolArray,
    equations: Equations,
) -> FloatArray:
    """Move the free points of `start` so that those of its `changes` that count are least.

    The equations stay as `start` meets them. `changes` is lower bidiagonal.
    """

    def slope(x: FloatArray) -> FloatArray:
        return np.asarray(changes.T @ (counts * (changes @ x)))

    # The preconditioner is the tridiagonal cost of all the changes.
    own, before = changes.diagonal(), changes.diagonal(-1)
    are_free = is_free[1:] & is_free[:-1]
    *factors, _ = dpttrf(own**2 + np.append(before**2, 0), own[1:] * before * are_free)
    x, direction, last = start.copy(), np.zeros(len(start)), np.inf
    descent, enough = -slope(x), _ACCURACY * np.linalg.norm(start)
    for _ in range(_MOST_STEPS):
        descent = equations.projected(descent * is_free)
        if np.linalg.norm(descent) <= enough:
            return x
        guess = equations.projected(dpttrs(*factors, descent)[0])
        product = float(descent @ guess)
        direction, last = guess + product / last * direction, product
        response = slope(direction)
        step = product / (direction @ response)
        x += step * direction
        descent -= step * response
    raise SablError(
        "contradictory_identities",
        "The identities nearly contradict each other, and no solution was found. Hold fewer "
        "series, or give less extreme weights.",
        "identities",
    )
