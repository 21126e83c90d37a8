"""Stretches, such as a collapse, in which the level moves too wildly to learn a seasonal from.

A sudden one shows as a run of level shifts. A smooth one shows none, since the slope follows it,
and is known by how far the level moves in a month.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sabl_core.arrays import NORMAL_QUARTILE, FloatArray, IntArray
from sabl_core.methods.harmonic.grid import DAYS_IN_YEAR, Grid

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


def runs_of_shifts(grid: Grid, sizes: dict[int, float]) -> Iterator[range]:
    """`sizes` are those of the level shifts, by row, in one-step deviations."""
    for run in _runs(grid, np.array(sorted(sizes), dtype=np.int64)):
        if len(run) >= _SHIFTS and sum(sizes[row] for row in run.tolist()) >= _SIZE_OF_SHIFTS:
            reach = grid.days[run[[0, -1]]] + np.array([-_MARGIN, _MARGIN + 1])
            yield range(*np.searchsorted(grid.days[: grid.known], reach).tolist())


def steep_moves(grid: Grid, level: FloatArray) -> list[range]:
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


def _runs(grid: Grid, rows: IntArray) -> list[IntArray]:
    breaks = np.flatnonzero(np.diff(grid.days[rows]).astype(np.int64) > _DAYS_BETWEEN)
    return np.split(rows, breaks + 1) if len(rows) else []
