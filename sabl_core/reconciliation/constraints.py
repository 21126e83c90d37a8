"""Rules as equations on the points of a set of series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy import sparse

from sabl_core.dates.timeline import IN_DAYS, IN_MONTHS, Timeline
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray
from sabl_core.reconciliation.members import Member
from sabl_core.reconciliation.rules import Rule
from sabl_core.reconciliation.solver import Firmness

_MOST_PAIRS = 5e7
_SINGLE_PRECISION = 1e-6
# Between a total and its parts that were adjusted elsewhere, at the median date.
_LARGEST_USUAL_GAP = 0.05


@dataclass(frozen=True, eq=False)
class Constraint:
    """Equations of one form: `values[points] @ weights = targets`."""

    title: str
    names: Sequence[str]
    """The first has the point that dates each equation."""
    points: IntArray
    weights: FloatArray
    targets: FloatArray
    firmness: Firmness = Firmness.EXACT
    rounding: FloatArray | float = 0.0
    """How far a firm target may be from the truth."""

    def misses(self, values: GappyArray) -> GappyArray:
        return values[self.points] @ self.weights - self.targets

    def sizes(self, values: GappyArray) -> GappyArray:
        """The larger side of each equation, roughly."""
        return (np.abs(values[self.points]) @ np.abs(self.weights) + np.abs(self.targets)) / 2

    def where(self, is_kept: BoolArray) -> "Constraint":
        rounding = np.broadcast_to(self.rounding, len(is_kept))[is_kept]
        points, targets = self.points[is_kept], self.targets[is_kept]
        return replace(self, points=points, targets=targets, rounding=rounding)


def matrix_of(constraints: Sequence[Constraint], scale: FloatArray) -> sparse.csr_array:
    """For corrections in units of `scale`."""
    points = np.concatenate([each.points.ravel() for each in constraints])
    weights = np.concatenate([np.tile(each.weights, len(each.points)) for each in constraints])
    widths = np.concatenate([np.full(len(each.points), len(each.weights)) for each in constraints])
    starts = np.append(0, widths.cumsum())
    return sparse.csr_array((weights * scale[points], points, starts), (len(widths), len(scale)))


def misses(constraints: Sequence[Constraint], values: FloatArray) -> FloatArray:
    return np.concatenate([each.misses(values) for each in constraints])


class Panel:
    """The series end to end, so that one number places any point of any of them."""

    def __init__(self, members: Mapping[str, Member]) -> None:
        self.members = members
        stops = list(accumulate(len(each.adjusted) for each in members.values()))
        self.places = dict(zip(members, map(slice, [0, *stops], stops), strict=False))
        self.observed, self.adjusted, self.frozen = (
            np.concatenate([getattr(each, field) for each in members.values()])
            for field in ("observed", "adjusted", "frozen")
        )
        self.warnings: dict[str, list[Notice]] = {name: [] for name in members}
        self._uses, self._pairs = np.zeros(len(self.adjusted), np.int64), 0

    def spread(self, by_name: Mapping[str, float], default: float) -> FloatArray:
        """A number for each series, at each of its points."""
        lengths = [place.stop - place.start for place in self.places.values()]
        return np.repeat([by_name.get(name, default) for name in self.members], lengths)

    def sizes(self, values: FloatArray) -> FloatArray:
        return np.concatenate([m.sizes(values[self.places[n]]) for n, m in self.members.items()])

    def dates(self, constraint: Constraint, rows: BoolArray) -> str:
        name = constraint.names[0]
        positions = (constraint.points[rows, 0] - self.places[name].start).tolist()
        label = self.members[name].timeline.label
        return listing(list(map(label, positions[:3])), 3, len(positions))

    def warn(self, names: Sequence[str], code: str, message: str) -> None:
        for name in names:
            self.warnings[name].append(Notice(code, message))

    def identity(self, rule: Rule) -> Constraint:
        """At the dates where every series has a value. Months add up to a series of quarters."""
        names = sorted(rule.terms, key=lambda name: -self.members[name].timeline.step)
        lead, columns, weights = self.members[names[0]], [], []
        is_whole = np.ones(len(lead.adjusted), bool)
        for name in names:
            timeline = self.members[name].timeline
            positions = lined_up(timeline, lead.timeline, len(is_whole), rule, name)
            points = (place := self.places[name]).start + positions
            is_there = (positions >= 0) & (points < place.stop)
            is_there[is_there] = ~np.isnan(self.observed[points[is_there]])
            is_whole &= is_there.all(axis=1)
            columns.append(points)
            weights += [rule.terms[name]] * points.shape[1]
        if not is_whole.any():
            message = f"The series of {rule} have no date in common. Mend or remove it."
            raise SablError("no_common_dates", message, "identities")
        every = np.hstack(columns), np.array(weights), np.zeros(len(is_whole))
        identity = Constraint(str(rule), names, *every).where(is_whole)
        for name, own in zip(names, columns, strict=True):
            present = np.count_nonzero(~np.isnan(self.members[name].observed))
            if left := present - own[is_whole].size:
                message = f"At {left:,} of its dates, {rule} lacks a series and does not apply."
                self.warn([name], "identity_incomplete", message)
        return self._counted(identity)

    def require_met(self, identity: Constraint, tolerance: float, is_adjusted: bool) -> None:
        """By the observed data, to its rounding. Series that come adjusted need only be near."""
        gaps, sizes = np.abs(identity.misses(self.observed)), identity.sizes(self.observed)
        share = max(tolerance, _LARGEST_USUAL_GAP if is_adjusted else _SINGLE_PRECISION)
        if (is_off := gaps > share * sizes).any():
            is_off &= gaps > share * sizes + self.rounding[identity.points] @ abs(identity.weights)
        if is_off.mean() > (0.5 if is_adjusted else 0):
            raise SablError(
                "identity_not_met",
                f"The data misses {identity.title} at {self.dates(identity, is_off)}, by up to "
                f"{gaps[is_off].max():.6g} or {100 * (gaps[is_off] / sizes[is_off]).max():.3g}%"
                ". Mend the identity or the data. To allow a gap, add a line such as `tolerance: "
                "0.5%`, or `adjusted: *` for series that are adjusted already.",
                "identities",
            )

    @cached_property
    def rounding(self) -> FloatArray:
        """Of each observed value. A whole series may be in tens or hundreds, or have few digits."""
        own = []
        for member in self.members.values():
            values = np.nan_to_num(member.observed)
            tens = (10**k for k in range(6, 0, -1) if values.any() and not (values % 10**k).any())
            own.append(np.maximum(_half_unit(values) * next(tens, 1), _half_digit(values)))
        return np.concatenate(own)

    def benchmark(self, rule: Rule) -> Constraint:
        """It has no equation until the series covers its span."""
        member, name = self.members[rule.subject], rule.subject
        moments = member.timeline.moments(-1, len(member.adjusted) + 1).astype("datetime64[m]")
        edges = np.array(rule.months, "datetime64[M]").astype("datetime64[m]")
        start, stop = (moments.searchsorted(edges) - 1).tolist()
        timeline = member.timeline
        if timeline.frequency in IN_MONTHS and any(
            (month - timeline.origin) % timeline.step for month in rule.months
        ):
            message = f"The dates of {rule} cut a period of a {timeline.frequency} series. Mend it."
            raise SablError("conflicting_dates", message, "identities")
        positions = np.arange(stop - 1 if rule.kind == "end" else start, stop)
        is_covered = len(positions) > 0 and positions[0] >= 0 and stop <= len(member.adjusted)
        if not (is_covered := is_covered and not np.isnan(member.observed[positions]).any()):
            message = f"The series lacks values for {rule}, which does not apply."
            self.warn([name], "identity_incomplete", message)
        weights = np.ones(len(positions)) / (len(positions) if rule.kind == "mean" else 1)
        points, targets = self.places[name].start + positions[None], np.array([rule.value])
        whole = Constraint(str(rule), [name], points, weights, targets, Firmness.FIRM)
        whole = replace(whole, rounding=_half_unit(targets))
        return self._counted(whole.where(np.array([is_covered])))

    def own_totals(self, levels: FloatArray, derived: set[str]) -> Iterator[Constraint]:
        """Each series' forced years and adjusted quarters. Those not asked for follow `levels`."""
        shifts = levels - self.adjusted
        for name, member in self.members.items():
            first = self.places[name].start
            if len(years := first + member.years):
                title, ones = f"`annual_totals` of {name!r}", np.ones(years.shape[1])
                if member.were_totals_asked:
                    totals, rounding = self.adjusted[years] @ ones, self.rounding[years] @ ones
                    yield Constraint(title, [name], years, ones, totals, Firmness.FIRM, rounding)
                elif name not in derived:
                    totals = levels[years] @ ones
                    yield Constraint(title, [name], years, ones, totals, Firmness.YIELDING)
            if member.quarters:
                months, ones = first + member.quarters[0], np.ones(3)
                title = f"`quarters` of {name!r}"
                totals = member.quarters[1] + shifts[months] @ ones
                quarters = Constraint(title, [name], months, ones, totals, Firmness.YIELDING)
                yield quarters.where(~np.isnan(totals))

    def _counted(self, constraint: Constraint) -> Constraint:
        """The solver's memory goes by the pairs of equations that share a point."""
        self._pairs += int((2 * self._uses[constraint.points] + 1).sum())
        self._uses[constraint.points] += 1
        if self._pairs > _MOST_PAIRS:
            raise SablError(
                "too_much_work",
                f"From {constraint.title} on, the identities are too many. Leave out those that "
                "follow from the others, or reconcile unrelated tables apart.",
                "identities",
            )
        return constraint


