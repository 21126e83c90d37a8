"""Tests for calendar effects left in, a poor irregular or power, and a lost level or sign."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import dct

from sabl_core.calendar.periods import Periods
from sabl_core.calendar.regressors import (
    easter_windows,
    feast_windows,
    western_easter_windows,
)
from sabl_core.calendar.trading_days import contrasts, day_counts
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays.seasons import fixed_pattern
from sabl_core.diagnostics.statistics.seasonality import (
    CONSTANT,
    Significance,
    f_test,
    resistant,
    resistant_changes,
)
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, upper_triangle, value_range
from sabl_core.numerics.jit import kernel
from sabl_core.series import Series
from sabl_core.smoothing.order import median, median_in_place
from sabl_core.spec.calendar import Holiday
from sabl_core.transform.power import inverse

# Tests for calendar effects left in, a trend in the irregular, and an ill-chosen transform.

_NO_CALENDAR = "It needs dated monthly or quarterly data."
_NO_FEASTS = "No feast's dates are known for all of the series' years."
EASTER_WINDOW = 8
_SLOW_CYCLES = 3
_FEWEST_ERROR_DEGREES = 5
_LEAST_SQUARES = 1e-6  # A window with less never moves between periods.


@dataclass(frozen=True, kw_only=True)
class TrendLeakage:
    """Movements in the irregular that take three cycles or more, and belong in the trend."""

    test: Significance
    share: float | None = None
    """Their share of the irregular's variance."""


@dataclass(frozen=True, kw_only=True)
class AmplitudeOnLevel:
    """How the size of the seasonal swing follows the trend."""

    test: Significance
    growth: float | None = None
    """The change in the swing from the trend's lowest to its highest, over the mean of the two."""
    suggested_power: float | None = None
    """The power that would level the swing. Null unless the trend is positive and moves."""


@dataclass(frozen=True, kw_only=True)
class FeastEffect:
    """The moving feast that shows most in the adjusted series."""

    test: Significance
    """Its p-value is multiplied by the number of feasts and windows that were tried."""
    holiday: Holiday | None = None
    """The feast and its window, as `calendar.holidays` takes them."""


def trading_day(adjustment: Adjustment) -> Significance:
    """Test the counts of each weekday, less that of Sundays, as regressors."""
    hypothesis = "The mix of weekdays in a period has no effect on the adjusted series."
    if not adjustment.timeline.takes_calendar or adjustment.timeline.retail:
        return Significance(hypothesis=hypothesis, unavailable=_NO_CALENDAR)
    periods = Periods.of(adjustment.timeline, 0, len(adjustment))
    return _test_regressors(hypothesis, adjustment, contrasts(day_counts(periods), "six_day"))


def easter(adjustment: Adjustment) -> Significance:
    """Test the share of the eight days before Western Easter that falls in each period."""
    hypothesis = "The date of Easter has no effect on the adjusted series."
    if not adjustment.timeline.takes_calendar:
        return Significance(hypothesis=hypothesis, unavailable=_NO_CALENDAR)
    periods = Periods.of(adjustment.timeline, 0, len(adjustment))
    shares = easter_windows(periods)[:, EASTER_WINDOW - 1]
    year = (
        len(retail.weeks) if (retail := adjustment.timeline.retail) else 12 // periods.months_each
    )
    if np.array_equal(shares[year:], shares[:-year]):
        reason = "The days before Easter fall in the same period in every year of the series."
        return Significance(hypothesis=hypothesis, unavailable=reason)
    return _test_regressors(hypothesis, adjustment, shares[:, None])


def feast(adjustment: Adjustment) -> FeastEffect:
    """Test each known feast over several windows, and allow for their number."""
    hypothesis = "The dates of moving feasts other than Easter have no effect."
    if not adjustment.timeline.takes_calendar:
        return FeastEffect(test=Significance(hypothesis=hypothesis, unavailable=_NO_CALENDAR))
    periods = Periods.of(adjustment.timeline, 0, len(adjustment))
    windows, of_feasts = feast_windows(periods)
    if not windows:
        return FeastEffect(test=Significance(hypothesis=hypothesis, unavailable=_NO_FEASTS))
    levels = np.column_stack([of_feasts, western_easter_windows(periods)])
    base, regressors, values = _regression_of_changes(adjustment, levels)
    if reason := _why_untestable(base.shape[1] + 1, values):
        return FeastEffect(test=Significance(hypothesis=hypothesis, unavailable=reason))
    basis, columns = np.linalg.qr(base).Q, np.column_stack((regressors, values))
    own = columns - basis @ (basis.T @ columns)
    squares = (own**2).sum(axis=0)
    gains = (own[:, -1] @ own[:, :-1]) ** 2 / np.maximum(squares[:-1], _LEAST_SQUARES)
    # The two Easters often coincide, so one would be found for the other's days off.
    is_orthodox = np.array([holiday.feast == "orthodox_easter" for holiday in windows])
    gains = gains[: len(windows)] - is_orthodox * gains[len(windows) :].max()
    gain, degrees = max(gains.max(), 0), len(values) - base.shape[1] - 1
    test = f_test(hypothesis, gain, 1, max(squares[-1] - gain, 1e-20 * values @ values), degrees)
    assert test.p_value is not None
    test = replace(test, p_value=min(test.p_value * len(windows), 1.0))
    return FeastEffect(test=test, holiday=windows[int(gains.argmax())])


