"""SABL's choice of a power, and the warnings about it."""

import math
from collections.abc import Iterator

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray, count_missing, value_range
from sabl_core.numerics.jit import inner, kernel
from sabl_core.result.power import Candidate, PowerSelection
from sabl_core.series import Series
from sabl_core.smoothing.gaps import fill_gaps
from sabl_core.smoothing.linear import qlss_weights
from sabl_core.smoothing.order import centers, median_in_place
from sabl_core.smoothing.trend import first_trend_margin, first_trend_within, tilt
from sabl_core.spec.transform import PowerSearch

NEARLY_AS_GOOD = 0.05
"""A difference in r² too small to matter."""

# The regression squares a product of two transformed values, which must not overflow.
_MOST_DECADES = 60


def select(series: Series, search: PowerSearch) -> PowerSelection:
    """Try each power of the grid that the data allows."""
    grid = sorted(set(search.grid))
    lowest, highest = value_range(series.values)
    allowed = _allowed(grid, lowest, highest)
    if not allowed:
        raise SablError(
            "power_out_of_domain",
            f"The series runs from {lowest:g} to {highest:g}, which no power of the grid can take. "
            "Add 1 to the grid.",
            "spec.power_search.grid",
        )
    scores = r_squared(series.values, np.array(allowed, dtype=np.float64), series.period)
    candidates = [
        Candidate(power=power, r_squared=score)
        for power, score in zip(allowed, scores.tolist(), strict=True)
    ]
    power = ranking(candidates, search)[0]
    warnings = list(_selection_warnings(series, candidates, power, grid, lowest))
    return PowerSelection(power=power, candidates=candidates, warnings=warnings)


def ranking(candidates: list[Candidate], search: PowerSearch) -> list[float]:
    """The powers from best to worst. A tie goes to the one nearest 1."""
    favoured = (0, 1) if search.rule == "parsimonious" else ()
    scored = [
        (c.r_squared - (c.power in favoured) * NEARLY_AS_GOOD, abs(c.power - 1), c.power)
        for c in candidates
    ]
    return [power for _, _, power in sorted(scored)]


def _allowed(grid: list[float], lowest: float, highest: float) -> list[float]:
    """The powers that can take values in this range."""
    if lowest < 0:
        return [power for power in grid if power == 1]
    # In logs, because the ratio itself may overflow.
    decades = math.log10(highest) - math.log10(lowest) if lowest > 0 else math.inf
    return [
        power
        for power in grid
        if power > 0 or (decades <= 300 and decades * -power <= _MOST_DECADES)
    ]


def _selection_warnings(
    series: Series, candidates: list[Candidate], power: float, grid: list[float], lowest: float
) -> Iterator[Notice]:
    if len(candidates) < len(grid):
        if lowest < 0:
            cause = f"is negative at {series.dates_where(series.values < 0)}"
        elif lowest == 0:
            cause = f"is zero at {series.dates_where(series.values == 0)}"
        else:
            cause = "spans too many orders of magnitude"
        tried = ", ".join(f"{candidate.power:g}" for candidate in candidates)
        yield Notice("powers_limited", f"The series {cause}, so the powers tried were: {tried}.")
    if len(candidates) < 2:
        return
    scores = [candidate.r_squared for candidate in candidates]
    remedy = "Consider setting `power`, or `power_search.rule` to 'parsimonious'."
    if max(scores) - min(scores) < NEARLY_AS_GOOD:
        yield Notice(
            "power_weak_evidence",
            f"r² varies by under {NEARLY_AS_GOOD} over the powers tried, so the data hardly "
            f"favours {power:g}. {remedy}",
        )
    elif len(series) < 5 * series.period:
        yield Notice(
            "power_weak_evidence",
            f"Under five cycles of data are thin evidence for the power {power:g}. {remedy}",
        )
    if power in (grid[0], grid[-1]) and power not in (0, 1):
        yield Notice(
            "power_on_edge",
            f"The least r² lies at {power:g}, the edge of the grid. The seasonal may be changing "
            f"for a reason other than the level. {remedy}",
        )


# How far a seasonal's amplitude follows the trend: the r² of the SABL paper's model (2).

# Variation below this share of the data's size is rounding, and must not pick a power.
_NEGLIGIBLE = 1e-11


