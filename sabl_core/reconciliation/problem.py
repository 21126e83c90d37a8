"""Denton's problem for many series: which points may move how far, and what must hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import binary_dilation, distance_transform_edt, median_filter

from sabl_core.errors import SablError, listing
from sabl_core.numerics.arrays import BoolArray, FloatArray
from sabl_core.reconciliation.constraints import Constraint, Panel, matrix_of, misses
from sabl_core.reconciliation.members import Member
from sabl_core.reconciliation.solver import Equations, Firmness, smoothest
from sabl_core.transform.denton import changes

RHO = 0.7
"""At 1, proportional corrections would meet any identity at no cost, by scaling every series to
zero. At 0.9 they still pull real series 0.4% down, and their changes are barely any smaller."""
FADE = 0.9
"""The share of the gap at a join with frozen figures that carries on to each next point."""

_EXACTLY = 1e-10
_FLOOR = 0.1
"""The share of its own adjusted value that is left to a positive series, if it can be."""
_SIGN_PASSES = 10
_NOTABLE_JUMP = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    panel: Panel
    constraints: list[Constraint]
    levels: FloatArray
    """What is corrected."""
    scale: FloatArray
    """The unit of each point's correction: its standard error, or zero if it may not move."""
    scale_if_held: FloatArray
    """That of the held series, which move only to join their frozen figures."""
    is_free: BoolArray
    is_derived: BoolArray
    held: set[str]
    tolerance: float

    @classmethod
    def of(
        cls,
        panel: Panel,
        constraints: list[Constraint],
        levels: FloatArray,
        derived: Sequence[Constraint],
        weights: Mapping[str, float],
        tolerance: float,
    ) -> Self:
        """As if nothing were frozen."""
        held = {name for name, weight in weights.items() if weight == 0}
        shares = {name: member.uncertainty for name, member in panel.members.items()}
        own, factors = panel.sizes(levels) * panel.spread(shares, 0), panel.spread(weights, 1)
        errors = own * factors**0.5
        scale, is_derived = errors.copy(), np.zeros(len(levels), bool)
        for identity in derived:
            is_derived[identity.points[:, 0]] = True
            scale[identity.points[:, 0]] = errors[identity.points] @ np.abs(identity.weights)
        return cls(
            panel=panel,
            constraints=constraints,
            levels=levels,
            scale=scale,
            scale_if_held=own * (factors == 0),
            is_free=np.ones(len(levels), bool),
            is_derived=is_derived,
            held=held,
            tolerance=tolerance,
        )

    def frozen(self, solution: FloatArray) -> Self:
        """What is left to do once today's `solution` is bent to join the frozen figures."""
        panel, is_free = self.panel, np.isnan(self.panel.frozen)
        scale = self.scale + self.scale_if_held
        gaps = np.where(is_free, 0, panel.frozen - solution) / np.where(scale > 0, scale, np.inf)
        for name, member in panel.members.items():
            gaps[panel.places[name]] = _faded(gaps[panel.places[name]], member)
        constraints = [_bent(each, scale * gaps, is_free) for each in self.constraints]
        held_alone = replace(
            self,
            constraints=[each for each in constraints if self.held.issuperset(each.names)],
            levels=solution + scale * gaps,
            scale=self.scale_if_held * is_free,
            is_free=is_free,
        )
        levels, scale = held_alone.solution(), self.scale * is_free
        return replace(self, constraints=constraints, levels=levels, scale=scale, is_free=is_free)

    def solution(self) -> FloatArray:
        """Whatever would lose its sign is put on a floor, and the rest is solved again."""
        panel, members = self.panel, self.panel.members.items()
        lowest = panel.spread({name: np.nanmin(each.observed) for name, each in members}, 0)
        noise = _EXACTLY * panel.spread({n: np.abs(each.adjusted).mean() for n, each in members}, 0)
        keeps_sign = (lowest >= 0) & (self.levels >= 0) & self.is_free
        floors = _FLOOR * self.levels * (lowest > 0)
        is_stopped = np.zeros(len(floors), bool)
        for _ in range(_SIGN_PASSES):
            points = np.flatnonzero(is_stopped)[:, None]
            stops = Constraint("", (), points, np.ones(1), floors[is_stopped], Firmness.YIELDING)
            values = self._least_moved([*self.constraints, stops])
            least = np.where(is_stopped, floors / 2, floors) - noise
            if not (is_below := keeps_sign & ~self.is_derived & (values < least)).any():
                break
            if (is_below & is_stopped).any():  # The rules do not allow floors so high.
                floors[is_stopped & (values < floors - noise)] *= _FLOOR
            is_stopped |= is_below
        return np.where(keeps_sign & (values < 0) & (values >= -noise), 0.0, values)

    def warn_of_misses(self, solution: FloatArray) -> None:
        panel, values = self.panel, self._as_published(solution)
        for each in self.constraints:
            gaps, is_frozen = np.abs(each.misses(values)), ~self.is_free[each.points].all(axis=1)
            is_missed = gaps > _EXACTLY * each.sizes(np.abs(values) + np.abs(self.levels))
            if (rows := is_missed & is_frozen).any():
                message = (
                    f"Frozen figures miss {each.title} at {panel.dates(each, rows)}. To meet it "
                    "there, freeze from an earlier date."
                )
                panel.warn(each.names, "frozen_not_reconciled", message)
            if (rows := is_missed & ~is_frozen).any():
                message = (
                    f"To meet the other rules, {each.title} is missed by up to "
                    f"{gaps[rows].max():.3g}, at {panel.dates(each, rows)}."
                )
                panel.warn(each.names, "total_relaxed", message)

    def warn_of_jumps(self, solution: FloatArray) -> None:
        """After `frozen`: where a few free points had to make up for many that could not move."""
        panel, sizes = self.panel, self.panel.sizes(self.levels)
        counts = self.is_free & ~self.is_derived & (sizes > 0)
        jumps = np.divide(solution - self.levels, sizes, out=np.zeros(len(sizes)), where=counts)
        for name, own in panel.places.items():
            at = int(np.abs(jumps[own]).argmax())
            if abs(jump := jumps[own][at]) > _NOTABLE_JUMP:
                message = (
                    f"{panel.members[name].timeline.label(at)} moves by a further {jump:+.0%}, to "
                    "meet a line that frozen figures cannot help with. Freeze from an earlier date."
                )
                panel.warn([name], "frozen_gap_taken", message)

    def _least_moved(self, constraints: list[Constraint]) -> FloatArray:
        if not any(len(each.points) for each in constraints):
            return self.levels
        start, matrix = self._as_published(self.levels), matrix_of(constraints, self.scale)
        firmness = np.concatenate([np.full(len(c.points), c.firmness) for c in constraints])
        equations = Equations(matrix, firmness)
        feasible = equations.nearest(np.zeros(len(start)), -misses(constraints, start))
        if self.is_free.all():  # Whatever only frozen figures contradict is warned of instead.
            self._refuse_contradiction(start + self.scale * feasible, equations)
        if firmness.any():  # What had to give way has, so the rest is exact.
            equations = Equations(matrix)
        is_first = np.isin(np.arange(len(start)), [own.start for own in self.panel.places.values()])
        steps, counts = changes(RHO, is_first), ~self.is_derived
        counts &= is_first | np.roll(counts, 1)
        shares = smoothest(steps, counts, feasible, self.is_free, equations)
        if self.is_derived.any():  # Where a total lacks a part, its correction carries on.
            is_loose = self.is_free & (np.bincount(matrix.indices, minlength=len(start)) == 0)
            shares = smoothest(steps, np.ones_like(counts), shares, is_loose, equations)
        return self.levels + self.scale * equations.nearest(shares, matrix @ feasible)

    def _refuse_contradiction(self, values: FloatArray, equations: Equations) -> None:
        """A firm target may be missed by its rounding."""
        constraints, sizes = self.constraints, np.abs(values) + np.abs(self.levels)
        owners = np.repeat(np.arange(len(constraints)), [len(each.points) for each in constraints])
        for number, each in enumerate(constraints):
            share = (_EXACTLY, 1e-6 + self.tolerance / 2, np.inf)[each.firmness]
            excess = np.abs(each.misses(values)) - self._most_terms * each.rounding
            is_missed = excess / share > each.sizes(sizes)
            if not is_missed.any():
                continue
            row = int(owners.searchsorted(number) + is_missed.argmax())
            rivals = np.unique(owners[equations.in_conflict_with(row)[: len(owners)]])
            names = {name for rival in rivals for name in constraints[rival].names}
            titles = [constraints[rival].title for rival in rivals]
            titles += [f"`hold: {name}`" for name in sorted(names & self.held)]
            raise SablError(
                "contradictory_identities",
                f"These cannot all be met at {self.panel.dates(each, is_missed)}: "
                f"{listing(titles, 12)}. Mend or remove one.",
                "identities",
            )

    @cached_property
    def _most_terms(self) -> int:
        """How many rounded targets can be at odds with one: an identity's, or a year's quarters."""
        return max([5, *(len(each.names) for each in self.constraints)])

    def _as_published(self, values: FloatArray) -> FloatArray:
        return np.where(self.is_free, values, self.panel.frozen)


def _bent(constraint: Constraint, bend: FloatArray, is_free: BoolArray) -> Constraint:
    """A total that yields goes with the bend at a join, or it would bring the step back."""
    if constraint.firmness < Firmness.YIELDING:
        return constraint
    targets = constraint.targets + bend[constraint.points] @ constraint.weights
    is_whole = np.asarray(is_free[constraint.points].all(axis=1))
    return replace(constraint, targets=targets).where(is_whole)


def _faded(gaps: FloatArray, member: Member) -> FloatArray:
    """The gap at the nearest join, dying away. A lone revision of the data is not carried on."""
    is_frozen = ~np.isnan(member.frozen)
    if not (is_join := is_frozen & binary_dilation(~is_frozen)).any():
        return np.zeros(len(gaps))
    usual = gaps.copy()
    usual[is_frozen] = median_filter(gaps[is_frozen], 5, mode="mirror")
    steps, (nearest,) = distance_transform_edt(~is_join, return_indices=True)
    return np.asarray(np.where(member.is_revised, usual, gaps)[nearest] * FADE**steps)
