"""X-11's seasonal and trend, and the choice of their filters."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from sabl_core.methods.x11.averages import (
    REACH,
    centred_average,
    henderson_weights,
    seasonal_table,
    seven_year_average,
    smooth,
    symmetric_average,
)
from sabl_core.methods.x11.modes import ZERO_FACTOR, irregular_of, remove
from sabl_core.methods.x11.settings import AUTOMATIC, SHARED, X11Settings
from sabl_core.numerics.arrays import FloatArray
from sabl_core.numerics.jit import inner

# The two ratios of noise to signal by which X-11 chooses its filters.

LARGEST_RATIO = 999.99

# The ends of the seven-year average damp a season's changes. These undo that, for the irregular
# and the seasonal: a factor for 2 to 5 changes, and for more, what the six at the ends count for.
_FEW_CHANGES = np.array([[1.0, 1.0], [1.02584, 3.0], [1.01779, 1.55291], [1.01383, 1.30095]])
_SIX_AT_ENDS = np.array([6 * sqrt(149 / 150), 6 * sqrt(2 / 3)])


@inner
def ratio(noise: float, signal: float) -> float:
    """`noise` over `signal`, kept finite for a signal that does not move."""
    return noise / signal if abs(noise) < LARGEST_RATIO * abs(signal) else LARGEST_RATIO


@inner
def ic_ratio(adjusted: FloatArray, settings: X11Settings) -> float:
    """The irregular's mean change over the trend's, under a trial Henderson of 13 or 5 terms."""
    reach = settings.period // 2
    trend = symmetric_average(adjusted, henderson_weights(settings.period + 1, 1.0)[reach], 1)
    irregular = remove(adjusted, trend, settings)
    noise = signal = 0.0
    for i in range(reach, settings.forecast_start - reach - 1):
        noise += abs(irregular[i + 1] - irregular[i]) / (irregular[i] if settings.is_ratio else 1.0)
        signal += abs(trend[i + 1] - trend[i]) / (trend[i] if settings.is_ratio else 1.0)
    return ratio(noise, signal)


@inner
def _changes(values: FloatArray, lag: int, is_ratio: bool) -> FloatArray:
    """The size of the change from each point: as a fraction if `is_ratio`, and none from zero."""
    result, later = np.empty(len(values) - lag), values[lag:]
    for i in range(len(result)):
        base = values[i] if is_ratio else 1.0
        result[i] = abs(later[i] - values[i]) / base if abs(base) > ZERO_FACTOR else 0.0
    return result


@inner
def moving_seasonality(
    seasonal_irregular: FloatArray, settings: X11Settings
) -> tuple[float, FloatArray]:
    """The moving seasonality ratio, and table D9A.

    The table has a column for each season, and two rows: the irregular's mean change from year
    to year, and the seasonal's.
    """
    period = settings.period
    seasonal = seven_year_average(seasonal_irregular, period)
    irregular = irregular_of(seasonal_irregular, seasonal, settings)
    noises = _changes(irregular, period, settings.is_ratio)
    signals = _changes(seasonal, period, settings.is_ratio)
    table = np.empty((2, period))
    noise = signal = 0.0
    for first in range(period):
        of_irregular, of_seasonal, changes = 0.0, 0.0, 0
        for i in range(first, len(noises), period):
            of_irregular += noises[i]
            of_seasonal += signals[i]
            changes += 1
        season = (first + settings.phase) % period
        for row, total in enumerate((of_irregular, of_seasonal)):
            if changes < 6:
                table[row, season] = total * _FEW_CHANGES[changes - 2, row] / changes
            else:
                table[row, season] = total / (changes - 6 + _SIX_AT_ENDS[row])
        noise += changes * table[0, season]
        signal += changes * table[1, season]
    return ratio(noise, signal), table


# X-11's seasonal: the average over years, and the choice of its length.

STABLE, SHORT, USUAL, LONG, LONGEST = (REACH[f] for f in ("stable", "3x3", "3x5", "3x9", "3x15"))

_LEAST_YEARS = 5
_LEAST_YEARS_FOR_3X15 = 20
_MOST_YEARS_DROPPED = 100


@inner
def years_needed(reach: int) -> int:
    """A season with fewer years than this gets its mean in place of the filter."""
    return _LEAST_YEARS_FOR_3X15 if reach == LONGEST else _LEAST_YEARS


@inner
def is_stable(length: int, reach: int, period: int) -> bool:
    """Whether every season gets its mean. All do while any has under five years."""
    most_years = (length + period - 1) // period
    return reach == STABLE or length < _LEAST_YEARS * period or most_years < years_needed(reach)


@inner
def _over_years(values: FloatArray, reach: int, period: int) -> FloatArray:
    least = len(values) if is_stable(len(values), reach, period) else years_needed(reach)
    return smooth(values, seasonal_table(reach), period, least)


@inner
def estimate_seasonal(
    seasonal_irregular: FloatArray, reach: int, phase: int, settings: X11Settings
) -> FloatArray:
    """Average each season over the years, then centre the result so that a year cancels out.

    `phase` is the season of the first value.
    """
    period, half = settings.period, settings.period // 2
    uncentred = _over_years(seasonal_irregular, reach, period)
    for first in range(period):
        own = settings.season_filters[(first + phase) % period]
        if own != SHARED:
            averaged = _over_years(seasonal_irregular, own, period)
            for i in range(first, len(uncentred), period):
                uncentred[i] = averaged[i]
    level = centred_average(uncentred, period)
    last = len(level) - 1
    for i in range(half):
        level[i], level[last - i] = level[half], level[last - half]
        # Among moving seasons, a stable one takes its own level of a year inward.
        if settings.season_filters[(i + phase) % period] == STABLE:
            level[i] = level[i + period]
        if settings.season_filters[(last - i + phase) % period] == STABLE:
            level[last - i] = level[last - i - period]
    return remove(uncentred, level, settings)


@inner
def extend_to_ends(inside: FloatArray, period: int) -> FloatArray:
    """Add the half year that the centred average lost at each end, from the nearest year."""
    seasonal = np.empty(len(inside) + period)
    for i in range(len(seasonal)):
        j = i - period // 2
        seasonal[i] = inside[j + period if j < 0 else j - period if j >= len(inside) else j]
    return seasonal


@inner
def with_next_year(seasonal: FloatArray, settings: X11Settings) -> FloatArray:
    """Add a year: the last one plus half its change, unless that would leave no positive factor."""
    result = np.empty(len(seasonal) + settings.period)
    for i in range(len(seasonal)):
        result[i] = seasonal[i]
    for i in range(len(seasonal), len(result)):
        last = seasonal[i - settings.period]
        projected = last + (last - seasonal[i - 2 * settings.period]) / 2
        result[i] = last if settings.is_ratio and projected <= 0 else projected
    return result


@inner
def choose_filter(
    seasonal_irregular: FloatArray, reach: int, settings: X11Settings
) -> tuple[int, float, FloatArray]:
    """The final filter, with the moving seasonality ratio and table D9A of the whole data.

    An automatic filter follows the ratio up to the last December. While that falls between two
    bands, a year is dropped; if the years run out, the answer is still `AUTOMATIC`.
    """
    overall, table = moving_seasonality(seasonal_irregular[: settings.forecast_start], settings)
    stop = settings.forecast_start - (settings.forecast_start + settings.phase) % settings.period
    shortest = max(_LEAST_YEARS * settings.period, stop - _MOST_YEARS_DROPPED * settings.period)
    while reach == AUTOMATIC and stop >= shortest:
        is_whole = stop == settings.forecast_start
        ratio = overall if is_whole else moving_seasonality(seasonal_irregular[:stop], settings)[0]
        if ratio <= 2.5:
            reach = SHORT
        elif 3.5 <= ratio <= 5.5:
            reach = USUAL
        elif ratio >= 6.5:
            reach = LONG
        stop -= settings.period
    return reach, overall, table


# X-11's trend: Henderson's average, and the choice of its length and its ends.


class TrendFilter(NamedTuple):
    """How a step's trend was made. The next step needs to know."""

    terms: int
    end_ratio: float
    """The I/C ratio that the end weights assume."""
    ic_ratio: float
    """The I/C ratio that the series has."""
    raised_at: int
    """A position at which this trend or an earlier one had to be made positive, or -1."""


