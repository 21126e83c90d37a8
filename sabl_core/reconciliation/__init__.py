"""Adjusted series that add up: to each other, and to figures from outside.

    benchmark the levels → move as little as possible → join on to any frozen figures

The second step is Denton's method for many series, with Cholette and Dagum's (1994) ρ.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sabl_core.errors import listing
from sabl_core.numerics.arrays import FloatArray
from sabl_core.reconciliation.constraints import Constraint, Panel, matrix_of, misses
from sabl_core.reconciliation.derived import closed_in_part, derived_rows
from sabl_core.reconciliation.members import Correction, Member
from sabl_core.reconciliation.problem import Problem
from sabl_core.reconciliation.rules import Rule, named
from sabl_core.reconciliation.solver import Equations
from sabl_core.transform.denton import shares_meeting

# How readily a series takes up a change of level that benchmarks make in another. A part has 1.
_EASE_OF_TOTAL, _EASE_OF_BENCHMARKED = 30.0, 1e-3
_NOTABLE_SHIFT, _SUSPECT_SHIFT = 1e-3, 0.5


def reconcile(members: Mapping[str, Member], rules: Sequence[Rule]) -> dict[str, Correction]:
    """The correction of each member. A rule that names any other series is left out."""
    panel = Panel(members)
    supplied, by_quarter = named(rules, "adjusted"), named(rules, "quarters")
    rules = [rule for rule in rules if _is_usable(rule, panel)]
    tolerance = max((rule.value for rule in rules if rule.kind == "tolerance"), default=0.0)
    weights = {rule.subject: rule.value for rule in rules if rule.kind == "weight"}
    weights |= {rule.subject: 0.0 for rule in rules if rule.kind == "hold"}
    identities = [(rule, panel.identity(rule)) for rule in rules if rule.is_identity]
    for rule, identity in identities:
        panel.require_met(identity, tolerance, is_adjusted=not supplied.isdisjoint(rule.terms))
    benchmarks = [panel.benchmark(rule) for rule in rules if rule.is_benchmark]

    for name in by_quarter & members.keys():
        if members[name].quarters is None:
            panel.warn([name], "identity_incomplete", "`quarters` needs a year of months.")

    _warn_if_far(panel, benchmarks)
    levels = _benchmarked(panel, benchmarks, identities, weights)
    derived = derived_rows(panel, identities, weights)
    totals = panel.own_totals(levels, {each.names[0] for each in derived})
    constraints = [*(each for _, each in identities), *benchmarks, *totals]
    problem = Problem.of(panel, constraints, levels, derived, weights, tolerance)
    solution = problem.solution()
    if not np.isnan(panel.frozen).all():
        problem = problem.frozen(solution)
        solution = problem.solution()
        problem.warn_of_jumps(solution)
    problem.warn_of_misses(solution)

    given = {each.names[0] for each in benchmarks if len(each.points)}
    shifts, sizes = np.abs(levels - panel.adjusted), np.abs(panel.adjusted)
    dips = closed_in_part(panel, [each.points for each in derived])
    return {
        name: Correction(
            solution[own] - panel.adjusted[own],
            problem.is_free[own],
            name in given or bool(shifts[own].sum() > _NOTABLE_SHIFT * sizes[own].sum()),
            bool(dips[own].any()),
            panel.warnings[name],
        )
        for name, own in panel.places.items()
    }


def _is_usable(rule: Rule, panel: Panel) -> bool:
    absent = [repr(name) for name in rule.terms if name not in panel.members]
    if absent and rule.is_identity:
        message = f"{rule} was left out, since {listing(absent)} had no adjustment this time."
        present = [name for name in rule.terms if name in panel.members]
        panel.warn(present, "not_reconciled", message)
    return not absent


def _warn_if_far(panel: Panel, benchmarks: Sequence[Constraint]) -> None:
    sizes = panel.sizes(panel.adjusted)
    for each in benchmarks:
        gaps = each.misses(panel.adjusted)
        if (np.abs(gaps) > _SUSPECT_SHIFT * sizes[each.points] @ each.weights).any():
            message = (
                f"{each.title} is far from the series' own {gaps[0] + each.targets[0]:.6g}. Check "
                "its units, and that it has no mark but a decimal point."
            )
            panel.warn(each.names, "benchmark_far", message)


def _benchmarked(
    panel: Panel,
    benchmarks: Sequence[Constraint],
    identities: Sequence[tuple[Rule, Constraint]],
    weights: Mapping[str, float],
) -> FloatArray:
    """The series at the levels that benchmarks give them, which last past the last benchmark.

    A total follows its parts, and parts follow their total in proportion.
    """
    sizes, shifts = panel.sizes(panel.adjusted), np.zeros(len(panel.adjusted))
    by_name: dict[str, list[Constraint]] = {}
    for each in benchmarks:
        if weights.get(each.names[0]) != 0 and sizes[each.points].any():
            by_name.setdefault(each.names[0], []).append(each)
    for name, given in by_name.items():
        place, shortfalls = panel.places[name], -misses(given, panel.adjusted)
        spans = [replace(each, points=each.points - place.start) for each in given]
        shares = shares_meeting(matrix_of(spans, sizes[place]), shortfalls, give=1e-10)
        shifts[place] = sizes[place] * shares
    if not (by_name and identities):
        return panel.adjusted + shifts

    ease = {rule.subject: _EASE_OF_TOTAL for rule, _ in identities}
    ease |= dict.fromkeys(by_name, _EASE_OF_BENCHMARKED)
    ease |= {name: 0.0 for name, weight in weights.items() if weight == 0}
    scale, sums = np.sqrt(sizes) * panel.spread(ease, 1.0), [each for _, each in identities]
    shared = scale * Equations(matrix_of(sums, scale)).nearest(0 * scale, -misses(sums, shifts))
    ties = np.bincount(np.concatenate([each.points.ravel() for each in sums]), minlength=len(sizes))
    for own in panel.places.values():  # Where an identity lacks a series, the ratio carries on.
        if len(known := np.flatnonzero((ties[own] == ties[own].max()) & (sizes[own] > 0))):
            ratios = shared[own][known] / sizes[own][known]
            shifts[own] += sizes[own] * np.interp(np.arange(own.stop - own.start), known, ratios)
    return panel.adjusted + shifts
