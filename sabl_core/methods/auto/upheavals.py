"""Stretches of turmoil, such as a collapse and its recovery, each treated as one event.

A search for single outliers finds the worst months of a collapse and leaves the others to bend
the model and the seasonal. Here every point of the stretch gets an additive outlier, so that it
says nothing about either, and one level shift lets the series come back at another level.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, partial

import numpy as np

from sabl_core.models.regarima.design import OutlierTerm, Term
from sabl_core.models.regarima.outliers import Outliers
from sabl_core.models.regarima.regression import Estimate, pooled
from sabl_core.series import Series
from sabl_core.spec.outliers import OutlierType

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
    series, term = (
        estimate.extended.series,
        cache(partial(outliers.term, error_model=estimate.error_model)),
    )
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
