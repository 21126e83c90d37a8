"""What the plots by season and by cycle share."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sabl.plots import style
from sabl.plots.chart import Chart
from sabl_core.calendar.cycles import slot_count
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.subseries import season_names
from sabl_core.errors import SablError

MOST_SEASONS = 60
"""With more, a season is too narrow to draw anything in."""

PLOT_UNAVAILABLE = "plot_unavailable"


def require_few_seasons(adjustment: Adjustment, instead: str) -> None:
    if adjustment.period > MOST_SEASONS:
        raise SablError(
            PLOT_UNAVAILABLE,
            f"This plot has room for {MOST_SEASONS} seasons, and the period is "
            f"{adjustment.period:,}. Use the plot `{instead}`.",
            "series.period",
        )


def with_own_cycle_alone(adjustment: Adjustment) -> tuple[Adjustment, str]:
    """Without the cycles longer than the period, which would drown it, and a caption's words."""
    result, timeline = adjustment.result, adjustment.timeline
    if not (result and result.harmonic and timeline.points_in_week):
        return adjustment, ""
    lengths = {"daily": slot_count(timeline), "weekly": timeline.points_in_week}
    kept = [c for c in result.harmonic.cycles if lengths.get(c.cycle, np.inf) <= timeline.period]
    if not kept or timeline.period > timeline.points_in_week:
        return adjustment, ""
    forecast = replace(result.forecast, seasonal=np.sum([c.forecast for c in kept], axis=0))
    seasonal = np.sum([cycle.values for cycle in kept], axis=0)
    alone = replace(adjustment, seasonal=seasonal, result=replace(result, forecast=forecast))
    return alone, f" · within the {'week' if kept[-1].cycle == 'weekly' else 'day'}"


def wrapped_length(period: int) -> int:
    """The paper's rows of 15 months, which keep the turn of the year in one piece."""
    return period + max(period // 4, 1)


def wrapped_season_axis(chart: Chart, panel: Axes, adjustment: Adjustment) -> None:
    """Name the seasons, and the first few again on a shade."""
    names, period = season_names(adjustment.timeline), adjustment.period
    names += names[: wrapped_length(period) - period]
    panel.axvspan(period - 0.5, len(names), color=style.SHADE, lw=0, zorder=0)
    chart.category_axis(panel, names, period)


def cycle_name(adjustment: Adjustment, position: int) -> str:
    """The year or the day of a point, or its whole date where a cycle is neither."""
    timeline = adjustment.timeline
    label = timeline.label(position)
    if timeline.is_annual_cycle:
        return label[:4]
    return label[:10] if timeline.period == slot_count(timeline) else label[:16].replace("T", " ")
