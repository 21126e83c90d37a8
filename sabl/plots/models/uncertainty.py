"""What a model says of its estimates: intervals, standard errors, filters, a survey's signal."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import use_numbers
from sabl.plots.canvas.chart import Chart, Drawing, short_name
from sabl.plots.canvas.marks import band, curve, segments, zero_line
from sabl.plots.catalog import STUDY_PLOTS
from sabl_core.dates.timeline import Timeline
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result import Decomposition
from sabl_core.result.studies import SurveySignal
from sabl_core.studies.model_checks import filters as filters_of
from sabl_core.transform.power import inverse_slope

_RECENT_POINTS = 36
_CYCLES_OF_WEIGHTS = 5
_LOOKS: tuple[dict[str, Any], ...] = ({"color": style.BLUE}, {"color": style.VERMILION, "ls": "--"})
_NO_ERRORS = "Only the methods arima, structural and harmonic have standard errors."


def intervals(chart: Chart, adjustment: Adjustment) -> None:
    """The latest values and changes, as a press release would qualify them."""
    result = adjustment.result
    if result is None or (found := result.intervals) is None:
        chart.remark(_NO_ERRORS)
        return
    start = max(len(adjustment) - _RECENT_POINTS, 0)
    x, recent = np.arange(start, len(adjustment), dtype=np.float64), slice(start, None)
    is_percent = np.array_equal(
        np.isnan(found.percent_change.upper[recent]), np.isnan(found.change.upper[recent])
    )
    change, unit = (found.percent_change, ", in percent") if is_percent else (found.change, "")
    titles = ["The latest values", f"The adjusted series' change on the point before{unit}"]
    above, below = chart.panels(titles, height=2.1)
    chart.date_axis(adjustment.timeline, start, len(adjustment))
    for name, color in (("adjusted", style.BLUE), ("trend", style.TREND)):
        limits = getattr(found, name)
        band(above, limits.lower[recent], limits.upper[recent], color, start)
        curve(above, getattr(result, name)[recent], x, color=color, label=name.capitalize())
    zero_line(below)
    lower, upper = change.lower[recent], change.upper[recent]
    is_clear = (lower > 0) | (upper < 0)
    for chosen, color, label in (
        (is_clear, style.INK, "A clear rise or fall"),
        (~is_clear, style.GREY, "Could be either"),
    ):
        segments(below, x[chosen], lower[chosen], x[chosen], upper[chosen], color, lw=1.4)
        below.plot(x[chosen], change.estimate[recent][chosen], "o", color=color, label=label)


def standard_errors(chart: Chart, adjustment: Adjustment, other: Adjustment | None = None) -> None:
    """Bell and Pugh's Figures 1b and 2c. Under logs they are coefficients of variation."""
    given = {adjustment.origin: adjustment} | ({f"Other: {other.origin}": other} if other else {})
    sources = {k: each for k, each in given.items() if each.result and each.result.standard_errors}
    if not sources:
        chart.remark(_NO_ERRORS)
        return
    is_percent = all(each.power == 0 for each in sources.values())
    unit = "in percent" if is_percent else "in the data's units"
    panels = chart.panels([f"Of the adjusted series, {unit}", f"Of the trend, {unit}"], height=1.6)
    chart.date_axis(adjustment.timeline, 0, len(adjustment))
    for panel, name in zip(panels, ("adjusted", "trend"), strict=True):
        for (label, each), look in zip(sources.items(), _LOOKS, strict=False):
            sizes = _error_sizes(each.result, name, is_percent)
            first = adjustment.timeline.position(each.dates[0], "other")
            x = first + np.arange(len(sizes), dtype=np.float64)
            curve(panel, sizes, x, lw=1.1, label=None if other is None else label, **look)
        from_zero(panel)
    for label in given.keys() - sources.keys():
        panels[0].plot([], [], ls="none", label=f"{label} has no standard errors")


def _error_sizes(result: Decomposition | None, name: str, is_percent: bool) -> GappyArray:
    assert result is not None
    errors: GappyArray = getattr(result.standard_errors, name)
    values = getattr(result, name) + (result.spec.added_constant or 0.0)
    return errors * (100 if is_percent else inverse_slope(values, result.power))


def from_zero(panel: Axes) -> None:
    """Let the vertical scale show how large the values are, and not only how they vary."""
    panel.set_ylim(0, 1.1 * max(panel.dataLim.ymax, 0) or 1.0)


def filters(chart: Chart, adjustment: Adjustment) -> None:
    if adjustment.result is None or adjustment.result.extraction is None:
        chart.remark("Only the methods arima and structural take their filters from a model.")
        return
    found, period = filters_of(adjustment.result), adjustment.period
    names = ("adjusted series", "trend")
    titles = [f"{what} for the {name}" for name in names for what in ("Weights", "Gain")]
    panels = chart.panels(titles, height=1.8, columns=2)
    for pair, left, right in zip(
        (found.adjusted, found.trend), panels[::2], panels[1::2], strict=True
    ):
        zero_line(left)
        for each, color, label in (
            (pair.concurrent, style.ORANGE, "At the last date"),
            (pair.central, style.BLUE, "In the middle"),
        ):
            offsets = np.array(each.offsets, dtype=np.float64)
            near = np.abs(offsets) <= _CYCLES_OF_WEIGHTS * period
            curve(left, each.weights[near], offsets[near], color=color, lw=1, label=label)
            curve(right, each.gain, period * found.frequencies, color=color, lw=1)
        from_zero(right)
        for panel in (left, right):
            use_numbers(panel.xaxis, 7)
    panels[2].set_xlabel("Points from the date of the estimate")
    panels[3].set_xlabel("Waves in a cycle")


# A survey's signal against its direct estimates: Bell and Pugh's Figures 3 and 4.

_TITLES = (
    "Estimates",
    "Change on a cycle before, which the seasonal does not obscure",
    "Standard errors",
)


def survey_plot(study: SurveySignal, timeline: Timeline) -> Drawing:
    """`timeline` is that of the series."""
    subtitle = " · ".join(filter(None, [study.name and short_name(study.name), study.spec.method]))
    own = timeline.shifted(timeline.position(study.dates[0], "dates"))
    return Drawing(STUDY_PLOTS["survey"].title, subtitle, partial(_draw, study=study, timeline=own))


def _draw(chart: Chart, study: SurveySignal, timeline: Timeline) -> None:
    levels, changes, errors = chart.panels(_TITLES, height=1.9)
    chart.date_axis(timeline, 0, len(study.dates))
    zero_line(changes)
    later = np.arange(timeline.period, len(study.dates), dtype=np.float64)
    for name, color, label in (
        ("observed", style.GREY, "Direct estimate"),
        ("signal", style.INK, "Signal"),
        ("adjusted", style.BLUE, "Adjusted signal"),
    ):
        values = getattr(study, name)
        curve(levels, values, color=color, lw=1, label=label)
        curve(errors, getattr(study.standard_errors, name), color=color, lw=1.2)
        if name != "adjusted":
            yearly = values[timeline.period :] - values[: -timeline.period]
            curve(changes, yearly, later, color=color, lw=1)
    reach = 2 * study.standard_errors.adjusted
    lower, upper = study.adjusted - reach, study.adjusted + reach
    band(levels, lower, upper, style.BLUE, label="Two standard errors")
    from_zero(errors)
