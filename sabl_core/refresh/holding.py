"""The policies that estimate nothing again, `fixed` and `current`, and how their runs repeat."""

import json
import zlib
from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.refresh.fields import plain
from sabl_core.refresh.origin import bare, checksum, effect_sizes
from sabl_core.refresh.request import Request, positions
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS, FixedOutlier, OutlierOptions
from sabl_core.spec.refresh import HOLDING, HeldRun, Policy
from sabl_core.transform.transformation import transform


def held(request: Request) -> Request:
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


def with_new_points_as_outliers(series: Series, request: Request) -> Request:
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
