"""Additive outliers, level shifts and upheavals, and the search for them.

The statistics are the auxiliary residuals of Harvey and Koopman (1992). An outlier is taken in by
a diffuse variance at its row, which is the same as giving it a regressor.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from sabl_core.calendar.periods import date_of_year, year_of
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR, PointGrid
from sabl_core.methods.harmonic.model import LEVEL
from sabl_core.methods.harmonic.sample import Interventions, Sample
from sabl_core.models.kalman import Kalman
from sabl_core.numerics.arrays import NORMAL_QUARTILE, BoolArray, FloatArray, IntArray
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS, OutlierType

USUAL_CRITICAL_VALUE = 4.5

_NEIGHBOURS = 3
"""Rows to each side that an outlier must beat, since one disturbs the statistics around it."""
_ON_HOLIDAYS = 1.5
"""How much further a value must stand out near a holiday, whose effect varies from year to year."""
_LARGEST_SHARE = 0.1
_YEARS_TO_RECUR = 3
_SAME_SEASON = 7
_RECOVERY_HALF_LIFE = 45
"""In days."""

Key = tuple[OutlierType, int]
"""A type and a row."""


@dataclass(frozen=True, kw_only=True, eq=False)
class OutlierDates:
    """What the model is to let go of."""

    points: frozenset[Key] = frozenset()
    upheavals: tuple[range, ...] = ()
    special_dates: frozenset[int] = frozenset()
    """Dates of the year, from 0."""

    def in_upheaval(self, length: int) -> BoolArray:
        inside = np.zeros(length, dtype=bool)
        for rows in self.upheavals:
            inside[rows.start : rows.stop] = True
        return inside

    def interventions(self, grid: PointGrid) -> Interventions:
        length = len(grid.days)
        spikes, shifts = np.zeros(length, dtype=bool), self.in_upheaval(length)
        shifts[1:] |= shifts[:-1].copy()
        for kind, row in self.points:
            (spikes if kind == "ao" else shifts)[row] = True
        recovery = np.zeros(length)
        for rows in self.upheavals:
            since = (grid.days[rows.start :] - grid.days[rows[-1]]).astype(np.int64).clip(0)
            recovery[rows.start :] += 0.5 ** (since / _RECOVERY_HALF_LIFE)
        return Interventions(spikes, shifts, recovery)


@dataclass(frozen=True, eq=False)
class Statistics:
    """For each row, the size of an outlier of one type there, and its standard error."""

    effects: FloatArray
    errors: FloatArray

    @classmethod
    def of(cls, scores: FloatArray, information: FloatArray, prior: FloatArray) -> "Statistics":
        """`prior` is the variance that the model already allows such an outlier."""
        is_informed = information > 1e-3 / (prior + 1e6)
        variances = 1 / np.where(is_informed, information, 1.0)
        errors = np.sqrt(np.maximum(variances - prior, 1e-12 * variances))
        return cls(np.where(is_informed, scores * variances, 0.0), errors)

    @property
    def t_values(self) -> FloatArray:
        return self.effects / self.errors


def statistics(
    sample: Sample, kalman: Kalman, freed: Interventions, residuals: FloatArray
) -> dict[OutlierType, Statistics]:
    noise, states = kalman.scores(kalman.prediction_errors(residuals))
    information, diffuse = kalman.information, sample.diffuse
    return {
        "ao": Statistics.of(noise[:, 0], information.noise, np.where(freed.spikes, diffuse, 0.0)),
        "ls": Statistics.of(
            states[:, LEVEL, 0], information.states[:, LEVEL], np.where(freed.shifts, diffuse, 0.0)
        ),
    }


@dataclass(kw_only=True, eq=False)
class OutlierSearch:
    """Adds to the outliers that were given."""

    grid: PointGrid
    given: OutlierDates
    types: list[OutlierType]
    first_row: int
    critical_value: float
    near_holidays: BoolArray
    _sizes: dict[Key, float] = field(default_factory=dict)
    """Of those found, in one-step deviations."""
    _moves: list[range] = field(default_factory=list)
    _barred: set[Key] = field(default_factory=set)
    _special_dates: set[int] = field(default_factory=set)

    @classmethod
    def none(cls, grid: PointGrid, given: OutlierDates) -> "OutlierSearch":
        nowhere = np.zeros(len(grid.days), dtype=bool)
        return cls(
            grid=grid,
            given=given,
            types=[],
            first_row=0,
            critical_value=np.inf,
            near_holidays=nowhere,
        )

    @property
    def is_on(self) -> bool:
        return bool(self.types) and self.first_row < self.grid.known

    @property
    def most_to_add(self) -> int:
        """How many more outliers the series can take."""
        most = min(MOST_FIXED_OUTLIERS, int(_LARGEST_SHARE * self.grid.known))
        return most - len(self.found.points)

    @property
    def found(self) -> OutlierDates:
        """With those that were given."""
        given = self.given
        spanned = OutlierDates(upheavals=tuple(merged([*given.upheavals, *self._upheavals()])))
        inside = spanned.in_upheaval(len(self.grid.days))
        points = given.points | {key for key in self._sizes if not inside[key[1]]}
        return replace(
            spanned, points=points, special_dates=given.special_dates | self._special_dates
        )

    def step(self, sample: Sample, parameters: FloatArray, residuals: FloatArray) -> bool:
        """Drop the outliers that no longer stand out, add those that do, and say if any did."""
        before, length = self.found, len(self.grid.days)
        freed = before.interventions(self.grid)
        kalman = sample.kalman(parameters, freed, sample.model.parts(["trend"]))
        tests = statistics(sample, kalman, freed, residuals)
        strengths = {kind: np.abs(tests[kind].t_values) for kind in self.types}
        if "ao" in strengths and not self.grid.is_weekly:
            strengths["ao"][self.near_holidays] /= _ON_HOLIDAYS
        deviation = float(np.median(kalman.precisions[sample.observed])) ** -0.5

        if "ls" in self.types:
            level = kalman.smoothed_parts(residuals)[:, 0, 0] / deviation
            moves = steep_moves(self.grid, level)
            self._moves = [span for span in moves if span.stop > self.first_row]
        own = before.points - self.given.points
        weak = {(kind, row) for kind, row in own if strengths[kind][row] < self.critical_value - 1}
        new = self._peaks(strengths, sample.observed & ~before.in_upheaval(length), before)
        for kind, row in own | new:
            self._sizes[kind, row] = abs(tests[kind].effects[row]) / deviation
        for key in weak:
            del self._sizes[key]
        spanned = self.grid.days_spanned / DAYS_IN_YEAR  # A short series passes a date only twice.
        years = max(_YEARS_TO_RECUR - (spanned < _YEARS_TO_RECUR + 1), spanned / 3)
        for row in self._recurring("ls", _SAME_SEASON, years):  # These are seasonal.
            self._barred.add(("ls", row))
            del self._sizes["ls", row]
        after = self.found
        return (after.points, after.upheavals) != (before.points, before.upheavals)

    def hand_over_to_dates(self) -> None:
        """Additive outliers on one date in several years are that date's effect."""
        dates = date_of_year(self.grid.days)
        rows = self._recurring("ao", 0, _YEARS_TO_RECUR)
        new = set(dates[rows].tolist()) - self.found.special_dates
        self._special_dates |= new
        for row in rows:
            if dates[row] in new:
                del self._sizes["ao", row]

    def _peaks(
        self, strengths: dict[OutlierType, FloatArray], eligible: BoolArray, known: OutlierDates
    ) -> set[Key]:
        table = np.array([strengths[kind] * eligible for kind in self.types])
        table[:, : self.first_row] = 0
        # At the ends, a shift cannot be told from an additive outlier.
        open_rows = np.flatnonzero(eligible).tolist()
        ends = [*open_rows[:2], *open_rows[-1:]] if "ao" in self.types else [0]
        for kind, row in (*known.points, *self._barred, *(("ls", row) for row in ends)):
            if kind in self.types:
                table[self.types.index(kind), row] = 0
        best = table.max(axis=0)
        is_peak = best == maximum_filter1d(best, 2 * _NEIGHBOURS + 1)
        rows = np.flatnonzero(is_peak & (best > self.critical_value))
        strongest = rows[np.argsort(-best[rows])][: max(self.most_to_add, 0)]
        return {(self.types[table[:, row].argmax()], row) for row in strongest.tolist()}

    def _recurring(self, kind: OutlierType, reach: int, years: float) -> list[int]:
        """The rows of the outliers that have their like within `reach` days in so many years."""
        rows = np.array([row for other, row in self._sizes if other == kind], dtype=np.int64)
        dates, their_years = date_of_year(self.grid.days[rows]), year_of(self.grid.days[rows])
        is_near = np.abs((dates[:, None] - dates + 183) % 366 - 183) <= reach
        counts = np.array([len(set(their_years[near].tolist())) for near in is_near])
        return [int(row) for row in rows[counts >= years]]

    def _upheavals(self) -> list[range]:
        """None of them takes a third of the series, or else such moves are its way."""
        shifts = {row: size for (kind, row), size in self._sizes.items() if kind == "ls"}
        spans = merged([*runs_of_shifts(self.grid, shifts), *self._moves])
        return [span for span in spans if len(span) < self.grid.known / 3]


