"""X-13's search for outliers (Findley, Monsell, Bell, Otto and Chen, 1998, section 4.2).

It adds the strongest outlier and refits, until none passes. Then it drops the weakest and refits,
until all pass. The first stage has a robust σ, and the second that of maximum likelihood.
"""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np

from sabl_core.models.likelihood import CholeskyFactor
from sabl_core.models.polynomials import ONE, autocovariances, differenced, filtered
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.outliers.iterative import Outliers
from sabl_core.models.regarima.outliers.scan import OutlierScan
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import OutlierTerm
from sabl_core.numerics.arrays import NORMAL_QUARTILE, FloatArray

_LEVEL = 0.05


class StepwiseOutliers(Outliers):
    def searched(self, estimate: Estimate) -> Estimate:
        for _ in range(self.most_to_add(estimate) if self.shapes else 0):
            scan = OutlierScan(estimate, self.shapes, self.searched_span)
            if (best := scan.strongest(self.critical_values, _robust_deviation(estimate))) is None:
                break
            term = self.term(*best, estimate.error_model, detected=True)
            estimate = estimate.with_terms([*estimate.all_terms, term]).refitted()
        return self.pruned(estimate)

    @cached_property
    def _usual_critical_value(self) -> float:
        return x13_critical_value(len(self.searched_span))

    def _insignificant(
        self, estimate: Estimate, columns: dict[int, OutlierTerm]
    ) -> list[OutlierTerm]:
        sizes = np.abs(estimate.t_values)
        least = self.critical_values
        failing = [column for column, term in columns.items() if sizes[column] < least[term.type]]
        return [columns[min(failing, key=sizes.__getitem__)]] if failing else []


def x13_critical_value(length: int) -> float:
    """For a search of this many dates.

    Ljung's (1993) limit for the greatest |t| fails in short spans. So X-13 takes a curve of its
    form through the exact value at 2 dates and Ljung's at 100 and 200.
    """
    quantile = NormalDist().inv_cdf
    if length == 1:
        return quantile(1 - _LEVEL / 2)

    def form(count: int) -> list[float]:
        root = math.sqrt(2 * math.log(count))
        return [1, root, math.log(4 * math.pi * math.log(count)) / (2 * root)]

    def ljung(count: int) -> float:
        _, root, correction = form(count)
        return root - correction - math.log(-math.log(2 - math.sqrt(1 + _LEVEL)) / 2) / root

    known = {2: quantile((1 + math.sqrt(1 - _LEVEL)) / 2), 100: ljung(100), 200: ljung(200)}
    weights = np.linalg.solve([form(count) for count in known], list(known.values()))
    return float(weights @ form(length))


def _robust_deviation(estimate: Estimate) -> float:
    residuals, model = estimate.residuals, estimate.error_model
    if isinstance(model, Arima) and len(residuals) >= len(model.ar_polynomial):
        residuals = _smoothed_innovations(estimate, model)[-len(residuals) :]
    robust = float(np.median(np.abs(residuals))) / NORMAL_QUARTILE
    # A series that is mostly flat has a median of zero, by which every move is an outlier.
    return max(robust, 0.01 * math.sqrt(estimate.variance), math.sqrt(estimate.extended.floor))


def _smoothed_innovations(estimate: Estimate, model: Arima) -> FloatArray:
    """X-13's residuals, which have the sum of squares of the one-step errors but not their median.

    The AR filter leaves a moving average, less its first p values. The residuals are those p,
    whitened given the rest, and then the expectation of each innovation of the moving average.
    """
    ar, ma, factor = model.ar_polynomial, model.ma_polynomial, estimate.factor
    moving_average = differenced(factor.colour(estimate.residuals), ar)
    of_ma = CholeskyFactor.of_stationary(ONE, autocovariances(ma), len(moving_average))
    innovations = np.convolve(of_ma.solve(moving_average), ma[::-1])
    if len(ar) == 1:
        return innovations
    starts = factor.whiten(filtered(np.eye(len(estimate.residuals), len(ar) - 1), ONE, ar))
    covariance = np.linalg.inv(starts.T @ starts)
    first = np.linalg.cholesky(covariance).T @ (estimate.residuals @ starts)
    return np.concatenate([first, innovations])
