"""Events that single outliers explain badly: upheavals, and lasting changes of the seasonal.

They can pass for one another, so all compete under one cost, and the best is taken first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from sabl_core.methods.auto.breaks import SeasonalChangeScan
from sabl_core.methods.auto.upheavals import best_stretch, onsets, outliers_for
from sabl_core.models.regarima.design import OutlierTerm, Term
from sabl_core.models.regarima.outliers import Outliers
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.terms import seasonal_break
from sabl_core.spec.outliers import FixedOutlier, OutlierOptions

_MOST_EVENTS = 4
_MOST_ONSETS = 3
# In units of −2 log L. A detected outlier is the best of many dates, so it costs more than a
# point of a stretch does.
_POINT_COST = 3.5
_DETECTION_COST = 10.0
_CHANGE_COST = 19.0


@dataclass(frozen=True)
class Event:
    kind: Literal["upheaval", "seasonal outlier", "seasonal break"]
    positions: range


@dataclass(frozen=True)
class _Trial:
    event: Event
    estimate: Estimate
    surcharge: float

    @property
    def cost(self) -> float:
        return fit_cost(self.estimate) + self.surcharge


def find_events(estimate: Estimate, options: OutlierOptions) -> tuple[list[Event], Estimate]:
    """Those that explain the series better than the fit's outliers do, and the fit with them."""
    outliers = Outliers(estimate.extended, options.but(seasonal_shape="spread"))
    found: list[Event] = []
    tried: set[int] = set()
    given = _given_outliers(estimate)
    searchable = [term for term in given if term.position in outliers.searched_span]
    while len(found) < _MOST_EVENTS and not estimate.is_exact:
        untried = (onset for onset in onsets(estimate, searchable) if onset not in tried)
        trials = list(_seasonal_changes(estimate, outliers))
        for onset in islice(untried, _MOST_ONSETS - len(tried)):
            tried.add(onset)
            if upheaval := _upheaval(estimate, outliers, given, onset):
                trials.append(upheaval)
                break
        best = min(trials, key=lambda trial: trial.cost, default=None)
        if best is None or best.cost >= fit_cost(estimate):
            break
        found.append(best.event)
        estimate = outliers.searched(best.estimate)
    return sorted(found, key=lambda event: event.positions.start), estimate


def with_events(options: OutlierOptions, events: list[Event], before: Estimate) -> OutlierOptions:
    """The options of the fit `before`, with the events fixed, and the search still on."""
    series, given = before.extended.series, _given_outliers(before)
    label = series.timeline.label
    fixed, breaks = list(options.fixed or ()), list(options.seasonal_breaks or ())
    for event in events:
        date = label(event.positions.start)
        if event.kind == "upheaval":
            cover = outliers_for(event.positions, series, given)
            fixed += [FixedOutlier(type=kind, date=label(position)) for kind, position in cover]
        elif event.kind == "seasonal outlier":
            fixed.append(FixedOutlier(type="so", date=date))
            options = options.but(seasonal_shape="spread")
        else:
            breaks.append(date)
    return options.but(fixed=fixed, seasonal_breaks=breaks or None, detect=options.types_to_detect)


def _given_outliers(first: Estimate) -> list[OutlierTerm]:
    return [t for t in first.all_terms if isinstance(t, OutlierTerm) and not t.detected]


def _upheaval(
    estimate: Estimate, outliers: Outliers, given: list[OutlierTerm], onset: int
) -> _Trial | None:
    """The one from this onset, if it is better than no event."""

    def surcharge(fit: Estimate) -> float:
        """A lone outlier would often pass for a short stretch, so that needs more evidence."""
        return _DETECTION_COST * (len(estimate.detected) - len(fit.detected) == 1)

    if found := best_stretch(
        estimate, outliers, given, onset, lambda fit: fit_cost(fit) + surcharge(fit)
    ):
        stretch, fit = found
        trial = _Trial(Event("upheaval", stretch), fit, surcharge(fit))
        return trial if trial.cost < fit_cost(estimate) else None
    return None


def _seasonal_changes(estimate: Estimate, outliers: Outliers) -> Iterator[_Trial]:
    extended, scan = estimate.extended, SeasonalChangeScan(estimate)
    candidates: list[tuple[Event, list[Term]]] = [
        (
            Event("seasonal outlier", range(at, at + 1)),
            [outliers.term("so", at, estimate.error_model)],
        )
        for at in scan.outlier_dates(_CHANGE_COST / 2)
    ]
    least_gain = (_CHANGE_COST + _POINT_COST * (extended.series.period - 1)) / 2
    candidates += [
        (Event("seasonal break", range(at, at + 1)), seasonal_break(extended, at))
        for at in scan.break_dates(least_gain)
    ]
    for event, terms in candidates:
        if event.positions.start not in outliers.searched_span:
            continue
        fit = estimate.with_terms([*estimate.all_terms, *terms])
        if fit.is_estimable:
            yield _Trial(event, outliers.pruned(fit.refitted()), _CHANGE_COST)


def fit_cost(estimate: Estimate) -> float:
    """−2 log L, and a charge for each term."""
    detected = len(estimate.detected)
    others = len(estimate.terms) - detected
    return -2 * estimate.log_likelihood + _DETECTION_COST * detected + _POINT_COST * others
