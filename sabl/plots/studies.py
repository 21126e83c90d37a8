"""The plots of the studies: stability, specs side by side, and a total with its parts."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import use_dates
from sabl.plots.canvas.chart import Chart, Drawing, short_name
from sabl.plots.canvas.marks import MOST_STEMS, band, curve, share_scale, stems, zero_line
from sabl.plots.catalog import STUDY_PLOTS
from sabl.plots.components.seasons import MOST_SEASONS, draw_subseries
from sabl.plots.drawing import scale_name
from sabl_core.dates.timeline import Timeline
from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.numerics.arrays import GappyArray, IntArray
from sabl_core.result.studies import RevisionHistory, SpanDisagreement, Stability
from sabl_core.studies.aggregate import Aggregation, TotalQuality
from sabl_core.studies.compare import ComparedSpec, Comparison

_LONGEST_LABEL = 20
_CROWDED = 300
_LOOKS = {
    "concurrent": ("Concurrent", style.BLUE, "-"),
    "ahead": ("A cycle ahead", style.ORANGE, "--"),
}


def stability_plot(study: Stability, timeline: Timeline) -> Drawing:
    """`timeline` is that of the series."""
    subtitle = _caption(study.name, study.spec.method, study.sliding_spans.verdict)
    draw = partial(draw_stability, study=study, timeline=timeline)
    return Drawing(STUDY_PLOTS["stability"].title, subtitle, draw)


def comparison_plot(study: Comparison) -> Drawing:
    subtitle = _caption(study.name, f"{len(study.entries)} specs")
    draw = partial(draw_comparison, study=study)
    return Drawing(STUDY_PLOTS["compare"].title, subtitle, draw)


def aggregation_plot(study: Aggregation) -> Drawing:
    method = study.direct.spec.method + (" with shared weights" if study.shared_weights else "")
    subtitle = _caption(study.direct.name, f"{len(study.parts):,} parts", method)
    draw = partial(draw_aggregation, study=study)
    return Drawing(STUDY_PLOTS["aggregate"].title, subtitle, draw)


def draw_stability(chart: Chart, study: Stability, timeline: Timeline) -> None:
    spans, history, threshold = study.sliding_spans, study.revisions, study.options.threshold
    measures = {"adjusted values": spans.adjusted, "changes": spans.changes}
    titles = [
        f"Range of the {what} over {len(spans.spans)} spans, in percent: {_flagged(measure)}"
        for what, measure in measures.items()
    ]
    *above, below = chart.panels(
        [*titles, "Revisions of the first estimates, in percent"], height=1.4
    )
    for panel, measure in zip(above, measures.values(), strict=True):
        _dates(panel, timeline, spans.dates)
        stems(panel, measure.ranges, style.GREY)
        stems(panel, np.where(measure.ranges >= threshold, measure.ranges, np.nan), style.VERMILION)
        panel.axhline(
            threshold, color=style.INK, lw=0.8, ls="--", label=f"Threshold, {threshold:g}%"
        )
    _dates(below, timeline, history.dates)
    zero_line(below)
    for kind, (revisions, size) in _revised(history).items():
        name, color, dashes = _LOOKS[kind]
        label = f"{name}: {size:.2f}% on average"
        if len(revisions) <= _CROWDED:
            curve(below, revisions, color=color, ls=dashes, label=label)
        elif kind == "concurrent":  # These are few, and would be lost under the others.
            below.plot(revisions, "o", color=color, zorder=3, label=label)
        else:
            curve(below, revisions, color=color, lw=0.7, label=label)
    if implied := (history.concurrent or history.year_ahead).implied:
        name, color, _ = _LOOKS["concurrent" if history.concurrent else "ahead"]
        reach = 2 * implied.standard_deviations
        band(below, -reach, reach, color, label=f"{name}: two standard deviations, by the model")


def _flagged(measure: SpanDisagreement) -> str:
    share = "" if measure.flagged_percent is None else f" ({measure.flagged_percent:.0f}%)"
    return f"{measure.flagged:,} of {measure.compared:,} flagged{share}"


def _revised(history: RevisionHistory) -> dict[str, tuple[GappyArray, float]]:
    """The revisions and their mean size, for each kind of first estimate that has any."""
    kinds = {"concurrent": history.concurrent, "ahead": history.year_ahead}
    return {
        kind: (estimates.revisions, estimates.mean_absolute_revision)
        for kind, estimates in kinds.items()
        if estimates is not None and estimates.mean_absolute_revision is not None
    }


def draw_comparison(chart: Chart, study: Comparison) -> None:
    first = study.entries[0]
    timeline = timeline_of(first.result)
    differing = [entry for entry in study.entries if entry.seasonal_difference]
    scale = scale_name(first.result.power)
    titles = [f"Seasonal of {_label(entry)} less {_label(first)}, {scale}" for entry in differing]
    top, *below = chart.panels(["Adjusted", *titles], height=1.7)
    colors = dict(zip(study.entries, style.PALETTE, strict=False))

    _dates(top, timeline, first.result.dates)
    is_dense = timeline.points_in_week is not None and len(first.result.dates) > _CROWDED
    for entry, color in colors.items():
        # The first is the yardstick, and dense lines would hide it.
        look = {"lw": 0.5, "zorder": 2 + (entry is first)} if is_dense else {"lw": 1}
        curve(top, entry.result.adjusted, None, color=color, label=_summary(entry), **look)
    for panel, entry in zip(below, differing, strict=True):
        assert entry.seasonal_difference is not None
        values = entry.seasonal_difference.values
        if timeline.period <= MOST_SEASONS and not is_dense:
            # The name "_" keeps these out of the legend.
            draw_subseries(chart, panel, timeline, values, "_", color=colors[entry])
        else:
            _dates(panel, timeline, first.result.dates)
            stems(panel, values, colors[entry])
    share_scale(below)


def _label(entry: ComparedSpec) -> str:
    label = entry.label
    return short_name(label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…")


def _summary(entry: ComparedSpec) -> str:
    """A line of the legend. matplotlib would drop one that began with an underscore."""
    status = entry.verdict.status
    worst = [
        check.name.replace("_", " ") for check in entry.verdict.checks if check.status == status
    ]
    more = f" +{len(worst) - 1}" if len(worst) > 1 else ""
    facts = [status if status == "pass" else f"{status} ({worst[0]}{more})"]
    if (study := entry.stability) is not None:
        facts.append(f"spans {study.sliding_spans.verdict}")
        if revised := _revised(study.revisions):
            sizes = (f"{size:.2f}% {kind}" for kind, (_, size) in revised.items())
            facts.append(f"revised {' and '.join(sizes)}")
    return f" {_label(entry)}: {', '.join(facts)}"


def draw_aggregation(chart: Chart, study: Aggregation) -> None:
    direct, gap = study.direct, study.discrepancy
    timeline = timeline_of(direct)
    percent = gap.percent.round(8)  # Parts that add up leave rounding.
    differing = f"Direct less indirect, in percent: {gap.mean_absolute_percent:.2f}% on average"
    titles = ["The adjusted total", differing]
    if not np.nanmax(np.abs(percent)):
        titles = ["The adjusted total: the parts add up to it exactly"]
    top, *below = chart.panels(titles, height=2.0)
    chart.date_axis(timeline, 0, len(direct.dates))
    curve(top, direct.adjusted, color=style.BLUE, label=_quality("Direct", study.direct_quality))
    curve(
        top, study.indirect.adjusted, color=style.ORANGE, lw=1.1, ls="--",
        label=_quality("Indirect", study.indirect_quality),
    )  # fmt: skip
    for panel in below:
        _discrepancies(panel, percent, np.flatnonzero(np.isin(direct.dates, gap.opposite_moves)))


def _discrepancies(panel: Axes, percent: GappyArray, opposite: IntArray) -> None:
    stems(panel, percent, style.GREEN)
    if len(opposite):
        shown = opposite[:: -(-len(opposite) // MOST_STEMS)]
        label = f"One rises and the other falls: {len(opposite):,} of the dates"
        panel.plot(shown, percent[shown], "o", color=style.VERMILION, label=label)


def _quality(name: str, quality: TotalQuality) -> str:
    check = quality.residual_seasonality
    found = "no seasonality left" if check.status == "pass" else "seasonality left"
    roughness = "" if quality.roughness is None else f", roughness {quality.roughness:.4g}"
    return f"{name}: {found if check.tested else 'untested'}{roughness}"


def _dates(panel: Axes, timeline: Timeline, dates: list[str]) -> None:
    """Give one panel a date axis of its own, on which the first of `dates` is at 0."""
    own = timeline.shifted(timeline.position(dates[0], "dates"))
    margin = max(len(dates) / 80, 0.5)
    panel.set_xlim(-margin, len(dates) - 1 + margin)
    use_dates(panel.xaxis, own)


def _caption(name: str | None, *facts: str) -> str:
    return " · ".join([short_name(name), *facts] if name else facts)
