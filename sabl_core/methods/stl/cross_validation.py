"""The seasonal window by cross-validation, which the rejoinder leaves as an experiment.

A first fit gives the trend. Whole cycles of the detrended series are then held out, and each
window predicts them from the others.
"""

from dataclasses import replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from sabl_core.arrays import BoolArray, FloatArray, GappyArray
from sabl_core.errors import SablError
from sabl_core.methods.stl.loops import Backfit, Loops
from sabl_core.methods.stl.smoothers import Moving, Smoothers
from sabl_core.result.stl import WindowScore
from sabl_core.smoothing.loess import Loess
from sabl_core.spec.stl import StlOptions

_WINDOWS = (7, 9, 11, 13, 15, 19, 23, 27, 35, 51, 75, 125, 251)
# A window of this many times the cycles that there are weighs them all nearly alike.
_LONGEST_MULTIPLE = 4
# Cycles that are held out together lie this far apart. In a shorter series, each is alone.
_FOLDS = 10
_LEAST_CYCLES = 4
# In median changes from cycle to cycle, each about a standard deviation of the irregular.
_OUTLYING = 4

WORK_PER_POINT = _FOLDS * sum(_WINDOWS)
"""At most, for each period, in neighbours weighed."""


def score_windows(pilot: Backfit, loops: Loops, smoothers: list[Smoothers]) -> list[WindowScore]:
    """The error of each window for each period, given a first fit."""
    scores, irregular = [], pilot.adjusted - pilot.trend
    for smoother, seasonal in zip(smoothers, pilot.seasonals, strict=True):
        assert isinstance(smoother.seasonal, Moving)
        detrended, period = irregular + seasonal, smoother.period
        weights = np.ones(len(detrended)) if loops.prior is None else loops.prior
        if loops.outer:
            weights = weights * ~_is_outlying(irregular, detrended, period)
        windows = [w for w in _WINDOWS if w * period <= _LONGEST_MULTIPLE * len(detrended)]
        candidates = [replace(smoother.seasonal.subseries, window=window) for window in windows]
        errors = _held_out_errors(detrended, period, weights, candidates)
        for window, error in zip(windows, errors, strict=True):
            scores.append(WindowScore(period=period, window=window, error=error))
    return scores


def with_best(options: StlOptions, scores: list[WindowScore]) -> StlOptions:
    """`options` with each period's best window in place of the search."""
    best = [
        min(own, key=attrgetter("error")).window for _, own in groupby(scores, attrgetter("period"))
    ]
    if len(best) == 1:
        return options.but(cross_validate=False, seasonal_window=best[0])
    return options.but(cross_validate=False, seasonal_windows=best)


def _is_outlying(irregular: GappyArray, detrended: GappyArray, period: int) -> BoolArray:
    """The values that a robust search leaves out.

    The first fit's own weights would favour the values that agree with it, and so its window.
    """
    changes = np.abs(detrended[period:] - detrended[:-period])
    changes = changes[~np.isnan(changes)]
    usual = np.median(changes) if len(changes) else 0.0
    return np.abs(irregular) > (_OUTLYING * usual or np.inf)


def _held_out_errors(
    detrended: GappyArray, period: int, weights: FloatArray, candidates: list[Loess]
) -> list[float]:
    cycles, seasons = np.divmod(np.arange(len(detrended)), period)
    present = ~np.isnan(detrended)
    squares, total = np.zeros(len(candidates)), 0.0
    for fold in range(_FOLDS):
        held = present & (cycles % _FOLDS == fold)
        held &= np.bincount(seasons, present & ~held)[seasons] > 0  # A season keeps a value.
        if not held.any():
            continue
        rest = np.where(held, np.nan, detrended)
        total += weights[held].sum()
        for rank, candidate in enumerate(candidates):
            predicted = candidate.by_season(rest, period, weights)[period:-period]
            squares[rank] += weights[held] @ (detrended[held] - predicted[held]) ** 2
    if total == 0 or present.sum() < _LEAST_CYCLES * period:
        raise SablError(
            "too_short",
            f"Cross-validation needs {_LEAST_CYCLES} cycles of {period}, which is "
            f"{_LEAST_CYCLES * period:,} values, with weight in more than one cycle. The series "
            f"has {present.sum():,}. Give `seasonal_window` in place of `cross_validate`.",
            "spec.stl.cross_validate",
        )
    errors: list[float] = np.sqrt(squares / total).tolist()
    return errors
