"""Extreme values: their weights, and their replacements (Ladiray and Quenneville, table B4)."""

import numpy as np

from sabl_core.methods.x11.averages import season_mean
from sabl_core.methods.x11.settings import X11Settings
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner

_WINDOW_YEARS = 5
_NEIGHBOURS = 4


@inner
def _renew_sigma(sigma: FloatArray, sizes: FloatArray, phase: int, settings: X11Settings) -> None:
    """Set each year's sigma from five years of the sizes that are within the upper limit so far.

    The two whole years at each end share the window of the third, widened to take in a part year.
    """
    years, period = len(sigma), settings.period
    squares, counts = np.empty(years), np.empty(years)
    for year in range(years):
        total, count, limit = 0.0, 0.0, settings.upper_sigma * sigma[year]
        for i in range(max(year * period - phase, 0), min((year + 1) * period - phase, len(sizes))):
            if sizes[i] <= limit:
                total += sizes[i] * sizes[i]
                count += 1
        squares[year], counts[year] = total, count

    first_whole, after_whole = (phase + period - 1) // period, (len(sizes) + phase) // period
    for year in range(years):
        if after_whole - first_whole < _WINDOW_YEARS:
            start, stop = 0, years
        elif year < first_whole + 2:
            start, stop = 0, first_whole + _WINDOW_YEARS
        elif year >= after_whole - 2:
            start, stop = after_whole - _WINDOW_YEARS, years
        else:
            start, stop = year - 2, year + 3
        total = count = 0.0
        for other in range(start, stop):
            total += squares[other]
            count += counts[other]
        sigma[year] = np.sqrt(total / count) if count else 0.0


@inner
def _sigma_by_year(sizes: FloatArray, phase: int, settings: X11Settings) -> FloatArray:
    period = settings.period
    sigma = np.empty((len(sizes) + phase + period - 1) // period)
    for year in range(len(sigma)):
        sigma[year] = np.inf
    for _ in range(2):
        _renew_sigma(sigma, sizes, phase, settings)
    result = np.empty(len(sizes))
    for year in range(len(sigma)):
        for i in range(max(year * period - phase, 0), min((year + 1) * period - phase, len(sizes))):
            result[i] = sigma[year]
    return result


@inner
def graduated_weights(
    irregular: FloatArray, phase: int, by_season: bool, settings: X11Settings
) -> FloatArray:
    """Weights that fall from 1 to 0 as an irregular goes from the lower sigma limit to the upper.

    Sigma is found twice, the second time without the irregulars beyond the upper limit.
    """
    lower, upper = settings.lower_sigma, settings.upper_sigma
    sizes = np.empty(len(irregular))
    for i in range(len(sizes)):
        sizes[i] = abs(irregular[i] - 1 if settings.is_ratio else irregular[i])
    if by_season:
        sigma = sigma_by_season(sizes, phase, settings)
    else:
        sigma = _sigma_by_year(sizes, phase, settings)
    weights = np.empty(len(sizes))
    for i in range(len(sizes)):
        if sizes[i] <= lower * sigma[i]:
            weights[i] = 1.0
        elif sizes[i] >= upper * sigma[i]:
            weights[i] = 0.0
        else:
            weights[i] = (upper - sizes[i] / sigma[i]) / (upper - lower)
    return weights


@inner
def replace_extremes(values: FloatArray, weights: FloatArray, period: int) -> FloatArray:
    """Average each value short of full weight with four full-weight ones of its season.

    They are the nearest two on each side, or more on one side if the other runs out. A season
    without four gives its mean.
    """
    result, full = np.empty(len(values)), np.empty(len(values))
    for first in range(period):
        count = passed = 0
        for i in range(first, len(values), period):
            full[count] = values[i]
            count += weights[i] == 1
        mean = season_mean(values, first, period)
        for i in range(first, len(values), period):
            if weights[i] == 1:
                result[i] = values[i]
                passed += 1
            elif count < _NEIGHBOURS:
                result[i] = mean
            else:
                start = min(max(passed - _NEIGHBOURS // 2, 0), count - _NEIGHBOURS)
                neighbours = full[start] + full[start + 1] + full[start + 2] + full[start + 3]
                result[i] = (neighbours + weights[i] * values[i]) / (_NEIGHBOURS + weights[i])
    return result


@inner
def only_extremes(values: FloatArray, weights: FloatArray) -> GappyArray:
    result = np.empty(len(values))
    for i in range(len(values)):
        result[i] = values[i] if weights[i] < 1 else np.nan
    return result


# The irregular's standard deviation by season, and Cochran's test of whether it differs.

# Cochran's 5% points for 12 and for 4 variances, from 1 to 40 degrees of freedom. They are the
# Census program's, which fills the gaps in the printed tables roughly.
# fmt: off
_COCHRAN_MONTHS = np.array([
    0.5410, 0.3934, 0.3264, 0.2880, 0.2624, 0.2439, 0.2299, 0.2187, 0.2098, 0.2020,
    0.198, 0.194, 0.186, 0.182, 0.178, 0.174, 0.170, 0.166, 0.162, 0.158,
    *15 * [0.15], 0.1403, *4 * [0.14],
])
_COCHRAN_QUARTERS = np.array([
    0.9065, 0.7679, 0.6841, 0.6287, 0.5895, 0.5598, 0.5365, 0.5175, 0.5017, 0.4884,
    0.480, 0.471, 0.463, 0.454, 0.445, 0.4366, 0.433, 0.430, 0.427, 0.424,
    0.421, 0.417, 0.414, 0.411, 0.408, 0.404, 0.401, 0.398, 0.395, 0.391,
    0.388, 0.385, 0.382, 0.379, 0.375, 0.372, 0.369, 0.366, 0.362, 0.359,
])
# fmt: on


@inner
def needs_sigma_by_season(irregular: FloatArray, settings: X11Settings) -> bool:
    """Cochran's statistic is the largest season's share in the sum of the seasons' variances."""
    if not settings.tests_calendar_sigma:
        return settings.has_calendar_sigma
    period, neutral = settings.period, 1.0 if settings.is_ratio else 0.0
    largest = total = 0.0
    for first in range(period):
        squares = count = 0.0
        for i in range(first, len(irregular), period):
            squares += (irregular[i] - neutral) * (irregular[i] - neutral)
            count += 1
        largest, total = max(largest, squares / count), total + squares / count
    critical = _COCHRAN_MONTHS if period == 12 else _COCHRAN_QUARTERS
    freedom = min(len(irregular) // period - 1, len(critical))
    return bool(total > 0 and largest >= critical[freedom - 1] * total)


@inner
def sigma_by_season(sizes: FloatArray, phase: int, settings: X11Settings) -> FloatArray:
    """For each point, the sigma of its group of seasons over all years."""
    period, result = settings.period, np.empty(len(sizes))
    for first in range(period):
        group, sigma = settings.sigma_groups[(first + phase) % period], np.inf
        for _ in range(2):
            squares = count = 0.0
            for i in range(len(sizes)):
                is_member = settings.sigma_groups[(i + phase) % period] == group
                if is_member and sizes[i] <= settings.upper_sigma * sigma:
                    squares += sizes[i] * sizes[i]
                    count += 1
            sigma = np.sqrt(squares / count) if count else 0.0
        for i in range(first, len(sizes), period):
            result[i] = sigma
    return result
