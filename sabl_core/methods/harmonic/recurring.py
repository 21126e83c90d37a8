"""Spikes that come back every year, which are the mark of holidays that the model was not given."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from dateutil.easter import easter

from sabl_core.arrays import FloatArray, IntArray
from sabl_core.calendar.periods import year_of
from sabl_core.errors import Notice, listing
from sabl_core.methods.harmonic.extraction import Extraction
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR, Grid
from sabl_core.methods.harmonic.holidays import DATES

# Some 400 days are tried, so noise passes this once in about a thousand series.
_CRITICAL_VALUE = 4.7
_LARGEST_T = 4.0
"""No one year counts for more, so that it takes two."""
_AFTER_EASTER = (-48, -47, 39, 50, 60)
"""Carnival, Ascension, Whit Monday and Corpus Christi."""
_MONDAY_AND_THURSDAY = (4, 0)
"""Of the days since 1970. In weekly data, the days between them share their weeks."""
_FEWEST_OUTLIERS = 3


def country_needed(extraction: Extraction) -> Iterator[Notice]:
    grid = extraction.model.grid
    t_values = np.clip(extraction.outlier_statistics["ao"].t_values, -_LARGEST_T, _LARGEST_T)
    counted = extraction.sample.observed & (t_values != 0)
    candidates = [rows[counted[rows] & (rows >= 0)] for rows in _moving_days(grid)]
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


def _moving_days(grid: Grid) -> Iterator[IntArray]:
    """The rows of each day such as November's fourth Thursday, and of the feasts tied to Easter."""
    months = np.arange(f"{grid.years.start:04}", f"{grid.years.stop:04}", dtype="datetime64[M]")
    firsts, nexts = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    for weekday, week in product(
        _MONDAY_AND_THURSDAY if grid.is_weekly else range(7), range(-1, 4)
    ):
        starts = nexts - 7 if week < 0 else firsts + 7 * week
        days = (starts + (weekday - starts) % 7).astype("datetime64[D]")
        yield from grid.rows_of(days).reshape(-1, 12).T
    easters = np.array([easter(year) for year in grid.years], dtype="datetime64[D]")
    for offset in _AFTER_EASTER:
        yield grid.rows_of(easters + offset)


def _fixed_dates(extraction: Extraction) -> list[int]:
    """The last row of each date whose own effect stands out."""
    regressors, posterior = extraction.model.regressors, extraction.estimate.posterior
    stands_out = posterior.means[:, 0] ** 2 > _CRITICAL_VALUE**2 * posterior.variances
    is_marked = regressors.touched_by(stands_out & regressors.in_group(DATES))
    rows = np.flatnonzero(is_marked & extraction.sample.observed)
    days = extraction.model.grid.days[rows]
    return [int(row) for row in rows[days > days[-1] - 365]] if len(rows) else []


def _yearly_outliers(extraction: Extraction) -> list[int]:
    """The additive outliers, if most years have one, as those of a lunar calendar would."""
    grid, points = extraction.model.grid, extraction.estimate.outliers.points
    rows = sorted((row for kind, row in points if kind == "ao"), reverse=True)
    years = len(np.unique(year_of(grid.days[rows])))
    is_yearly = years > 2 / 3 * grid.days_spanned / DAYS_IN_YEAR
    return rows if is_yearly and len(rows) >= _FEWEST_OUTLIERS else []
