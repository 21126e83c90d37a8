"""The components season by season: all the Januaries, all the Februaries, and so on."""

from dataclasses import dataclass

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray, IntArray
from sabl_core.calendar.cycles import slot_count
from sabl_core.calendar.named import WEEKDAYS
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.boxplots import Boxplots, boxplots
from sabl_core.smoothing.order import centers
from sabl_core.timeline import IN_MINUTES, Frequency, Timeline

_SEASON_NAMES: dict[tuple[Frequency | None, int], str] = {
    ("monthly", 12): "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    ("quarterly", 4): "Q1 Q2 Q3 Q4",
    ("half-yearly", 2): "H1 H2",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Midmeans:
    """Midmeans, semi-midmeans and the rest of a boxplot for each season, from January on."""

    seasonal: Boxplots
    seasonal_residuals: Boxplots
    """Of the seasonal less its season's midmean: how much each season moves."""
    irregular: Boxplots
    """A pattern in these midmeans is seasonality that leaked into the irregular."""


def season_names(timeline: Timeline) -> list[str]:
    """The seasons in calendar order. Those with no names are numbered from 1."""
    week, slots = timeline.points_in_week, slot_count(timeline)
    if week and timeline.period in (week, slots):
        return step_names(timeline, with_day=timeline.period != slots)[: timeline.period]
    names = _SEASON_NAMES.get((timeline.frequency, timeline.period))
    return names.split() if names else [str(season + 1) for season in range(timeline.period)]


def step_names(timeline: Timeline, with_day: bool) -> list[str]:
    """Of each point in a week of days or shorter steps, such as Mon, 09h or Mon 09:30."""
    assert timeline.points_in_week is not None
    in_day = MINUTES_IN_DAY // timeline.step if timeline.frequency in IN_MINUTES else 1
    names = []
    for step in timeline.opening or range(timeline.points_in_week):
        day, slot = divmod(step, in_day)
        hour, minute = divmod(slot * timeline.step, 60)
        time = f"{hour:02}h" if timeline.step == 60 else f"{hour:02}:{minute:02}"
        names.append(" ".join([WEEKDAYS[day][:3]] * with_day + [time] * (in_day > 1)))
    return names


def cycle_positions(length: int, timeline: Timeline) -> IntArray:
    """Positions with a row for each cycle and a column for each season. Some overhang the ends."""
    cycles = -(-(length + timeline.phase) // timeline.period)
    return np.arange(cycles * timeline.period).reshape(cycles, -1) - timeline.phase


def at_positions(values: GappyArray, positions: IntArray) -> GappyArray:
    """The values at `positions`, with NaN beyond either end."""
    within = (positions >= 0) & (positions < len(values))
    return np.where(within, values.take(positions, mode="clip"), np.nan)


def fixed_pattern(values: GappyArray, period: int) -> GappyArray:
    """The midmean of each point's season."""
    return np.resize(centers(values, period, True), len(values))


def seasonal_residuals(adjustment: Adjustment) -> FloatArray:
    residuals = adjustment.seasonal - fixed_pattern(adjustment.seasonal, adjustment.period)
    return adjustment.steadied(residuals)


def midmeans(adjustment: Adjustment) -> Midmeans:
    """The statistics of the paper's Figures 15, 16, 22 and 23."""
    local = adjustment.on_local_clock()
    positions = cycle_positions(len(local), local.timeline)
    places = adjustment.local_positions.take(positions, mode="clip")
    names = season_names(adjustment.timeline)

    def by_season(values: GappyArray) -> Boxplots:
        return boxplots(at_positions(values, positions), places, names, adjustment.dates)

    return Midmeans(
        seasonal=by_season(local.seasonal),
        seasonal_residuals=by_season(seasonal_residuals(local)),
        irregular=by_season(local.irregular),
    )
