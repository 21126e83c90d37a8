"""Events that single outliers explain badly: upheavals, and lasting changes of the seasonal.

They can pass for one another, so all compete under one cost, and the best is taken first.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Literal

import numpy as np

from sabl_core.models.regarima.outliers.iterative import Outliers, outlier_shape
from sabl_core.models.regarima.outliers.scan import OutlierScan
from sabl_core.models.regarima.regression import Estimate, pooled
from sabl_core.models.regarima.regressors.design import OutlierTerm, Term
from sabl_core.models.regarima.regressors.terms import seasonal_break
from sabl_core.numerics.arrays import GappyArray
from sabl_core.series import Series
from sabl_core.spec.outliers import FixedOutlier, OutlierOptions, OutlierType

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


# Where a seasonal pattern most likely changed for good, in one season or in all of them.
#
# Outliers may already stand in for the first years of a change, so each search is made both with
# them and without.

_CYCLES_EACH_SIDE = 2
_DATES_AT_FIRST = 24
_CLEAR_GAP = 9.0  # In median changes of the yearly change.
_SPREAD, _TRANSFER = (OutlierOptions(seasonal_shape=shape) for shape in ("spread", "transfer"))


def may_change_pattern(values: GappyArray, period: int) -> bool:
    """A quick look, with no model, for changes that lie well apart before and after some date.

    Three years on each side must agree, or two at an end, so that no lockdown passes for it.
    """
    changes, unknown = np.diff(values), np.full(period, np.nan)
    surprises = np.abs(changes[period:] - changes[:-period])
    if len(changes) <= 4 * period or np.isnan(surprises).all():
        return False
    padded, count = np.concatenate([unknown, changes, unknown]), len(changes) - 3 * period
    years = np.array([padded[year * period :][:count] for year in range(6)])
    (low_before, low_after), (high_before, high_after) = (
        [extreme.reduce(side) for side in (years[:3], years[3:])] for extreme in (np.fmin, np.fmax)
    )
    gaps = np.fmax(np.fmax(low_after - high_before, low_before - high_after), 0)
    in_a_cycle = np.convolve(gaps**2, np.ones(period))
    return bool(in_a_cycle.max() > (_CLEAR_GAP * np.nanmedian(surprises)) ** 2)


class SeasonalChangeScan:
    def __init__(self, estimate: Estimate) -> None:
        self.series = estimate.extended.series
        self.margin = _CYCLES_EACH_SIDE * self.series.period
        fits = [estimate]
        if passing := {term for term in estimate.detected if term.type != "ls"}:
            fits.append(estimate.with_terms(t for t in estimate.all_terms if t not in passing))
        shape = outlier_shape("so", self.series, _SPREAD)
        self.scans = [
            OutlierScan(fit, {"so": shape}, range(self.margin, len(self.series))) for fit in fits
        ]

    def outlier_dates(self, least_gain: float) -> list[int]:
        """The change must show three times, since two lockdowns can hit one season."""
        found = set()
        for scan in self.scans:
            scores = scan.scores()[0, : -self.margin]
            if len(scores) and scores.max() ** 2 > least_gain * scan.estimate.variance:
                found.add(int(scores.argmax()))
        return sorted(found)

    def break_dates(self, least_gain: float) -> list[int]:
        allowed, found = range(self.margin, len(self.series) - self.margin + 1), set()
        step = len(allowed) // _DATES_AT_FIRST + 1
        for scan in self.scans if allowed else ():
            position, gain = self._best_break(scan, allowed[::step])
            if gain > least_gain:
                index = position - self.margin
                nearby = allowed[max(index - step, 0) : index + step]
                found.add(self._best_break(scan, nearby[:: len(nearby) // _DATES_AT_FIRST + 1])[0])
        return sorted(found)

    def _best_break(self, scan: OutlierScan, positions: range) -> tuple[int, float]:
        """The position at which a break explains most, and how much, as a χ².

        A break is a lasting transfer from each season of a cycle to the one before.
        """
        transfer = outlier_shape("so", self.series, _TRANSFER)
        gains = scan.run_gains(transfer, np.array(positions), self.series.period - 1)
        return positions[int(gains.argmax())], float(gains.max())


# Stretches of turmoil, such as a collapse and its recovery, each treated as one event.
#
# A search for single outliers finds the worst months of a collapse and leaves the others to bend
# the model and the seasonal. Here every point of the stretch gets an additive outlier, so that it
# says nothing about either, and one level shift lets the series come back at another level.

_LEAST_SHOCK = 5.0  # As a t-value.
_LEAST_TURMOIL = 4.0  # In standard deviations of the innovations.
_MOST_REFITS = 2
_QUARTERS = (1, 2, 3, 4, 5, 6, 8, 10)  # The lengths to try, in quarters of a cycle.


def onsets(estimate: Estimate, given: Collection[OutlierTerm]) -> Iterator[int]:
    """For each large outlier, largest first, the first one in the quarter that leads up to it.

    Those that the spec has `given` count as those do that were detected.
    """
    t_values = estimate.t_values[len(estimate.gaps) :]
    shocks = [
        (abs(t_value), term.position)
        for term, t_value in zip(estimate.terms, t_values, strict=True)
        if isinstance(term, OutlierTerm) and (term.detected or term in given)
    ]
    lead = _lead(estimate)
    for size, position in sorted(shocks, reverse=True):
        if size >= _LEAST_SHOCK:
            yield min(other for _, other in shocks if 0 <= position - other <= lead)


def best_stretch(
    estimate: Estimate,
    outliers: Outliers,
    given: Collection[OutlierTerm],
    onset: int,
    cost: Callable[[Estimate], float],
) -> tuple[range, Estimate] | None:
    """The turmoil from `onset`, if there is any, and the fit in which it replaces single outliers.

    Lengths are compared with the error model held, and again with the one that suits the best.
    """
    trials = dict(_trials(estimate, outliers, given, onset))
    best, fit = None, estimate
    for _ in range(_MOST_REFITS):
        rivals = pooled([trial.with_error_model(fit.error_model) for trial in trials.values()])
        costs = dict(zip(trials, map(cost, rivals), strict=True))
        ranked = sorted(costs, key=costs.__getitem__)
        leader = next(
            (s for s in ranked if s == best or trials[s].design.first_dependent is None), None
        )
        if leader is None or leader == best:
            break
        best, fit = leader, trials[leader].with_error_model(fit.error_model).refitted()
    return (best, fit) if best and _is_turmoil(fit, estimate, given, best) else None


def _trials(
    estimate: Estimate, outliers: Outliers, given: Collection[OutlierTerm], onset: int
) -> Iterator[tuple[range, Estimate]]:
    series = estimate.extended.series
    term = cache(partial(outliers.term, error_model=estimate.error_model))
    stops = {onset + max(q * series.period // 4, 2) for q in _QUARTERS}
    # A single point after the stretch cannot show that it is over.
    stops = {stop if stop < len(series) - 1 else len(series) for stop in stops}
    for stretch in (range(onset, stop) for stop in sorted(stops)):
        if 2 <= len(stretch) <= estimate.observations // 4:
            replaced = {t for t in estimate.detected if onset <= t.position <= stretch.stop}
            kept = [t for t in estimate.all_terms if t not in replaced]
            cover = [term(*which) for which in outliers_for(stretch, series, given)]
            if (trial := estimate.with_terms([*kept, *cover])).spare_degrees_of_freedom >= 0:
                yield stretch, trial


def longest_stretch(period: int) -> int:
    return _QUARTERS[-1] * period // 4


def outliers_for(
    stretch: range, series: Series, beside: Iterable[Term]
) -> list[tuple[OutlierType, int]]:
    """The types and positions that cover a stretch, where the terms `beside` it do not yet.

    A missing point needs none.
    """
    taken = {(t.type, t.position) for t in beside if isinstance(t, OutlierTerm)}
    pulses: list[tuple[OutlierType, int]] = [
        ("ao", at)
        for at in stretch
        if not math.isnan(series.values[at]) and ("ao", at) not in taken
    ]
    has_shift = any(("ls", at) in taken for at in range(stretch.start, stretch.stop + 1))
    has_both_sides = stretch.start > 0 and stretch.stop < len(series)
    return [("ls", stretch.start), *pulses] if has_both_sides and not has_shift else pulses


def _is_turmoil(
    trial: Estimate, before: Estimate, given: Collection[OutlierTerm], stretch: range
) -> bool:
    """Whether it opens with two points running far out on one side, as no noisy spell does."""
    cover = [term for term in trial.all_terms if term not in before.all_terms]
    cover += [term for term in given if term.position in stretch]
    sizes = trial.effect(cover)[trial.extended.span][stretch] / np.sqrt(trial.variance)
    sizes = sizes[~np.isnan(trial.extended.series.values[stretch])]
    sides = (np.sign(sizes) * (np.abs(sizes) > _LEAST_TURMOIL))[: _lead(trial) + 2]
    return bool((sides[1:] * sides[:-1] > 0).any())


def _lead(estimate: Estimate) -> int:
    """How long turmoil may take to reach its height."""
    return max(estimate.extended.series.period // 4, 1)
