"""How much an adjustment depends on where the series begins and ends."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sabl_core.alignment import with_dates
from sabl_core.calendar.cycles import longest_cycle
from sabl_core.errors import Notice, SablError
from sabl_core.inputs import as_series
from sabl_core.pipeline import adjust
from sabl_core.pipeline.checks import span_to_adjust
from sabl_core.result import Decomposition
from sabl_core.result.stability import Stability
from sabl_core.series import Series, Values
from sabl_core.spec import Spec, SpecLike, as_spec
from sabl_core.spec.stability import StabilityOptions
from sabl_core.studies.implied_revisions import with_implied
from sabl_core.studies.reruns import Percent, Reruns
from sabl_core.studies.revisions import HistoryRuns
from sabl_core.studies.sliding_spans import SpanRuns
from sabl_core.studies.work import MOST_WORK, require_within_limit, work_of_series

_LEAST_CYCLES = 3
# A short series gives up spans and history before its runs get shorter than this.
_COMFORTABLE_CYCLES = 5
_USUAL_SPANS, _USUAL_SPAN_CYCLES, _USUAL_REVISION_CYCLES = 4, 8, 3
_MOST_CONCURRENT_RUNS, _MOST_HARMONIC_RUNS = 240, 8
# A power that is given brings none of the others with it.
_CHOSEN_WITH_POWER = ("power", "blend", "zeros_as_outliers", "annual_totals", "annual_totals_limit")


class _Cycle(NamedTuple):
    """What the study counts in."""

    points: int
    """From one span to the next."""
    revised: int
    """The points in a cycle of the history."""
    least: int = _LEAST_CYCLES
    """The cycles that a run needs."""

    @classmethod
    def of(cls, series: Series, whole: Decomposition) -> "_Cycle":
        harmonic, stl, timeline = whole.spec.harmonic, whole.spec.stl, series.timeline
        if not (harmonic and harmonic.cycles):
            return cls(max([series.period, *((stl and stl.periods) or ())]), series.period)
        # Every run keeps two of the longest cycle. With under three, they move by parts of one.
        points = longest = longest_cycle(timeline, harmonic.cycles)
        if (spare := len(series) - 2 * longest) < longest:
            unit = min(series.period, timeline.points_in_week or 1)
            points = max(spare // _USUAL_SPANS // unit, 1) * unit
        return cls(points, points, -(-2 * longest // points))


def stability(
    series: Series | Values, spec: SpecLike | None = None, options: StabilityOptions | None = None
) -> Stability:
    """Sliding spans and revision history of `series` under `spec`."""
    series = as_series(series)
    spec = as_spec(spec)
    return stability_of(adjust(series, spec), series, spec, options)


def stability_of(
    whole: Decomposition,
    series: Series,
    spec: Spec,
    options: StabilityOptions | None,
    allowance: int = MOST_WORK,
) -> Stability:
    """The same, where `series` and `spec` have already given `whole`, within some work."""
    options = options or StabilityOptions()
    reruns = Reruns(span_to_adjust(series, spec), _held(series, spec, whole, options))
    series = reruns.series
    cycle = _Cycle.of(series, whole)
    count, span_cycles = _span_layout(series, cycle, options)
    history_cycles = _history_length(series, cycle, options)

    each = work_of_series(series, reruns.spec)
    work = count * work_of_series(series.window(0, span_cycles * cycle.points), reruns.spec)
    work += (history_cycles + 1) * each
    remedy = "Give fewer spans or cycles, or a shorter series"
    require_within_limit(work, remedy, "options", allowance)
    most = _MOST_HARMONIC_RUNS if whole.harmonic else _MOST_CONCURRENT_RUNS
    step = -(-history_cycles * cycle.revised // max(1, min((allowance - work) // each, most)))
    while whole.harmonic and math.gcd(step, series.timeline.points_in_week or 1) > 1:
        step += 1  # Or every run would end on one weekday.

    spans = SpanRuns(reruns, count, span_cycles, cycle.points)
    history = HistoryRuns(
        reruns, history_cycles, cycle.revised, step if options.concurrent else None
    )
    percent = Percent.suiting(series.values, spans.adjusted, *history.estimates)
    return Stability(
        name=series.name,
        sliding_spans=spans.compare(percent, options.threshold),
        revisions=with_implied(history.compare(percent), whole, percent),
        spec=whole.spec,
        options=options.but(spans=count, span_cycles=span_cycles, revision_cycles=history_cycles),
        warnings=[
            *whole.warnings,
            *_layout_warnings(options, span_cycles, step),
            *reruns.notices(whole.warnings),
            *percent.notices(),
        ],
    )


def _layout_warnings(options: StabilityOptions, span_cycles: int, step: int) -> Iterator[Notice]:
    if options.span_cycles is None and span_cycles < _USUAL_SPAN_CYCLES:
        yield Notice(
            "short_spans",
            f"The series has room for spans of only {span_cycles} cycles, not the usual "
            f"{_USUAL_SPAN_CYCLES}. Short spans disagree more, so the verdict is a harsh one.",
        )
    if options.concurrent and step > 1:
        yield Notice(
            "concurrent_thinned",
            f"To bound the work, only one point in {step:,} has a concurrent estimate. Fewer "
            "`revision_cycles` or a shorter series would leave fewer out.",
        )


def _span_layout(series: Series, cycle: _Cycle, options: StabilityOptions) -> tuple[int, int]:
    """How many spans there are, and how many cycles each has."""
    available = len(series) // cycle.points
    most = available - (options.span_cycles or max(_COMFORTABLE_CYCLES, cycle.least)) + 1
    spans = options.spans or max(2, min(_USUAL_SPANS, most))
    cycles = options.span_cycles or max(cycle.least, min(_USUAL_SPAN_CYCLES, available - spans + 1))
    if cycles < min(cycle.least, _LEAST_CYCLES):
        message = f"Only `harmonic` can adjust spans of 2 cycles. Give {_LEAST_CYCLES} or more."
        raise SablError("invalid_field", message, "options.span_cycles")
    _require_length(
        series,
        (spans + cycles - 1) * cycle.points,
        f"{spans} sliding spans of {cycles:,} cycles of {cycle.points:,}",
        "options" if options.spans or options.span_cycles else "series.values",
    )
    return spans, cycles


def _history_length(series: Series, cycle: _Cycle, options: StabilityOptions) -> int:
    most = (len(series) - max(_COMFORTABLE_CYCLES, cycle.least) * cycle.points) // cycle.revised
    cycles = options.revision_cycles or max(1, min(_USUAL_REVISION_CYCLES, most))
    _require_length(
        series,
        cycle.least * cycle.points + cycles * cycle.revised,
        f"{cycles} cycles of revisions, after the {cycle.least} that a first run takes,",
        "options.revision_cycles",
    )
    return cycles


def _require_length(series: Series, needed: int, what: str, field: str) -> None:
    if len(series) < needed:
        remedy = "Send more values" if field == "series.values" else "Ask for fewer, or send more"
        raise SablError(
            "too_short",
            f"The series has {len(series):,} values, and {what} need {needed:,}. {remedy}.",
            field,
        )


def _held(series: Series, given: Spec, whole: Decomposition, options: StabilityOptions) -> Spec:
    """The spec of the shorter runs, with what is given point by point tied to its dates."""
    if options.hold == "everything":
        return whole.spec
    spec = with_dates(given, series)
    if spec.stl and spec.stl.weights and not spec.stl.weights_dates:
        spec = spec.but(stl=spec.stl.but(weights_start=spec.stl.weights_start or whole.dates[0]))
    if options.hold == "nothing":
        return spec
    return spec.but(**{name: getattr(whole.spec, name) for name in _CHOSEN_WITH_POWER})
