"""The components season by season, as subseries and as boxplots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sabl_core.calendar.cycles import slot_count
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.dates.timeline import IN_MINUTES, Frequency, Timeline
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.smoothing.order import centers
from sabl_core.spec.days import WEEKDAYS

# The SABL paper's boxplots, which use midmeans where others use the median and quartiles.

_STEP = 1.5


@dataclass(frozen=True, kw_only=True)
class OutsideValue:
    """A value beyond the adjacent values of its box."""

    box: int
    """Which box, counting from 0."""
    position: int
    """Where in the series, counting from 0."""
    date: str
    value: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Boxplots:
    """A box for each label. One with no values is null throughout."""

    labels: list[str]
    midmean: GappyArray
    """The mean of the middle half of the values."""
    lower_semi_midmean: GappyArray
    """The midmean of the lower half."""
    upper_semi_midmean: GappyArray
    lower_adjacent: GappyArray
    """The least value within a step of the box. A step is 1.5 times the box's height."""
    upper_adjacent: GappyArray
    outside: list[OutsideValue]


def boxplots(
    table: GappyArray, positions: IntArray, labels: list[str], dates: Sequence[str]
) -> Boxplots:
    """Summarise each column of `table`. `positions` says where in the series each cell lies."""
    ordered = np.sort(table, axis=0)
    count = np.count_nonzero(~np.isnan(table), axis=0)
    half = np.maximum(count // 2, 1)
    rank = np.arange(len(table))[:, None]
    lower = _midmeans(np.where(rank < half, ordered, np.nan))
    upper = _midmeans(np.where(rank >= count - half, ordered, np.nan))
    # The margin keeps equal values inside a box of no height, whose edges are rounded means.
    step = _STEP * (upper - lower) + 1e-12 * (np.abs(upper) + np.abs(lower))
    outside = (table < lower - step) | (table > upper + step)
    inside = np.where(outside, np.nan, table)
    cells = zip(
        np.nonzero(outside)[1].tolist(),
        positions[outside].tolist(),
        table[outside].tolist(),
        strict=True,
    )
    return Boxplots(
        labels=labels,
        midmean=_midmeans(table),
        lower_semi_midmean=lower,
        upper_semi_midmean=upper,
        lower_adjacent=np.fmin.reduce(inside),
        upper_adjacent=np.fmax.reduce(inside),
        outside=[
            OutsideValue(box=box, position=position, date=dates[position], value=value)
            for box, position, value in cells
        ],
    )


def _midmeans(table: GappyArray) -> GappyArray:
    return centers(table.ravel(), table.shape[1], True)


# The components season by season: all the Januaries, all the Februaries, and so on.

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
