"""Boxplots: the SABL paper's Figures 11, 16, 22 and 23."""

import numpy as np
from matplotlib.axes import Axes

from sabl.plots.canvas import style
from sabl.plots.canvas.chart import Chart
from sabl.plots.canvas.marks import (
    MOST_STEMS,
    PointLabel,
    curve,
    envelope,
    segments,
    share_scale,
    stems,
    zero_line,
)
from sabl.plots.components.seasons import (
    MOST_SEASONS,
    cycle_name,
    wrapped_length,
    wrapped_season_axis,
)
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays.moving import moving_ranges
from sabl_core.diagnostics.displays.seasons import Boxplots, midmeans
from sabl_core.numerics.arrays import IntArray

_MOST_OUTSIDE = 1500
_WIDEST_BOX = 0.32  # In inches.


def seasonal_boxplots(chart: Chart, adjustment: Adjustment) -> None:
    _by_season(chart, adjustment, midmeans(adjustment).seasonal, style.SEASONAL)


def seasonal_residual_boxplots(chart: Chart, adjustment: Adjustment) -> None:
    _by_season(chart, adjustment, midmeans(adjustment).seasonal_residuals, style.SEASONAL)


def irregular_boxplots(chart: Chart, adjustment: Adjustment) -> None:
    _by_season(chart, adjustment, midmeans(adjustment).irregular, style.IRREGULAR, collapsed=True)


def variability(chart: Chart, adjustment: Adjustment) -> None:
    ranges, seasons = moving_ranges(adjustment).boxplots, midmeans(adjustment).seasonal
    titles = ["Moving ranges", "Each season's midmean, less the lowest"]
    left, right = chart.panels(titles, height=3.0, columns=2)
    chart.category_axis(left, [label.capitalize() for label in ranges.labels])
    half = _half_width(chart, 3)
    for box, color in enumerate((style.TREND, style.SEASONAL, style.IRREGULAR)):
        _boxes(left, ranges, np.array([box]), np.array([box]), color, half)
    _outside(chart, left, adjustment, ranges, 3, half)
    zero_line(left)
    chart.category_axis(right, seasons.labels)
    stems(right, seasons.midmean - seasons.midmean.min(), style.SEASONAL)
    share_scale((left, right))


def _by_season(
    chart: Chart, adjustment: Adjustment, boxes: Boxplots, color: str, *, collapsed: bool = False
) -> None:
    (panel,) = chart.panels([""], height=3.4)
    wrapped_season_axis(chart, panel, adjustment)
    x = np.arange(wrapped_length(adjustment.period))
    which = x % adjustment.period
    half = _half_width(chart, len(x)) / (3 if collapsed else 1)
    zero_line(panel)
    if adjustment.period > MOST_SEASONS:
        _bands(panel, boxes, which, color)
    elif collapsed:
        _whiskers(panel, boxes, x, which, half)
        lower, upper = boxes.lower_semi_midmean[which], boxes.upper_semi_midmean[which]
        segments(panel, x, lower, x, upper, color, lw=3, label="Between the semi-midmeans")
        panel.plot(x, boxes.midmean[which], "x-", color=style.INK, lw=1.2, label="Midmean")
    else:
        _boxes(panel, boxes, x, which, color, half)
    _outside(chart, panel, adjustment, boxes, len(x), half)


def _half_width(chart: Chart, columns: int) -> float:
    return min(0.27, _WIDEST_BOX / 2 * columns / chart.panel_width)


def _boxes(
    panel: Axes, boxes: Boxplots, x: IntArray, which: IntArray, color: str, half: float
) -> None:
    lower, upper = boxes.lower_semi_midmean[which], boxes.upper_semi_midmean[which]
    gap = np.full(len(x), np.nan)
    outline_x = np.column_stack((x - half, x + half, x + half, x - half, x - half, gap)).ravel()
    outline_y = np.column_stack((lower, lower, upper, upper, lower, gap)).ravel()
    panel.fill(outline_x, outline_y, facecolor=(color, 0.15), edgecolor=color, lw=1, zorder=2)
    _whiskers(panel, boxes, x, which, half / 3)
    middle = boxes.midmean[which]
    segments(panel, x - half, middle, x + half, middle, style.INK, lw=1)
    panel.plot(x, middle, "x", color=style.INK, ms=4 if len(x) < 31 else 2.5, label="Midmean")


def _whiskers(panel: Axes, boxes: Boxplots, x: IntArray, which: IntArray, half: float) -> None:
    edges = np.array([boxes.lower_semi_midmean[which], boxes.upper_semi_midmean[which]])
    ends = np.array([boxes.lower_adjacent[which], boxes.upper_adjacent[which]])
    segments(
        panel, x, edges, x, ends, style.MUTED, lw=1, ls=":", label="Out to the adjacent values"
    )
    segments(panel, x - half, ends, x + half, ends, style.MUTED, lw=1)


def _bands(panel: Axes, boxes: Boxplots, which: IntArray, color: str) -> None:
    """Boxes too many to tell apart, run together."""
    for lower, upper, alpha, label in (
        (boxes.lower_adjacent, boxes.upper_adjacent, 0.2, "Out to the adjacent values"),
        (boxes.lower_semi_midmean, boxes.upper_semi_midmean, 0.5, "Between the semi-midmeans"),
    ):
        x, low, _ = envelope(lower[which], MOST_STEMS)
        _, _, high = envelope(upper[which], MOST_STEMS)
        panel.fill_between(x, low, high, color=color, alpha=alpha, lw=0, label=label)
    curve(panel, boxes.midmean[which], color=style.INK, lw=0.7, label="Midmean")


def _outside(
    chart: Chart, panel: Axes, adjustment: Adjustment, boxes: Boxplots, columns: int, half: float
) -> None:
    """Mark the outside values, and date them from the furthest in, as far as the labels fit."""
    furthest = sorted(boxes.outside, key=lambda out: -abs(out.value - boxes.midmean[out.box]))
    points = [
        PointLabel(x, out.value, cycle_name(adjustment, out.position))
        for out in furthest[:_MOST_OUTSIDE]
        for x in range(out.box, columns, len(boxes.labels))
    ]
    if not points:
        return
    label = (
        "Outside" if len(furthest) <= _MOST_OUTSIDE else f"Outside: the furthest {_MOST_OUTSIDE:,}"
    )
    x, y, _, _ = zip(*points, strict=True)
    panel.plot(x, y, "o", ms=3, mfc="white", mec=style.INK, mew=0.7, label=label)
    which = np.arange(columns) % len(boxes.labels)
    avoid = [
        (place - reach, low, place + reach, high)
        for lows, highs, reach in (
            (boxes.lower_semi_midmean, boxes.upper_semi_midmean, half),
            (boxes.lower_adjacent, boxes.upper_adjacent, half / 3),
        )
        for place, (low, high) in enumerate(zip(lows[which], highs[which], strict=True))
    ]
    chart.label_points(panel, points, avoid)
