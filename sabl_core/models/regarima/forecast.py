"""Forecasts and backcasts, as the estimates of missing values beyond the ends of a series."""

from dataclasses import dataclass

import numpy as np

from sabl_core.arrays import FloatArray, upper_triangle
from sabl_core.models.polynomials import differenced
from sabl_core.models.regarima.regression import Estimate, design


@dataclass(frozen=True, eq=False)
class Interpolation:
    """A series over its extended span, with an estimate wherever it was not observed."""

    values: FloatArray
    standard_errors: FloatArray


def interpolate(estimate: Estimate) -> Interpolation:
    extended = estimate.extended
    is_unknown = np.ones(len(extended), dtype=bool)
    is_unknown[extended.span] = np.isnan(extended.series.values)
    unknown = np.flatnonzero(is_unknown)
    values = np.pad(extended.values, (extended.backcasts, extended.forecasts), mode="edge")
    columns = [*(term.values for term in estimate.terms), values - estimate.held_effect]
    data = differenced(design(len(extended), unknown, columns), estimate.error_model.differencing)
    triangle = upper_triangle(estimate.error_model.factor(len(data)).whiten(data))
    count = data.shape[1] - 1
    inverse = np.linalg.inv(triangle[:count, :count])[: len(unknown)]
    values[unknown] -= inverse @ triangle[:count, count]
    standard_errors = np.zeros(len(extended))
    standard_errors[unknown] = np.sqrt(estimate.variance) * np.linalg.norm(inverse, axis=1)
    return Interpolation(values, standard_errors)
