"""The irregular's standard deviation by season, and Cochran's test of whether it differs."""

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.jit import inner
from sabl_core.methods.x11.settings import Settings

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
def needs_sigma_by_season(irregular: FloatArray, settings: Settings) -> bool:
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
def sigma_by_season(sizes: FloatArray, phase: int, settings: Settings) -> FloatArray:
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
