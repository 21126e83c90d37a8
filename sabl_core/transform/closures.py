"""Which zeros of days or hours are closures, and which are small counts that came to nothing."""

import numpy as np
from scipy.ndimage import binary_opening

from sabl_core.numerics.arrays import BoolArray, GappyArray, IntArray
from sabl_core.result.models import Prediction
from sabl_core.series import Series
from sabl_core.spec import Spec

_MINUTES_IN_WEEK = 7 * 24 * 60
_FEWEST_WEEKS, _WEEKS_CLOSED, _NEARLY_ALWAYS = 5, 26, 0.97
# Beside closures, the low values are so many of their least steps, and this share of the median.
_STEPS_FROM_ZERO, _SHARE_OF_MEDIAN = 3, 0.05
_FEW_ZEROS = 0.06  # Of the open times. Closed holidays are among them.
_QUIETEST = 0.15  # Of the usual open time of the week.


def closed_zeros(series: Series) -> BoolArray:
    """Those at a time of the week that has no other value for half a year, or hardly ever."""
    is_zero = series.values == 0
    if (series.timeline.points_in_week or 1) == 1 or not is_zero.any():
        return np.zeros(len(series), dtype=bool)
    weeks, times = _weeks_and_times(series)
    empty = np.ones((weeks[-1] + 1, times.max() + 1), dtype=bool)
    empty[weeks, times] = is_zero | np.isnan(series.values)
    closed = binary_opening(empty, np.ones((_WEEKS_CLOSED, 1), bool))
    closed |= empty.mean(axis=0) > _NEARLY_ALWAYS
    return np.asarray(is_zero & closed[weeks, times] & (len(empty) >= _FEWEST_WEEKS))


def closes_weekly(series: Series) -> bool:
    """Whether it shuts at some times of the week, and does not fade out as daylight does."""
    closed = closed_zeros(series)
    is_open = ~closed & ~np.isnan(series.values)
    if not (closed.any() and is_open.any()):
        return False
    times = _weeks_and_times(series)[1][is_open]
    means = np.bincount(times, np.abs(series.values[is_open]))[times] / np.bincount(times)[times]
    quiet, usual = np.quantile(means, [0.05, 0.5])
    return bool(quiet > _QUIETEST * usual)


def are_zeros_closures(series: Series) -> bool:
    """Whether all the zeros can be left out of the fit, since few or none are so by chance."""
    values, zeros = series.values[series.values > 0], np.count_nonzero(series.values == 0)
    if (series.timeline.points_in_week or 1) == 1 or not zeros or len(values) < 2 * series.period:
        return False
    low, middle = np.quantile(values, [0.02, 0.5])
    step = np.diff(np.unique(values), append=values.max() + 1).min()
    if low > max(_STEPS_FROM_ZERO * step, _SHARE_OF_MEDIAN * middle):
        return True
    suits_scale = low > _SHARE_OF_MEDIAN * middle or (series.values < 0).any()
    others = zeros - np.count_nonzero(closed_zeros(series))
    return bool(suits_scale and others < _FEW_ZEROS * len(values) and closes_weekly(series))


def stay_zero(
    values: GappyArray, steps: IntArray, forecasts: Prediction | None, spec: Spec
) -> BoolArray:
    """Of values at those steps of the forecasts. Under a blend, a closure is a foreseen zero."""
    foreseen = np.flatnonzero(forecasts.upper == 0) if forecasts else steps[:0]
    is_closed = np.isin(steps, foreseen) | (spec.blend is None)
    return np.asarray((values == 0) & is_closed & spec.zeros_as_outliers)


def _weeks_and_times(series: Series) -> tuple[IntArray, IntArray]:
    minutes = series.timeline.moments(0, len(series)).astype("datetime64[m]").astype(np.int64)
    weeks, times = np.divmod(minutes - minutes.min(), _MINUTES_IN_WEEK)
    return np.maximum.accumulate(weeks), np.unique(times, return_inverse=True)[1]
