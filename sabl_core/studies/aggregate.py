"""A weighted total, adjusted directly and as the sum of its adjusted parts."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics.calendar import cycle_tests
from sabl_core.diagnostics.statistics.faults import wrong_sign
from sabl_core.diagnostics.verdict import SEVERITY, Check, checks
from sabl_core.errors import Notice, SablError
from sabl_core.models.regarima.regressors.spans import span_between
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.pipeline import adjust
from sabl_core.result import Decomposition, described
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.series.alignment import with_dates
from sabl_core.series.inputs import as_series
from sabl_core.spec import Spec, SpecLike, as_spec
from sabl_core.spec.studies import MOST_PARTS
from sabl_core.studies.reruns import Percent, mean_size, refusals_of
from sabl_core.studies.work import require_within_limit, work_of_series

# The parts of a total, brought to the same dates and added up.


@dataclass(frozen=True, eq=False)
class Part:
    """A series that counts towards a total."""

    series: Series
    weight: float = 1.0
    """Negative to subtract it."""
    spec: Spec | None = None
    """In place of the total's."""

    def title(self, rank: int) -> str:
        return f"parts[{rank}]" + (f" ({self.series.name[:40]!r})" if self.series.name else "")


def aligned(parts: list[Part]) -> tuple[list[Part], list[Notice]]:
    """The parts from the first date at which all have a value to the last."""
    if not 2 <= len(parts) <= MOST_PARTS:
        raise SablError(
            "invalid_parts", f"There are {len(parts):,} parts. Give 2 to {MOST_PARTS:,}.", "parts"
        )
    timeline = parts[0].series.timeline
    offsets = [_offset(part, rank, timeline) for rank, part in enumerate(parts)]
    complete = np.ones(len(parts[0].series), dtype=bool)
    for rank, (part, offset) in enumerate(zip(parts, offsets, strict=True)):
        present = offset + np.flatnonzero(~np.isnan(part.series.values))
        complete &= np.isin(np.arange(len(complete)), present)
        if not complete.any():
            raise SablError(
                "no_common_dates",
                f"With {part.title(rank)}, no date is left at which every part has a value. Send "
                "parts that cover the same dates.",
                f"parts[{rank}].series",
            )
    start, stop = int(complete.argmax()), len(complete) - int(complete[::-1].argmax())
    cut = [_cut(part, start - at, stop - at) for part, at in zip(parts, offsets, strict=True)]

    notices = []
    if any(len(part.series) != stop - start for part in parts):
        message = (
            f"Every part has a value only from {timeline.label(start)} to "
            f"{timeline.label(stop - 1)}, so the dates outside that were dropped."
        )
        notices.append(Notice("common_span", message))
    if not complete[start:stop].all():
        dates = cut[0].series.dates_where(~complete[start:stop])
        notices.append(Notice("total_missing", f"A part is missing at {dates}, so the total is."))
    return cut, notices


def with_shared_columns(parts: list[Part]) -> Series:
    """The first part. Only a regressor's column that serves every part can serve their total."""
    first, *others = (part.series for part in parts)
    if first.columns is None:
        return first
    unshared = SablError("unknown_column", "Each part has its own, and so the total has none.")
    columns = {
        name: column if all((o.columns or {}).get(name) is column for o in others) else unshared
        for name, column in first.columns.items()
    }
    return replace(first, columns=columns)


def total_of(parts: list[Part], name: str | None) -> Series:
    """The weighted sum of aligned parts."""
    for rank, part in enumerate(parts):
        if not (math.isfinite(part.weight) and abs(part.weight) <= LARGEST_VALUE):
            raise SablError(
                "value_out_of_range",
                f"The weight of {part.title(rank)} is {part.weight}. Give a number within "
                f"±{LARGEST_VALUE:g}.",
                f"parts[{rank}].weight",
            )
    timeline = parts[0].series.timeline
    values = np.sum([part.weight * part.series.values for part in parts], axis=0)
    with refusals_of_total():
        checked = Series.of(values, period=timeline.period, name=name, missing="none")
    return replace(checked, timeline=timeline)


def refusals_of_total() -> AbstractContextManager[None]:
    """The total has no place of its own in a request, so its faults are those of the parts."""
    return refusals_of("In the total", {"series.values": "parts", "series": "parts"})


def _blank_outside_spans(part: Part, of_total: Spec) -> Part:
    """So the common dates lie within the `span` of every spec."""
    values = part.series.values.copy()
    for span in filter(None, (of_total.span, (part.spec or of_total).span)):
        kept = span_between(part.series, span.since, span.until, "spec.span")
        values[: kept.start] = values[kept.stop :] = np.nan
    return replace(part, series=replace(part.series, values=values))


