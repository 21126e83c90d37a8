"""The statistics M1 to M11 and Q (Lothian and Morry, 1978), scaled as the Census program does."""

from math import hypot, sqrt
from operator import mul
from typing import NamedTuple

import numpy as np

from sabl_core.diagnostics.statistics.seasonality import cycle_squares, seasonal_squares
from sabl_core.methods.contract import Task
from sabl_core.methods.x11.filters import ratio
from sabl_core.methods.x11.final import FinalTables
from sabl_core.methods.x11.modes import ZERO_FACTOR, with_effect
from sabl_core.methods.x11.passes import Passes
from sabl_core.methods.x11.settings import X11Settings
from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner, kernel
from sabl_core.result.methods import X11Quality, X11Tables

_WORST = 3.0
_Q_WEIGHTS = (10, 11, 10, 8, 11, 10, 18, 7, 7, 4, 4)
_Q_WEIGHTS_UP_TO_M7 = (14, 15, 10, 8, 11, 10, 32)
_LEAST_YEARS_FOR_M8 = 6


def quality_statistics(
    task: Task,
    run: Passes,
    final: FinalTables,
    tables: X11Tables,
    settings: X11Settings,
    *,
    is_moving: bool,
    counts_m6: bool,
) -> X11Quality:
    span, period = task.span, settings.period
    series, calendar_change, outlier_squares = _with_regression(final, task)
    m = _m_statistics(
        (series, final.trend[span], tables.d10, final.irregular[span], tables.c17),
        tables.d8 - 1.0 if settings.is_ratio else tables.d8,
        (run.ic_ratio, run.moving_seasonality_ratio),
        (calendar_change, outlier_squares),
        period,
        (settings.phase + span.start) % period,
        final.is_ratio,
    )
    has_all = is_moving and len(series) >= _LEAST_YEARS_FOR_M8 * period
    return _summary(m, has_all, counts_m6)


@kernel
def _m_statistics(
    components: tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray],
    deviations: FloatArray,
    ratios: tuple[float, float],
    regression: tuple[float, float],
    period: int,
    phase: int,
    is_ratio: bool,
) -> tuple[float, ...]:
    series, trend, seasonal, irregular, weights = components
    (ic_ratio, moving_seasonality_ratio), (calendar_change, outlier_squares) = ratios, regression
    f2 = measure(series, trend, seasonal, irregular, weights, period, is_ratio)
    systematic = hypot(hypot(f2.trend_change, f2.seasonal_change), calendar_change)
    irregular_share = _share(f2.irregular_change, hypot(f2.irregular_change, systematic))
    length, months = len(series), 12 / period
    return (
        _clipped(10 * irregular_share * irregular_share),
        _clipped(10 * _share(f2.irregular_squares, abs(f2.series_squares - outlier_squares))),
        _clipped((months * ic_ratio - 1) / 2),
        _clipped(abs(f2.runs - (2 * length - 1) / 3) / sqrt((16 * length - 29) / 90) / 2.577),
        _clipped((months * max(f2.dominance, 0.5) - 0.5) / 5),
        _clipped(abs(moving_seasonality_ratio - 4) / 2.5),
        _clipped(_moving_against_stable(deviations, period, phase)),
        _clipped(10 * f2.fluctuation),
        _clipped(10 * f2.drift),
        _clipped(10 * f2.recent_fluctuation),
        _clipped(10 * f2.recent_drift),
    )


def _with_regression(final: FinalTables, task: Task) -> tuple[FloatArray, float, float]:
    """The series with all effects but passing outliers, and what calendar and outliers measure.

    Effects on another scale than the components' cannot be set against them.
    """
    series = final.series[task.span]
    if task.preadjustment is None or not final.is_on_model_scale:
        return series, 0.0, 0.0
    effects, length, lag = task.preadjustment.effects, len(series), task.timeline.period // 4
    steps = effects.calendar[lag:length] - effects.calendar[: length - lag]
    return (
        with_effect(series, effects.trend + effects.seasonal + effects.calendar, task),
        float(np.abs(np.expm1(steps) if task.spec.power == 0 else steps).mean()),
        float(length * np.var((effects.trend + effects.irregular)[:length])),
    )


@inner
def _clipped(score: float) -> float:
    return 0.0 if score < 0 else _WORST if score > _WORST else score


@inner
def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


@inner
def _moving_against_stable(deviations: FloatArray, period: int, phase: int) -> float:
    """M7, from the F statistics for stable and for moving seasonality."""
    between, within, _, length = seasonal_squares(deviations, period)
    if between == 0:
        return _WORST
    by_year, error, _ = cycle_squares(deviations, period, phase)
    over_stable = within / between * (period - 1) / (length - period)
    moving = (period - 1) * _share(by_year, error)
    return sqrt((min(7 * over_stable, _WORST**2) + min(3 * moving * over_stable, _WORST**2)) / 2)


def _summary(m: tuple[float, ...], has_all: bool, counts_m6: bool) -> X11Quality:
    weights = list(_Q_WEIGHTS if has_all else _Q_WEIGHTS_UP_TO_M7)
    weights[5] *= counts_m6
    total, weight = sum(map(mul, weights, m)), sum(weights)
    return X11Quality(
        m1=m[0],
        m2=m[1],
        m3=m[2],
        m4=m[3],
        m5=m[4],
        m6=m[5],
        m7=m[6],
        m8=m[7] if has_all else None,
        m9=m[8] if has_all else None,
        m10=m[9] if has_all else None,
        m11=m[10] if has_all else None,
        q=total / weight,
        q2=(total - weights[1] * m[1]) / (weight - weights[1]),
    )


