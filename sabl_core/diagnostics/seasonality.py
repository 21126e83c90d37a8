"""The tests for seasonality that agencies run, as X-13ARIMA-SEATS defines them.

Values are contiguous float64, with NaN where a point is missing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special.cython_special import chdtrc, fdtrc  # Quicker on one value than the ufuncs.

from sabl_core.arrays import GappyArray
from sabl_core.diagnostics.moments import (
    center,
    cycle_squares,
    lagged_products,
    means_by,
    seasonal_squares,
)
from sabl_core.errors import Notice
from sabl_core.series import Series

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
