"""The correlations of a model's estimates: Hillmer, Bell and Tiao's (1983) Table 3.1."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sabl_core.arrays import FloatArray, upper_triangle
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.regression import Estimate
from sabl_core.result.model_checks import EstimateCorrelations
from sabl_core.spec.arima_model import PARTS

_STEP = 1e-7


def estimate_correlations(estimate: Estimate, arma: Collection[str]) -> EstimateCorrelations:
    """Of the ARMA coefficients named in `arma`, and the regression's, by Gauss and Newton."""
    slopes = dict(_arma_slopes(estimate, arma))
    names = [*slopes, *(term.name for term in estimate.terms)]
    if not names or estimate.is_exact:
        return EstimateCorrelations(names=[], rows=[])
    gaps, white = len(estimate.gaps), estimate.factor.whiten(estimate.data.columns[:, :-1])
    jacobian = np.column_stack([white[:, :gaps], *slopes.values(), white[:, gaps:]])
    roots = np.linalg.inv(upper_triangle(jacobian / np.linalg.norm(jacobian, axis=0)))[gaps:]
    roots /= np.linalg.norm(roots, axis=1)[:, None]
    return EstimateCorrelations(names=names, rows=list((roots @ roots.T).clip(-1, 1)))


def _arma_slopes(estimate: Estimate, names: Collection[str]) -> Iterator[tuple[str, FloatArray]]:
    """How fast the residuals fall as each coefficient rises."""
    model = estimate.error_model
    if not isinstance(model, Arima):
        return
    errors = differenced(estimate.errors, model.differencing)
    for part in PARTS:
        for lag in range(1, len(getattr(model, part)) + 1):
            if (name := f"{part}{lag}") in names:
                values = list(getattr(model, part))
                values[lag - 1] += _STEP
                change: dict[str, Any] = {part: tuple(values)}
                moved = replace(model, **change).factor(len(errors))
                # With the determinant folded in, the likelihood is a sum of squares (Ansley, 1979).
                growth = moved.log_determinant - estimate.factor.log_determinant
                residuals = moved.whiten(errors) * math.exp(growth / (2 * len(errors)))
                yield name, (estimate.factor.whiten(errors) - residuals) / _STEP
