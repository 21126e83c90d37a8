"""Carrying on an upheaval under the policies that search for no outliers.

Left as it was, an upheaval would end with last month's data, and the rest of the collapse would
bend the seasonal. Nor is a pause an end, so the end stays open to change for a cycle.
"""

from sabl_core.errors import Notice
from sabl_core.methods.auto.events import fit_cost
from sabl_core.methods.auto.upheavals import longest_stretch, outliers_for
from sabl_core.models.regarima.outliers import Outliers
from sabl_core.models.regarima.preadjustment import preadjust
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.spans import model_span
from sabl_core.refresh.request import Request, positions
from sabl_core.series import Series
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS, FixedOutlier, OutlierOptions
from sabl_core.transform.transformation import transform

_POINTS_TO_END = 2  # A single point after the stretch cannot show that it is over.


def carried_on(series: Series, request: Request) -> Request:
    """The request with the end of its latest upheaval decided again, if that is still recent."""
    spec = request.spec
    if not request.upheavals or spec.model is None or spec.outliers is None:
        return request
    span = model_span(series, spec.model)
    transformed = transform(series, spec).window(span.start, span.stop)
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
