"""SABL's choice of a power, and the warnings about it."""

import math
from collections.abc import Iterator

import numpy as np

from sabl_core.arrays import value_range
from sabl_core.errors import Notice, SablError
from sabl_core.result.power import Candidate, PowerSelection
from sabl_core.series import Series
from sabl_core.spec.transform import PowerSearch
from sabl_core.transform.nonadditivity import r_squared

NEARLY_AS_GOOD = 0.05
"""A difference in r² too small to matter."""

# The regression squares a product of two transformed values, which must not overflow.
_MOST_DECADES = 60


def select(series: Series, search: PowerSearch) -> PowerSelection:
    """Try each power of the grid that the data allows."""
    grid = sorted(set(search.grid))
    lowest, highest = value_range(series.values)
    allowed = _allowed(grid, lowest, highest)
    if not allowed:
        raise SablError(
            "power_out_of_domain",
            f"The series runs from {lowest:g} to {highest:g}, which no power of the grid can take. "
            "Add 1 to the grid.",
            "spec.power_search.grid",
        )
    scores = r_squared(series.values, np.array(allowed, dtype=np.float64), series.period)
    candidates = [
        Candidate(power=power, r_squared=score)
        for power, score in zip(allowed, scores.tolist(), strict=True)
    ]
    power = ranking(candidates, search)[0]
    warnings = list(_selection_warnings(series, candidates, power, grid, lowest))
    return PowerSelection(power=power, candidates=candidates, warnings=warnings)


def ranking(candidates: list[Candidate], search: PowerSearch) -> list[float]:
    """The powers from best to worst. A tie goes to the one nearest 1."""
    favoured = (0, 1) if search.rule == "parsimonious" else ()
    scored = [
        (c.r_squared - (c.power in favoured) * NEARLY_AS_GOOD, abs(c.power - 1), c.power)
        for c in candidates
    ]
    return [power for _, _, power in sorted(scored)]


def _allowed(grid: list[float], lowest: float, highest: float) -> list[float]:
    """The powers that can take values in this range."""
    if lowest < 0:
        return [power for power in grid if power == 1]
    # In logs, because the ratio itself may overflow.
    decades = math.log10(highest) - math.log10(lowest) if lowest > 0 else math.inf
    return [
        power
        for power in grid
        if power > 0 or (decades <= 300 and decades * -power <= _MOST_DECADES)
    ]


def _selection_warnings(
    series: Series, candidates: list[Candidate], power: float, grid: list[float], lowest: float
) -> Iterator[Notice]:
    if len(candidates) < len(grid):
        if lowest < 0:
            cause = f"is negative at {series.dates_where(series.values < 0)}"
        elif lowest == 0:
            cause = f"is zero at {series.dates_where(series.values == 0)}"
        else:
            cause = "spans too many orders of magnitude"
        tried = ", ".join(f"{candidate.power:g}" for candidate in candidates)
        yield Notice("powers_limited", f"The series {cause}, so the powers tried were: {tried}.")
    if len(candidates) < 2:
        return
    scores = [candidate.r_squared for candidate in candidates]
    remedy = "Consider setting `power`, or `power_search.rule` to 'parsimonious'."
    if max(scores) - min(scores) < NEARLY_AS_GOOD:
        yield Notice(
            "power_weak_evidence",
            f"r² varies by under {NEARLY_AS_GOOD} over the powers tried, so the data hardly "
            f"favours {power:g}. {remedy}",
        )
    elif len(series) < 5 * series.period:
        yield Notice(
            "power_weak_evidence",
            f"Under five cycles of data are thin evidence for the power {power:g}. {remedy}",
        )
    if power in (grid[0], grid[-1]) and power not in (0, 1):
        yield Notice(
            "power_on_edge",
            f"The least r² lies at {power:g}, the edge of the grid. The seasonal may be changing "
            f"for a reason other than the level. {remedy}",
        )
