"""The rates of growth of an adjusted series, as a press release gives them."""

from dataclasses import dataclass

import numpy as np

from sabl_core.dates.retail import IN_WHOLE_WEEKS, WEEKS_IN_YEAR
from sabl_core.dates.timeline import IN_MONTHS, USUAL_PERIOD, Frequency, Timeline
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result.models import Intervals

_POINTS_IN_YEAR: dict[Frequency | None, int] = {
    each: USUAL_PERIOD[each] for each in (*IN_MONTHS, *IN_WHOLE_WEEKS, "fortnightly")
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Rate:
    """In percent, at each date. It is missing unless both values that it compares are positive."""

    estimate: GappyArray
    lower: GappyArray | None
    """The 95% limits, where a model gives them."""
    upper: GappyArray | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Growth:
    """Of the adjusted series."""

    on_period: Rate
    """On the point before."""
    on_year: Rate | None
    """On a year before, which for weeks, days and hours is 52 weeks. Undated series have none."""
    over_three_months: Rate | None
    """For months and quarters: the last three months on the three before them."""
    annualised: Rate | None
    """`on_period`, compounded over a year, where the series' cycle is one."""


@np.errstate(all="ignore")  # A rate that is not finite becomes null.
def growth_of(adjusted: GappyArray, intervals: Intervals | None, timeline: Timeline) -> Growth:
    on_period = _rate(adjusted, 1)
    if intervals:
        limits = intervals.percent_change
        on_period = Rate(estimate=on_period.estimate, lower=limits.lower, upper=limits.upper)
    week, is_annual = timeline.points_in_week, timeline.is_annual_cycle
    year = week * WEEKS_IN_YEAR if week else _POINTS_IN_YEAR.get(timeline.frequency)
    is_quarterly = timeline.frequency in ("quarterly", "retail-quarterly")
    over_three_months = on_period if is_quarterly else None
    if timeline.frequency in ("monthly", "retail-monthly"):
        over_three_months = _rate(adjusted + _lagged(adjusted, 1) + _lagged(adjusted, 2), 3)
    return Growth(
        on_period=on_period,
        on_year=_rate(adjusted, year) if year else None,
        over_three_months=over_three_months,
        annualised=_compounded(on_period, timeline.period) if is_annual else None,
    )


def _rate(values: GappyArray, lag: int) -> Rate:
    positive = np.where(values > 0, values, np.nan)
    return Rate(estimate=_percent(positive / _lagged(positive, lag)), lower=None, upper=None)


def _compounded(rate: Rate, times: int) -> Rate:
    def over_all(percent: GappyArray) -> GappyArray:
        return _percent((1 + percent / 100) ** times)

    lower, upper = (None if each is None else over_all(each) for each in (rate.lower, rate.upper))
    return Rate(estimate=over_all(rate.estimate), lower=lower, upper=upper)


def _lagged(values: GappyArray, lag: int) -> GappyArray:
    return np.concatenate([np.full(min(lag, len(values)), np.nan), values[:-lag]])


def _percent(ratios: GappyArray) -> GappyArray:
    percent = 100 * ratios - 100
    return np.where(np.isfinite(percent), percent, np.nan)
