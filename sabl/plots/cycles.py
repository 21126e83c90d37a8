"""The seasonal with a row for each cycle: the SABL paper's Figures 17 to 20."""

import numpy as np
from matplotlib.axes import Axes

from sabl.plots import style
from sabl.plots.chart import Chart, amount
from sabl.plots.marks import curve
from sabl.plots.seasons import (
    cycle_name,
    require_few_seasons,
    wrapped_length,
    wrapped_season_axis,
)
from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.subseries import at_positions, cycle_positions, seasonal_residuals
from sabl_core.smoothing.order import median

_MOST_ROWS, _MOST_DAYS_OR_WEEKS = 80, 28
_USUAL_HEIGHT = 5.0
_ROW_HEIGHTS = (0.17, 0.55)


def seasonal_cycles(chart: Chart, adjustment: Adjustment) -> None:
    # Curves of much the same shape can overlap their rows without crossing.
    _parallel(chart, adjustment, adjustment.seasonal, span=3.2)


def seasonal_residual_cycles(chart: Chart, adjustment: Adjustment) -> None:
    _parallel(chart, adjustment, seasonal_residuals(adjustment), span=2.2)


def seasonal_circles(chart: Chart, adjustment: Adjustment) -> None:
    require_few_seasons(adjustment, "seasonal-cycles")
    _circles(chart, adjustment, adjustment.seasonal)


def seasonal_residual_circles(chart: Chart, adjustment: Adjustment) -> None:
    require_few_seasons(adjustment, "seasonal-residual-cycles")
    _circles(chart, adjustment, seasonal_residuals(adjustment))


def _table(
    chart: Chart, adjustment: Adjustment, values: FloatArray
) -> tuple[GappyArray, list[str]]:
    """The values with a row for each cycle, and the names of the rows."""
    starts = cycle_positions(len(values), adjustment.timeline)[:, 0]
    is_brief = adjustment.period <= (adjustment.timeline.points_in_week or 0)
    if len(starts) > (most := _MOST_DAYS_OR_WEEKS if is_brief else _MOST_ROWS):
        chart.subtitle += f" · the last {most} cycles"
        starts = starts[-most:]
    table = at_positions(values, starts[:, None] + np.arange(wrapped_length(adjustment.period)))
    return table, [cycle_name(adjustment, max(start, 0)) for start in starts.tolist()]


def _row_height(table: GappyArray) -> float:
    return float(np.clip(_USUAL_HEIGHT / len(table), *_ROW_HEIGHTS))


def _panel(
    chart: Chart, adjustment: Adjustment, row_height: float, low: float, high: float
) -> Axes:
    (panel,) = chart.panels([""], height=row_height * (high - low))
    panel.set_ylim(low, high)
    wrapped_season_axis(chart, panel, adjustment)
    return panel


def _parallel(chart: Chart, adjustment: Adjustment, values: FloatArray, span: float) -> None:
    """`span` is the number of rows between the lowest value and the highest."""
    table, names = _table(chart, adjustment, values)
    spacing = (np.nanmax(table) - np.nanmin(table)) / span
    # Curves start near their own labels, and two colours in turn tie each to its own.
    heights = (table - median(table[:, 0].copy())) / (spacing or 1.0) - np.arange(len(table))[
        :, None
    ]
    low, high = min(np.nanmin(heights), 1 - len(table)), max(np.nanmax(heights), 0)
    panel = _panel(chart, adjustment, _row_height(table), low - 0.4, high + 0.4)
    colors = (style.SEASONAL, style.INK)
    for row, cycle in enumerate(heights):
        curve(panel, cycle, color=colors[row % 2], lw=1.1 if len(table) < 30 else 0.8)
    chart.name_rows(panel, names, colors)
    panel.set_xlabel(
        f"Each row is drawn {amount(spacing)} below the last" if spacing else "No variation"
    )


def _circles(chart: Chart, adjustment: Adjustment, values: FloatArray) -> None:
    table, names = _table(chart, adjustment, values)
    row_height = _row_height(table)
    panel = _panel(chart, adjustment, row_height, 0.3 - len(table), 0.7)
    chart.name_rows(panel, names, [style.MUTED])
    largest = np.nanmax(np.abs(table))
    widest = 72 * 0.94 * min(row_height, chart.panel_width / table.shape[1])
    for sign, color, label in (
        (1, style.BLUE, "Positive"),
        (-1, style.VERMILION, "Negative, with a slash"),
    ):
        rows, columns = np.nonzero(sign * table > 0)
        areas = widest**2 * np.abs(table[rows, columns]) / (largest or 1.0)
        panel.plot([], [], "o", ms=8, mfc=(color, 0.2), mec=color, mew=0.8, label=label)
        panel.scatter(columns, -rows, areas, [(color, 0.2)], edgecolors=color, lw=0.8, zorder=3)
        if sign < 0:
            panel.scatter(columns, -rows, areas, color, marker=(2, 2, -45), lw=0.8, zorder=3)
    panel.set_xlabel(
        f"The largest circle stands for {amount(largest)}" if largest else "Every value is zero"
    )
