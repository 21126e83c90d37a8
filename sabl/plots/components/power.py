"""The r² of each power: the SABL paper's Figure 5."""

from dataclasses import replace

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import use_numbers
from sabl.plots.canvas.chart import Chart
from sabl.plots.canvas.marks import zero_line
from sabl.plots.components.seasons import PLOT_UNAVAILABLE
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.errors import SablError
from sabl_core.spec.transform import PowerSearch
from sabl_core.transform.power import inverse
from sabl_core.transform.selection import select

_FEWEST_CYCLES = 3
_MOST_WORK = 10**8  # Points times period, which is what each power's running medians cost.


def power(chart: Chart, adjustment: Adjustment) -> None:
    series, spec = adjustment.series, adjustment.spec
    search = (spec and spec.power_search) or PowerSearch()
    if len(series) < _FEWEST_CYCLES * series.period:
        raise SablError(
            PLOT_UNAVAILABLE,
            f"The evidence for a power needs {_FEWEST_CYCLES * series.period:,} points, and the "
            f"series has {len(series):,}. Send a longer series.",
            "series.values",
        )
    if len(series) * series.period > _MOST_WORK:
        raise SablError(
            PLOT_UNAVAILABLE,
            f"Trying each power on {len(series):,} points of period {series.period:,} would take "
            "too long for a plot. Send a shorter span, or get the figures from /v1/transform.",
            "series.values",
        )
    if adjustment.calendar.any():
        calendar_free = inverse(adjustment.observed - adjustment.calendar, adjustment.power)
        series = replace(series, values=calendar_free)
    grid = sorted({*PowerSearch().grid, *search.grid, adjustment.power})
    candidates = select(series, search.but(grid=grid)).candidates
    scores = {candidate.power: candidate.r_squared for candidate in candidates}

    (panel,) = chart.panels([""], height=2.6)
    zero_line(panel)
    panel.plot(list(scores), list(scores.values()), "o-", color=style.BLUE, label="r²")
    if adjustment.power in scores:
        panel.plot(
            adjustment.power, scores[adjustment.power], "o", ms=11, mfc="none", mew=1.5,
            mec=style.VERMILION, label="The power in use", clip_on=False,
        )  # fmt: skip
    top = max(*scores.values(), 0.1)
    panel.set_ylim(-0.07 * top, 1.07 * top)
    panel.set_xlim(min(grid) - 0.1, max(grid) + 0.1)
    use_numbers(panel.xaxis, 12)
    ruled_out = " The data rules out the rest" if len(scores) < len(grid) else ""
    panel.set_xlabel(f"Power: 0 is log, and 1 is no transform.{ruled_out}".rstrip("."))
