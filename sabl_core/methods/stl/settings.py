"""From options to the smoothers of each period."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from operator import attrgetter

import numpy as np

from sabl_core.errors import SablError
from sabl_core.methods.stl.loops import Backfit, Loops
from sabl_core.methods.stl.smoothers import (
    FractionalSmoothers,
    LoessSmoothers,
    Moving,
    Periodic,
    resampled_period,
)
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray
from sabl_core.result.methods import WindowScore
from sabl_core.smoothing.loess import HYBRID, Loess
from sabl_core.spec.stl import StlOptions

# The 1990 program, and every port of it, fits no slope to neighbours whose spread is under this
# share of the series' length. So the ends of a very long series are locally constant.
_SLOPE_TOLERANCE = 1e-3
_LONGEST_UNJUMPED = 2_000
_FITS_PER_LONG_WINDOW = 100
_DEFAULT_SEASONAL_WINDOW = 7
_DEFAULT_SEASONAL_WINDOWS = [11, 15, 19, 23]
# Loess smooths as much as one of X-11's averages with this many more points (rejoinder, 6.2).
_MATCH_MARGIN = 4


@dataclass(frozen=True)
class Setup:
    """A block of options, made ready to run."""

    options: StlOptions
    """With every choice filled in that a result should report."""
    smoothers: list[LoessSmoothers]
    post_smoother: Loess | None
    """Of the trend, as in section 3 of the rejoinder."""


def set_up(options: StlOptions, period: int) -> Setup:
    """The smoothers that `options` call for, in a series of this `period`."""
    if options.periods or options.weights:  # Lists cannot be hashed.
        return _set_up(options, period)
    return _remembered_set_up(options, period)


def _set_up(options: StlOptions, period: int) -> Setup:
    settled = _settle(options, period)
    smoothers = _smoothers_of(settled, period)
    if len(smoothers) == 1:  # Otherwise these windows differ from one period to the next.
        only = smoothers[0]
        settled = settled.but(trend_window=only.trend.window)
        if isinstance(only.seasonal, Moving) and only.cycle == only.period:
            settled = settled.but(low_pass_window=only.seasonal.low_pass.window)
    window, degree = settled.post_trend_window, settled.post_trend_degree
    if window is None or degree is None:
        return Setup(settled, smoothers, None)
    return Setup(settled, smoothers, Loess(window, degree, _default_jump(window)))


# A panel runs the same options again and again, and this is a tenth of a monthly series' time.
_remembered_set_up = lru_cache(maxsize=64)(_set_up)


def _settle(options: StlOptions, period: int) -> StlOptions:
    """`options` with the presets spelled out, and the defaults that hold for every period."""
    periods = options.periods or [period]
    chosen = {
        "seasonal_smoother": "loess",
        "trend_degree": 1,
        "inner_iterations": 2 if options.robust else 5,
        "outer_iterations": 15 if options.robust else 0,
    } | {name: value for name, value in options.__dict__.items() if value is not None}
    if henderson := options.match_henderson:
        _require_henderson_over_cycle(henderson, periods[-1])
        chosen.update(match_henderson=None, trend_window=henderson + _MATCH_MARGIN, trend_degree=2)
    if average := options.match_seasonal_filter:
        window = int(average.removeprefix("3x")) + _MATCH_MARGIN
        chosen.update(
            match_seasonal_filter=None, seasonal_smoother="hybrid", seasonal_window=window
        )
    if chosen["seasonal_smoother"] == "loess":
        chosen.setdefault("seasonal_degree", 1)
    if chosen["seasonal_smoother"] != "periodic":
        chosen.setdefault("low_pass_degree", 1)
        if len(periods) == 1:
            chosen.setdefault("seasonal_window", _DEFAULT_SEASONAL_WINDOW)
        elif "seasonal_window" not in chosen:
            chosen.setdefault("seasonal_windows", _DEFAULT_SEASONAL_WINDOWS[: len(periods)])
    if options.post_trend_window:
        chosen.setdefault("post_trend_degree", 2)
    if len(periods) > 1:
        chosen.setdefault("period_iterations", 2)
    return options.but(**chosen)


def _require_henderson_over_cycle(terms: int, period: int) -> None:
    if terms + _MATCH_MARGIN <= period:
        field = "spec.stl.match_henderson"
        raise SablError(
            "window_too_short",
            f"{field} {terms} makes a trend window of {terms + _MATCH_MARGIN} points, which cannot "
            f"tell a trend from a cycle of {period}. Match a longer average, or give "
            "`post_trend_window` for a trend that follows the adjusted series closely.",
            field,
        )


def _smoothers_of(settled: StlOptions, period: int) -> list[LoessSmoothers]:
    """The smoothers of each period, shortest first."""
    periods = settled.exact_periods(period)
    same_for_all = [settled.seasonal_window] * len(periods)
    windows = settled.seasonal_windows or same_for_all
    return [_smoothers(settled, *pair) for pair in zip(periods, windows, strict=True)]


def _smoothers(settled: StlOptions, cycle: float, window: int | None) -> LoessSmoothers:
    period = math.ceil(cycle)
    if window is None:
        least_trend = 3 * period // 2 + 1  # The limit of the rule below.
    else:
        least_trend = math.ceil(1.5 * period / (1 - 1.5 / window))
    trend_window = _longer_than(period, "trend", settled.trend_window or least_trend | 1)
    trend = _loess("trend", trend_window, settled.trend_degree, settled.trend_jump)
    seasonal: Moving | Periodic = Periodic()
    if window is not None:
        degree = HYBRID if settled.seasonal_smoother == "hybrid" else settled.seasonal_degree
        low_pass = _longer_than(period, "low_pass", settled.low_pass_window or (period + 1) | 1)
        if period != cycle:
            low_pass = (low_pass * resampled_period(cycle) // period) | 1
        seasonal = Moving(
            _loess("seasonal", window, degree, settled.seasonal_jump),
            _loess("low_pass", low_pass, settled.low_pass_degree, settled.low_pass_jump),
        )
    if period == cycle:
        return LoessSmoothers(period, seasonal, trend)
    return FractionalSmoothers(resampled_period(cycle), seasonal, trend, cycle)


def _longer_than(period: int, name: str, window: int) -> int:
    if window <= period:
        field = f"spec.stl.{name}_window"
        raise SablError(
            "window_too_short",
            f"{field} comes to {window} points, which cannot tell a trend from a cycle of "
            f"{period}. Give a window of at least {(period + 1) | 1}, or leave it out.",
            field,
        )
    return window


def _loess(name: str, window: int, degree: float | None, jump: int | None) -> Loess:
    assert degree is not None
    if jump is not None and jump > window // 2:
        field = f"spec.stl.{name}_jump"
        raise SablError(
            "jump_too_long",
            f"{field} is {jump}, so a window of {window} would pass over some points. Give a jump "
            f"of at most {window // 2}.",
            field,
        )
    if degree == 2:  # No peer has it, so there is no reason to give up the ends of long series.
        return Loess(window, degree, jump or _default_jump(window))
    return Loess(window, degree, jump or _default_jump(window), _SLOPE_TOLERANCE)


def _default_jump(window: int) -> int:
    return 1 if window <= _LONGEST_UNJUMPED else window // _FITS_PER_LONG_WINDOW


# The seasonal window by cross-validation, which the rejoinder leaves as an experiment.
#
# A first fit gives the trend. Whole cycles of the detrended series are then held out, and each
# window predicts them from the others.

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


def score_windows(
    pilot: Backfit, loops: Loops, smoothers: list[LoessSmoothers]
) -> list[WindowScore]:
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
