"""The policies that put back some of what was first given: from `parameters` to `stochastic`."""

from dataclasses import dataclass, replace
from typing import Any, Self

from sabl_core.dates.retail import WEEKS_IN_YEAR
from sabl_core.errors import Notice
from sabl_core.methods.auto import high_frequency, regarima
from sabl_core.models.regarima.outliers.stepwise import x13_critical_value
from sabl_core.refresh.origin import ORDERS, PARAMETERS, Given, bare
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.harmonic import DateSpan
from sabl_core.spec.model_based import AutoOptions, StructuralOptions
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.spec.refresh import Origin, Policy
from sabl_core.transform.extra_week import without_extra_week

# A returned spec on its way to becoming the spec of this round.


@dataclass(frozen=True)
class Renewal:
    spec: Spec
    origin: Origin | None
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, returned: Spec) -> Self:
        request = cls(bare(returned), returned.origin)
        fixed = returned.outliers.fixed if returned.outliers else None
        # An upheaval whose first outliers were deleted by hand is one no longer.
        dates = {outlier.date for outlier in fixed or ()}
        return request.noting(upheavals=[u for u in request.upheavals if u.start in dates])

    @property
    def upheavals(self) -> list[DateSpan]:
        return self.origin.upheavals if self.origin else []

    def known(self, series: Series) -> int:
        """How many points of the series the spec has seen."""
        if self.origin is None:
            return len(series)
        last = series.timeline.position(self.origin.through, "spec.origin.through")
        return min(max(last + 1, 0), len(series))

    def but(self, **changes: Any) -> Self:
        """With some fields of the spec replaced."""
        return replace(self, spec=self.spec.but(**changes))

    def noting(self, **changes: Any) -> Self:
        """With some fields of the origin replaced."""
        return replace(self, origin=self.origin and self.origin.but(**changes))

    def warned(self, *notices: Notice) -> Self:
        return replace(self, warnings=(*self.warnings, *notices))


def positions(span: DateSpan, series: Series) -> range:
    first, last = (series.timeline.position(d, "spec.origin") for d in (span.start, span.end))
    return range(first, last + 1)


# The policies.

_PRESUMED = Notice(
    "origin_presumed",
    "The spec does not tell which of its first outliers were found, so they were all kept. To have "
    "one sought again, delete it from `outliers.fixed`.",
)


def reopened(policy: Policy, series: Series, request: Renewal, given: Given) -> Renewal:
    first, spec = given.spec, request.spec
    is_of_auto = (first.method, spec.method) == ("auto", "arima")
    request = request.but(**_parameters_as_given(spec, first))
    if policy == "stochastic" and (model := request.spec.model):
        orders = {field: getattr(first.model, field, None) for field in ORDERS}
        request = request.but(model=model.but(**orders))
    search = None if policy == "parameters" else _search(first, spec)
    since = _last_year(series, request) if policy == "last_outliers" else None
    if policy != "parameters":
        request = _weighing_again(series, request, first, since)
    if search is not None and since is not None and _ends_before(since, series, search, spec):
        search = None
    if search is not None:
        request = _searching(series, request, first, search, since)
        if given.is_presumed and search.fixed:
            request = request.warned(_PRESUMED)
    if not is_of_auto:
        return request
    return _as_auto_would(series, request, search is not None and regarima.seeks_events(first))


def _parameters_as_given(spec: Spec, given: Spec) -> dict[str, Any]:
    return {
        name: block.but(**{field: getattr(getattr(given, name), field, None) for field in fields})
        for name, fields in PARAMETERS.items()
        if (block := getattr(spec, name)) is not None
    }


def _search(given: Spec, spec: Spec) -> OutlierOptions | None:
    """The options that the first search ran with, if there was one."""
    if spec.outliers is None:
        return None
    search = given.outliers or OutlierOptions()
    if given.method == "auto" and spec.structural:  # It only drops those that `current` added.
        return search.but(detect=[])
    if given.method == "auto":
        search = (high_frequency if spec.harmonic else regarima).outlier_search(given)
    return search if search.types_to_detect else None


def _weighing_again(series: Series, request: Renewal, given: Spec, since: int | None) -> Renewal:
    """Drop the discounts that were found from `since` on, or everywhere."""
    options, timeline = request.spec.structural, series.timeline
    if options is None or options.discounts_through is None:
        return request
    own, field = given.structural or StructuralOptions(), "spec.structural"
    known = timeline.position(options.discounts_through, f"{field}.discounts_through") + 1
    first = min(since or 0, known)
    if own.discounts_through is not None:
        first = max(first, timeline.position(own.discounts_through, field) + 1)
    kept = [
        each
        for each in options.discounts or ()
        if each in (own.discounts or ()) or timeline.position(each.date, field) < first
    ]
    through = timeline.label(first - 1) if first > 0 else None
    return request.but(structural=options.but(discounts=kept or None, discounts_through=through))


