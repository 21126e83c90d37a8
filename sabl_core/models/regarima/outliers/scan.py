"""One look at every possible outlier."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sabl_core.models.polynomials import ONE
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import OutlierTerm
from sabl_core.numerics.arrays import FloatArray, IntArray, column_squares
from sabl_core.numerics.jit import kernel
from sabl_core.spec.outliers import OutlierType


class Shape(NamedTuple):
    """The filter numerator(B) / (1 − decay·B^lag), which turns a pulse into an outlier."""

    numerator: FloatArray = ONE
    decay: float = 0.0
    lag: int = 1


class OutlierScan:
    """The t-value of an outlier of each type at each date, in time linear in the length.

    With x a whitened outlier, e the residuals and Q the basis of the regressors,
    t = x·e / (σ √(x·x − |Qᵀx|²)). The products come for all dates at once, from running the
    filters backwards over e and Q.

    So does x·x. The inverse of a Toeplitz matrix differs from its own shift by aaᵀ less the same
    in reverse, where a is the last row of the whitening (Gohberg and Semencul, 1972).
    """

    def __init__(
        self, estimate: Estimate, shapes: dict[OutlierType, Shape], searched: range | None = None
    ) -> None:
        """Positions outside `searched` are left out."""
        self.estimate, self.shapes, self.types = estimate, shapes, list(shapes)
        self.basis, self.residuals = estimate.basis, estimate.residuals
        self.leverages = column_squares(self.basis.T)

        white = np.zeros((len(self.basis), 3 + self.basis.shape[1]))  # For a, a reversed, e and Q.
        white[-1, 0], white[:, 2], white[:, 3:] = 1, self.residuals, self.basis
        weights = estimate.factor.whiten_transposed(white)
        weights[:, 1] = weights[::-1, 0]
        self._with_pulses = self._pulse_products(weights)
        products = self._by_type(self._with_pulses, white)
        sizes, shared = np.empty((2, *products.shape[:2]))
        for row in range(len(products)):
            fill_sizes(products[row], sizes[row], shared[row])
        if not estimate.factor.stationary:
            sizes = self._sizes_in_full()
        elif "io" in shapes:
            sizes[self.types.index("io"), : -len(white)] = 0
        self.gains, self.sizes = products[..., 2], sizes - shared

        self.least_sizes = 1e-7 * sizes + 1e-10 * sizes.max()
        if len(estimate.gaps):
            self.least_sizes[:, estimate.gaps] = np.inf
        if searched is not None:
            self.least_sizes[:, : searched.start] = self.least_sizes[:, searched.stop :] = np.inf

    def scores(self) -> FloatArray:
        """σ|t| by type and date, or 0 for an outlier that cannot be estimated."""
        usable = self.sizes > self.least_sizes
        return np.asarray(np.abs(self.gains) / np.sqrt(np.where(usable, self.sizes, np.inf)))

    def strongest(
        self, critical_values: Mapping[str, float], deviation: float
    ) -> tuple[OutlierType, int] | None:
        """The type and position of the greatest |t| that passes. A tie goes to the earlier type."""
        scores = self.scores()
        peaks = zip(self.types, scores.max(axis=1).tolist(), strict=True)
        passing = {kind: top for kind, top in peaks if top / deviation >= critical_values[kind]}
        if not passing:
            return None
        tied = max(passing.values()) * (1 - 1e-7)
        kind = next(kind for kind, top in passing.items() if top >= tied)
        return kind, int((scores[self.types.index(kind)] >= tied).argmax())

    def admit(self, term: OutlierTerm) -> None:
        """Update the scores for one more regressor."""
        new = self.estimate.whitened(term.values[:, None])
        for _ in range(2):  # Gram-Schmidt is only accurate when done twice.
            new -= self.basis @ (self.basis.T @ new)
        unit = new[:, 0]
        unit /= math.sqrt(unit @ unit)
        share, products = unit @ self.residuals, self._products(new)[..., 0]
        self.basis = np.concatenate([self.basis, new], axis=1)
        self.residuals, self.leverages = self.residuals - share * unit, self.leverages + unit**2
        self.gains, self.sizes = self.gains - share * products, self.sizes - products**2

    def deviation(self) -> float:
        """1.5 median |e|, with each residual's shrinkage by the regression undone."""
        free, extended = self.leverages < 0.9, self.estimate.extended
        sizes = np.abs(self.residuals[free]) / np.sqrt(1 - self.leverages[free])
        sizes.sort()
        robust = 0.75 * (sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) if len(sizes) else 0
        plain = math.sqrt(self.residuals @ self.residuals / self.estimate.observations)
        # A series that is mostly flat has a median of zero, by which every move is an outlier.
        return float(max(robust, 0.01 * plain, math.sqrt(extended.floor)))

    def run_gains(self, shape: Shape, starts: IntArray, count: int) -> FloatArray:
        """The χ² of `count` outliers of one shape on consecutive dates, from each of `starts`.

        It is for the estimate itself, with nothing admitted, and needs stationary errors.
        """
        products, gains = np.zeros(self._with_pulses.shape), np.empty(len(starts))
        filter_backwards(self._with_pulses, *shape, products)
        fill_run_gains(products, starts, count, gains)
        return gains / self.estimate.variance

    def _products(self, white: FloatArray) -> FloatArray:
        """The product of each whitened outlier with each column, by type, date and column."""
        weights = self.estimate.factor.whiten_transposed(white)
        return self._by_type(self._pulse_products(weights), white)

    def _pulse_products(self, weights: FloatArray) -> FloatArray:
        """The product of each differenced pulse with each column."""
        design = self.estimate.design
        products = np.zeros((len(design.extended.values), weights.shape[1]))
        filter_backwards(weights, design.differencing, 0.0, 1, products)
        return products

    def _by_type(self, with_pulses: FloatArray, white: FloatArray) -> FloatArray:
        products = np.zeros((len(self.types), *with_pulses.shape))
        for row, (kind, shape) in enumerate(self.shapes.items()):
            # Whitened, an `io` is a pulse.
            filter_backwards(white if kind == "io" else with_pulses, *shape, products[row])
        return products

    def _sizes_in_full(self) -> FloatArray:
        """x·x for each whitened outlier, where the errors' covariance is not Toeplitz."""
        length = len(self.residuals)
        blocks = (np.eye(length, min(64, length - row), -row) for row in range(0, length, 64))
        return np.asarray(sum((self._products(block) ** 2).sum(axis=-1) for block in blocks))


