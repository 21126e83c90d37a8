"""Logs for a series that falls to zero, or nearly: in a closed season, or as small counts do.

A factor near zero magnifies whatever is observed in its season, and a factor of zero leaves nothing
to divide. So a share b of the series' own moving mean L is mixed in first. If the data's factor is
S, the adjusted value is then ((1 − b)y + bL) / ((1 − b)S + b): close to y / S in an open season,
L in a closed one, and never negative. It is a Poisson rate's posterior mean under a gamma prior.
"""

import numpy as np

from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, value_range
from sabl_core.series import Series
from sabl_core.smoothing.gaps import bridge
from sabl_core.smoothing.linear import cycle_means
from sabl_core.smoothing.order import centers, median
from sabl_core.spec import Spec
from sabl_core.transform.closures import closed_zeros

USUAL_BLEND = 0.3

_CYCLES_WITH_ZEROS = 3  # A lockdown can reach into two.
_RECENT_CYCLES = 8
_OFF_SEASON = 0.25  # As a factor.
_ERRATIC = 0.2  # As the median change on the cycle before.


def blend_period(series: Series) -> int:
    """The cycle over which zeros recur. For hours it is the week, which may close for days."""
    week = series.timeline.points_in_week or 0
    return week if series.period < week <= len(series) / 2 else series.period


def blend_levels(series: Series, spec: Spec) -> tuple[FloatArray, BoolArray]:
    """The moving mean of the times that take part, and those that stay zero instead."""
    values, period = series.values, blend_period(series)
    levels, is_dormant = moving_mean(values, period), dormant(values, period)
    if not spec.zeros_as_outliers:
        return levels, is_dormant
    closed = closed_zeros(series)
    shares = moving_mean(np.where(is_dormant | np.isnan(values), np.nan, ~closed), period)
    return levels / np.where(shares > 0, shares, 1), is_dormant | closed


def recent_level(series: Series, spec: Spec) -> float:
    """The level of the last few cycles. One week of small counts is often a third off."""
    return float(blend_levels(series, spec)[0][-_RECENT_CYCLES * blend_period(series) :].mean())


def level_ahead(series: Series, spec: Spec) -> float:
    """What is mixed into new values. Under a blend alone, stored specs count on the last level."""
    if spec.zeros_as_outliers:
        return recent_level(series, spec)
    return float(moving_mean(series.values, blend_period(series))[-1])


def moving_mean(values: GappyArray, period: int) -> FloatArray:
    """Over a cycle, with each missing or dormant point taken from its season in other cycles."""
    filled = np.where(dormant(values, period), np.nan, values)
    for season in np.unique(np.flatnonzero(np.isnan(filled)) % period):
        own = filled[season::period]
        if len(present := np.flatnonzero(~np.isnan(own))):
            own[:] = np.interp(np.arange(len(own)), present, own[present])
    return cycle_means(bridge(filled), period)


def dormant(values: GappyArray, period: int) -> BoolArray:
    """The zeros that run for a cycle or more, which no closed season explains."""
    runs, is_zero = np.cumsum(values > 0), values == 0
    return np.asarray(is_zero & (np.bincount(runs, is_zero)[runs] >= period))


def why_blend(series: Series) -> str | None:
    """The reason, if plain logs would not serve a series that is never negative."""
    least, most = value_range(series.values)
    if least > _OFF_SEASON * most:  # It has no zero and no off season.
        return None
    period = blend_period(series)
    values = np.where(dormant(series.values, period), np.nan, series.values)
    cycles = len(np.unique(np.flatnonzero(values == 0) // period))
    if cycles >= _CYCLES_WITH_ZEROS or cycles > max(len(series) // period / 2, 1):
        return f"The series is zero in {cycles} cycles"
    with np.errstate(all="ignore"):
        ratios = values / moving_mean(series.values, period)
        later, earlier = ratios[period:], ratios[:-period]
        changes = 2 * np.abs(later - earlier) / (later + earlier)
    is_off_season = np.resize(centers(ratios, period, False) < _OFF_SEASON, len(changes))
    if median(changes[is_off_season]) > _ERRATIC:
        return "The series nearly vanishes in its off season, and is erratic there"
    return None