def _cut(part: Part, start: int, stop: int) -> Part:
    series = replace(part.series.window(start, stop), warnings=part.series.warnings)
    return Part(series, part.weight, part.spec and with_dates(part.spec, part.series))


def _offset(part: Part, rank: int, timeline: Timeline) -> int:
    """Where the part begins on `timeline`."""
    own = part.series.timeline
    offset = int(timeline.positions(np.array([own.origin]))[0])
    moved = timeline.shifted(offset)
    if own.retail and moved.label(max(-offset, 0)) == own.label(max(-offset, 0)):
        moved = replace(moved, origin=own.origin, retail=own.retail)  # Each span tells its own.
    if moved != own:
        raise SablError(
            "conflicting_dates",
            f"{part.title(rank)} is {_kind(own)}, which does not line up with the first part: "
            f"{_kind(timeline)}. Give all parts the same frequency, period and day of the week.",
            f"parts[{rank}].series",
        )
    return offset


def _kind(timeline: Timeline) -> str:
    frequency = timeline.frequency or "undated"
    return f"{frequency} with period {timeline.period} from {timeline.label(0)}"


# The two adjustments.

# The rejoinder keeps the robust run's passes. But that run built on its earlier trends, and from
# a trend of 0 two passes can leave the total far from where it had settled.
_SHARED_PASSES = 10
_BELOW_ZERO = Notice(
    "weights_not_shared",
    "Shared weights need the power 1, which takes a series that is never negative below zero. So "
    "each series has its own. To have the parts add up even so, set `power` to 1.",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class IndirectAdjustment:
    """The weighted sums of the parts' components, in the data's units."""

    adjusted: GappyArray
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray
    irregular: GappyArray


@dataclass(frozen=True, kw_only=True)
class TotalQuality:
    """Grounds for preferring one adjustment of a total. Seasonality that is left comes first."""

    residual_seasonality: Check
    roughness: float | None
    """The root mean square change from one point to the next, in the data's units."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Discrepancy:
    """The direct adjustment less the indirect."""

    values: GappyArray
    """In the data's units."""
    percent: GappyArray
    """Of the direct adjustment."""
    mean_absolute_percent: float
    largest_absolute_percent: float
    opposite_moves: list[str]
    """The dates at which one rises and the other falls."""


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Aggregation:
    """A total and its parts, over the dates that all the parts cover."""

    direct: Decomposition
    """Of the weighted total."""
    indirect: IndirectAdjustment
    discrepancy: Discrepancy
    direct_quality: TotalQuality
    indirect_quality: TotalQuality
    preferred: Literal["direct", "indirect"]
    """The indirect total, which adds up, unless it fares worse in the check for seasonality."""
    shared_weights: bool
    """Whether the parts took the total's STL windows and weights, so that they add up to it."""
    weights: list[float]
    """Of each part in the total."""
    parts: list[Decomposition]
    """Each in its own units, before its weight."""
    warnings: list[Notice]
    """About the aggregation. Each result has its own."""


def aggregate(
    parts: Sequence[Part | Series],
    spec: SpecLike | None = None,
    *,
    name: str | None = None,
    shared_weights: bool | None = None,
) -> Aggregation:
    """Adjust the total of `parts`, and each of them, under `spec` unless a part has its own.

    `shared_weights` is the procedure of section 5.2 of the STL rejoinder. Left out, it is used
    wherever the specs allow.
    """
    given = [part if isinstance(part, Part) else Part(part) for part in parts]
    given = [replace(part, series=as_series(part.series)) for part in given]
    members, warnings = aligned([_blank_outside_spans(part, as_spec(spec)) for part in given])
    spec = with_dates(as_spec(spec), with_shared_columns(given))
    total = total_of(members, name)
    specs = [spec, *(part.spec or spec for part in members)]
    work = sum(work_of_series(total, each) for each in specs)
    require_within_limit(work, "Add up some of the parts first, or send shorter series", "parts")

    shared, notices = _decide_sharing(spec, members, shared_weights)
    direct, *results = adjusted = _adjusted(total, members, spec, shared)
    if shared and shared_weights is None and spec.power is None:
        observed = [total, *(part.series for part in members)]
        if any(wrong_sign(s, r.adjusted).any() for s, r in zip(observed, adjusted, strict=True)):
            shared, notices = False, [_BELOW_ZERO]
            direct, *results = _adjusted(total, members, spec, shared)

    weights = [float(part.weight) for part in members]
    indirect = _indirect(results, weights)
    percent = Percent.suiting(total.values, direct.adjusted)
    qualities = _quality(total, direct), _quality(total, indirect)
    of_direct, of_indirect = (SEVERITY.index(q.residual_seasonality.status) for q in qualities)
    return Aggregation(
        direct=direct,
        indirect=indirect,
        discrepancy=_discrepancy(direct, indirect, percent),
        direct_quality=qualities[0],
        indirect_quality=qualities[1],
        preferred="direct" if of_indirect > of_direct else "indirect",
        shared_weights=shared,
        weights=weights,
        parts=results,
        warnings=[*warnings, *notices, *percent.notices()],
    )


def _adjusted(total: Series, parts: list[Part], spec: Spec, shared: bool) -> list[Decomposition]:
    """The total, and then each part."""
    with refusals_of_total():
        if shared:
            spec = _shared_spec(total, spec)
        results = [adjust(total, spec)]
    for rank, part in enumerate(parts):
        series, place = part.series, f"parts[{rank}]"
        if shared:  # A smoother is the same for all only if their gaps are.
            series = replace(series, values=np.where(np.isnan(total.values), np.nan, series.values))
        places = {"series": f"{place}.series", "spec": f"{place}.spec" if part.spec else "spec"}
        with refusals_of(f"In {part.title(rank)}", places):
            results.append(adjust(series, part.spec or spec))
    return results


def _decide_sharing(spec: Spec, parts: list[Part], asked: bool | None) -> tuple[bool, list[Notice]]:
    """Sharing makes the parts add up only if everything else that is done to them is linear."""
    obstacles = {
        "a method other than `stl`": spec.method != "stl",
        "a power other than 1": spec.implied_power not in (None, 1),
        "a model, calendar, outliers or regressors": spec.fits_model,
        "`annual_totals`": spec.annual_totals,
        "`prior_factors`": bool(spec.prior_factors),
        "a part with a spec of its own": any(part.spec for part in parts),
    }
    obstacle = next((text for text, is_there in obstacles.items() if is_there), None)
    if asked is False or (asked is None and spec.method != "stl"):
        return False, []
    if obstacle is None:
        message = "The power is 1, since only additive parts add up. Give `power` to override that."
        return True, [Notice("power_set", message)] if spec.power is None else []
    cause = f"Shared weights cannot make the parts add up under {obstacle}"
    if asked:
        raise SablError(
            "weights_not_shared",
            f"{cause}. Use `stl` alone with power 1, or leave `shared_weights` out.",
            "shared_weights",
        )
    return False, [Notice("weights_not_shared", f"{cause}, so each series has its own.")]


def _shared_spec(total: Series, spec: Spec) -> Spec:
    """The total's own windows, with its final weights as the only weights."""
    first = adjust(total, spec.but(power=1.0, annual_totals=False))
    options = first.spec.stl
    assert options is not None
    assert first.stl is not None
    if not options.outer_iterations:
        return first.spec
    fixed = options.but(
        robust=False,
        inner_iterations=max(options.inner_iterations or 0, _SHARED_PASSES),
        outer_iterations=0,
        weights=first.stl.weights.tolist(),
        weights_start=first.dates[0],
        weights_dates=None,
    )
    return first.spec.but(stl=fixed)


def _indirect(results: list[Decomposition], weights: list[float]) -> IndirectAdjustment:
    def summed(name: str) -> FloatArray:
        return np.asarray(np.dot(weights, [getattr(result, name) for result in results]))

    return IndirectAdjustment(**{name: summed(name) for name in IndirectAdjustment.__annotations__})


def _discrepancy(
    direct: Decomposition, indirect: IndirectAdjustment, percent: Percent
) -> Discrepancy:
    values = direct.adjusted - indirect.adjusted
    shares = percent(values, direct.adjusted)
    rounding = 1e-9 * (mean_size(direct.observed) or 0.0)
    moves = np.diff([direct.adjusted, indirect.adjusted])
    opposite = (moves.min(axis=0) < -rounding) & (moves.max(axis=0) > rounding)
    return Discrepancy(
        values=values,
        percent=shares,
        mean_absolute_percent=float(np.nanmean(np.abs(shares))),
        largest_absolute_percent=float(np.nanmax(np.abs(shares))),
        opposite_moves=[direct.dates[position + 1] for position in np.flatnonzero(opposite)],
    )


def _quality(total: Series, parts: Decomposition | IndirectAdjustment) -> TotalQuality:
    """Both adjustments are judged in the data's units, the one scale that they share."""
    adjustment = Adjustment(
        series=total,
        power=1.0,
        observed=total.values,
        trend=parts.trend,
        seasonal=parts.seasonal,
        calendar=parts.calendar,
        irregular=parts.irregular,
        adjusted_in_units=parts.adjusted,
        trend_in_units=parts.trend,
    ).without_rounding()
    mean_square = mean_size(np.diff(parts.adjusted) ** 2)
    return TotalQuality(
        residual_seasonality=checks.residual_seasonality(adjustment, cycle_tests(adjustment)),
        roughness=None if mean_square is None else mean_square**0.5,
    )
