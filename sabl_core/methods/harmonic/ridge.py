"""The fixed coefficients, shrunk by priors whose variances come from the data (MacKay, 1992)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sabl_core.arrays import BoolArray, FloatArray
from sabl_core.methods.harmonic.kalman import Kalman
from sabl_core.methods.harmonic.regressors import Regressors
from sabl_core.methods.harmonic.sample import Sample

_ROWS_AT_ONCE = 1024
_LEAST_VARIANCE = 1e-8
_KIND_WEIGHT = 6
"""What the other groups of its kind count for in a group's variance, in coefficients."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the coefficients, which have a column for each of the sample's."""

    means: FloatArray
    root: FloatArray
    """Times its transpose, the covariance of each column."""

    @cached_property
    def variances(self) -> FloatArray:
        return np.asarray(np.einsum("ij,ij->i", self.root, self.root))


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """XᵀV⁻¹X and XᵀV⁻¹z."""

    regressors: Regressors
    gram: FloatArray
    """Of the first columns, or of all."""
    moments: FloatArray

    @classmethod
    def of(cls, sample: Sample, kalman: Kalman, count: int) -> "NormalEquations":
        """For the first `count` regressors. The data are taken to say nothing of the others."""
        regressors, known = sample.model.regressors, sample.model.grid.known
        values = kalman.whitened(sample.values)
        gram, moments = np.zeros((count, count)), np.zeros((count, values.shape[1]))
        state = np.zeros((len(sample.model.decay), count))
        for start in range(0, known, _ROWS_AT_ONCE):
            rows = slice(start, min(start + _ROWS_AT_ONCE, known))
            columns = kalman.whitened(regressors.at(rows, count), rows, state)
            gram += columns.T @ columns
            moments += columns.T @ values[rows]
        return cls(regressors, gram, moments)

    def solve(self, priors: FloatArray) -> Posterior:
        """`priors` has the variance of each regressor's coefficient."""
        count = len(self.gram)
        means, root = np.zeros((len(priors), self.moments.shape[1])), np.zeros((count, count))
        if count:
            deviations = np.sqrt(priors[:count])
            precision = self.gram * deviations
            precision *= deviations[:, None]
            # The second term keeps rounding from making collinear columns worse than singular.
            precision[np.diag_indices(count)] += 1 + 1e-12 * precision.diagonal()
            factor, _ = lapack.dpotrf(precision.T, overwrite_a=True)
            root = lapack.dtrtri(factor, overwrite_c=True)[0]
            root *= deviations[:, None]
            means[:count] = root @ (root.T @ self.moments)
        return Posterior(means, np.pad(root, ((0, len(priors) - count), (0, 0))))

    def renewed(self, priors: FloatArray, posterior: Posterior, counted: BoolArray) -> FloatArray:
        """One step towards the prior variances of greatest marginal likelihood.

        A group's variance is its coefficients' sum of squares over the number of them that the
        data determine. Groups of one kind, such as the holidays, lean on each other.
        """
        regressors = self.regressors
        groups = regressors.group_numbers
        is_solved = np.arange(len(priors)) < len(self.gram)
        counted = counted & is_solved
        names = [name.partition(":")[0] for name in regressors.group_names]
        kinds = np.unique(names, return_inverse=True)[1]
        squares = np.bincount(groups, counted * (posterior.means**2).mean(axis=1))
        determined = np.bincount(
            groups, counted * np.maximum(1 - posterior.variances / priors, 1e-9)
        )
        pooled = np.bincount(kinds, squares) / np.maximum(np.bincount(kinds, determined), 1e-9)
        variances = (squares + _KIND_WEIGHT * pooled[kinds]) / (determined + _KIND_WEIGHT)
        return np.where(is_solved, np.maximum(variances[groups], _LEAST_VARIANCE), priors)
