"""The tests for seasonality that agencies run, as X-13ARIMA-SEATS defines them.

Values are contiguous float64, with NaN where a point is missing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special.cython_special import chdtrc, fdtrc  # Quicker on one value than the ufuncs.

from sabl_core.errors import Notice
from sabl_core.numerics.arrays import GappyArray, IntArray
from sabl_core.numerics.jit import inner, kernel
from sabl_core.series import Series
from sabl_core.smoothing.order import gather, select

SIGNIFICANCE = 0.01

_NO_ECHO = "Changes a cycle apart are not positively correlated."
_SAME_MEAN = "Every season has the same mean."
_SAME_RANK = "Every season has the same distribution."
_SAME_SIZE = "The size of the seasonal swing is the same in every cycle."
CONSTANT = "The values do not vary."
# An exact pattern has no error, and so an infinite F. This share of the total stands in for it.
_LEAST_ERROR = 1e-24
_CLIPPINGS = 3
_BLOCKS = 12


@dataclass(frozen=True, kw_only=True)
class Significance:
    """A test of a hypothesis, or the reason why it could not be made."""

    hypothesis: str
    """The null hypothesis. A small `p_value` is evidence against it."""
    statistic: float | None = None
    p_value: float | None = None
    unavailable: str | None = None
    """Why there is no statistic."""

    def rejects(self, level: float = SIGNIFICANCE) -> bool:
        return self.p_value is not None and self.p_value < level


@dataclass(frozen=True, kw_only=True)
class SeasonalityTests:
    """QS on a series, and X-11's three tests on that series less its trend and calendar."""

    qs: Significance
    kruskal_wallis: Significance
    stable_f: Significance
    moving_f: Significance


def changes(values: GappyArray, clippings: int = 0) -> GappyArray:
    """First differences around their mean, with wild ones pulled in if `clippings` is not 0."""
    result = values[1:] - values[:-1]
    center(result, clippings, values)
    return result


def resistant_changes(values: GappyArray) -> GappyArray:
    """Changes in which a few wild values can neither hide a seasonal pattern nor fake one."""
    return changes(values, _CLIPPINGS)


def resistant(values: GappyArray) -> GappyArray:
    """The values around their mean, with wild ones pulled in."""
    result = values.copy()
    center(result, _CLIPPINGS, values)
    return result


def qs(values: GappyArray, period: int) -> Significance:
    """Maravall's QS: Ljung and Box's sum over the positive autocorrelations at 1 and 2 cycles.

    The values are differenced once, and again if that leaves them persistent. This is X-13's rule
    for a run without a model; with one, it may difference twice from the start.
    """
    differences = changes(values)
    # X-13 leaves the second differences their mean.
    return _qs(np.diff(differences) if _is_persistent(differences, period) else differences, period)


def qs_of_changes(differences: GappyArray, period: int) -> Significance:
    """QS from the result of `changes` or `resistant_changes`, to decide by.

    It departs from X-13 in centring second differences, or a curved trend would count as seasonal.
    """
    return _qs(changes(differences) if _is_persistent(differences, period) else differences, period)


def _qs(differences: GappyArray, period: int) -> Significance:
    squares, count = lagged_products(differences, 0)
    sums = [lagged_products(differences, lag) for lag in (period, 2 * period)]
    if sums[0][1] < 2:
        reason = f"It needs at least two pairs of changes {period:,} points apart."
        return Significance(hypothesis=_NO_ECHO, unavailable=reason)
    if squares == 0:
        return Significance(hypothesis=_NO_ECHO, unavailable=CONSTANT)
    statistic = 0.0
    for total, pairs in sums:
        if total <= 0:
            break
        statistic += count * (count + 2) * (total / squares) ** 2 / pairs
    return Significance(hypothesis=_NO_ECHO, statistic=statistic, p_value=math.exp(-statistic / 2))


def _is_persistent(differences: GappyArray, period: int) -> bool:
    """Whether a trend is left in the changes, which would pass for seasonal correlation."""
    floor = 0.2 * lagged_products(differences, 0)[0] if period <= 4 else 0.0
    lags = (*range(1, min(period, 5)), period)
    return all(lagged_products(differences, lag)[0] > floor for lag in lags)