def lined_up(own: Timeline, other: Timeline, length: int, rule: Rule, name: str) -> IntArray:
    """For each point of the `other`, the positions on `own` that it spans."""
    first = int(own.positions(np.array([other.origin]))[0])
    count, rest = divmod(other.step, own.step)
    is_alike = (own.frequency, own.opening) == (other.frequency, other.opening)
    is_nested = {own.frequency, other.frequency} <= IN_MONTHS and not rest
    if not (is_alike or is_nested) or own.shifted(first).origin != other.origin:
        are_days = {own.frequency, other.frequency} <= {*IN_DAYS}
        remedy = "Write closed days as zeros" if are_days else "Give them like dates"
        raise SablError(
            "conflicting_dates",
            f"In {rule}, the {own.frequency or 'undated'} series {name!r} does not line up with "
            f"the {other.frequency or 'undated'} one from {other.label(0)}. {remedy}.",
            "identities",
        )
    return first + np.arange(length * count).reshape(-1, count)


def _half_unit(values: FloatArray) -> FloatArray:
    """Of each value's last decimal place, up to the sixth."""
    units = 10.0 ** -np.arange(7)
    scaled = values[:, None] / units
    is_whole = np.abs(scaled - np.rint(scaled)) <= 1e-12 * np.abs(scaled)
    return np.asarray((units * is_whole).max(axis=1) / 2)


def _half_digit(values: FloatArray) -> FloatArray:
    """Of the last significant one, if all the values have no more than three to six."""
    leading = 10 ** np.floor(np.log10(np.abs(values).clip(1e-100)))
    for digits in range(3, 7):
        scaled = values / (units := leading / 10 ** (digits - 1))
        if np.abs(scaled - np.rint(scaled)).max() < 1e-8:
            return np.asarray(units / 2)
    return np.zeros(len(values))
