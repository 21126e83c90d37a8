"""Denton's (1971) benchmarking, with Cholette's free first value, and X-13's two kinds of it."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_WINDOW_YEARS = 5


def whole_years(observed: GappyArray, timeline: Timeline, first_season: int = 1) -> IntArray:
    """The positions of each year that has no missing value, a year to a row."""
    period = timeline.period
    starts = np.arange(
        (first_season - 1 - timeline.phase) % period, len(observed) - period + 1, period
    )
    years: IntArray = starts[:, None] + np.arange(period)
    return years[~np.isnan(observed[years]).any(axis=1)]


def relative_corrections(
    shortfalls: FloatArray, years: IntArray, scale: FloatArray, rho: float = 1.0
) -> FloatArray:
    """What share of `scale` to add so that each year gains its shortfall, as smoothly as can be.

    The shares have the least sum of squared changes. The series itself as `scale`
    gives the proportional method, and ones give the additive one. With `rho` under 1 the shares
    are an AR(1) instead of a random walk, which is Cholette and Dagum's (1994) regression.
    """
    from scipy import sparse

    count, period = years.shape
    places = np.repeat(np.arange(count), period), years.ravel()
    sums = sparse.csr_array((scale[years].ravel(), places), shape=(count, len(scale)))
    return shares_meeting(sums, shortfalls, rho)


def shares_meeting(
    sums: "csr_array", shortfalls: FloatArray, rho: float = 1.0, give: float = 0.0
) -> FloatArray:
    """The smoothest shares whose weighted `sums` are the shortfalls.

    With a little `give`, the sums may be redundant.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    (count, n), totals = sums.shape, sums.sum(axis=1)
    means, steps = sums / totals[:, None], changes(rho, np.arange(n) == 0)
    slack = -give * sparse.eye_array(count) if give else None
    system = sparse.block_array([[steps.T @ steps, means.T], [means, slack]], format="csc")
    shares = spsolve(system, np.concatenate((np.zeros(n), shortfalls / totals)))[:n]
    return np.asarray(shares, dtype=np.float64)


def changes(rho: float, is_first: BoolArray) -> "csr_array":
    """What Denton's method keeps small: eₜ − ρeₜ₋₁, and √(1 − ρ²)e₁ where a series begins."""
    from scipy import sparse

    own, earlier = np.where(is_first, (1 - rho**2) ** 0.5, 1), np.where(is_first, 0, -rho)
    return sparse.csr_array(sparse.diags_array(own) + sparse.diags_array(earlier[1:], offsets=-1))


def five_year_corrections(shortfalls: FloatArray, years: IntArray, length: int) -> FloatArray:
    """Additive corrections, each year's from the five years around it, as in X-11-ARIMA.

    A year's corrections then stay as they are once two more years have passed.
    """
    corrections, starts = np.empty(length), [0, *years[1:, 0].tolist(), length]
    for year, (start, stop) in enumerate(pairwise(starts)):
        first = max(min(year - _WINDOW_YEARS // 2, len(years) - _WINDOW_YEARS), 0)
        window = slice(first, first + _WINDOW_YEARS)
        origin = min(start, int(years[first, 0]))
        ones = np.ones(max(stop, int(years[window].max()) + 1) - origin)
        nearby = relative_corrections(shortfalls[window], years[window] - origin, ones)
        corrections[start:stop] = nearby[start - origin : stop - origin]
    return corrections
