"""Where a seasonal pattern most likely changed for good, in one season or in all of them.

Outliers may already stand in for the first years of a change, so each search is made both with
them and without.
"""

from collections.abc import Iterator

import numpy as np

from sabl_core.models.regarima.outlier_scan import OutlierScan
from sabl_core.models.regarima.outliers import Outliers
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.terms import break_columns

_CYCLES_EACH_SIDE = 2
_DATES_AT_FIRST = 24


def seasonal_outlier_dates(estimate: Estimate, outliers: Outliers, least_gain: float) -> set[int]:
    """The change must show three times, since two lockdowns can hit one season."""
    margin, found = _CYCLES_EACH_SIDE * estimate.extended.series.period, set()
    for fit in _with_and_without_outliers(estimate):
        searched = range(margin, len(fit.extended.series))
        scores = OutlierScan(fit, {"so": outliers.ratio("so")}, searched).scores()[0, :-margin]
        if len(scores) and scores.max() ** 2 > least_gain * fit.variance:
            found.add(int(scores.argmax()))
    return found


def seasonal_break_dates(estimate: Estimate, least_gain: float) -> set[int]:
    series, found = estimate.extended.series, set()
    margin = _CYCLES_EACH_SIDE * series.period
    allowed = range(margin, len(series) - margin + 1)
    for fit in _with_and_without_outliers(estimate) if allowed else ():
        step = len(allowed) // _DATES_AT_FIRST + 1
        position, gain = _best_break(fit, allowed[::step])
        if gain > least_gain:
            nearby = allowed[max(position - margin - step, 0) : position - margin + step]
            found.add(_best_break(fit, nearby[:: len(nearby) // _DATES_AT_FIRST + 1])[0])
    return found


def _best_break(estimate: Estimate, positions: range) -> tuple[int, float]:
    """The position at which a break explains most, and how much, as a χ²."""
    columns = np.hstack([break_columns(estimate.extended, position) for position in positions])
    own = estimate.unexplained(columns)
    bases = np.linalg.qr(own.reshape(len(own), len(positions), -1).swapaxes(0, 1)).Q
    gains = ((estimate.residuals @ bases) ** 2).sum(axis=1) / estimate.variance
    return positions[int(gains.argmax())], float(gains.max())


def _with_and_without_outliers(estimate: Estimate) -> Iterator[Estimate]:
    yield estimate
    if passing := [term for term in estimate.detected if term.type != "ls"]:
        yield estimate.with_terms(term for term in estimate.all_terms if term not in passing)
