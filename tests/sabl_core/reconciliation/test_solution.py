"""The solution against a dense one, and what it does where rules conflict."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, null_space, toeplitz

from sabl_core import SablError
from sabl_core.dates.timeline import Timeline
from sabl_core.reconciliation import reconcile
from sabl_core.reconciliation.members import Member
from sabl_core.reconciliation.problem import FADE, RHO
from sabl_core.reconciliation.rules import read_rules

N = 36
YEARS = np.arange(N).reshape(-1, 12)
SUM = "t = a + b"


def member(observed, adjusted, uncertainty=0.01, start=0, frequency="monthly", **more):
    fields = {
        "frozen": np.full(len(adjusted), np.nan),
        "is_revised": np.zeros(len(adjusted), bool),
        "years": YEARS[:0],
    }
    return Member(
        timeline=Timeline(12, frequency, start),
        observed=observed,
        adjusted=adjusted,
        uncertainty=uncertainty,
        **fields | more,
    )


def solved(members, *lines):
    corrections = reconcile(members, list(read_rules(lines, everything=members)))
    values = {name: members[name].adjusted + each.values for name, each in corrections.items()}
    return values, {n: [notice.code for notice in c.warnings] for n, c in corrections.items()}


def trio(seed=0):
    random = np.random.default_rng(seed)
    a, b = random.uniform(90, 110, N), random.uniform(40, 60, N)
    observed = {"t": a + b, "a": a, "b": b}
    return {n: member(v, v * random.normal(1, 0.01, N)) for n, v in observed.items()}


def table(random, decades):
    """Cells with weighted margins. The grand total is that of both, so one identity is implied."""
    rows, columns = random.integers(2, 4, 2)
    cells = 10 ** random.uniform(0, decades, (rows, columns, 1)) * random.uniform(1, 2, (1, 1, N))
    cells = cells * random.uniform(0.8, 1.2, cells.shape)
    weights = random.choice([1, 0.5, -1], columns).tolist()
    observed = {f"c{r}{c}": cells[r, c] for r in range(rows) for c in range(columns)}
    sums = {f"r{r}": {f"c{r}{c}": weights[c] for c in range(columns)} for r in range(rows)}
    sums |= {f"k{c}": {f"c{r}{c}": 1 for r in range(rows)} for c in range(columns)}
    sums["all"] = {f"r{r}": 1 for r in range(rows)}
    for total, parts in sums.items():
        observed[total] = sum(weight * observed[name] for name, weight in parts.items())
    return observed, [*sums.items(), ("all", {f"k{c}": weights[c] for c in range(columns)})]


def written(sums):
    return [f"{t} = " + " ".join(f"{w:+} * {n}" for n, w in parts.items()) for t, parts in sums]


def dense(members, sums, weights):
    """Generalised least squares for AR(1) corrections, over the null space of the constraints."""
    columns, at = {}, 0
    for name, each in members.items():
        columns[name] = {each.timeline.origin + t: at + t for t in range(len(each.adjusted))}
        at += len(each.adjusted)
    own, observed = (np.concatenate([vars(m)[f] for m in members.values()]) for f in FIELDS)
    rows, targets, errors, precisions = [], [], [], []
    for total, parts in sums:
        terms = {total: -1} | parts
        for date in set.intersection(*(set(columns[name]) for name in terms)):
            points = [columns[name][date] for name in terms]
            if not np.isnan(observed[points]).any():
                rows.append(np.bincount(points, list(terms.values()), at))
                targets.append(0)
    for name, each in members.items():
        for year in each.years:
            rows.append(np.bincount(columns[name][each.timeline.origin] + year, minlength=at))
            targets.append(each.adjusted[year].sum())
        sizes = np.abs(each.adjusted)
        sizes = sizes if np.nanmin(each.observed) >= 0 else np.full(len(sizes), sizes.mean())
        errors += list(each.uncertainty * weights.get(name, 1) ** 0.5 * sizes)
        precisions.append(np.linalg.inv(toeplitz(RHO ** np.arange(len(sizes)))))
    scaled, gaps = np.array(rows) * errors, targets - np.array(rows) @ own
    norms = np.linalg.norm(scaled, axis=1)
    some = np.linalg.lstsq(scaled / norms[:, None], gaps / norms, rcond=1e-11)[0]
    free, cost = null_space(scaled / norms[:, None], rcond=1e-11), block_diag(*precisions)
    best = some - free @ np.linalg.solve(free.T @ cost @ free, free.T @ cost @ some)
    return own + errors * best


FIELDS = "adjusted", "observed"


@pytest.mark.parametrize("seed", range(24))
def test_it_is_the_dense_solution(seed):
    """By turns: whole tables, ragged ones with gaps, and ones whose annual totals are forced."""
    random = np.random.default_rng(seed)
    (observed, sums), members = table(random, decades=2), {}
    for name, values in observed.items():
        adjusted, more = values * random.normal(1, 0.01, N), {}
        if seed % 3 == 1:
            start, stop = random.integers(0, 4), N - random.integers(0, 4)
            values = np.where(random.random(N) < 0.03, np.nan, values)[start:stop]
            adjusted, more = adjusted[start:stop], {"start": int(start)}
        elif seed % 3 == 2:
            adjusted += np.repeat((values - adjusted)[YEARS].mean(axis=1), 12)
            more = {"years": YEARS, "were_totals_asked": True}
        members[name] = member(values, adjusted, random.uniform(0.002, 0.03), **more)
    weights = {"c00": 4.0, "r1": 0.25} | ({"all": 0.0} if seed % 2 and seed % 3 < 2 else {})
    weights = dict.fromkeys(members, 1.0) | weights  # So that no balance is derived.
    lines = [*written(sums), *(f"weight: {name} = {w}" for name, w in weights.items())]
    found, expected = solved(members, *lines)[0], dense(members, sums, weights)
    assert_allclose(np.concatenate(list(found.values())), expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_identities_hold_among_series_of_very_different_sizes(seed):
    random = np.random.default_rng(seed)
    observed, sums = table(random, decades=7)
    members = {
        name: member(values, values * random.normal(1, 0.01, N), 10 ** random.uniform(-3, -1))
        for name, values in observed.items()
    }
    found, _ = solved(members, *written(sums), "hold: all")
    assert_array_equal(found["all"], members["all"].adjusted)
    for total, parts in sums:
        terms = np.array([weight * found[name] for name, weight in parts.items()])
        assert (np.abs(terms.sum(axis=0) - found[total]) < 1e-9 * np.abs(terms).sum(axis=0)).all()


def test_a_derived_total_is_the_sum_of_parts_that_do_not_move():
    members = trio()
    found, _ = solved(members, f"derive: {SUM}")
    assert_allclose(found["t"], members["a"].adjusted + members["b"].adjusted, rtol=1e-11)
    assert_allclose(found["a"], members["a"].adjusted, rtol=1e-11)


def test_balances_are_derived_unless_they_are_given_a_weight():
    a, b = (trio()[name] for name in "ab")
    balance = b.observed - a.observed
    members = {"a": a, "b": b, "net": member(balance, balance + 9), "all": member(balance, balance)}
    found, _ = solved(members, "net = b - a", "all = net")
    assert_allclose(found["all"], b.adjusted - a.adjusted, rtol=1e-10)
    found, _ = solved(members, "net = b - a", "weight: net = 1")
    assert (found["a"] < a.adjusted - 1).all()


def test_nor_do_they_move_for_a_gap_or_for_the_totals_forced_years():
    members = trio()
    members["a"].observed[[7, 34, 35]] = np.nan
    members["t"] = replace(members["t"], years=YEARS, were_totals_asked=False)
    found, warnings = solved(members, f"derive: {SUM}")
    for name in "ab":
        assert_allclose(found[name], members[name].adjusted, rtol=1e-10)
    assert "total_relaxed" not in warnings["t"]
    shares = found["t"] / members["t"].adjusted - 1
    assert shares[35] == pytest.approx(RHO * shares[34])
    assert 0.2 < shares[34] / shares[33] < 1


@pytest.mark.parametrize(
    ("closed", "mark"), [(slice(6, None, 7), 0), (slice(6, None, 7), np.nan), (slice(17, 18), 0)]
)
def test_a_part_that_closes_keeps_its_level_and_the_totals_follow(closed, mark):
    """Each total's own adjustment has spread the closed days over the rest."""
    shop, web = np.full(N, 100.0), np.full(N, 50.0)
    shop[closed] = 0
    level = shop.mean() if closed.step else 100
    observed = {"all": shop + 2 * web, "t": shop + web, "b": web, "c": web}
    adjusted = {"all": level + 2 * web, "t": level + web, "b": web, "c": web}
    observed["a"], adjusted["a"] = np.where(shop, shop, mark), np.where(mark == 0, shop, 100)
    members = {name: member(observed[name], adjusted[name], frequency="daily") for name in observed}
    found, _ = solved(members, "all = t + c", SUM)
    for name in "abc":
        assert_allclose(found[name], adjusted[name], rtol=1e-9)
    assert_allclose(found["all"][shop > 0], 200, rtol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_benchmarks_of_one_series_give_dentons_solution(seed):
    """The year is also the sum of its halves, so one of them is redundant."""
    a = trio(seed)["a"]
    given = {"sum 1970": 1300, "sum 1970-H1": 640, "sum 1970-07 to 1970-Q4": 660}
    given |= {"mean 1971-Q2": 112, "end 1971": 115}
    found, warnings = solved({"a": a}, *(f"{span}: a = {v}" for span, v in given.items()))
    rows = np.zeros((4, N))
    rows[0, :6], rows[1, 6:12], rows[2, 15:18], rows[3, 23] = 1, 1, 1 / 3, 1
    rows, steps = rows * a.adjusted, np.diff(np.eye(N), axis=0)
    system = np.block([[steps.T @ steps, rows.T], [rows, np.zeros((4, 4))]])
    ratios = np.linalg.solve(system, [*np.zeros(N), 640, 660, 112, 115])[:N]
    assert_allclose(found["a"], ratios * a.adjusted, rtol=1e-8)
    assert warnings == {"a": []}


@pytest.mark.parametrize(("name", "expected"), [("t", [1.2, 1.2, 1.2]), ("b", [1.067, 1, 1.2])])
@pytest.mark.parametrize("line", [SUM, "a + b = t"])
def test_a_benchmarks_level_is_shared_and_outlasts_it(name, expected, line):
    members = trio()
    target = 1.2 * members[name].adjusted[:12].sum()
    found, _ = solved(members, line, f"sum 1970: {name} = {target}")
    assert found[name][:12].sum() == pytest.approx(target, rel=1e-10)
    assert_allclose(found["t"], found["a"] + found["b"], rtol=1e-12)
    ratios = [found[each][24:].sum() / members[each].adjusted[24:].sum() for each in members]
    assert ratios == pytest.approx(expected, abs=0.006)


def test_rounded_benchmarks_give_way_to_the_identity_and_others_are_refused():
    lines = [SUM, "sum 1970: a = 1200", "sum 1970: b = 600", "sum 1971: a = 1210"]
    found, warnings = solved(trio(), *lines, "sum 1970: t = 1801")
    assert_allclose(found["t"], found["a"] + found["b"], rtol=1e-11)
    assert 1800 < found["t"][:12].sum() < 1801
    assert warnings["t"] == ["total_relaxed"]
    with pytest.raises(SablError, match="cannot all be met at 1970-01") as refusal:
        solved(trio(), *lines, "sum 1970: t = 1850")
    assert [line in refusal.value.message for line in lines] == [True, True, True, False]


def test_held_series_that_contradict_are_named():
    with pytest.raises(SablError, match=r"`t = a \+ b`, `hold: a`, `hold: b`, `hold: t`"):
        solved(trio(), SUM, "hold: t", "hold: a", "weight: b = 0")


@pytest.mark.parametrize("unit", [0.01, 1, 10])
def test_data_that_adds_up_only_to_its_rounding_is_taken_with_its_annual_totals(unit):
    members = {}
    for name, each in trio().items():
        observed = np.round(each.observed / unit) * unit
        adjusted = each.adjusted + np.repeat((observed - each.adjusted)[YEARS].mean(axis=1), 12)
        members[name] = member(observed, adjusted, years=YEARS, were_totals_asked=True)
    found, _ = solved(members, SUM)
    assert_allclose(found["t"], found["a"] + found["b"], rtol=1e-10)
    members["t"].observed[7] += 3 * unit
    with pytest.raises(SablError, match=r"misses `t = a \+ b` at 1970-08, by"):
        solved(members, SUM)


@pytest.mark.parametrize("digits", [4, 6])
def test_data_may_be_rounded_to_significant_digits(digits):
    members = {}
    for name, each in trio().items():
        observed = np.array([float(f"{1e4 * value:.{digits}g}") for value in each.observed])
        members[name] = member(observed, 1e4 * each.adjusted)
    found, _ = solved(members, SUM)
    assert_allclose(found["t"], found["a"] + found["b"], rtol=1e-10)
    members["t"].observed[7] += 3 * 10 ** (7 - digits)
    with pytest.raises(SablError, match="at 1970-08, by"):
        solved(members, SUM)


def test_months_add_up_to_a_series_of_quarters():
    a = trio()["a"]
    sums = a.observed[1:34].reshape(-1, 3).sum(axis=1)
    members = {"m": replace(a, timeline=a.timeline.shifted(2))}
    members["q"] = member(sums, 1.01 * sums, start=3, frequency="quarterly")
    found, _ = solved(members, "q = m", "hold: q")
    assert_allclose(found["m"][1:34].reshape(-1, 3).sum(axis=1), 1.01 * sums, rtol=1e-11)


def test_the_gap_at_a_join_fades_and_a_lone_revision_is_not_carried_on():
    exact = {name: member(each.observed, each.observed) for name, each in trio().items()}
    frozen = {n: np.where(np.arange(N) < 20, 1.02 * m.adjusted, np.nan) for n, m in exact.items()}
    members = {name: replace(each, frozen=frozen[name]) for name, each in exact.items()}
    expected = exact["a"].adjusted[19:] * (1 + 0.02 * FADE ** np.arange(N - 19))
    assert_allclose(solved(members, SUM)[0]["a"][19:], expected, rtol=1e-10)

    for name in "at":
        members[name].frozen[19] -= 40
        members[name] = replace(members[name], is_revised=np.arange(N) == 19)
    assert_allclose(solved(members, SUM)[0]["a"][20:], expected[1:], rtol=1e-10)


@pytest.mark.parametrize("line", ["hold: t", "hold: a", "quarters: t"])
def test_held_series_and_quarters_bring_no_step_at_the_join(line):
    members, months = {}, np.arange(N).reshape(-1, 3)
    for name, each in trio().items():
        frozen = np.where(np.arange(N) < 12, 1.02 * each.observed, np.nan)
        quarters = (months, each.observed[months].sum(axis=1)) if line[0] == "q" else None
        members[name] = member(each.observed, each.observed, frozen=frozen, quarters=quarters)
    found, warnings = solved(members, SUM, line)
    for name, each in members.items():
        expected = each.observed[11:] * (1 + 0.02 * FADE ** np.arange(N - 11))
        assert_allclose(found[name][11:], expected, rtol=1e-9)
        assert not warnings[name]


def test_a_held_series_keeps_its_annual_totals_after_a_join():
    members = trio()
    own = members["t"].adjusted
    frozen = np.where(np.arange(N) < 12, 1.02 * own, np.nan)
    members["t"] = replace(members["t"], frozen=frozen, years=YEARS[1:], were_totals_asked=True)
    found, _ = solved(members, SUM, "hold: t")
    assert_allclose(found["t"][YEARS[1:]].sum(axis=1), own[YEARS[1:]].sum(axis=1), rtol=1e-10)
    assert_allclose(found["t"][12:], (found["a"] + found["b"])[12:], rtol=1e-11)
    assert 1.01 < found["t"][12] / own[12] < 1.02


@pytest.mark.parametrize(("open_from", "expected"), [(23, ["frozen_gap_taken"]), (12, [])])
def test_a_point_that_takes_a_benchmarks_whole_gap_is_warned_of(open_from, expected):
    level = np.full(N, 100.0)
    frozen = np.where(np.arange(N) < open_from, level, np.nan)
    found, warnings = solved({"a": member(level, level, frozen=frozen)}, "sum 1971: a = 1212")
    assert found["a"][open_from:24].sum() == pytest.approx(100 * (24 - open_from) + 12)
    assert warnings["a"] == expected


def test_frozen_figures_that_never_added_up_are_joined_with_a_warning():
    members = {
        name: replace(each, frozen=np.where(np.arange(N) < 20, each.adjusted, np.nan))
        for name, each in trio().items()
    }
    found, warnings = solved(members, SUM)
    assert found["t"][19] == pytest.approx(members["t"].frozen[19], rel=1e-12)
    assert_allclose(found["t"][20:], (found["a"] + found["b"])[20:], rtol=1e-12)
    assert warnings["a"] == ["frozen_not_reconciled"]


def test_a_new_series_follows_frozen_ones_rather_than_its_benchmark():
    members = trio()
    for name in "ab":
        frozen = np.where(np.arange(N) < 20, members[name].adjusted, np.nan)
        members[name] = replace(members[name], frozen=frozen)
    found, warnings = solved(members, SUM, "sum 1970: t = 2000")
    assert_allclose(found["t"][:20], (members["a"].frozen + members["b"].frozen)[:20], rtol=1e-11)
    assert warnings["t"] == ["frozen_gap_taken", "total_relaxed"]


def test_a_positive_series_stays_positive_and_a_zero_stays_zero():
    members = trio()
    members["b"] = replace(members["b"], uncertainty=1.0)
    members["t"].adjusted[5] = 80
    found, _ = solved(members, SUM, "hold: t")
    assert found["b"][5] == pytest.approx(0.1 * members["b"].adjusted[5])
    assert_allclose(found["t"], found["a"] + found["b"], rtol=1e-11)

    members["t"].adjusted[5] = 3  # Less than a tenth of either part.
    found, _ = solved(members, SUM, "hold: t")
    assert min(values.min() for values in found.values()) > 0

    members = trio()
    for each in members.values():
        each.observed[9] = 0
    members["t"].adjusted[9] = 0
    found, _ = solved(members, SUM)
    assert [found[name][9] for name in members] == pytest.approx([0, 0, 0], abs=1e-9)
    assert min(values.min() for values in found.values()) == 0


def test_identities_that_would_fill_the_memory_are_refused():
    with pytest.raises(SablError, match="the identities are too many"):
        solved(trio(), *[SUM] * 1000)


@pytest.mark.parametrize(
    ("figure", "expected"),
    [("110.000", ["benchmark_far"]), ("110000", []), ("170000", []), ("190000", ["benchmark_far"])],
)
def test_a_benchmark_that_moves_a_series_by_over_half_is_warned_of(figure, expected):
    values = np.full(N, 10_000.0)
    assert solved({"a": member(values, values)}, f"sum 1971: a = {figure}")[1]["a"] == expected
