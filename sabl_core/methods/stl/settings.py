"""From options to the smoothers of each period."""

import math
from dataclasses import dataclass
from functools import lru_cache

from sabl_core.errors import SablError
from sabl_core.methods.stl.smoothers import (
    FractionalSmoothers,
    Moving,
    Periodic,
    Smoothers,
    resampled_period,
)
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
    smoothers: list[Smoothers]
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


def _smoothers_of(settled: StlOptions, period: int) -> list[Smoothers]:
    """The smoothers of each period, shortest first."""
    periods = settled.exact_periods(period)
    same_for_all = [settled.seasonal_window] * len(periods)
    windows = settled.seasonal_windows or same_for_all
    return [_smoothers(settled, *pair) for pair in zip(periods, windows, strict=True)]


def _smoothers(settled: StlOptions, cycle: float, window: int | None) -> Smoothers:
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
        return Smoothers(period, seasonal, trend)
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