NO_EARLIER_TREND = TrendFilter(terms=0, end_ratio=3.5, ic_ratio=0.0, raised_at=-1)


@inner
def trend_weights(terms: int, end_ratio: float) -> FloatArray:
    """Henderson's table, but that seven terms end as five do, as in the Census program."""
    table = henderson_weights(terms, end_ratio)
    if terms == 7:
        shorter = henderson_weights(5, 0.001)
        for row in range(3):
            for term in range(7):
                table[row, term] = shorter[row, term - 1] if 1 <= term <= 5 else 0.0
    return table


@inner
def _indicated_terms(ratio: float, period: int, is_first: bool) -> int:
    """The first trend still has the extreme values in it, so it never takes the longest filter."""
    if period == 4:
        return 5 if 3 * ratio < 3.5 or is_first else 7
    return 9 if ratio < 1 else 13 if ratio < 3.5 or is_first else 23


@inner
def _end_ratio(terms: int, period: int, earlier: float) -> float:
    """For 13 terms the Census program keeps the ratio of the step before, whatever its length."""
    if period == 4:
        return 0.001 if terms == 5 else 4.5
    return 1.0 if terms <= 9 else 3.5 if terms == 11 else earlier if terms == 13 else 4.5


@inner
def _make_positive(trend: FloatArray, forecast_start: int, raised_at: int) -> int:
    """Replace each value at or below zero by the mean of the positive one on either side.

    A forecast does not count as the one after.
    """
    following = 0
    for i in range(len(trend)):
        if trend[i] <= 0:
            while following < forecast_start and (following < i or trend[following] <= 0):
                following += 1
            after = trend[following] if following < forecast_start else trend[i - 1]
            trend[i] = (after + trend[i - 1]) / 2 if i > 0 else after
            raised_at = i
    return raised_at


@inner
def estimate_trend(
    adjusted: FloatArray, terms: int, earlier: TrendFilter, settings: X11Settings
) -> tuple[FloatArray, TrendFilter]:
    ratio = ic_ratio(adjusted, settings)
    if terms == AUTOMATIC:
        terms = _indicated_terms(ratio, settings.period, earlier.terms == 0)
    end_ratio = _end_ratio(terms, settings.period, earlier.end_ratio)
    trend = smooth(adjusted, trend_weights(terms, end_ratio), 1, 0)
    raised_at = (
        _make_positive(trend, settings.forecast_start, earlier.raised_at)
        if settings.is_ratio
        else -1
    )
    return trend, TrendFilter(terms, end_ratio, ratio, raised_at)
