"""What the loops start from: values in every season, and prior weights lined up by date."""

from collections.abc import Sequence

import numpy as np

from sabl_core.alignment import Placed
from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.contract import Task
from sabl_core.series import Series
from sabl_core.spec.stl import WEIGHTS, StlOptions

# Less counts as none, because loess could not divide by a sum of such weights.
_LEAST_WEIGHT = 1e-100


def counts_closed_times(series: Series, options: StlOptions | None) -> bool:
    """Whether the options count the weekends or nights that the series leaves out."""
    timeline = series.timeline
    if options is None or timeline.opening is None:
        return False
    whole = (7, 365) if timeline.frequency == "business-daily" else (24, 168, 8766)
    periods = set(options.periods or ())
    if periods & {timeline.period, timeline.points_in_week}:
        return False
    has_more = options.weights_dates is None and len(options.weights or ()) > 1.1 * len(series)
    return bool(periods & set(whole)) or has_more


def smoothable_values(task: Task, periods: Sequence[float]) -> tuple[GappyArray, list[Notice]]:
    """The task's values. Gaps stay, except in a season that has no value to smooth."""
    missing = np.isnan(task.values)
    if not np.count_nonzero(missing):
        return task.values, []
    present = np.flatnonzero(~missing)
    values, notices = task.values.copy(), []
    for period in (int(whole) for whole in periods if whole % 1 == 0):
        counts = np.bincount(present % period, minlength=period)
        unseen = np.flatnonzero(np.resize(counts == 0, len(values)))
        values[unseen] = np.interp(unseen, present, values[present])
        if len(unseen) and period != task.timeline.period:  # The pipeline speaks for that one.
            dates = listing(np.array(task.timeline.labels(0, period))[counts == 0].tolist())
            message = (
                f"No cycle of {period:,} has a value in the season of {dates}, so it was "
                "interpolated, and the seasonal there is a guess."
            )
            notices.append(Notice("season_unobserved", message))
    return values, notices


def prior_weights(task: Task, options: StlOptions) -> tuple[FloatArray | None, list[Notice]]:
    """A weight for each of the task's values. Forecasts and backcasts weigh 1."""
    if options.weights is None:
        return None, []
    series, count = task.transformed, len(options.weights)
    if not (options.weights_start or options.weights_dates or count == len(series)):
        extent = f"{series.timeline.label(0)} to {series.timeline.label(len(series) - 1)}"
        raise SablError(
            "length_mismatch",
            f"spec.stl.weights has {count:,} weights, and the series has {len(series):,} "
            f"points from its first value to its last, {extent}. Give one weight for each, or the "
            "date of the first as `weights_start`.",
            "spec.stl.weights",
        )
    given = Placed.of(options, series.timeline, "spec.stl", WEIGHTS).between(0, len(series))
    given[given < _LEAST_WEIGHT] = 0
    weights, reached = np.ones(len(task.values)), ~np.isnan(given)
    weights[task.span][reached] = given[reached]
    if not weights[task.span][~np.isnan(series.values)].any():
        raise SablError(
            "no_weight",
            "spec.stl.weights is 0 at every value of the series. Give some of them a weight.",
            "spec.stl.weights",
        )
    if (reached := reached | np.isnan(series.values)).all():
        return weights, []
    message = f"The prior weights do not reach {series.dates_where(~reached)}, which weigh 1."
    return weights, [Notice("weights_extended", message)]