# Stretches, such as a collapse, in which the level moves too wildly to learn a seasonal from.
#
# A sudden one shows as a run of level shifts. A smooth one shows none, since the slope follows it,
# and is known by how far the level moves in a month.

_DAYS_BETWEEN = 61
"""Signs of upheaval that lie this close together belong to one."""
_MARGIN = 14
"""In days, on each side of a run of shifts."""
# So many shifts or more, whose sizes add up to so many one-step deviations.
_SHIFTS, _SIZE_OF_SHIFTS = 4, 25.0
# A move in so many weeks, of so many one-step deviations and so many times the usual move.
_WEEKS, _SIZE_OF_MOVE, _TIMES_USUAL = 4, 8.0, 7.0
_YEARS_FOR_EACH = 4
"""Moves that come more often than once in this many years are the series' own way."""


def runs_of_shifts(grid: PointGrid, sizes: dict[int, float]) -> Iterator[range]:
    """`sizes` are those of the level shifts, by row, in one-step deviations."""
    for run in _runs(grid, np.array(sorted(sizes), dtype=np.int64)):
        if len(run) >= _SHIFTS and sum(sizes[row] for row in run.tolist()) >= _SIZE_OF_SHIFTS:
            reach = grid.days[run[[0, -1]]] + np.array([-_MARGIN, _MARGIN + 1])
            yield range(*np.searchsorted(grid.days[: grid.known], reach).tolist())