# The summary measures of table F2, from which most of the M statistics are made.


class Measures(NamedTuple):
    irregular_change: float
    """The mean changes over a quarter. The irregular's leaves out those that got no weight."""
    trend_change: float
    seasonal_change: float
    irregular_squares: float
    """Likewise, the irregular's sum of squares, in logs if it is a ratio."""
    series_squares: float
    """The series' sum of squares around the trend's straight line."""
    runs: int
    """How many runs up and down the irregular makes."""
    dominance: float
    """The span from which the trend changes by more than the irregular."""
    fluctuation: float
    """The seasonal's mean change from year to year, in parts of its own size."""
    drift: float
    """The part of that change which does not cancel within a season."""
    recent_fluctuation: float
    recent_drift: float


@inner
def _mean_change(values: FloatArray, lag: int, usable: FloatArray, is_ratio: bool) -> float:
    """The mean size of the changes from each `usable` point, as a fraction if `is_ratio`."""
    total, count, later = 0.0, 0.0, values[lag:]
    for i in range(len(later)):
        if usable[i]:
            total += abs(later[i] - values[i]) / (values[i] if is_ratio else 1.0)
            count += 1
    return total / count if count else 0.0


@inner
def _squares_around_line(
    series: FloatArray, trend: FloatArray, usable: FloatArray, is_ratio: bool
) -> float:
    length = len(series)
    slope = 0.0
    for i in range(length):
        slope += (i - (length - 1) / 2) * (np.log(trend[i]) if is_ratio else trend[i])
    slope *= 12 / (length * (length * length - 1.0))
    squares = mean = count = 0.0
    for i in range(length):
        if usable[i]:
            deviation = (np.log(series[i]) if is_ratio else series[i]) - slope * i - mean
            count += 1
            mean += deviation / count
            squares += deviation * deviation * (count - 1) / count
    return squares


@inner
def _runs(values: FloatArray) -> int:
    runs, direction = 0, 0.0
    for i in range(1, len(values)):
        step = values[i] - values[i - 1]
        if step != 0 and (direction == 0 or (step > 0) != (direction > 0)):
            runs, direction = runs + 1, step
    return runs


@inner
def _dominance(
    irregular: FloatArray, trend: FloatArray, period: int, usable: FloatArray, is_ratio: bool
) -> float:
    """Where the I/C ratio falls through 1 for the last time, on the line between two spans."""
    span, shorter, longer = period + 1, 0.0, 0.0
    while span >= period or (span > 1 and shorter < 1 and longer < 1):
        span, longer = span - 1, shorter
        noise = _mean_change(irregular, span, usable, is_ratio)
        shorter = ratio(noise, _mean_change(trend, span, usable, is_ratio))
    if shorter <= longer:
        return np.inf if longer >= 1 else 1.0
    return span + (shorter - 1) / (shorter - longer)


@inner
def _movement(seasonal: FloatArray, start: int, stop: int, period: int) -> tuple[float, float]:
    """The fluctuation and the drift of the changes that end at positions `start` up to `stop`."""
    fluctuation = drift = 0.0
    for first in range(start, start + period):
        net = count = 0.0
        for i in range(first, stop, period):
            fluctuation += abs(seasonal[i] - seasonal[i - period])
            net += seasonal[i] - seasonal[i - period]
            count += 1
        drift += abs(net) / count
    return fluctuation / (stop - start), drift / period


@inner
def measure(
    series: FloatArray,
    trend: FloatArray,
    seasonal: FloatArray,
    irregular: FloatArray,
    weights: FloatArray,
    period: int,
    is_ratio: bool,
) -> Measures:
    length, neutral = len(series), 1.0 if is_ratio else 0.0
    # Tables E1 and E3, and the points from which a relative change has a meaning.
    modified_series, modified_irregular, usable = (
        np.empty(length),
        np.empty(length),
        np.empty(length),
    )
    irregular_squares = seasonal_squares = 0.0
    for i in range(length):
        extreme = irregular[i] if weights[i] == 0 else neutral
        modified_series[i] = series[i] / extreme if is_ratio else series[i] - extreme
        modified_irregular[i] = modified = neutral if weights[i] == 0 else irregular[i]
        usable[i] = not is_ratio or (
            series[i] > 0 and irregular[i] > 0 and seasonal[i] > ZERO_FACTOR
        )
        size = modified if not is_ratio else np.log(modified) if usable[i] else 0.0
        irregular_squares += size * size
        seasonal_squares += (seasonal[i] - neutral) * (seasonal[i] - neutral)

    scale = np.sqrt(length / seasonal_squares) if seasonal_squares > 0 else 0.0
    fluctuation, drift = _movement(seasonal, period, length, period)
    recent_fluctuation = recent_drift = 0.0
    if length >= 6 * period:  # The last two years are revised too much to count.
        start, stop = length - 5 * period, length - 2 * period
        recent_fluctuation, recent_drift = _movement(seasonal, start, stop, period)
    return Measures(
        _mean_change(modified_irregular, period // 4, usable, is_ratio),
        _mean_change(trend, period // 4, usable, is_ratio),
        _mean_change(seasonal, period // 4, usable, is_ratio),
        irregular_squares,
        _squares_around_line(modified_series, trend, usable, is_ratio),
        _runs(irregular),
        _dominance(irregular, trend, period, usable, is_ratio),
        scale * fluctuation,
        scale * drift,
        scale * recent_fluctuation,
        scale * recent_drift,
    )
