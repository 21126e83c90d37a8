"""Plots against time: the SABL paper's Figures 1, 10, 13, 14 and 24."""

import numpy as np
from matplotlib.axes import Axes

from sabl.plots import style
from sabl.plots.axis import use_dates
from sabl.plots.chart import Chart
from sabl.plots.labels import PointLabel
from sabl.plots.marks import MOST_VERTICES, band, curve, scale_bar, stems, zero_line
from sabl_core.arrays import GappyArray
from sabl_core.diagnostics import moving
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.subseries import season_names

_CROWDED = 400
_TOO_DENSE, _CLOSE_UP = 1000, 200
_MOST_SEASON_LABELS = 30


def adjusted(chart: Chart, adjustment: Adjustment) -> None:
    length, timeline = len(adjustment), adjustment.timeline
    if timeline.points_in_week is None or length < _TOO_DENSE:
        _adjusted_from(0, _time_panels(chart, adjustment, [""], 3.8)[0], adjustment)
        return
    panels = chart.panels(["The whole series", f"Its last {_CLOSE_UP} points"], height=2.4)
    for panel, start in zip(panels, (0, length - _CLOSE_UP), strict=True):
        _adjusted_from(start, panel, adjustment)
        panel.set_xlim(start - (margin := (length - start) / 80), length - 1 + margin)
        panel.grid(axis="x")
        use_dates(panel.xaxis, timeline)


def _adjusted_from(start: int, panel: Axes, adjustment: Adjustment) -> None:
    x = np.arange(start, len(adjustment), dtype=np.float64)
    width = 1.4 if len(x) < _CROWDED else 0.8
    if found := adjustment.result and adjustment.result.intervals:
        lower, upper = found.adjusted.lower[start:], found.adjusted.upper[start:]
        band(panel, lower, upper, style.BLUE, start, label=f"{found.level:.0%} interval")
    for values, color, lw, label in (
        (adjustment.series.values, style.GREY, 0.7 * width, "Observed"),
        (adjustment.adjusted_in_units, style.BLUE, width, "Adjusted"),
        (adjustment.trend_in_units, style.TREND, 1.3, "Trend"),
    ):
        curve(panel, values[start:], x, color=color, lw=lw, label=label)


def components(chart: Chart, adjustment: Adjustment) -> None:
    swings = {"Seasonal": (adjustment.seasonal, style.SEASONAL)}
    if adjustment.harmonic:
        swings = {
            f"Seasonal: the {cycle.cycle} cycle": (cycle.values, style.SEASONAL)
            for cycle in adjustment.harmonic.cycles
        }
    if adjustment.calendar.any():
        swings["Calendar"] = (adjustment.calendar, style.CALENDAR)
    swings["Irregular"] = (adjustment.irregular, style.IRREGULAR)
    chart.right_margin = 0.45
    panels = _time_panels(
        chart, adjustment, ["Data", "Trend", *swings], 1.2 if len(swings) < 4 else 0.9
    )
    curve(panels[0], adjustment.observed, color=style.INK, lw=0.8 * _line_width(adjustment))
    curve(panels[1], adjustment.trend, color=style.TREND)
    for panel, (values, color) in zip(panels[2:], swings.values(), strict=True):
        stems(panel, values, color)
    size = 0.9 * min(np.ptp(panel.get_ylim()) for panel in panels)
    for panel in panels:
        scale_bar(panel, size)


def moving_ranges(chart: Chart, adjustment: Adjustment) -> None:
    ranges = moving.moving_ranges(adjustment)
    (panel,) = _time_panels(chart, adjustment, [""], 3.0)
    curve(panel, ranges.trend.smoothed, color=style.TREND, ls="--", label="Trend, smoothed")
    curve(panel, ranges.seasonal.raw, color=style.SEASONAL, label="Seasonal")
    curve(
        panel, ranges.irregular.smoothed, color=style.IRREGULAR, ls=":", lw=1.8,
        label="Irregular, smoothed",
    )  # fmt: skip
    panel.set_ylim(0, 1.07 * panel.dataLim.ymax or 1.0)


def trend_differences(chart: Chart, adjustment: Adjustment) -> None:
    differences = vars(moving.trend_differences(adjustment))
    titles = [f"{order.capitalize()} differences" for order in differences]
    panels = _time_panels(chart, adjustment, titles, 1.2)
    for panel, values in zip(panels, differences.values(), strict=True):
        stems(panel, values, style.TREND)


def seasonal_amplitude(chart: Chart, adjustment: Adjustment) -> None:
    amplitude = moving.seasonal_amplitude(adjustment)
    (panel,) = _time_panels(chart, adjustment, [""], 3.2)
    panel.margins(y=0.1)
    zero_line(panel)
    curve(panel, amplitude.maximum, color=style.SEASONAL, label="Moving maximum and minimum")
    curve(panel, amplitude.minimum, color=style.SEASONAL)
    curve(panel, amplitude.absolute, color=style.INK, ls="--", label="Smoothed absolute seasonal")
    curve(
        panel, amplitude.level, color=style.TREND, marker="|", ms=6, label="Smoothed seasonal",
        markevery=min(len(adjustment), MOST_VERTICES) // 40 + 1,
    )  # fmt: skip
    names = season_names(adjustment.timeline)
    peaks = _changes(amplitude.maximum_season, amplitude.maximum, names, 1)
    troughs = _changes(amplitude.minimum_season, amplitude.minimum, names, -1)
    chart.label_points(panel, peaks + troughs)


def _changes(
    seasons: GappyArray, heights: GappyArray, names: list[str], side: int
) -> list[PointLabel]:
    """Name the season wherever it changes, those that last longest first."""
    present = np.flatnonzero(~np.isnan(seasons))
    starts = present[np.diff(seasons[present], prepend=-1) != 0]
    lasting = starts[np.argsort(-np.diff(starts, append=present[-1]), kind="stable")]
    reach = len(seasons) // 60 + 1  # Clear the curve over the whole width of the label.
    return [
        PointLabel(
            start,
            side * np.nanmax(side * heights[max(start - reach, 0) : start + reach + 1]),
            names[int(seasons[start])],
            side,
        )
        for start in lasting[:_MOST_SEASON_LABELS].tolist()
    ]


def irregular_quartiles(chart: Chart, adjustment: Adjustment) -> None:
    quartiles = moving.irregular_quartiles(adjustment)
    (panel,) = _time_panels(chart, adjustment, [""], 2.8)
    zero_line(panel)
    curve(panel, quartiles.upper, color=style.IRREGULAR, ls="--", label="Upper and lower quartiles")
    curve(panel, quartiles.lower, color=style.IRREGULAR, ls="--")
    curve(panel, quartiles.middle, color=style.INK, label="Smoothed irregular")


def _time_panels(
    chart: Chart, adjustment: Adjustment, titles: list[str], height: float
) -> list[Axes]:
    panels = chart.panels(titles, height=height)
    chart.date_axis(adjustment.timeline, 0, len(adjustment))
    return panels


def _line_width(adjustment: Adjustment) -> float:
    return 1.4 if len(adjustment) < _CROWDED else 0.8
