"""From a plot's name and an adjustment to a picture."""

from collections.abc import Callable

from sabl.plots.canvas.chart import Chart, Drawing, short_name
from sabl.plots.catalog import PLOTS, PictureFormat, PlotName
from sabl.plots.components import (
    agreement,
    boxes,
    frequencies,
    power,
    profiles,
    seasons,
    through_time,
)
from sabl.plots.components.seasons import with_own_cycle_alone
from sabl.plots.models import fit, uncertainty
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays.seasons import seasonal_residuals
from sabl_core.errors import SablError
from sabl_core.result import Decomposition

_DRAWINGS: dict[PlotName, Callable[[Chart, Adjustment], None]] = {
    "adjusted": through_time.adjusted,
    "components": through_time.components,
    "year-profile": profiles.year_profile,
    "week-profile": profiles.week_profile,
    "holidays": profiles.holidays,
    "power": power.power,
    "moving-ranges": through_time.moving_ranges,
    "variability": boxes.variability,
    "trend-differences": through_time.trend_differences,
    "seasonal-subseries": seasons.seasonal_subseries,
    "seasonal-irregular": seasons.seasonal_irregular,
    "seasonal-amplitude": through_time.seasonal_amplitude,
    "seasonal-boxplots": boxes.seasonal_boxplots,
    "seasonal-residual-boxplots": boxes.seasonal_residual_boxplots,
    "seasonal-cycles": seasons.seasonal_cycles,
    "seasonal-residual-cycles": seasons.seasonal_residual_cycles,
    "seasonal-circles": seasons.seasonal_circles,
    "seasonal-residual-circles": seasons.seasonal_residual_circles,
    "irregular-boxplots": boxes.irregular_boxplots,
    "irregular-quartiles": through_time.irregular_quartiles,
    "autoassociations": frequencies.autoassociations,
    "spectrum": frequencies.spectrum,
    "detrended-spectrum": frequencies.detrended_spectrum,
    "coherence": agreement.coherence,
    "identification": fit.identification,
    "residuals": fit.residuals,
    "effects": fit.effects,
    "annual-totals": through_time.annual_totals,
    "intervals": uncertainty.intervals,
    "standard-errors": uncertainty.standard_errors,
    "filters": uncertainty.filters,
}
_COMPARISONS: dict[PlotName, Callable[[Chart, Adjustment, Adjustment], None]] = {
    "coherence": agreement.coherence,
    "seasonal-difference": seasons.seasonal_difference,
    "scaled-differences": agreement.scaled_differences,
    "standard-errors": uncertainty.standard_errors,
}
_UNTRANSFORMED = (
    "adjusted",
    "power",
    "annual-totals",
    "scaled-differences",
    "intervals",
    "standard-errors",
)


def plot(
    name: PlotName,
    source: Decomposition | Adjustment,
    format: PictureFormat = "svg",
    other: Decomposition | Adjustment | None = None,
) -> bytes:
    """One plot as a file. `other` is a second adjustment, for the plots that compare two."""
    return drawing(name, source, other).file(format)


def drawing(
    name: PlotName,
    source: Decomposition | Adjustment,
    other: Decomposition | Adjustment | None = None,
) -> Drawing:
    adjustment = Adjustment.of(source)
    title, subtitle = PLOTS[name].title, caption(adjustment, with_scale=name not in _UNTRANSFORMED)
    if name.startswith("seasonal-") and name != "seasonal-difference":
        adjustment, remark = with_own_cycle_alone(adjustment.on_local_clock())
        subtitle += remark
    if reason := _why_blank(name, adjustment):
        return Drawing(title, subtitle, lambda chart: chart.remark(reason))
    if name in _DRAWINGS and (other is None or name not in _COMPARISONS):
        return Drawing(title, subtitle, lambda chart: _DRAWINGS[name](chart, adjustment))
    if other is None:
        raise SablError(
            "other_needed",
            "This plot compares two adjustments. Give the second as `other`, with its own `spec` "
            'or `components`, such as {"spec": {"method": "x11"}}.',
            "other",
        )
    second = Adjustment.of(other)
    subtitle += f" {'less' if 'difference' in name else 'against'} {second.origin}"
    return Drawing(title, subtitle, lambda chart: _COMPARISONS[name](chart, adjustment, second))


def _why_blank(name: PlotName, adjustment: Adjustment) -> str | None:
    """An empty panel would look like a fault, and its scale would mean nothing."""
    if not name.startswith("seasonal") or name in ("seasonal-irregular", "seasonal-difference"):
        return None
    if not adjustment.seasonal.any():
        return "No seasonal was removed, so there is nothing to draw."
    if name.startswith("seasonal-residual") and not seasonal_residuals(adjustment).any():
        return "The seasonal is the same in every cycle, so every residual is zero."
    return None


def caption(adjustment: Adjustment, *, with_scale: bool = True) -> str:
    """Whose plot it is: the series, the scale and the method."""
    name = adjustment.series.name
    scale = scale_name(adjustment.power) if with_scale else None
    parts = (name and short_name(name), scale, adjustment.origin)
    return " · ".join(part for part in parts if part)


def scale_name(power: float) -> str:
    other = f"to the power {power:g}".replace("-", "−")
    return {0.0: "log scale", 1.0: "no transform"}.get(power, other)