def steep_moves(grid: PointGrid, level: FloatArray) -> list[range]:
    """`level` is smoothed, and in one-step deviations. A lone shift does not count as a move."""
    width = _WEEKS * grid.rows_a_week
    if grid.days_spanned < DAYS_IN_YEAR:
        return []
    steps = np.diff(level[: grid.known])
    windows = sliding_window_view(steps - np.median(steps), width)
    moves = np.abs(windows.sum(axis=1))
    least = max(_SIZE_OF_MOVE, _TIMES_USUAL * float(np.median(moves)) / NORMAL_QUARTILE)
    runs = _runs(grid, np.flatnonzero(moves - np.abs(windows).max(axis=1) > least))
    spans = [range(int(run[0]), int(run[-1]) + width + 1) for run in runs]
    years = {int(span.start // grid.rows_a_year) for span in spans}
    return spans if len(years) <= 1 + grid.days_spanned / DAYS_IN_YEAR / _YEARS_FOR_EACH else []


def merged(spans: Iterable[range]) -> list[range]:
    joined: list[range] = []
    for span in sorted(spans, key=lambda rows: rows.start):
        if joined and span.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, span.stop))
        else:
            joined.append(span)
    return joined


def _runs(grid: PointGrid, rows: IntArray) -> list[IntArray]:
    breaks = np.flatnonzero(np.diff(grid.days[rows]).astype(np.int64) > _DAYS_BETWEEN)
    return np.split(rows, breaks + 1) if len(rows) else []
