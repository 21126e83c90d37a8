"""How far each adjusted year is from its observed total, and the correction that closes the gap."""

from dataclasses import replace

import numpy as np

from sabl.plots import style
from sabl.plots.chart import Chart
from sabl.plots.marks import curve, segments, zero_line
from sabl.plots.seasons import PLOT_UNAVAILABLE
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.errors import SablError
from sabl_core.pipeline.totals import force_annual_totals
from sabl_core.studies.reruns import Percent
from sabl_core.transform.back_transformation import BackTransformed, back_transform
from sabl_core.transform.denton import whole_years
from sabl_core.transform.normalization import seasonal_break_positions, seasonal_excess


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
