"""Which totals are the sum of their adjusted parts, so that those do not move for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.reconciliation.constraints import Constraint, Panel, lined_up
from sabl_core.reconciliation.members import Member
from sabl_core.reconciliation.rules import Rule
from sabl_core.series import Series, check_magnitude


def total_of(rule: Rule, parts: Mapping[str, Series]) -> Series:
    """The observed total of `derive`. It is missing wherever a part is."""
    lead = max(parts.values(), key=lambda part: part.timeline.step)
    values = np.zeros(len(lead))
    for name, part in parts.items():
        positions = lined_up(part.timeline, lead.timeline, len(lead), rule, name)
        padded = np.append(part.values, np.nan)  # Both -1 and its length are the padding.
        values -= rule.terms[name] * padded[positions.clip(-1, len(part))].sum(axis=1)
    check_magnitude(total := replace(lead, values=values, name=rule.subject, warnings=()))
    return total


def derived_rows(
    panel: Panel, identities: Sequence[tuple[Rule, Constraint]], weights: Mapping[str, float]
) -> list[Constraint]:
    """Those that `derive` asks for, and those whose own adjustment cannot follow their parts'.

    A part stays closed on a day that its total spreads over the week. A balance can only be
    adjusted additively, while its parts' seasons grow and collapse with them.
    """
    sums = [
        (rule, each)
        for rule, each in identities
        if rule.subject == each.names[0] and weights.get(rule.subject) != 0
    ]
    points = [each.points for _, each in sums]
    keeps_sign = panel.spread({name: each.keeps_sign for name, each in panel.members.items()}, 0)
    is_unweighted = np.isnan(panel.spread(weights, np.nan))
    is_unlike = closed_in_part(panel, points) | _parts_exceed(keeps_sign, points) & is_unweighted
    rows = (each.where(is_unlike[each.points[:, 0]] | (r.kind == "derive")) for r, each in sums)
    return [each for each in rows if len(each.points)]


def closed_in_part(panel: Panel, sums: Sequence[IntArray]) -> BoolArray:
    """The points of totals within a week of a closure that only some of their parts have."""
    closures = np.concatenate([_closures_nearby(member) for member in panel.members.values()])
    return _parts_exceed(closures, sums)


def _parts_exceed(own: IntArray | FloatArray, sums: Sequence[IntArray]) -> BoolArray:
    """The points of totals where a part, at any depth, has more. A total's column is the first."""
    most = own.copy()
    for _ in sums:  # Each pass goes at least one level further up.
        before = most.sum()
        for points in sums:
            most[points[:, 0]] = most[points].max(axis=1)
        if most.sum() == before:
            break
    return most > own


def _closures_nearby(member: Member) -> IntArray:
    """Within a week of each point: zeros, and blanks at a time of the week that is mostly blank."""
    if (week := member.timeline.points_in_week or 1) == 1:
        return np.zeros(len(member.adjusted), np.int64)
    times = np.arange(len(member.adjusted)) % week
    is_blank = 2 * np.bincount(times, np.isnan(member.observed)) > np.bincount(times)
    is_closed = (member.adjusted == 0) | is_blank[times]
    width = 2 * week + 1
    return np.asarray(np.rint(uniform_filter1d(1.0 * width * is_closed, width)), np.int64)
