"""Whether an adjusted series keeps the level and the sign of its data."""

import numpy as np

from sabl_core.arrays import BoolArray, GappyArray
from sabl_core.series import Series
from sabl_core.smoothing.order import median

NOTABLE_LEVEL_GAP = 0.01

_ROUNDING = 1e-12
_SHARE_MISSING = 0.01  # Every year of local hours lacks one.


def level_gap(series: Series, adjusted: GappyArray, cycle: int) -> float | None:
    """The adjusted total over the observed one, less 1, in the median whole cycle.

    Totals of calendar years are published, so each year's gap counts, whatever its sign. Of other
    cycles only a bias does. A series with a negative value, or no whole cycle, has no such gap.
    """
    timeline = series.timeline
    first = -timeline.phase % cycle if timeline.is_annual_cycle else 0
    cycles = slice(first, first + max(len(series) - first, 0) // cycle * cycle)
    tables = [values[cycles].reshape(-1, cycle) for values in (series.values, adjusted)]
    observed, totals = (table.sum(axis=1, where=~np.isnan(table)) for table in tables)
    whole = (observed > 0) & (np.isnan(tables[0]).sum(axis=1) / cycle < _SHARE_MISSING)
    if np.fmin.reduce(series.values) < 0 or not whole.any():
        return None
    with np.errstate(over="ignore"):
        gaps = totals[whole] / observed[whole] - 1
    bias = median(gaps)
    return float(np.copysign(median(np.abs(gaps)), bias)) if timeline.is_annual_cycle else bias


def wrong_sign(series: Series, adjusted: GappyArray) -> BoolArray:
    """Where a series that is never negative is adjusted below zero, or a positive one to zero."""
    lowest = np.fmin.reduce(series.values)
    if lowest > 0:
        return adjusted <= 0
    return np.asarray((lowest == 0) & (adjusted < -_ROUNDING * np.fmax.reduce(series.values)))
