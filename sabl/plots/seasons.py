"""What the plots by season and by cycle share."""

from matplotlib.axes import Axes

from sabl.plots import style
from sabl.plots.chart import Chart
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
    return label.partition("T")[0] if timeline.period == 24 else label.replace("T", " ")
