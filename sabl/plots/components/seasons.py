"""The components by season and by cycle."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sabl.plots.canvas import style
from sabl.plots.canvas.chart import Chart, amount
from sabl.plots.canvas.marks import (
    MOST_STEMS,
    curve,
    envelope,
    segments,
    stem_width,
    stems,
    zero_line,
)
from sabl_core.calendar.cycles import slot_count
from sabl_core.dates.timeline import Timeline
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays import seasons as subseries
from sabl_core.diagnostics.displays.seasons import (
    at_positions,
    cycle_positions,
    season_names,
    seasonal_residuals,
)
from sabl_core.diagnostics.statistics import agreement, faults
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.smoothing.order import median

# What the plots by season and by cycle share.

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


# The seasonal with a row for each cycle: the SABL paper's Figures 17 to 20.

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


# Each season's values through the years: the SABL paper's Figures 12, 15 and 27.
#
# The predicted values are as in W. S. Cleveland's comment on Hillmer, Bell and Tiao (1983).

_FILLED = 0.82  # The share of a season's slot that its lines take.
_MOST_CYCLES = 100


def seasonal_subseries(chart: Chart, adjustment: Adjustment) -> None:
    require_few_seasons(adjustment, "seasonal-boxplots")
    if not subseries.seasonal_residuals(adjustment).any():
        chart.subtitle += " · the seasonal is fixed"
    (panel,) = chart.panels([""], height=3.8)
    timeline, seasonal = adjustment.timeline, adjustment.seasonal
    draw_subseries(chart, panel, timeline, seasonal, "Seasonal", predicted=adjustment.predicted)


def seasonal_difference(chart: Chart, first: Adjustment, second: Adjustment) -> None:
    difference = agreement.seasonal_difference(first, second)
    (panel,) = chart.panels([""], height=3.8)
    if first.period <= MOST_SEASONS:
        draw_subseries(chart, panel, first.timeline, difference, "First less second")
    else:
        chart.date_axis(first.timeline, 0, len(first))
        stems(panel, difference, style.SEASONAL, label="First less second")


def draw_subseries(
    chart: Chart,
    panel: Axes,
    timeline: Timeline,
    values: GappyArray,
    what: str,
    *,
    color: str = style.SEASONAL,
    predicted: FloatArray | None = None,
) -> None:
    """Each season's values as vertical lines from their midmean."""
    period = timeline.period
    positions = cycle_positions(len(values) + (0 if predicted is None else period), timeline)
    pattern = np.roll(subseries.fixed_pattern(values, period)[:period], timeline.phase)
    chart.category_axis(panel, season_names(timeline))
    zero_line(panel)

    seasons = np.arange(period)
    middles, low, high = envelope(at_positions(values, positions), MOST_STEMS // period)
    x = seasons + _FILLED * ((middles[:, None] + 0.5) / len(positions) - 0.5)
    width = stem_width(x.size / _FILLED)
    segments(
        panel, x, np.minimum(low, pattern), x, np.maximum(high, pattern), color, lw=width,
        label=f"{what}, oldest to newest",
    )  # fmt: skip
    left, right = seasons - _FILLED / 2, seasons + _FILLED / 2
    segments(panel, left, pattern, right, pattern, style.INK, lw=1.1, label="Midmean")
    if predicted is not None:
        cycle, season = np.divmod(len(values) + timeline.phase + seasons, period)
        x = season + _FILLED * ((cycle + 0.5) / len(positions) - 0.5)
        segments(
            panel, x, pattern[season], x, predicted, style.VERMILION, lw=max(width, 1),
            dashes=(2, 0.8), label="Predicted",
        )  # fmt: skip


def seasonal_irregular(chart: Chart, adjustment: Adjustment) -> None:
    require_few_seasons(adjustment, "irregular-boxplots")
    period, length = adjustment.period, len(adjustment)
    raw, modified = faults.seasonal_irregular(adjustment)
    start = max(length - _MOST_CYCLES * period, 0)
    if start:
        chart.subtitle += f" · the last {_MOST_CYCLES} cycles"
    columns, height = (2, 1.7) if period <= 4 else (3, 1.2) if period <= 12 else (4, 0.8)
    panels = chart.panels(season_names(adjustment.timeline), height=height, columns=columns)
    chart.date_axis(
        adjustment.timeline, start, length + (0 if adjustment.predicted is None else period)
    )
    size = float(np.clip(40 * chart.panel_width * period / (length - start), 2, 4))

    for season, panel in enumerate(panels):
        first = start + (season - adjustment.timeline.phase - start) % period
        x = np.arange(first, length, period)
        usual, wild = x[~modified[x]], x[modified[x]]
        panel.plot(
            usual, raw[usual], "o", ms=size, mfc="none", mec=style.MUTED, mew=size / 5,
            label="Seasonal plus irregular",
        )  # fmt: skip
        panel.plot(x, adjustment.seasonal[x], color=style.SEASONAL, label="Seasonal")
        if adjustment.predicted is not None:
            ahead = (first - length) % period
            panel.plot(
                length + ahead, adjustment.predicted[ahead], "+", ms=7, mew=1.4,
                color=style.VERMILION, label="Predicted", clip_on=False,
            )  # fmt: skip
        if len(wild):
            panel.plot(wild, raw[wild], "*", ms=7, mew=0, color=style.INK, label="Wild, pulled in")
    _equalise_spans(panels)


def _equalise_spans(panels: list[Axes]) -> None:
    limits = np.array([panel.dataLim.intervaly for panel in panels])
    reach = 0.58 * np.ptp(limits, axis=1).max()
    reach = max(reach, 1e-6 * np.abs(limits).max()) or 1.0
    for panel, middle in zip(panels, limits.mean(axis=1), strict=True):
        panel.set_ylim(middle - reach, middle + reach)