def _last_year(series: Series, request: Renewal) -> int:
    """Where it starts. It reaches back over any unseen data, and any upheaval that it cuts."""
    week = series.timeline.points_in_week
    year = week * WEEKS_IN_YEAR if week else series.period
    since = min(len(series) - year, request.known(series))
    own = request.spec.harmonic.upheavals if request.spec.harmonic else None
    stretches = [positions(each, series) for each in own or request.upheavals]
    for stretch in sorted(stretches, key=lambda each: -each.start):
        if stretch.start < since <= stretch.stop:
            since = stretch.start
    return max(since, 0)


def _ends_before(since: int, series: Series, search: OutlierOptions, spec: Spec) -> bool:
    """Whether the span of the search, or that of the model, is over by then."""
    ends = filter(None, (search.until, spec.model.until if spec.model else None))
    return any(series.timeline.position(end, "spec") < since for end in ends)


def _dates_in(search: OutlierOptions, series: Series, spec: Spec) -> int:
    """How many the whole search would cover."""
    spans, position = [search, spec.model or search], series.timeline.position
    first = max([0, *(position(span.since, "spec") for span in spans if span.since)])
    last = min([len(series) - 1, *(position(span.until, "spec") for span in spans if span.until)])
    return max(last - first + 1, 1)


def _searching(
    series: Series, request: Renewal, given: Spec, search: OutlierOptions, since: int | None
) -> Renewal:
    """Drop what was found from `since` on, or everywhere, and search there again."""
    spec, timeline = request.spec, series.timeline
    assert spec.outliers is not None

    def stays(date: str) -> bool:
        return since is not None and timeline.position(date, "spec.outliers") < since

    fixed = [o for o in spec.outliers.fixed or () if o in (search.fixed or ()) or stays(o.date)]
    own_breaks = search.seasonal_breaks or ()
    breaks = [d for d in spec.outliers.seasonal_breaks or () if d in own_breaks or stays(d)]
    options = search.but(fixed=fixed, seasonal_breaks=breaks or None)
    if since is not None:
        start = search.since if search.since and not stays(search.since) else timeline.label(since)
        options = options.but(since=start, seasonal_shape=spec.outliers.seasonal_shape)
        if search.procedure == "stepwise" and search.critical_value is None:
            # That of one year's dates is so low that it would pass what the first search refused.
            options = options.but(
                critical_value=x13_critical_value(_dates_in(search, series, spec))
            )
    if spec.harmonic is None:
        options = options.but(detect=search.types_to_detect)
    else:
        options = options.but(detect=spec.outliers.detect)
        own = given.harmonic.upheavals if given.harmonic else None
        kept = [u for u in spec.harmonic.upheavals or () if u in (own or ()) or stays(u.start)]
        harmonic = spec.harmonic.but(upheavals=kept or None)
        if since is None:
            harmonic = harmonic.but(special_dates=getattr(given.harmonic, "special_dates", None))
        request = request.but(harmonic=harmonic)
        if since is None:  # Holidays are found again along with the outliers that they would be.
            request = request.but(calendar=given.calendar)
    upheavals = [each for each in request.upheavals if stays(each.start)]
    return request.but(outliers=options).noting(upheavals=upheavals)


def _as_auto_would(series: Series, request: Renewal, seeks_events: bool) -> Renewal:
    """Make the open choices by `auto`'s rules, which ask for more evidence than `arima`'s."""
    auto = AutoOptions(seasonal=True, events=seeks_events)
    outliers = request.spec.outliers or OutlierOptions(detect=[])
    calendar = request.spec.calendar and request.spec.calendar.closed()
    spec = request.spec.but(method="auto", auto=auto, calendar=calendar, outliers=outliers)
    plan = regarima.plan(without_extra_week(series, spec), spec)
    found = [DateSpan(start=each.start, end=each.end) for each in plan.details["auto"].upheavals]
    return (
        request.but(model=plan.spec.model, outliers=request.spec.outliers and plan.spec.outliers)
        .noting(upheavals=[*request.upheavals, *found])
        .warned(*plan.warnings)
    )
