"""Denton's (1971) benchmarking, with Cholette's free first value."""

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray, IntArray
from sabl_core.timeline import Timeline


def whole_years(observed: GappyArray, timeline: Timeline) -> IntArray:
    """The positions of each calendar year that has no missing value, a year to a row."""
    period = timeline.period
    starts = np.arange(-timeline.phase % period, len(observed) - period + 1, period)
    years: IntArray = starts[:, None] + np.arange(period)
    return years[~np.isnan(observed[years]).any(axis=1)]


def relative_corrections(shortfalls: FloatArray, years: IntArray, scale: FloatArray) -> FloatArray:
    """What share of `scale` to add so that each year gains its shortfall, as smoothly as can be.

    The shares have the least sum of squared changes. The series itself as `scale`
    gives the proportional method, and ones give the additive one.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    n, (count, period) = len(scale), years.shape
    totals = scale[years].sum(axis=1)
    shares = (scale[years] / totals[:, None]).ravel()
    constraints = sparse.coo_array(
        (shares, (np.repeat(np.arange(count), period), years.ravel())), shape=(count, n)
    )
    changes = sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n)
    system = sparse.block_array(
        [[changes.T @ changes, constraints.T], [constraints, None]], format="csc"
    )
    ratios = spsolve(system, np.concatenate((np.zeros(n), shortfalls / totals)))[:n]
    return np.asarray(ratios, dtype=np.float64)