def stable_f(values: GappyArray, period: int) -> Significance:
    """One-way analysis of variance by season, of values that have no trend."""
    between, within, seasons, count = seasonal_squares(values, period)
    if reason := _why_not_by_season(between + within, seasons, count):
        return Significance(hypothesis=_SAME_MEAN, unavailable=reason)
    return f_test(_SAME_MEAN, between, seasons - 1, within, count - seasons)


def kruskal_wallis(values: GappyArray, period: int) -> Significance:
    """The same question as `stable_f`, asked of the ranks. Tied values share their mean rank."""
    present = ~np.isnan(values)
    ordered = np.sort(values[present])
    twice_ranks = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
    between, within, seasons, count = seasonal_squares(
        np.where(present, twice_ranks, np.nan), period
    )
    if reason := _why_not_by_season(between + within, seasons, count):
        return Significance(hypothesis=_SAME_RANK, unavailable=reason)
    statistic = float((count - 1) * between / (between + within))
    p_value = chdtrc(float(seasons - 1), statistic)
    return Significance(hypothesis=_SAME_RANK, statistic=statistic, p_value=p_value)


def moving_f(deviations: GappyArray, period: int, phase: int) -> Significance:
    """Higginson's test: the effect of the year in a two-way analysis of absolute deviations.

    `deviations` are seasonal-irregular values around 0, and `phase` is the season of the first.
    Only whole cycles with no gap are used.
    """
    by_cycle, error, cycles = cycle_squares(deviations, period, phase)
    if cycles < 2:
        reason = f"It needs two whole cycles with no missing value, and there are {cycles}."
        return Significance(hypothesis=_SAME_SIZE, unavailable=reason)
    if by_cycle + error == 0:
        return Significance(hypothesis=_SAME_SIZE, unavailable="Every cycle is exactly the same.")
    return f_test(_SAME_SIZE, by_cycle, cycles - 1, error, (cycles - 1) * (period - 1))


