"""The seasonal and trend smoothers of one period, and the work that they take."""

import math
from dataclasses import dataclass

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner, kernel
from sabl_core.smoothing.gaps import bridge
from sabl_core.smoothing.loess import Loess, LoessArguments, kernel_weights, smooth_subseries

_PERIODIC_WORK_PER_POINT = 30
_SPLINE_WORK_PER_POINT = 200


@dataclass(frozen=True)
class Periodic:
    """The seasonal smoother that gives each season its weighted mean."""

    def __call__(self, values: GappyArray, period: int, weights: FloatArray | None) -> FloatArray:
        seasons = np.arange(len(values)) % period
        present = ~np.isnan(values)
        counted = present * (1.0 if weights is None else weights)
        unweighed = np.bincount(seasons, counted) == 0
        if unweighed.any():
            counted += present & unweighed[seasons]
        totals = np.bincount(seasons, np.where(present, values, 0.0) * counted)
        means = totals / np.bincount(seasons, counted)
        return np.asarray((means - means.mean())[seasons])

    def work(self, length: int, period: int) -> int:
        return _PERIODIC_WORK_PER_POINT * length


@dataclass(frozen=True)
class Moving:
    """The seasonal smoother of the 1990 paper: steps 2 to 4 of its inner loop."""

    subseries: Loess
    low_pass: Loess

    def work(self, length: int, period: int) -> int:
        return period * self.subseries.work(length // period + 2) + self.low_pass.work(length)


@dataclass(frozen=True)
class LoessSmoothers:
    """All that the inner loop needs for one period."""

    period: int
    seasonal: Moving | Periodic
    trend: Loess

    @property
    def cycle(self) -> float:
        """In points of the series."""
        return self.period

    def alternate(
        self, values: GappyArray, trend: FloatArray, weights: FloatArray | None, passes: int
    ) -> tuple[FloatArray, FloatArray]:
        """The seasonal and the trend, each smoothed `passes` times from what the other leaves."""
        if isinstance(self.seasonal, Moving):
            return inner_loop(
                values,
                trend,
                kernel_weights(weights, len(values)),
                passes,
                self.seasonal.subseries.arguments(stride=self.period, margin=1),
                self.seasonal.low_pass.arguments(),
                self.trend.arguments(),
            )
        for _ in range(passes):
            seasonal = self.seasonal(values - trend, self.period, weights)
            trend = self.trend(values - seasonal, weights)
        return seasonal, trend

    def work(self, length: int) -> int:
        """The cost of one pass over `length` points, in neighbours weighed."""
        return self.seasonal.work(length, self.period) + self.trend.work(length)


def resampled_period(cycle: float) -> int:
    """The points in a cycle once it is resampled: twice as many, so that it is undone exactly."""
    return 2 * math.ceil(cycle)


@dataclass(frozen=True)
class FractionalSmoothers(LoessSmoothers):
    """For a cycle of `points` that is no whole number, such as a year of weeks.

    The detrended series is resampled by a cubic spline to `period` points a cycle, smoothed by
    season there, and sampled back.
    """

    points: float

    @property
    def cycle(self) -> float:
        return self.points

    def alternate(
        self, values: GappyArray, trend: FloatArray, weights: FloatArray | None, passes: int
    ) -> tuple[FloatArray, FloatArray]:
        from scipy.interpolate import CubicSpline

        times, step = np.arange(len(values)), self.points / self.period
        fine = np.arange(math.floor(times[-1] / step) + 1) * step
        usable = np.where(np.isnan(values), 0.0, 1.0 if weights is None else weights)
        fine_weights = np.minimum(
            usable[fine.astype(int)], usable[np.ceil(fine - 1e-9).astype(int)]
        )
        # Only the seasonal of the resampled series is wanted, so its trend is the cheapest one.
        by_season = LoessSmoothers(self.period, self.seasonal, Loess(3, 0))
        for _ in range(passes):
            detrended = bridge(np.where((usable > 0) | ~usable.any(), values - trend, np.nan))
            resampled = CubicSpline(times, detrended)(fine)
            smoothed, _ = by_season.alternate(resampled, np.zeros(len(fine)), fine_weights, 1)
            seasonal = CubicSpline(fine, smoothed)(times)
            trend = self.trend(values - seasonal, weights)
        return seasonal, trend

    def work(self, length: int) -> int:
        fine = int(length * self.period / self.points)
        seasonal = self.seasonal.work(fine, self.period) + _SPLINE_WORK_PER_POINT * fine
        return seasonal + self.trend.work(length)


# The inner loop of STL, and its steps other than loess.


@kernel
def inner_loop(
    values: GappyArray,
    trend: FloatArray,
    weights: FloatArray,
    passes: int,
    for_subseries: LoessArguments,
    for_low_pass: LoessArguments,
    for_trend: LoessArguments,
) -> tuple[FloatArray, FloatArray]:
    """The paper's steps 1 to 6, from a first `trend`. Gives the seasonal and the trend."""
    period, seasonal, rest = for_subseries[0], np.empty(len(values)), np.empty(len(values))
    for _ in range(passes):
        for t in range(len(values)):
            rest[t] = values[t] - trend[t]
        cycles = smooth_subseries(rest, weights, *for_subseries)
        low_pass = smooth_subseries(_average_cycles(cycles, period), weights[:0], *for_low_pass)
        for t in range(len(values)):
            seasonal[t] = cycles[period + t] - low_pass[t]
            rest[t] = values[t] - seasonal[t]
        trend = smooth_subseries(rest, weights, *for_trend)
    return seasonal, trend


@inner
def _average_cycles(values: FloatArray, period: int) -> FloatArray:
    """Moving averages of `period`, `period` and 3 points in turn. A cycle is lost at each end."""
    averages = np.empty(len(values))
    length = len(values)
    for position in range(length):
        averages[position] = values[position]
    for width in (period, period, 3):
        total = 0.0
        for position in range(width - 1):
            total += averages[position]
        length -= width - 1
        for position in range(length):
            total += averages[position + width - 1]
            leaving = averages[position]
            averages[position] = total / width
            total -= leaving
    return averages[:length]


@kernel
def bisquare(sizes: GappyArray, limit: float) -> FloatArray:
    """Weights that fall from 1 to 0 at `limit`, rounded at both ends as in the 1990 STL."""
    weights = np.empty(len(sizes))
    for position in range(len(sizes)):
        share = sizes[position] / limit
        if share <= 0.001:
            weights[position] = 1.0
        elif share <= 0.999:
            weights[position] = (1.0 - share * share) * (1.0 - share * share)
        else:
            weights[position] = 0.0
    return weights
