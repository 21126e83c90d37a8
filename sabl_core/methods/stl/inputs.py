"""What the loops start from: values in every season, and prior weights lined up by date."""

from collections.abc import Sequence

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.contract import Task
from sabl_core.series import Series
from sabl_core.spec.stl import StlOptions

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
    return bool(periods & set(whole)) or len(options.weights or ()) > 1.1 * len(series)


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
    series, given = task.transformed, np.array(options.weights, dtype=np.float64)
    given[given < _LEAST_WEIGHT] = 0
    if options.weights_start is not None:
        first = series.timeline.position(options.weights_start, "spec.stl.weights_start")
    elif len(given) == len(series):
        first = 0
    else:
        extent = f"{series.timeline.label(0)} to {series.timeline.label(len(series) - 1)}"
        raise SablError(
            "length_mismatch",
            f"spec.stl.weights has {len(given):,} weights, and the series has {len(series):,} "
            f"points from its first value to its last, {extent}. Give one weight for each, or the "
            "date of the first as `weights_start`.",
            "spec.stl.weights",
        )
    ranks = np.arange(len(series)) - first
    reached = (ranks >= 0) & (ranks < len(given))
    weights = np.ones(len(task.values))
    weights[task.span][reached] = given[ranks[reached]]
    if not weights[task.span][~np.isnan(series.values)].any():
        raise SablError(
            "no_weight",
            "spec.stl.weights is 0 at every value of the series. Give some of them a weight.",
            "spec.stl.weights",
        )
    if reached.all():
        return weights, []
    message = f"The prior weights do not reach {series.dates_where(~reached)}, which weigh 1."
    return weights, [Notice("weights_extended", message)]
