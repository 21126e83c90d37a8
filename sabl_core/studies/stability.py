"""How much an adjustment depends on where the series begins and ends."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from sabl_core.calendar.cycles import longest_cycle
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.pipeline import adjust
from sabl_core.pipeline.checks import span_to_adjust
from sabl_core.result import Decomposition
from sabl_core.result.studies import SlidingSpan, SlidingSpans, SpanDisagreement, Stability
from sabl_core.series import Series, Values
from sabl_core.series.alignment import with_dates
from sabl_core.series.inputs import as_series
from sabl_core.spec import Spec, SpecLike, as_spec
from sabl_core.spec.studies import StabilityOptions
from sabl_core.studies.reruns import Percent, Reruns
from sabl_core.studies.revisions import HistoryRuns, with_implied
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


# Sliding spans (Findley, Monsell, Shulman and Pugh, 1990), for any method.

# The Census Bureau's guidelines, as percentages flagged of adjusted values and of their changes.
_TOO_HIGH = (15, 35)
_MUCH_TOO_HIGH = (25, 40)


class SpanRuns:
    """`count` spans of `cycles` cycles, each a cycle after the last, up to the series' end."""

    def __init__(self, reruns: Reruns, count: int, cycles: int, cycle: int) -> None:
        end = len(reruns.series)
        first = end - (count + cycles - 1) * cycle
        self.cycle = cycle
        self.dates = reruns.series.timeline.labels(first, end)
        self.spans, rows = [], []
        for offset in range(0, count * cycle, cycle):
            stop = offset + cycles * cycle
            result = reruns.run(first + offset, first + stop)
            rows.append(reruns.placed(result.adjusted, result.dates, first, end))
            self.spans.append(SlidingSpan(first=self.dates[offset], last=self.dates[stop - 1]))
        self.adjusted: FloatArray = np.array(rows)
        """A row for each span, missing outside it."""

    def compare(self, percent: Percent, threshold: float) -> SlidingSpans:
        lowest = np.fmin.reduce(self.adjusted)
        adjusted = _disagreement(percent(_ranges(self.adjusted), lowest), threshold)
        changes, cycle_changes = (
            _disagreement(_ranges(percent.changes(self.adjusted, lag)), threshold)
            for lag in (1, self.cycle)
        )
        return SlidingSpans(
            verdict=_verdict(adjusted, changes),
            spans=self.spans,
            dates=self.dates,
            adjusted=adjusted,
            changes=changes,
            cycle_changes=cycle_changes,
        )


def _ranges(estimates: FloatArray) -> GappyArray:
    ranges = np.fmax.reduce(estimates) - np.fmin.reduce(estimates)
    return np.where((~np.isnan(estimates)).sum(axis=0) >= 2, ranges, np.nan)


def _disagreement(ranges: GappyArray, threshold: float) -> SpanDisagreement:
    compared, flagged = int((~np.isnan(ranges)).sum()), int((ranges >= threshold).sum())
    return SpanDisagreement(
        ranges=ranges,
        compared=compared,
        flagged=flagged,
        flagged_percent=100 * flagged / compared if compared else None,
    )


def _verdict(*measures: SpanDisagreement) -> Literal["stable", "doubtful", "unstable"]:
    shares = np.array([measure.flagged_percent or 0.0 for measure in measures])
    if (shares > _MUCH_TOO_HIGH).any():
        return "unstable"
    return "doubtful" if (shares > _TOO_HIGH).any() else "stable"