def r_squared(values: GappyArray, powers: FloatArray, period: int) -> FloatArray:
    """Regress what a trend and a fixed seasonal leave over on their product, resistantly.

    Each of the `powers` gets one r².
    """
    lowest, highest = value_range(values)
    length, transforms = len(values), _under_each(values, powers, max(highest, -lowest) or 1.0)
    margin = first_trend_margin(length, period)
    filled, count = transforms, length - 2 * margin
    if count_missing(values):
        filled = np.array([fill_gaps(row, period) for row in transforms])
        count -= count_missing(values[margin : length - margin])
    if count < 3:
        return np.zeros(len(transforms))
    products, remainders = np.empty((len(powers), count)), np.empty((len(powers), count))
    _fit_additive(transforms, filled, qlss_weights(period), margin, products, remainders)
    return _regress(products, remainders, products.argsort())


@kernel
def _under_each(values: GappyArray, powers: FloatArray, size: float) -> GappyArray:
    """A row for each power, in units of `size`: r² does not depend on it, and nothing overflows."""
    logs, table = np.empty(len(values)), np.empty((len(powers), len(values)))
    for i in range(len(values)):
        logs[i] = -np.inf if values[i] / size <= 0 else np.log(values[i] / size)
    for row in range(len(powers)):
        power = powers[row]
        for i in range(len(values)):
            if power == 1:
                table[row, i] = values[i] / size
            else:
                table[row, i] = np.sign(power) * np.exp(power * logs[i]) if power else logs[i]
    return table


@kernel
def _fit_additive(
    transforms: GappyArray,
    filled: FloatArray,
    weights: FloatArray,
    margin: int,
    products: FloatArray,
    remainders: FloatArray,
) -> None:
    for row in range(len(transforms)):
        trend = first_trend_within(filled[row], weights, margin)
        detrended = np.empty(len(trend))
        for i in range(len(trend)):
            detrended[i] = transforms[row, margin + i] - trend[i]
        # For a literal True, Numba would compile `centers` a second time.
        pattern = centers(detrended, len(weights) // 2, np.bool_(True))  # type: ignore[arg-type]
        _regression_points(detrended, trend, pattern, products[row], remainders[row])


@inner
def _regression_points(
    detrended: GappyArray, trend: FloatArray, pattern: GappyArray, x: FloatArray, y: FloatArray
) -> None:
    """Fill in X(t) and Y(t) at the observed points. X is zero if either is only rounding."""
    seasonal = np.empty(len(x))
    count = season = 0
    seasonal_sum = trend_sum = size = 0.0
    for i in range(len(trend)):
        if not np.isnan(detrended[i]):
            seasonal[count], x[count] = pattern[season], trend[i]
            y[count] = detrended[i] - pattern[season]
            seasonal_sum += pattern[season]
            trend_sum += trend[i]
            size += abs(trend[i]) + abs(detrended[i])
            count += 1
        season = season + 1 if season + 1 < len(pattern) else 0
    seasonal_spread = trend_spread = remainder_spread = 0.0
    for i in range(count):
        seasonal_part, trend_part = seasonal[i] - seasonal_sum / count, x[i] - trend_sum / count
        x[i] = seasonal_part * trend_part
        seasonal_spread += abs(seasonal_part)
        trend_spread += abs(trend_part)
        remainder_spread += abs(y[i])
    if min(seasonal_spread, trend_spread, remainder_spread) <= _NEGLIGIBLE * size:
        for i in range(count):
            x[i] = 0.0


@kernel
def _regress(products: FloatArray, remainders: FloatArray, orders: IntArray) -> FloatArray:
    rows, count = products.shape
    result, x, y = np.empty(rows), np.empty(count), np.empty(count)
    for row in range(rows):
        for i in range(count):
            x[i], y[i] = products[row, orders[row, i]], remainders[row, orders[row, i]]
        _huberize(y, tilt(x, y))
        result[row] = _squared_correlation(x, y)
    return result


@inner
def _huberize(y: FloatArray, line: FloatArray) -> None:
    """Pull `y` in to three times the median distance of the points on its side of the line."""
    distances = np.empty(len(y))
    for side in (1.0, -1.0):
        count = 0
        for i in range(len(y)):
            distances[count] = side * (y[i] - line[i])
            count += distances[count] > 0
        limit = 3 * median_in_place(distances, count) if count else 0.0
        for i in range(len(y)):
            y[i] = side * min(side * y[i], side * line[i] + limit)


@inner
def _squared_correlation(x: FloatArray, y: FloatArray) -> float:
    sum_x = sum_y = xx = xy = yy = 0.0
    for i in range(len(x)):
        sum_x += x[i]
        sum_y += y[i]
    mean_x, mean_y = sum_x / len(x), sum_y / len(x)
    for i in range(len(x)):
        xx += (x[i] - mean_x) * (x[i] - mean_x)
        xy += (x[i] - mean_x) * (y[i] - mean_y)
        yy += (y[i] - mean_y) * (y[i] - mean_y)
    return (xy / xx) * (xy / yy) if xx > 0 and yy > 0 else 0.0
