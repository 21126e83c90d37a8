"""Reconciling 1,000 series against adjusting them, and the same at ten times the length.

`python -m benchmarks.consistency` makes up a table of 8 × 10 × 10 cells with crossed margins.
`python -m benchmarks.consistency FILE IDENTITIES` reports on a real one instead.
"""

import multiprocessing
import resource
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

import sabl
import sabl_core
from benchmarks.timing import print_table
from sabl_core.reconciliation import reconcile
from sabl_core.reconciliation.members import Member, corrected
from sabl_core.reconciliation.rules import read_rules

CASES = [
    (240, {}),
    (240, {"method": "x11", "power": 0, "annual_totals": True}),
    (240, {"method": "x11", "power": 0}),
    (2_400, {"method": "x11", "power": 0}),
]


def table(months):
    """Of its 201 identities, those of the grand total imply each other."""
    random, shape = np.random.default_rng(0), (8, 10, 10)
    season = np.tile(random.normal(0, 0.1, (*shape, 12)), months // 12)
    noise = random.normal(0, 0.01, (2, *shape, months))
    cells = np.exp(random.normal(6, 1, (*shape, 1)) + season + noise[0].cumsum(-1) + noise[1])
    values = {f"x{a}_{b}_{c}": cells[a, b, c] for a, b, c in np.ndindex(shape)}
    sums = [(f"ab{a}_{b}", [f"x{a}_{b}_{c}" for c in range(10)]) for a, b in np.ndindex(8, 10)]
    sums += [(f"bc{b}_{c}", [f"x{a}_{b}_{c}" for a in range(8)]) for b, c in np.ndindex(10, 10)]
    sums += [(f"a{a}", [f"ab{a}_{b}" for b in range(10)]) for a in range(8)]
    sums += [(f"c{c}", [f"bc{b}_{c}" for b in range(10)]) for c in range(10)]
    sums += [("core", ["a0", "a1"])]
    sums += [("all", [f"{side}{n}" for n in range(count)]) for side, count in (("a", 8), ("c", 10))]
    for total, parts in sums:
        values[total] = sum(values[part] for part in parts)
    return values, list(read_rules(f"{total} = {' + '.join(parts)}" for total, parts in sums))


def largest_gap(results, rules):
    """As a share of the identity's first series."""
    gaps = (
        sum(weight * results[name].adjusted for name, weight in rule.terms.items())
        / results[rule.subject].adjusted
        for rule in rules
        if rule.is_identity
    )
    return f"{max(np.nanmax(np.abs(each)) for each in gaps):.1e}"


def measure(months, spec):
    """Reconciling includes putting the corrections back, and judging each series again."""
    values, rules = table(months)
    sabl_core.diagnose(sabl_core.decompose(values["all"], spec, start="1801-01"))
    began = time.process_time()
    results = {n: sabl_core.decompose(v, spec, start="1801-01") for n, v in values.items()}
    adjusted = time.process_time()
    corrections = reconcile({name: Member.of(each) for name, each in results.items()}, rules)
    for name, correction in corrections.items():
        results[name] = corrected(results[name], correction)
    seconds = adjusted - began, time.process_time() - adjusted
    unit = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    return *(f"{each:.1f}" for each in seconds), f"{peak:,.0f}", largest_gap(results, rules)


def made_up():
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = [(f"{case[0]:,}", case[1] or "auto", *pool.apply(measure, case)) for case in CASES]
    print_table(("months", "spec", "adjust, CPU s", "reconcile, CPU s", "peak MB", "gap"), rows)


def real(file, identities):
    data, rules = sabl.read(file), list(read_rules(Path(identities).read_text().splitlines()))
    own, new = sabl.decompose_many(data), sabl.decompose_many(data, identities=identities)
    moved = {name: each.reconciliation for name, each in new.items() if each.reconciliation}
    verdicts = Counter(f"{own[name].verdict.status} → {new[name].verdict.status}" for name in moved)
    row = (
        len(moved),
        largest_gap(own, rules),
        largest_gap(new, rules),
        f"{np.mean([each.mean_percent for each in moved.values()]):.2f}",
        f"{max(abs(each.largest_percent) for each in moved.values()):.2f}",
        dict(verdicts),
    )
    print_table(("series", "gap before", "gap after", "mean %", "largest %", "verdicts"), [row])


if __name__ == "__main__":
    real(*sys.argv[1:]) if sys.argv[1:] else made_up()
