"""From components on the transformed scale to components in the data's units."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import (
    SIGMAS_PER_MAD,
    FloatArray,
    GappyArray,
    count_missing,
    value_range,
)
from sabl_core.result import Transformed
from sabl_core.series import Series
from sabl_core.smoothing.linear import centered_weights, cycle_means, equal_weights, moving_average
from sabl_core.smoothing.order import median
from sabl_core.spec import Spec
from sabl_core.spec.transform import THOMSON_OZAKI, BiasOptions
from sabl_core.transform.blend import blend_period, dormant
from sabl_core.transform.power import forward, inverse, unguarded_inverse
from sabl_core.transform.prior import with_constant
from sabl_core.transform.transformation import before_power

_ROUNDING = 1e-12


class BackTransformed(NamedTuple):
    """Components in the data's units. Where the inverse is undefined, they are not finite."""

    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray

    def adjusted(self, series: Series) -> GappyArray:
        adjusted = series.values - self.seasonal - self.calendar
        lowest, highest = value_range(series.values)
        if lowest == 0:  # Effects that cancel leave rounding, which must not take a zero below it.
            adjusted[(adjusted < 0) & (adjusted >= -_ROUNDING * highest)] = 0
        return adjusted


@np.errstate(all="ignore")
def back_transform(
    series: Series, parts: Transformed, seasonal_ahead: FloatArray, spec: Spec
) -> BackTransformed:
    """Undo the transform. `seasonal_ahead` is the seasonal after the last point."""
    power = spec.power
    assert power is not None
    series, constant = with_constant(series, spec), spec.added_constant or 0.0
    if power == 1:
        effects = parts.seasonal, parts.calendar
        if spec.zeros_as_outliers:
            effects = effects[0] * (series.values != 0), effects[1] * (series.values != 0)
        return BackTransformed(parts.trend - constant, *effects)
    z, y = parts.observed, before_power(series, spec)
    blended_in = np.nan_to_num(y - series.values) if spec.blend else None
    if spec.takes_zeros_in_logs:
        z = np.log(y)
    if count_missing(y):
        missing = np.isnan(y)
        z = np.where(missing, parts.trend + parts.seasonal + parts.calendar, z)
        y = np.where(missing, unguarded_inverse(z, power), y)
    z_less_calendar, y_less_calendar = _less(z, y, parts.calendar, power)
    if spec.bias_correction in THOMSON_OZAKI:
        trend, seasonal = corrected(parts, seasonal_ahead[: series.period], spec)
    else:
        _, adjusted = _less(z_less_calendar, y_less_calendar, parts.seasonal, power)
        trend, seasonal = unguarded_inverse(parts.trend, power), y_less_calendar - adjusted
    if blended_in is not None:
        seasonal = seasonal - blended_in
    if spec.takes_zeros_in_logs:
        trend = np.where(dormant(series.values, blend_period(series)), 0.0, trend)
    return BackTransformed(trend - constant if constant else trend, seasonal, y - y_less_calendar)


def _less(
    z: FloatArray, y: FloatArray, effect: FloatArray, power: float
) -> tuple[FloatArray, FloatArray]:
    """The series without an effect, on both scales. No effect leaves it free of rounding."""
    if not np.count_nonzero(effect):
        return z, y
    rest = z - effect
    return rest, unguarded_inverse(rest, power)


# Thomson and Ozaki's (2002) corrections for the bias of a back-transformed decomposition.
#
# Undone naively, a log trend is a geometric mean, and runs below the data. Their trend is the mean
# over a cycle in the data's own units, so that annual totals of the adjusted series stay in
# balance.

_MOST_FILTER_TERMS = 200_000_000


