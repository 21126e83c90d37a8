"""Plots against time: the SABL paper's Figures 1, 10, 13, 14 and 24, and the annual totals."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import use_dates
from sabl.plots.canvas.chart import Chart
from sabl.plots.canvas.marks import (
    MOST_VERTICES,
    PointLabel,
    band,
    curve,
    scale_bar,
    segments,
    stems,
    zero_line,
)
from sabl.plots.components.seasons import PLOT_UNAVAILABLE
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays import moving
from sabl_core.diagnostics.displays.seasons import season_names
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.pipeline.totals import force_annual_totals
from sabl_core.studies.reruns import Percent
from sabl_core.transform.back_transformation import (
    BackTransformed,
    back_transform,
    seasonal_break_positions,
    seasonal_excess,
)
from sabl_core.transform.denton import whole_years

_CROWDED = 400
_LARGEST_MARK = 40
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
    _mark_discounts(panel, adjustment)


def _mark_discounts(panel: Axes, adjustment: Adjustment) -> None:
    """The less weight a shock kept, the larger its mark."""
    details = adjustment.result.structural if adjustment.result else None
    for shock, marker, label in (("irregular", "o", "value"), ("level", "D", "step")):
        if found := [
            each for each in (details.discounts if details else ()) if each.shock == shock
        ]:
            dates = [adjustment.timeline.position(each.date, "dates") for each in found]
            areas = [_LARGEST_MARK * (1 - each.weight) ** 2 for each in found]
            panel.scatter(
                dates,
                adjustment.adjusted_in_units[dates],
                areas,
                marker=marker,
                facecolors="none",
                edgecolors=style.INK,
                linewidths=0.6,
                zorder=3,
                label=f"Discounted {label}",
            )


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


# How far each adjusted year is from its observed total, and the correction that closes the gap.


def annual_totals(chart: Chart, adjustment: Adjustment) -> None:
    series, timeline = adjustment.series, adjustment.timeline
    years = whole_years(series.values, timeline)
    if (timeline.frequency and not timeline.is_annual_cycle) or len(years) == 0:
        raise SablError(
            PLOT_UNAVAILABLE,
            "This plot needs a cycle of one calendar year, and a year with no value missing. Use "
            "the plot `adjusted`.",
            "series",
        )
    before = _unforced(adjustment)
    if (result := adjustment.result) and result.spec.annual_totals_options:
        after = result.seasonal
    else:
        limit = result.spec.annual_totals_limit if result else None
        after = force_annual_totals(series, before, limit).units.seasonal
    unforced = series.values - before.seasonal - before.calendar
    percent = Percent.suiting(series.values, unforced)
    observed = series.values[years].mean(axis=1)
    excess = percent(unforced[years].mean(axis=1) - observed, observed)
    correction = percent(before.seasonal - after, unforced)

    is_forced = adjustment.spec is not None and adjustment.spec.annual_totals
    when, made = (", before the correction", "made") if is_forced else ("", "would make")
    titles = [f"Adjusted less observed total{when}", f"The correction that annual_totals {made}"]
    top, bottom = chart.panels([f"{title}, in percent" for title in titles], height=1.6)
    chart.date_axis(timeline, 0, len(series))
    # Totals that agree leave rounding, which would fill the panels.
    excess, correction = excess.round(8), correction.round(8)
    segments(top, years[:, 0], excess, years[:, -1], excess, style.BLUE, lw=2.5)
    curve(bottom, correction, color=style.VERMILION)
    zero_line(top)
    zero_line(bottom)


def _unforced(adjustment: Adjustment) -> BackTransformed:
    """The components without the forcing, from those on the transformed scale."""
    if (result := adjustment.result) is not None:
        parts, spec, ahead = result.transformed, result.spec, result.forecast.seasonal
        is_proportional = spec.annual_totals and not spec.annual_totals_options
        if is_proportional and spec.power == 0 and spec.bias_correction == "normalize":
            # These factors took the correction in, which left their mean off 1 by about as much.
            whole = np.append(parts.seasonal, ahead)
            breaks = seasonal_break_positions(spec, adjustment.timeline)
            excess = seasonal_excess(parts.trend, whole, result.period, 0, breaks)[
                : len(parts.trend)
            ]
            parts = replace(parts, trend=parts.trend + excess, seasonal=parts.seasonal - excess)
        return back_transform(adjustment.series, parts, ahead, spec)
    removed = np.nan_to_num(adjustment.series.values - adjustment.adjusted_in_units)
    return BackTransformed(adjustment.trend_in_units, removed, np.zeros(len(removed)))
