"""A weighted total, adjusted directly and as the sum of its adjusted parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sabl_core.alignment import with_dates
from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.diagnostics import checks
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.cycles import cycle_tests
from sabl_core.diagnostics.level import wrong_sign
from sabl_core.diagnostics.verdict import Check
from sabl_core.errors import Notice, SablError
from sabl_core.inputs import as_series
from sabl_core.pipeline import adjust
from sabl_core.result import Decomposition, described
from sabl_core.series import Series
from sabl_core.spec import Spec, SpecLike, as_spec
from sabl_core.studies.parts import Part, aligned, refusals_of_total, total_of, with_shared_columns
from sabl_core.studies.reruns import Percent, mean_size, refusals_of
from sabl_core.studies.work import require_within_limit, work_of_series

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
    members, warnings = aligned(given)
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
    return Aggregation(
        direct=direct,
        indirect=indirect,
        discrepancy=_discrepancy(direct, indirect, percent),
        direct_quality=_quality(total, direct),
        indirect_quality=_quality(total, indirect),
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
