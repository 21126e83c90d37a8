"""Spikes that come back every year, which are the mark of holidays that the model was not given."""

from collections.abc import Iterator

import numpy as np

from sabl_core.arrays import FloatArray, IntArray
from sabl_core.calendar.named import moving_days
from sabl_core.calendar.periods import year_of
from sabl_core.errors import Notice, listing
from sabl_core.methods.harmonic.extraction import SmoothedEffects
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR
from sabl_core.methods.harmonic.holidays import DATES

# Some 400 days are tried, so noise passes this once in about a thousand series.
_CRITICAL_VALUE = 4.7
_LARGEST_T = 4.0
"""No one year counts for more, so that it takes two."""
_FEWEST_OUTLIERS = 3


def country_needed(extraction: SmoothedEffects) -> Iterator[Notice]:
    grid = extraction.model.grid
    t_values = np.clip(extraction.outlier_statistics["ao"].t_values, -_LARGEST_T, _LARGEST_T)
    counted = extraction.sample.observed & (t_values != 0)
    candidates = [grid.rows_of(days) for _, days in moving_days(grid.years, grid.is_weekly)]
    candidates = [rows[counted[rows] & (rows >= 0)] for rows in candidates]
    candidates = [rows for rows in candidates if len(rows) > 1]
    scores = np.array([abs(t_values[rows].sum()) / np.sqrt(len(rows)) for rows in candidates])
    if grid.is_weekly and candidates:
        # The harmonics take up most of such a week, and only the full test allows for that.
        columns = np.column_stack([np.bincount(r, minlength=len(counted)) for r in candidates])
        scores = np.abs(extraction.t_values(columns.astype(float)))
    strongest = np.argsort(-scores)[: np.count_nonzero(scores > _CRITICAL_VALUE)]
    rows = [_latest(candidates[k], t_values) for k in strongest] + _fixed_dates(extraction)
    if rows := rows or _yearly_outliers(extraction):
        dates = [grid.timeline.label(grid.first_point(row)) for row in dict.fromkeys(rows)]
        yield Notice(
            "country_needed",
            f"Spikes recur in the way of holidays, as on {listing(dates)}, and those that move "
            "stay in the adjusted series. Give `calendar.country`, such as US, or their dates "
            "under `calendar.holidays`.",
        )


def _latest(rows: IntArray, t_values: FloatArray) -> int:
    """The last of the rows in which the spike is at least of its median size."""
    sizes = t_values[rows] * np.sign(t_values[rows].sum())
    return int(rows[sizes >= np.median(sizes)][-1])


def _fixed_dates(extraction: SmoothedEffects) -> list[int]:
    """The last row of each date whose own effect stands out."""
    regressors, posterior = extraction.model.regressors, extraction.estimate.posterior
    stands_out = posterior.means[:, 0] ** 2 > _CRITICAL_VALUE**2 * posterior.variances
    is_marked = regressors.touched_by(stands_out & regressors.in_group(DATES))
    rows = np.flatnonzero(is_marked & extraction.sample.observed)
    days = extraction.model.grid.days[rows]
    return [int(row) for row in rows[days > days[-1] - 365]] if len(rows) else []


def _yearly_outliers(extraction: SmoothedEffects) -> list[int]:
    """The additive outliers, if most years have one, as those of a lunar calendar would."""
    grid, points = extraction.model.grid, extraction.estimate.outliers.points
    rows = sorted((row for kind, row in points if kind == "ao"), reverse=True)
    years = len(np.unique(year_of(grid.days[rows])))
    is_yearly = years > 2 / 3 * grid.days_spanned / DAYS_IN_YEAR
    return rows if is_yearly and len(rows) >= _FEWEST_OUTLIERS else []