def corrected(
    parts: Transformed, seasonal_ahead: FloatArray, spec: Spec
) -> tuple[FloatArray, FloatArray]:
    """The trend and seasonal in the data's units, by equation (14), (18) or (20)."""
    power, options = spec.power, spec.bias_options or BiasOptions()
    assert power is not None
    trend, seasonal = parts.trend, parts.seasonal
    weights = cycle_weights(len(seasonal_ahead), options)
    extended = _extended(seasonal, seasonal_ahead, len(weights) // 2)
    variance = _variance(parts.irregular, options)

    if spec.bias_correction == "filter":
        level = _filtered_level(trend, extended, weights, variance, power)
        return level, _expected(trend + seasonal, variance, power) - level

    swing = moving_average(extended**2, weights)
    half_gamma = _gamma(trend, power) / 2
    if spec.bias_correction == "shift":
        level = inverse(trend + half_gamma * (swing + variance), power)
        return level, inverse(trend + seasonal + half_gamma * variance, power) - level

    naive, delta = inverse(trend, power), _delta(trend, power)
    level = naive * (1 + delta * half_gamma * (swing + variance))
    return level, naive * delta * (seasonal + half_gamma * (seasonal**2 - swing))


def cycle_weights(period: int, options: BiasOptions) -> FloatArray:
    """The filter L_S, which removes a fixed seasonal."""
    if options.filter == "triangular":
        return np.convolve(equal_weights(period), equal_weights(period))
    return centered_weights(period)


def _extended(seasonal: FloatArray, ahead: FloatArray, points: int) -> FloatArray:
    """The seasonal with `points` more at each end: its first cycle again, and its forecast."""
    forward = np.concatenate((seasonal, ahead))
    period = len(ahead)
    return np.concatenate((forward[period - points : period], forward[: len(seasonal) + points]))


def _variance(irregular: GappyArray, options: BiasOptions) -> float:
    if options.variance == "robust":
        return (SIGMAS_PER_MAD * median(np.abs(irregular))) ** 2
    return float(np.nanmean(irregular**2))


def _gamma(x: FloatArray, power: float) -> FloatArray:
    """Equation (19): the inverse's curvature over its slope."""
    return np.ones_like(x) if power == 0 else (1 / power - 1) / x


def _delta(x: FloatArray, power: float) -> FloatArray:
    """Equation (21): the inverse's slope over its value."""
    return np.ones_like(x) if power == 0 else 1 / (power * x)


def _expected(x: FloatArray, variance: float, power: float) -> FloatArray:
    """M, the inverse's mean under Gaussian noise: exact for p = 0 and ½, else to second order."""
    if power == 0:
        return np.exp(x + variance / 2)
    return inverse(x, power) * (1 + _delta(x, power) * _gamma(x, power) * variance / 2)


def _filtered_level(
    trend: FloatArray, extended: FloatArray, weights: FloatArray, variance: float, power: float
) -> FloatArray:
    if power == 0:
        return _expected(trend, variance, power) * moving_average(np.exp(extended), weights)
    if len(trend) * len(weights) > _MOST_FILTER_TERMS:
        raise SablError(
            "too_much_work",
            f"The `filter` correction would average {len(weights):,} terms at each of "
            f"{len(trend):,} points. Use `shift` or `scale`, which approximate it.",
            "spec.bias_correction",
        )
    level = np.zeros(len(trend))
    for lag, weight in enumerate(weights):
        level += weight * _expected(trend + extended[lag : lag + len(trend)], variance, power)
    # The paper's convention that L_S(S) is zero drops the term that is linear in the seasonal.
    return level - inverse(trend, power) * _delta(trend, power) * moving_average(extended, weights)


# The bias corrections `normalize` and `overall`: seasonal factors that average 1.
#
# A seasonal that sums to zero in logs has factors whose geometric mean is 1, so their plain mean is
# more, and the adjusted series runs below the data. The excess is moved from the seasonal to the
# trend before the transform is undone, which keeps a positive series positive.


def seasonal_excess(
    trend: FloatArray, seasonal: FloatArray, cycle: int, power: float, breaks: Iterable[int] = ()
) -> FloatArray:
    """What to take from `seasonal` and add to `trend`, which is held level past its end.

    No mean reaches across one of the `breaks`, since half of each pattern is no cycle.
    """
    if power == 1 or not seasonal.any():
        return np.zeros(len(seasonal))
    cuts = [0]
    for position in sorted(breaks):
        if cuts[-1] + cycle <= position <= len(seasonal) - cycle:
            cuts.append(position)

    def means(factors: FloatArray) -> FloatArray:
        return np.concatenate([cycle_means(part, cycle) for part in np.split(factors, cuts[1:])])

    with np.errstate(all="ignore"):  # The pipeline refuses a result that is not finite.
        if power == 0:
            return np.log(means(np.exp(seasonal)))
        trend = np.pad(trend, (0, len(seasonal) - len(trend)), "edge")
        # A trough that a positive power cannot reach counts as zero.
        fitted = np.maximum(trend + seasonal, 0) if power > 0 else trend + seasonal
        level = inverse(trend, power)
        return forward(level * means(inverse(fitted, power) / level), power) - trend


def overall_excess(
    seasonal: FloatArray, irregular: GappyArray, cycle: int, power: float
) -> tuple[float, float]:
    """What SEATS moves to the trend from the seasonal, and from the irregular, in logs.

    The seasonal factors then average 1 over the whole cycles from the series' start, and the
    irregular ones over all dates.
    """
    if power == 1:
        return 0.0, 0.0
    if power != 0:
        raise SablError(
            "conflicting_options",
            f"The bias correction 'overall' rescales factors, and the power {power:g} has none. "
            "Set `power` to 0, or `bias_correction` to 'normalize'.",
            "spec.bias_correction",
        )
    whole = len(seasonal) // cycle * cycle or len(seasonal)
    with np.errstate(all="ignore"):  # The pipeline refuses a result that is not finite.
        means = np.exp(seasonal[:whole]).mean(), np.nanmean(np.exp(irregular))
        return float(np.log(means[0])), float(np.log(means[1]))


def seasonal_break_positions(spec: Spec, timeline: Timeline) -> list[int]:
    """Where the spec has the seasonal change at once."""
    if spec.outliers is None:
        return []
    single = [outlier.date for outlier in spec.outliers.fixed or () if outlier.type == "so"]
    dates = (*single, *(spec.outliers.seasonal_breaks or ()))
    return [timeline.position(date, "spec.outliers") for date in dates]
