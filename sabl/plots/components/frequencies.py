"""Autoassociations and spectra: the SABL paper's Figure 21, and the spectra agencies check."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import category_ticks, hide_x_labels, use_numbers
from sabl.plots.canvas.chart import Chart
from sabl.plots.canvas.marks import curve, share_scale, stems
from sabl_core.dates.timeline import IN_MINUTES
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays import correlation
from sabl_core.diagnostics.statistics.spectrum import (
    PeakKind,
    Spectrum,
    seasonal_frequencies,
    spectra,
)
from sabl_core.numerics.arrays import FloatArray

_DECIBELS_SHOWN = 60
_PEAK_LINES: dict[PeakKind, tuple[str, Literal["-", "--"], str]] = {
    "seasonal": (style.SKY, "-", "Seasonal frequencies"),
    "trading_day": (style.ORANGE, "--", "Trading-day frequencies"),
}


def autoassociations(chart: Chart, adjustment: Adjustment) -> None:
    found = correlation.autoassociations(adjustment.irregular, adjustment.period)
    above, below = chart.panels(["Autoassociations", "Spectrum, in decibels"], height=1.8)
    stems(above, found.values, style.IRREGULAR)
    above.set_xlim(-1, len(found.lags))
    places, labels = category_ticks([str(lag) for lag in (0, *found.lags)], chart.panel_width)
    above.set_xticks([place - 1 for place in places[1:]], labels[1:])
    whole_cycles = np.flatnonzero(np.array(found.lags) % adjustment.period == 0)
    above.plot(whole_cycles, found.values[whole_cycles], "o", color=style.INK, label="Whole cycles")
    if len(found.lags) < found.lags[-1]:
        last = found.lags[int(np.argmax(np.diff(found.lags) > 1))]
        above.set_xlabel(f"Lag. After {last}, only whole cycles are shown")
    else:
        above.set_xlabel("Lag")
    estimates = spectra(adjustment)
    _spectrum(below, estimates.frequencies, estimates.irregular, style.IRREGULAR)
    _frequency_axis(below, adjustment)


def spectrum(chart: Chart, adjustment: Adjustment) -> None:
    estimates = spectra(adjustment)
    shown = {
        "Changes in the data": (estimates.observed, style.INK),
        "Changes in the adjusted series": (estimates.adjusted, style.BLUE),
        "Irregular": (estimates.irregular, style.IRREGULAR),
    }
    panels = chart.panels([f"{title}, in decibels" for title in shown], height=1.4)
    for panel, (estimate, color) in zip(panels, shown.values(), strict=True):
        _spectrum(panel, estimates.frequencies, estimate, color)
    for panel in panels[:-1]:
        panel.sharex(panels[-1])
        hide_x_labels(panel)
    if estimates.adjusted.density.any():
        share_scale(panels[:2])
    _frequency_axis(panels[-1], adjustment)


def detrended_spectrum(chart: Chart, adjustment: Adjustment) -> None:
    estimates = spectra(adjustment)
    found = estimates.detrended
    if not found.density.any():
        chart.remark("The series is all trend, so there is nothing to draw.")
        return
    titles = ["Seasonal plus irregular, in decibels", "The same, less each season's mean"]
    above, below = panels = chart.panels(titles, height=1.7)
    shown = estimates.frequencies <= seasonal_frequency_axis(chart, panels, adjustment)
    floor = found.density.max() * 10 ** (-_DECIBELS_SHOWN / 10)
    for panel, density, color, dashes, label in (
        (above, found.density, style.INK, "-", "Detrended"),
        (above, found.fixed, style.SEASONAL, "--", "A fixed seasonal alone"),
        (below, found.moving, style.INK, "-", "Detrended"),
        (below, estimates.irregular.density, style.IRREGULAR, "--", "Irregular"),
    ):
        decibels = 10 * np.log10(np.maximum(density[shown], floor))
        curve(
            panel, decibels, estimates.frequencies[shown], color=color, ls=dashes, lw=1.1,
            label=label,
        )  # fmt: skip


def seasonal_frequency_axis(chart: Chart, panels: Sequence[Axes], adjustment: Adjustment) -> float:
    """Give the panels one axis, with the seasonal frequencies marked. Returns its end."""
    marked = seasonal_frequencies(adjustment.period)
    end, (color, dashes, label) = _highest_shown(marked), _PEAK_LINES["seasonal"]
    for panel in panels:
        panel.set_xlim(-0.01 * end, 1.01 * end)
        panel.vlines(
            marked, 0, 1, color, dashes, lw=0.9, zorder=1, label=label,
            transform=panel.get_xaxis_transform(),
        )  # fmt: skip
    for panel in panels[:-1]:
        panel.sharex(panels[-1])
        hide_x_labels(panel)
    _frequency_axis(panels[-1], adjustment)
    return end


def _spectrum(panel: Axes, frequencies: FloatArray, estimate: Spectrum, color: str) -> None:
    end = _highest_shown([peak.frequency for peak in estimate.peaks])
    panel.set_xlim(-0.01 * end, 1.01 * end)
    frequencies, density = frequencies[frequencies <= end], estimate.density[frequencies <= end]
    highest = density.max()
    if highest == 0:
        panel.text(end / 2, 0.5, "No variation", ha="center", color=style.MUTED)
        return
    decibels = 10 * np.log10(np.maximum(density, highest * 10 ** (-_DECIBELS_SHOWN / 10)))
    panel.margins(y=0.12)
    curve(panel, decibels, frequencies, color=color, lw=1.2)
    for kind, (line_color, dashes, label) in _PEAK_LINES.items():
        if marked := [peak.frequency for peak in estimate.peaks if peak.kind == kind]:
            panel.vlines(
                marked, 0, 1, line_color, dashes, lw=0.9, zorder=1, label=label,
                transform=panel.get_xaxis_transform(),
            )  # fmt: skip
    if found := [peak.frequency for peak in estimate.peaks if peak.significant]:
        heights = np.interp(found, frequencies, decibels)
        panel.plot(found, heights, "D", ms=5, color=style.VERMILION, label="Significant peak")


def _highest_shown(marked: Sequence[float]) -> float:
    """A long cycle's first harmonics would all fall on one line, so its plot stops after them."""
    last = max(marked)
    return 0.5 if last >= 0.25 else 1.05 * last


def _frequency_axis(panel: Axes, adjustment: Adjustment) -> None:
    units = {"monthly": "a month", "quarterly": "a quarter", "half-yearly": "a half-year"}
    units |= {"bimonthly": "in two months", "four-monthly": "in four months"}
    units |= {
        "fortnightly": "a fortnight",
        "weekly": "a week",
        "daily": "a day",
        "business-daily": "a business day",
    }
    units |= {frequency: f"in {step} minutes" for frequency, step in IN_MINUTES.items()}
    units |= {"hourly": "an hour", "1-minute": "a minute"}
    use_numbers(panel.xaxis, 11)
    panel.set_xlabel(f"Cycles {units.get(adjustment.timeline.frequency or '', 'a point')}")
