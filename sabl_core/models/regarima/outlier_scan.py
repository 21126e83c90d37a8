"""One look at every possible outlier."""

from collections.abc import Mapping

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.models.polynomials import differenced, filtered
from sabl_core.models.regarima.regression import Estimate, OutlierTerm
from sabl_core.spec.outliers import OutlierType

Ratio = tuple[FloatArray, FloatArray]
"""The numerator and denominator of the filter that turns a pulse into an outlier."""


class OutlierScan:
    """The t-value of an outlier of each type at each date, in time linear in the length.

    With x a whitened outlier, e the residuals and Q the basis of the regressors,
    t = x·e / (σ √(x·x − |Qᵀx|²)). The products come for all dates at once, from running the
    filters backwards over e and Q.
    """

    def __init__(
        self, estimate: Estimate, ratios: dict[OutlierType, Ratio], searched: range | None = None
    ) -> None:
        """Positions outside `searched` are left out."""
        self.ratios, self.types, self.span = ratios, list(ratios), estimate.extended.span
        self.factor, self.differencing = estimate.factor, estimate.error_model.differencing
        self.basis, self.residuals = estimate.basis, estimate.residuals
        self.floor, self.observations = estimate.extended.floor, estimate.observations
        sizes = self._sizes()
        self.least_sizes = 1e-7 * sizes + 1e-10 * sizes.max()
        self.least_sizes[:, estimate.gaps] = np.inf
        if searched is not None:
            self.least_sizes[:, : searched.start] = self.least_sizes[:, searched.stop :] = np.inf
        products = self._products(np.column_stack([self.residuals, self.basis]))
        self.gains, self.sizes = products[..., 0], sizes - (products[..., 1:] ** 2).sum(axis=-1)
        self.leverages = (self.basis**2).sum(axis=1)

    def scores(self) -> FloatArray:
        """σ|t| by type and date, or 0 for an outlier that cannot be estimated."""
        usable = self.sizes > self.least_sizes
        return np.asarray(np.abs(self.gains) / np.sqrt(np.where(usable, self.sizes, np.inf)))

    def strongest(
        self, critical_values: Mapping[str, float], deviation: float
    ) -> tuple[OutlierType, int] | None:
        """The type and position of the greatest |t| that passes. A tie goes to the earlier type."""
        scores = self.scores()
        least = np.array([[critical_values[kind]] for kind in self.types])
        scores[scores / deviation < least] = 0
        if not scores.any():
            return None
        first_best = np.argmax(scores >= scores.max() * (1 - 1e-7))
        row, position = divmod(int(first_best), scores.shape[1])
        return self.types[row], position

    def admit(self, term: OutlierTerm) -> None:
        """Update every figure for one more regressor."""
        new = self.factor.whiten(differenced(term.values[self.span], self.differencing))
        for _ in range(2):  # Gram-Schmidt is only accurate when done twice.
            new = new - self.basis @ (new @ self.basis)
        new /= np.sqrt(new @ new)
        share, products = new @ self.residuals, self._products(new[:, None])[..., 0]
        self.basis = np.column_stack([self.basis, new])
        self.residuals, self.leverages = self.residuals - share * new, self.leverages + new**2
        self.gains, self.sizes = self.gains - share * products, self.sizes - products**2

    def deviation(self) -> float:
        """1.5 median |e|, with each residual's shrinkage by the regression undone."""
        free = self.leverages < 0.9
        sizes = np.sort(np.abs(self.residuals[free]) / np.sqrt(1 - self.leverages[free]))
        robust = 0.75 * (sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) if free.any() else 0
        plain = np.sqrt(self.residuals @ self.residuals / self.observations)
        # A series that is mostly flat has a median of zero, by which every move is an outlier.
        return float(max(robust, 0.01 * plain, np.sqrt(self.floor)))

    def _products(self, white: FloatArray) -> FloatArray:
        """The product of each whitened outlier with each column, by type, date and column."""
        return self._correlate(self.factor.whiten_transposed(white), white)

    def _correlate(self, weights: FloatArray, shocks: FloatArray) -> FloatArray:
        """Likewise for differenced outliers with `weights`. An `io` picks its row of `shocks`."""
        start = np.zeros((len(self.differencing) - 1, weights.shape[1]))
        pulses = filtered(np.concatenate([weights[::-1], start]), self.differencing)
        return np.array(
            [
                np.concatenate([start, shocks]) if kind == "io" else filtered(pulses, *ratio)[::-1]
                for kind, ratio in self.ratios.items()
            ]
        )

    def _sizes(self) -> FloatArray:
        """x·x for each whitened outlier."""
        length = len(self.residuals)
        if not self.factor.stationary:
            blocks = (np.eye(length, min(64, length - row), -row) for row in range(0, length, 64))
            return np.asarray(sum((self._products(block) ** 2).sum(axis=-1) for block in blocks))
        # The inverse of a Toeplitz matrix differs from its own shift by aaᵀ less the same in
        # reverse, where a is the last row of the whitening (Gohberg and Semencul, 1972).
        last = self.factor.whiten_transposed(np.eye(length, 1, 1 - length))
        squares = self._correlate(np.hstack([last, last[::-1]]), np.zeros((length, 2))) ** 2
        steps = squares[..., 0]
        steps[:, :-1] -= squares[:, 1:, 1]
        sizes = steps[:, ::-1].cumsum(axis=1)[:, ::-1]
        if "io" in self.types:
            sizes[self.types.index("io"), -length:] = 1
        return sizes
