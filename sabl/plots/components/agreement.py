"""W. P. Cleveland's plots for comparing adjustments: coherence, phase and scaled differences."""

import numpy as np

from sabl.plots.canvas import style
from sabl.plots.canvas.chart import Chart
from sabl.plots.canvas.marks import curve, share_scale, stems, zero_line
from sabl.plots.components.frequencies import seasonal_frequency_axis
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics import agreement
from sabl_core.diagnostics.statistics.spectrum import cross_spectrum

_LEAST_COHERENCE = 0.3  # Below this, a phase is mostly noise.


def coherence(chart: Chart, first: Adjustment, second: Adjustment | None = None) -> None:
    pairs = {"The data and the adjusted series": (first, style.BLUE)}
    if second is not None:
        pairs["The data and the other"] = (second, style.ORANGE)
    lines = {
        label: (cross_spectrum(each.observed, each.adjusted, each.period), color)
        for label, (each, color) in pairs.items()
    }
    if second is not None:
        lines["The two adjusted"] = (agreement.adjusted_cross_spectrum(first, second), style.INK)
    titles = [
        "Squared coherence",
        f"Phase in radians, where the squared coherence is over {_LEAST_COHERENCE:g}",
    ]
    above, below = panels = chart.panels(titles, height=1.6)
    end = seasonal_frequency_axis(chart, panels, first)
    for label, (found, color) in lines.items():
        shown = found.frequencies <= end
        phase = np.where(found.coherence > _LEAST_COHERENCE, found.phase, np.nan)
        curve(above, found.coherence[shown], found.frequencies[shown], color=color, label=label)
        curve(below, phase[shown], found.frequencies[shown], color=color)
    above.set_ylim(0, 1.05)
    zero_line(below)
    reach = max(*np.abs(below.get_ylim()), 0.5)
    below.set_ylim(-reach, reach)


def scaled_differences(chart: Chart, first: Adjustment, second: Adjustment) -> None:
    if (found := agreement.scaled_differences(first, second)) is None:
        chart.remark("The trend is flat, so it has no range to scale by.")
        return
    unit = f"in percent of the trend's range, {found.trend_range:,.4g}"
    panels = chart.panels([f"Trend, {unit}", "Seasonal and calendar, likewise"], height=1.6)
    chart.date_axis(first.timeline, 0, len(first))
    stems(panels[0], found.trend, style.TREND)
    stems(panels[1], found.seasonal, style.SEASONAL)
    share_scale(panels)
