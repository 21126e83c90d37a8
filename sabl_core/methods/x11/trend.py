"""X-11's trend: Henderson's average, and the choice of its length and its ends."""

from typing import NamedTuple

from sabl_core.arrays import FloatArray
from sabl_core.jit import inner
from sabl_core.methods.x11.averages import smooth
from sabl_core.methods.x11.ratios import ic_ratio
from sabl_core.methods.x11.settings import AUTOMATIC, Settings
from sabl_core.methods.x11.weights import henderson_weights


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
    adjusted: FloatArray, terms: int, earlier: TrendFilter, settings: Settings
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
