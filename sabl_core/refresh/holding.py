"""The policies that estimate nothing again, `fixed` and `current`, and how their runs repeat."""

import json
import zlib
from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.methods.auto.events import fit_cost, longest_stretch, outliers_for
from sabl_core.models.regarima.outliers.iterative import Outliers
from sabl_core.models.regarima.preadjustment import preadjust
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.spans import model_span
from sabl_core.refresh.origin import bare, checksum, effect_sizes, plain
from sabl_core.refresh.reopening import Renewal, positions
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS, FixedOutlier, OutlierOptions
from sabl_core.spec.refresh import HOLDING, HeldRun, Policy
from sabl_core.transform.extra_week import without_extra_week
from sabl_core.transform.transformation import transform


def held(request: Renewal) -> Renewal:
    """The request with every effect that has a recorded size held at it."""
    origin = request.origin
    if origin is None:
        return request
    if origin.effects and origin.power != request.spec.power:
        notice = Notice(
            "effects_reestimated",
            "The power was edited, so the effects' sizes no longer fit, and were estimated again.",
        )
        return request.warned(notice)
    if request.spec.fits_model or not request.spec.regressors:
        return request.but(refresh="fixed", origin=origin)
    sizes = {each.name: each.value for each in origin.effects}
    regressors = [
        own.but(coefficient=sizes.get(own.name)) if own.coefficient is None else own
        for own in request.spec.regressors
    ]
    return request.but(regressors=regressors)


def noted_as_held(result: Decomposition, series: Series, policy: Policy) -> Decomposition:
    spec = result.spec
    assert spec.origin is not None
    run = HeldRun(policy=policy, checksum=_checksum_of_run(series, spec))
    return replace(result, spec=spec.but(origin=spec.origin.but(held=run)))


def policy_to_repeat(series: Series, spec: Spec) -> Policy | None:
    """The one that the spec was returned under, if neither it nor the series has changed."""
    run = spec.origin.held if spec.origin else None
    return run.policy if run and run.checksum == _checksum_of_run(series, spec) else None


def _checksum_of_run(series: Series, spec: Spec) -> int:
    """It is the same after a trip through any JSON, where 1 and 1.0 are one number."""
    options = json.loads(json.dumps(plain(bare(spec))), parse_int=float)
    return zlib.crc32(json.dumps(options, sort_keys=True).encode(), checksum(series.values))


def require_no_record(policy: Policy, replay: Decomposition) -> None:
    """Refuse a policy that needs what a spec with no `origin` cannot tell."""
    if policy not in HOLDING or (policy == "fixed" and not effect_sizes(replay)):
        return
    lack = "its effects' sizes" if policy == "fixed" else "which points are new"
    raise SablError(
        "refresh_unsupported",
        f"The spec has no `origin`, so it does not tell {lack}, as `{policy}` needs. Run it once "
        "under `fixed_parameters`, best on the data that it came from, and keep that spec.",
        "spec.refresh",
    )


def with_new_points_as_outliers(series: Series, request: Renewal) -> Renewal:
    """An additive outlier at each, so that it has no say in the seasonal."""
    known, label = request.known(series), series.timeline.label
    options = request.spec.outliers or OutlierOptions(detect=[])
    fixed = options.fixed or []
    taken = {series.timeline.position(each.date, "spec.outliers.fixed") for each in fixed}
    is_present = ~np.isnan(transform(series, request.spec).values)
    new = [at for at in range(known, len(series)) if is_present[at] and at not in taken]
    if not new:
        return request
    if len(fixed) + len(new) > MOST_FIXED_OUTLIERS:
        raise SablError(
            "refresh_unsupported",
            f"`current` would add {len(new):,} outliers to {len(fixed)}, and a spec holds "
            f"{MOST_FIXED_OUTLIERS}. Use `forecast_factors` or `outliers`.",
            "spec.refresh",
        )
    added = [FixedOutlier(type="ao", date=label(at)) for at in new]
    upheavals = [
        each.but(end=label(len(series) - 1)) if positions(each, series).stop == known else each
        for each in request.upheavals
    ]
    return request.but(outliers=options.but(fixed=[*fixed, *added])).noting(upheavals=upheavals)


# Carrying on an upheaval under the policies that search for no outliers.
#
# Left as it was, an upheaval would end with last month's data, and the rest of the collapse would
# bend the seasonal. Nor is a pause an end, so the end stays open to change for a cycle.

_POINTS_TO_END = 2  # A single point after the stretch cannot show that it is over.


def carried_on(series: Series, request: Renewal) -> Renewal:
    """The request with the end of its latest upheaval decided again, if that is still recent."""
    spec = request.spec
    if not request.upheavals or spec.model is None or spec.outliers is None:
        return request
    span = model_span(series, spec.model)
    transformed = transform(without_extra_week(series, spec), spec).window(span.start, span.stop)
    known, label = request.known(transformed), transformed.timeline.label
    *earlier, latest = request.upheavals
    old = positions(latest, transformed)
    if not 0 <= old.start < old.stop <= known < min(old.stop + series.period, len(span)):
        return request
    assert request.origin is not None
    own = {("ls", label(old.start)), *(("ao", label(at)) for at in old)}
    fixed = spec.outliers.fixed or []
    others = spec.outliers.but(fixed=[o for o in fixed if (o.type, o.date) not in own])
    without = preadjust(transformed, spec.but(outliers=others)).estimate
    new = _best_stretch(without, others, old, was_open=old.stop == known)
    is_open = new.stop == len(span)
    if new == old:
        return request
    needed = outliers_for(new, transformed, without.all_terms)
    cover = [FixedOutlier(type=kind, date=label(at)) for kind, at in needed]
    # A level shift that comes or goes changes what each outlier of the stretch measures.
    stale = set() if is_open and old.stop == known else {" ".join(key) for key in own}
    return (
        request.but(outliers=others.but(fixed=[*(others.fixed or ()), *cover]))
        .noting(
            upheavals=[*earlier, latest.but(end=label(new[-1]))],
            effects=[each for each in request.origin.effects if each.name not in stale],
        )
        .warned(_notice(latest.start, None if is_open else label(new[-1])))
    )


def _best_stretch(estimate: Estimate, others: OutlierOptions, old: range, was_open: bool) -> range:
    """By the cost that `auto` found it with. Only an open stretch may get shorter."""
    transformed, outliers = estimate.extended.series, Outliers(estimate.extended, others)
    length, room = len(transformed), MOST_FIXED_OUTLIERS - len(others.fixed or ()) - 1
    last = old.start + min(longest_stretch(transformed.period), room)
    first = old.start + 2 if was_open else old.stop
    stops = [*range(first, min(last, length - _POINTS_TO_END) + 1), *[length] * (length <= last)]
    costs = {}
    for stretch in (range(old.start, stop) for stop in stops):
        cover = [
            outliers.term(kind, at, estimate.error_model)
            for kind, at in outliers_for(stretch, transformed, estimate.all_terms)
        ]
        trial = estimate.with_terms([*estimate.all_terms, *cover])
        if trial.is_estimable:
            costs[stretch] = fit_cost(trial)
    return min(costs, key=costs.__getitem__, default=old)


def _notice(start: str, end: str | None) -> Notice:
    if end is None:
        return Notice(
            "upheaval_at_end",
            f"The upheaval from {start} is still running. The new points are kept out of the "
            "seasonal and the trend.",
        )
    return Notice(
        "upheaval_ended",
        f"The upheaval from {start} now ends in {end}, with a level shift. It may yet be "
        "lengthened, until a cycle has passed.",
    )
