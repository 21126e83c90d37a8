"""Holidays left in an adjusted series of weeks, days or shorter steps."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.special import ndtr

from sabl_core.arrays import SIGMAS_PER_MAD, FloatArray, IntArray
from sabl_core.calendar.cycles import cycles_of
from sabl_core.calendar.named import fixed_dates, moving_days
from sabl_core.calendar.periods import year_of
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.moments import means_by
from sabl_core.diagnostics.seasonality import CONSTANT, Significance

_HYPOTHESIS = "No day of the year stands out from its neighbours, year after year."
_NEIGHBOURS = {1: 15, 7: 5}
"""Rows in the running median, by the days in a row."""
_ROWS_IN_SCALE = 61
_LARGEST_SCORE = 4.0
"""No one year counts for more, so that it takes two."""
_LEAST_SIZE = 3.0
"""Years of data make far smaller effects significant, such as that of a day of 23 hours."""
_DEVIATIONS_IN_MEAN_SIZE = 1.25


@dataclass(frozen=True, kw_only=True)
class RecurringDay:
    """A day of the year, or its week, that stands out in the adjusted series."""

    name: str
    """Such as `25 December` or `the fourth Thursday of November`."""
    effect: float
    """Its median distance from the days or weeks around it."""
    size: float
    """That, in robust standard deviations of the changes from one day or week to the next."""
    dates: list[str]
    """Through the year after the series, as `calendar.holidays` takes them."""


@dataclass(frozen=True, kw_only=True)
class HolidaysLeft:
    """The days that recur as holidays do. No country is needed to find them."""

    test: Significance
    """Of the strongest. Its p-value is multiplied by the number of days that were tried."""
    days: list[RecurringDay]
    """Those significant at 1% whose `size` is 3 or more, the largest first."""


def holidays_left(adjustment: Adjustment) -> HolidaysLeft:
    if not cycles_of(adjustment.timeline):
        return _untested("It needs dated weeks, days or shorter steps.")
    width = 7 if adjustment.timeline.frequency == "weekly" else 1
    days, rows = np.unique(adjustment.days, return_inverse=True)
    means = means_by(rows, adjustment.outside_upheavals(adjustment.adjusted))
    starts, means = days[~np.isnan(means)] - width // 2, means[~np.isnan(means)]
    spikes = means - median_filter(means, _NEIGHBOURS[width], mode="nearest")
    if not spikes.any():
        return _untested(CONSTANT)
    scores = _standardised(spikes)

    first, last = year_of(days[[0, -1]]).tolist()
    years = range(first, min(last + 3, 9999))
    candidates = []
    for name, dates in (*fixed_dates(years), *moving_days(years, width > 1)):
        at = np.maximum(starts.searchsorted(dates, side="right") - 1, 0)
        if len(at := at[(starts[at] <= dates) & (dates < starts[at] + width)]) > 1:
            candidates.append((name, dates, at))
    if not candidates:
        return _untested("It needs values on the same day of two years.")

    def test(rows: IntArray) -> Significance:
        statistic = abs(float(scores[rows].sum())) / len(rows) ** 0.5
        p_value = min(2 * float(ndtr(-statistic)) * len(candidates), 1)
        return Significance(hypothesis=_HYPOTHESIS, statistic=statistic, p_value=p_value)

    candidates.sort(key=lambda each: -abs(spikes[each[2]].sum()) / len(each[2]) ** 0.5)
    strongest = max((test(at) for _, _, at in candidates), key=lambda each: each.statistic or 0)
    found = []
    moves = np.abs(np.diff(means))
    step = SIGMAS_PER_MAD * float(np.median(moves)) or float(moves.mean())
    for name, dates, at in candidates:
        if test(at).rejects() and abs(effect := float(np.median(spikes[at]))) >= _LEAST_SIZE * step:
            labels = np.datetime_as_string(dates).tolist()
            size = abs(effect) / step
            found.append(RecurringDay(name=name, effect=effect, size=size, dates=labels))
            # The days beside a holiday belong to it.
            scores[np.clip(at[:, None] + np.arange(-1, 2), 0, len(scores) - 1)] = 0
    return HolidaysLeft(test=strongest, days=found)


def _standardised(spikes: FloatArray) -> FloatArray:
    """By the size of those nearby, since some seasons are noisier than others."""
    sizes = np.abs(spikes)
    # A running median leaves many spikes at zero, which say nothing of the scale.
    moved = np.flatnonzero(sizes)
    limit = 3 * median_filter(sizes[moved], _ROWS_IN_SCALE, mode="reflect")
    usual = uniform_filter1d(np.minimum(sizes[moved], limit), _ROWS_IN_SCALE)
    scores = np.zeros(len(spikes))
    scores[moved] = spikes[moved] / (_DEVIATIONS_IN_MEAN_SIZE * np.maximum(usual, limit / 6))
    return scores.clip(-_LARGEST_SCORE, _LARGEST_SCORE)


def _untested(reason: str) -> HolidaysLeft:
    return HolidaysLeft(test=Significance(hypothesis=_HYPOTHESIS, unavailable=reason), days=[])