def _test_regressors(hypothesis: str, adjustment: Adjustment, levels: FloatArray) -> Significance:
    base, regressors, values = _regression_of_changes(adjustment, levels)
    tested = regressors.shape[1]
    if reason := _why_untestable(base.shape[1] + tested, values):
        return Significance(hypothesis=hypothesis, unavailable=reason)
    # In R's last column, each entry squared is the sum of squares that one more term explains.
    gains = upper_triangle(np.column_stack((base, regressors, values)))[:, -1] ** 2
    effect, error = gains[-1 - tested : -1].sum(), max(gains[-1], 1e-20 * gains.sum())
    return f_test(hypothesis, effect, tested, error, len(values) - base.shape[1] - tested)


def _regression_of_changes(
    adjustment: Adjustment, levels: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A constant and the changes' own past; the changes in `levels`; and the adjusted changes."""
    values = resistant_changes(adjustment.adjusted)
    lags = sorted({1, 2, 3, adjustment.period})
    filled = np.concatenate((np.zeros(lags[-1]), np.nan_to_num(values)))
    base = np.column_stack((np.ones(len(values)), *(filled[lags[-1] - k : -k] for k in lags)))
    present = ~np.isnan(values)
    return base[present], np.diff(levels, axis=0)[present], values[present]


def _why_untestable(terms: int, values: FloatArray) -> str | None:
    if len(values) < (needed := terms + _FEWEST_ERROR_DEGREES):
        return f"It needs {needed + 1} values in a row."
    return None if values.any() else CONSTANT


def trend_leakage(adjustment: Adjustment) -> TrendLeakage:
    """An F test of the irregular's slowest cosines against the rest.

    The model's outliers are left out: a run of them is slow, but was put there on purpose.
    """
    hypothesis = "The irregular has no more slow movement than white noise has."
    if adjustment.harmonic:
        reason = "This method's irregular may persist, as weather does, at no cost to the rest."
        return TrendLeakage(test=Significance(hypothesis=hypothesis, unavailable=reason))
    left_out = adjustment.modelled | adjustment.past_trend
    values = resistant(np.where(left_out, np.nan, adjustment.irregular))
    squares = dct(np.nan_to_num(values), norm="ortho")[1:] ** 2
    slow = max(2 * len(values) // (_SLOW_CYCLES * max(*adjustment.periods, 4)), 1)
    if not squares.any():
        return TrendLeakage(test=Significance(hypothesis=hypothesis, unavailable=CONSTANT))
    return TrendLeakage(
        test=f_test(
            hypothesis, squares[:slow].sum(), slow, squares[slow:].sum(), len(squares) - slow
        ),
        share=float(squares[:slow].sum() / squares.sum()),
    )


def amplitude_on_level(adjustment: Adjustment, missed_only: bool = False) -> AmplitudeOnLevel:
    """Tukey's test for non-additivity: regress seasonal plus irregular on pattern × trend.

    Taking in the irregular finds the fault even where the seasonal was held fixed. With
    `missed_only`, the seasonal's own movement is left out, to measure what it failed to follow.
    """
    hypothesis = "The size of the seasonal swing does not depend on the trend."
    period = adjustment.period
    seasonal = fixed_pattern(adjustment.seasonal, period) if missed_only else adjustment.seasonal
    swings = seasonal + resistant(adjustment.outside_upheavals(adjustment.irregular))
    present = ~np.isnan(swings)
    pattern = fixed_pattern(swings, period)[present]
    swings, trend = swings[present], adjustment.trend[present]
    degrees = len(swings) - period - 1
    is_seasonal = adjustment.seasonal.any() and np.ptp(pattern)
    if degrees < _FEWEST_ERROR_DEGREES or not is_seasonal or not np.ptp(trend):
        reason = (
            f"It needs {period + 1 + _FEWEST_ERROR_DEGREES:,} values, a seasonal pattern, and a "
            "trend that moves."
        )
        return AmplitudeOnLevel(test=Significance(hypothesis=hypothesis, unavailable=reason))

    height = (trend - trend.min()) / np.ptp(trend) - 0.5
    pattern -= pattern.mean()
    triangle = upper_triangle(np.column_stack((pattern, pattern * height, swings - swings.mean())))
    (scale, overlap, fixed), (_, spread, moving), (_, _, error) = triangle
    slope = moving / spread if spread else 0.0
    middle = (fixed - overlap * slope) / scale
    growth = float(slope / max(middle, abs(slope) / 2)) if slope else 0.0
    return AmplitudeOnLevel(
        test=f_test(hypothesis, moving**2, 1, max(error**2, 1e-20 * fixed**2), degrees),
        growth=growth,
        suggested_power=_levelling_power(trend, adjustment.power, growth),
    )


def _levelling_power(trend: FloatArray, power: float, growth: float) -> float | None:
    """A swing that grows as the level to the power b is levelled by a power lower by b."""
    low, high = inverse(np.array([trend.min(), trend.max()]), power)
    if not 0 < low < high < np.inf:
        return None
    return float(power - growth / (2 * (high - low) / (high + low)))


# Values of the irregular that stand far out from the rest.

EXTREME_SCORE = 6
"""Resistant methods leave a long-tailed irregular even on normal noise, so 3 or 4 cries wolf."""

_LARGEST_SCORE_SHOWN = 4


@dataclass(frozen=True, kw_only=True)
class ExtremeValue:
    """A point whose irregular is more than six robust standard deviations from its median."""

    position: int
    """Where in the series, counting from 0."""
    date: str
    irregular: float
    score: float
    """In those standard deviations."""
    modelled: bool
    """Whether the adjustment took it for an outlier, and so kept it out of the other components."""


def extreme_values(adjustment: Adjustment) -> list[ExtremeValue]:
    irregular = adjustment.irregular
    deviations = irregular - median(irregular)
    scale, modelled = _scale(deviations), adjustment.modelled
    if adjustment.past_trend.any():  # There a wild value shows only as a wild change.
        changes = np.diff(adjustment.adjusted, prepend=np.nan)
        changes -= median(changes)
        deviations[adjustment.past_trend & (np.abs(changes) <= EXTREME_SCORE * _scale(changes))] = 0
    return [
        ExtremeValue(
            position=position,
            date=adjustment.dates[position],
            irregular=float(irregular[position]),
            score=float(deviations[position] / scale),
            modelled=bool(modelled[position]),
        )
        for position in np.flatnonzero(np.abs(deviations) > EXTREME_SCORE * scale).tolist()
    ]


def seasonal_irregular(adjustment: Adjustment) -> tuple[GappyArray, BoolArray]:
    """The seasonal plus a modified irregular, and where it was modified.

    As in W. S. Cleveland's display, wild values are pulled in so that they do not set the scale.
    """
    irregular = adjustment.irregular
    middle = median(irregular)
    limit = _LARGEST_SCORE_SHOWN * _scale(irregular - middle)
    modified = np.abs(irregular - middle) > limit
    return adjustment.seasonal + irregular.clip(middle - limit, middle + limit), modified


def _scale(deviations: GappyArray) -> float:
    """A standard deviation that neither wild values nor a mass of zeros distort.

    A flexible seasonal passes through many points, which makes the median deviation far too
    small. This is the root mean square of the deviations that are not zero, wild ones pulled in.
    """
    sizes = np.abs(deviations[~np.isnan(deviations)])
    moved = deviations[np.abs(deviations) > 0]
    if len(moved) < max(len(sizes) / 10, 3):
        return float(sizes.mean())  # A few spikes on an exact series must not set their own scale.
    return float(np.sqrt(np.mean(resistant(moved) ** 2))) or float(sizes.max())


# Whether an adjusted series keeps the level and the sign of its data.

NOTABLE_LEVEL_GAP = 0.01

_ROUNDING = 1e-12
_SHARE_MISSING = 0.01  # Every year of local hours lacks one.


def level_gap(series: Series, adjusted: GappyArray, cycle: int) -> float | None:
    """The adjusted total over the observed one, less 1, in the median whole cycle.

    Totals of calendar years are published, so each year's gap counts, whatever its sign. Of other
    cycles only a bias does. A series with a negative value, or no whole cycle, has no such gap.
    """
    if value_range(series.values)[0] < 0:
        return None
    is_annual = series.timeline.is_annual_cycle
    first = -series.timeline.phase % cycle if is_annual else 0
    bias, size = _median_gaps(series.values, adjusted, first, cycle)
    if math.isnan(size):
        return None
    return math.copysign(size, bias) if is_annual else bias


@kernel
def _median_gaps(
    observed: GappyArray, adjusted: GappyArray, first: int, cycle: int
) -> tuple[float, float]:
    """Of the whole cycles from position `first`: their gaps' median, and their sizes', or NaN."""
    gaps, count = np.empty(len(observed) // cycle), 0
    for start in range(first, len(observed) - cycle + 1, cycle):
        observed_total = adjusted_total = missing = 0.0
        for i in range(start, start + cycle):
            missing += math.isnan(observed[i])
            observed_total += 0.0 if math.isnan(observed[i]) else observed[i]
            adjusted_total += 0.0 if math.isnan(adjusted[i]) else adjusted[i]
        if observed_total > 0 and missing / cycle < _SHARE_MISSING:
            gaps[count] = adjusted_total / observed_total - 1
            count += not math.isnan(gaps[count])
    if count == 0:
        return math.nan, math.nan
    bias = median_in_place(gaps, count)
    for i in range(count):
        gaps[i] = abs(gaps[i])
    return bias, median_in_place(gaps, count)


def wrong_sign(series: Series, adjusted: GappyArray) -> BoolArray:
    """Where a series that is never negative is adjusted below zero, or a positive one to zero."""
    lowest, highest = value_range(series.values)
    if lowest > 0:
        return adjusted <= 0.0
    return np.asarray((lowest == 0) & (adjusted < -_ROUNDING * highest))