# The loops of `OutlierScan`, in its notation.
#
# `products` has a row for each date: the products of that date's whitened outlier with a, with a
# reversed, with e and then with each column of Q.

_RIDGE = 1e-8


@kernel
def filter_backwards(
    columns: FloatArray, numerator: FloatArray, decay: float, lag: int, out: FloatArray
) -> None:
    """Apply the transpose of numerator(B) / (1 − decay·B^lag) to each column.

    `out` comes in as zeros. It ends where `columns` does, and may start earlier.
    """
    width, early = out.shape[1], len(out) - len(columns)
    source, target = columns.reshape(columns.size), out.reshape(out.size)
    for lead in range(len(numerator)):
        if numerator[lead] != 0:
            later, own = (
                source[max(lead - early, 0) * width :],
                target[max(early - lead, 0) * width :],
            )
            for i in range(len(later)):
                own[i] += numerator[lead] * later[i]
    if decay != 0:
        for t in range(len(out) - lag - 1, -1, -1):
            for c in range(width):
                out[t, c] += decay * out[t + lag, c]


@kernel
def fill_sizes(products: FloatArray, whole: FloatArray, shared: FloatArray) -> None:
    """Put x·x in `whole`, as it is for stationary errors, and |Qᵀx|² in `shared`."""
    total = 0.0
    for t in range(len(products) - 1, -1, -1):
        total += products[t, 0] * products[t, 0]
        whole[t] = total
        total -= products[t, 1] * products[t, 1]
        squares = 0.0
        for c in range(3, products.shape[1]):
            squares += products[t, c] * products[t, c]
        shared[t] = squares


@kernel
def fill_run_gains(products: FloatArray, starts: IntArray, count: int, gains: FloatArray) -> None:
    """The sum of squares that `count` outliers on consecutive dates explain, from each start."""
    length, width = products.shape
    whole = np.zeros((length + 1, count))  # x·x between each date and each later one.
    for t in range(length - 1, -1, -1):
        for lag in range(min(count, length - t)):
            whole[t, lag] = whole[t + 1, lag] + products[t, 0] * products[t + lag, 0]
            if t + lag + 1 < length:
                whole[t, lag] -= products[t + 1, 1] * products[t + lag + 1, 1]

    # The normal equations, of which x·e is the last column.
    equations = np.zeros((count, count + 1))
    for number in range(len(starts)):
        run, sizes = products[starts[number] :], whole[starts[number] :]
        for i in range(count):
            for j in range(i, count):
                own = sizes[i, j - i]
                for c in range(3, width):
                    own -= run[i, c] * run[j, c]
                equations[i, j] = own
            # So that what the regression already has gains nothing.
            equations[i, i] += _RIDGE * sizes[i, 0]
            equations[i, count] = run[i, 2]
        gains[number] = 0.0
        for i in range(count):
            if equations[i, i] > 0:
                gains[number] += equations[i, count] * equations[i, count] / equations[i, i]
                for j in range(i + 1, count):
                    weight = equations[i, j] / equations[i, i]
                    for c in range(j, count + 1):
                        equations[j, c] -= weight * equations[i, c]