def tests_of_changes(values: GappyArray, period: int) -> Iterator[tuple[str, Significance]]:
    """Named tests for seasonality that need no trend, the cheapest first."""
    differences = resistant_changes(values)
    yield "F test", stable_f(differences, period)
    yield "QS", qs_of_changes(differences, period)
    # A wild value spoils two changes, and in a short series only ranks get past that.
    yield "Kruskal-Wallis", kruskal_wallis(differences, period)
    # From one point to the next, a smooth pattern in a long cycle moves less than the noise does.
    if period >= 2 * _BLOCKS:
        means = means_by(np.arange(len(values)) * _BLOCKS // period, values)
        yield "F test by twelfths of a cycle", stable_f(resistant_changes(means), _BLOCKS)


def no_seasonality_notice(transformed: Series) -> Notice | None:
    """Warn when the changes can be tested, and no test finds a pattern in them."""
    is_tested = False
    for _, test in tests_of_changes(transformed.values, transformed.period):
        if test.rejects():
            return None
        is_tested |= test.unavailable in (None, CONSTANT)
    if not is_tested:
        return None
    return Notice(
        "no_seasonality",
        f"The series shows no seasonality of period {transformed.period:,}: no test on its "
        "changes is significant at 1%. It may be adjusted already, or too short or noisy to tell, "
        "and an adjustment may only remove noise. Check the series and its period.",
    )


def _why_not_by_season(squares: float, seasons: int, count: int) -> str | None:
    if seasons < 2 or count <= seasons:
        return "It needs values in two seasons, and two values in one of them."
    return CONSTANT if squares == 0 else None


def f_test(
    hypothesis: str, effect: float, effect_degrees: int, error: float, error_degrees: int
) -> Significance:
    """Compare two sums of squares, not both zero, by their degrees of freedom."""
    error = max(error, _LEAST_ERROR * effect)
    statistic = float(effect / error * error_degrees / effect_degrees)
    p_value = fdtrc(float(effect_degrees), float(error_degrees), statistic)
    return Significance(hypothesis=hypothesis, statistic=statistic, p_value=p_value)


# The sums behind the seasonality tests. Every kernel here passes over missing points.

ROUNDING = 1e-11
"""Variation below this share of a series' size is taken for rounding error."""

_FENCE = 10


@inner
def _clip_to_fences(values: GappyArray) -> None:
    """Pull in, in place, whatever lies ten times as far from the median as three quarters do."""
    work = np.empty(len(values) + 1)
    count = gather(values, 0, len(values), 1, work)
    middle = select(work, 0, count, count // 2)
    furthest = 0.0
    for i in range(count):
        work[i] = abs(work[i] - middle)
        furthest = max(furthest, work[i])
    reach = _FENCE * select(work, 0, count, 3 * count // 4)
    # Where most values are equal, the few others are all the variation that there is.
    if reach <= 1e-9 * furthest:
        return
    for t in range(len(values)):
        if abs(values[t] - middle) > reach:
            values[t] = middle + math.copysign(reach, values[t] - middle)


@kernel
def center(values: GappyArray, clippings: int, source: GappyArray) -> None:
    """Take their mean from `values`, in place.

    Each clipping pulls them in to within four mean absolute deviations of that mean. If they
    vary only by the rounding error of the `source` that they came from, they all become zero.
    """
    count, size = 0, 0.0
    for t in range(len(values)):
        if not math.isnan(values[t]):
            count += 1
            size += abs(source[t])
    if count == 0:
        return
    if clippings:
        _clip_to_fences(values)  # In a short series, a huge value would outlast the clippings.
    limit, deviation = math.inf, 0.0
    for _ in range(clippings + 1):
        total = 0.0
        for t in range(len(values)):
            if values[t] > limit:
                values[t] = limit
            elif values[t] < -limit:
                values[t] = -limit
            if not math.isnan(values[t]):
                total += values[t]
        mean, deviation = total / count, 0.0
        for t in range(len(values)):
            values[t] -= mean
            if not math.isnan(values[t]):
                deviation += abs(values[t])
        limit = 4 * deviation / count
    if deviation <= ROUNDING * size:
        for t in range(len(values)):
            values[t] *= 0.0


@kernel
def lagged_products(values: GappyArray, lag: int) -> tuple[float, int]:
    """The sum of the products of values `lag` apart, and the number of such pairs."""
    total, pairs = 0.0, 0
    for t in range(lag, len(values)):
        product = values[t] * values[t - lag]
        if not math.isnan(product):
            total += product
            pairs += 1
    return total, pairs


@kernel
def seasonal_squares(values: GappyArray, period: int) -> tuple[float, float, int, int]:
    """The sums of squares between and within seasons, and the seasons and values present."""
    between, within, grand_mean, seasons, count = 0.0, 0.0, 0.0, 0, 0
    for season in range(period):
        total, size = 0.0, 0
        for t in range(season, len(values), period):
            if not math.isnan(values[t]):
                total += values[t]
                size += 1
        if size == 0:
            continue
        mean = total / size
        for t in range(season, len(values), period):
            if not math.isnan(values[t]):
                within += (values[t] - mean) * (values[t] - mean)
        # Welford's update, which does not cancel as a difference of two sums would.
        gap = mean - grand_mean
        between += gap * gap * size * count / (count + size)
        grand_mean += gap * size / (count + size)
        seasons += 1
        count += size
    return between, within, seasons, count


@kernel
def cycle_squares(deviations: GappyArray, period: int, phase: int) -> tuple[float, float, int]:
    """Analyse the absolute deviations by cycle and by season, over the whole cycles with no gap.

    Returns the sums of squares between cycles and of the error, and the number of those cycles.
    Both sums are zero if the cycles differ by rounding only.
    """
    first = -phase % period
    season_means = np.empty(period)
    for season in range(period):
        season_means[season] = 0.0
    by_cycle, error, grand_mean, cycles = 0.0, 0.0, 0.0, 0
    for start in range(first, len(deviations) - period + 1, period):
        mean = 0.0
        for season in range(period):
            mean += abs(deviations[start + season]) / period
        if math.isnan(mean):
            continue
        cycles += 1
        weight = (cycles - 1) / cycles  # Welford's update again.
        by_cycle += weight * period * (mean - grand_mean) * (mean - grand_mean)
        grand_mean += (mean - grand_mean) / cycles
        for season in range(period):
            gap = abs(deviations[start + season]) - mean - season_means[season]
            error += weight * gap * gap
            season_means[season] += gap / cycles
    if by_cycle + error <= cycles * period * (ROUNDING * grand_mean) * (ROUNDING * grand_mean):
        return 0.0, 0.0, cycles
    return by_cycle, error, cycles


def means_by(groups: IntArray, values: GappyArray) -> GappyArray:
    """Of the values that are present, for each group from 0."""
    present, size = ~np.isnan(values), int(groups.max()) + 1
    counts = np.bincount(groups[present], minlength=size)
    return np.bincount(groups[present], values[present], size) / np.where(counts, counts, np.nan)
