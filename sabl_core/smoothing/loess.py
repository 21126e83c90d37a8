"""Loess as STL uses it (Cleveland, Cleveland, McRae and Terpenning, 1990)."""

from dataclasses import dataclass

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.jit import inner, kernel

HYBRID = 0.5
"""The degree that stands for the mean of a locally constant and a locally linear fit."""

LoessArguments = tuple[int, int, int, float, int, float]

_EQUAL_WEIGHTS = np.empty(0)
_WORK_PER_POINT = 10


@dataclass(frozen=True)
class Loess:
    """A polynomial fitted around each point to its nearest neighbours, under tricube weights.

    The bandwidth is the distance to the furthest of the `window` nearest points that are present,
    so that one has no weight. Missing points get a fit like any other. Where no neighbour has any
    weight, the nearest value stands as it is.
    """

    window: int
    degree: float = 1
    """0, `HYBRID`, 1 or 2."""
    jump: int = 1
    """Fit at every `jump`-th point and at the last, and join those fits by lines."""
    tolerance: float = 1e-7
    """No slope is fitted to neighbours whose spread is within this share of the series' length."""

    def __post_init__(self) -> None:
        if self.window < 3 or self.jump < 1 or self.degree not in (0, HYBRID, 1, 2):
            raise ValueError(
                f"{self} needs a window from 3, a jump from 1, and degree 0, 0.5, 1 or 2."
            )

    def __call__(self, values: GappyArray, weights: FloatArray | None = None) -> FloatArray:
        """Smooth `values`, of which at least one is present."""
        return smooth_subseries(values, kernel_weights(weights, len(values)), *self.arguments())

    def by_season(
        self, values: GappyArray, period: int, weights: FloatArray | None = None
    ) -> FloatArray:
        """Smooth each season's values apart, from a cycle before the first to one after the last.

        Every season needs a value.
        """
        arguments = self.arguments(stride=period, margin=1)
        return smooth_subseries(values, kernel_weights(weights, len(values)), *arguments)

    def work(self, length: int) -> int:
        """About what it costs to smooth `length` points, in neighbours weighed."""
        return length * (min(self.window, length) // self.jump + _WORK_PER_POINT)

    def arguments(self, stride: int = 1, margin: int = 0) -> LoessArguments:
        """What `smooth_subseries` takes after the values and the weights."""
        return stride, margin, self.window, float(self.degree), self.jump, self.tolerance


def kernel_weights(weights: FloatArray | None, length: int) -> FloatArray:
    """The weights of `length` values, as `smooth_subseries` takes them."""
    if weights is None:
        return _EQUAL_WEIGHTS
    if len(weights) != length:
        raise ValueError(f"There are {len(weights)} weights for {length} values.")
    return weights


# The inner loops of loess on evenly spaced points, some of which may be missing.

# A parabola is fitted only if the squares vary by this share beyond what a line explains.
_LEAST_CURVATURE = 1e-9


@inner
def _tricube(share: float) -> float:
    """The weight at `share` of the bandwidth, rounded at both ends as in the 1990 STL."""
    if share > 0.999:
        return 0.0
    if share <= 0.001:
        return 1.0
    rest = 1.0 - share * share * share
    return rest * rest * rest


@inner
def _gather(
    values: GappyArray, weights: FloatArray, season: int, stride: int, points: FloatArray
) -> tuple[int, bool]:
    """Copy a season's values into `points`. Count them, and say whether any weight is not 1."""
    present, is_weighted = 0, False
    for place, position in enumerate(range(season, len(values), stride)):
        if not np.isnan(values[position]):
            weight = weights[position] if len(weights) else 1.0
            is_weighted |= weight != 1.0
            points[0, present] = place
            points[1, present] = values[position]
            points[2, present] = weight
            present += 1
    if present == 0:
        raise ValueError("Loess needs a value to smooth, in every season.")
    return present, is_weighted


@inner
def _nearest_value(points: FloatArray, first: int, count: int, target: int) -> float:
    nearest = first
    for k in range(first, first + count):
        if abs(points[0, k] - target) < abs(points[0, nearest] - target):
            nearest = k
    return float(points[1, nearest])


@inner
def _local_fit(
    points: FloatArray,
    first: int,
    count: int,
    nearness: FloatArray,
    target: int,
    degree: float,
    least_spread: float,
) -> float:
    """The polynomial through `count` of `points`, at `target`. NaN if none has any weight."""
    first = max(first, 0)  # Lets the compiler drop its test for negative indices.
    # Powers are taken about a place among the points, or they would cancel far from them.
    centre: float = min(max(float(target), points[0, first]), points[0, first + count - 1])
    total = m1 = m2 = m3 = m4 = y0 = y1 = y2 = 0.0
    for k in range(count):
        u = points[0, first + k] - centre
        y = points[1, first + k]
        w = points[2, first + k] * nearness[k]
        wu = w * u
        wuu = wu * u
        total += w
        m1 += wu
        m2 += wuu
        y0 += w * y
        y1 += wu * y
        if degree == 2.0:
            m3 += wuu * u
            m4 += wuu * u * u
            y2 += wuu * y
    if total <= 0.0:
        return np.nan

    # Each power in turn is made orthogonal to those before it, and adds its own term.
    share = 1.0 / total
    at, mean, level, square = target - centre, m1 * share, y0 * share, m2 * share
    spread = m2 - m1 * mean
    if degree == 0.0 or spread <= total * least_spread * least_spread:
        return level
    slope = (y1 - m1 * level) / spread
    fit = level + min(degree, 1.0) * slope * (at - mean)
    if degree == 2.0:
        overlap = m3 - m1 * square
        curvature = m4 - m2 * square - overlap * overlap / spread
        if curvature > _LEAST_CURVATURE * m4:
            bend = (y2 - m2 * level - overlap * slope) / curvature
            fit += bend * (at * at - square - overlap / spread * (at - mean))
    return fit


@inner
def _weighted_means(values: FloatArray, nearness: FloatArray, means: FloatArray) -> None:
    """Fill `means` with a symmetric moving average, in an order that the compiler can vectorise."""
    half = len(nearness) // 2
    total = 0.0
    for weight in nearness:
        total += weight
    middle = values[half:]
    for place in range(len(means)):
        means[place] = middle[place] * (1.0 / total)
    for k in range(1, half):
        before, after, weight = values[k:], values[2 * half - k :], nearness[k] / total
        for place in range(len(means)):
            means[place] += weight * (before[place] + after[place])


@kernel
def smooth_subseries(
    values: GappyArray,
    weights: FloatArray,
    stride: int,
    margin: int,
    window: int,
    degree: float,
    jump: int,
    tolerance: float,
) -> FloatArray:
    """Loess along each of the `stride` interleaved subseries, `margin` (0 or 1) beyond each end.

    Empty `weights` are all 1. See `Loess` for the rest.
    """
    smooth = np.empty(len(values) + 2 * margin * stride)
    longest = (len(values) + stride - 1) // stride
    scratch = np.empty((6, longest))
    points = scratch[:3]  # The place, value and weight of each point that is present.
    places, nearness, central, means = scratch[0], scratch[3], scratch[4][:window], scratch[5]

    # Away from ends and gaps every point has the same neighbourhood, so it is weighed once.
    half = window // 2
    for k in range(len(central)):
        central[k] = _tricube(abs(k - half) / half)

    for season in range(stride):
        length = (len(values) - season + stride - 1) // stride
        present, is_weighted = _gather(values, weights, season, stride, points)
        count, least_spread = min(window, present), tolerance * (length - 1)
        # With nothing to tilt it, a line fitted around a point is the weighted mean there.
        is_plain = present == length and not is_weighted and degree < 2.0 and jump == 1

        first = 0
        previous = target = -margin
        while target < length + margin:
            while (
                first + count < present and places[first + count] - target < target - places[first]
            ):
                first += 1
            before, after = target - places[first], places[first + count - 1] - target
            is_central = count == 2 * half + 1 and before == half and after == half

            if is_central and is_plain:
                middle = length - 2 * half
                _weighted_means(points[1], central, means[:middle])
                for place in range(middle):
                    smooth[season + (half + place + margin) * stride] = means[place]
                first, previous, target = middle - 1, length - half - 1, length - half
                continue

            if is_central:
                fit = _local_fit(points, first, count, central, target, degree, least_spread)
            else:
                scale = 1.0 / (max(before, after) + (window - count) // 2)
                for k in range(count):
                    nearness[k] = _tricube(abs(places[max(first, 0) + k] - target) * scale)
                fit = _local_fit(points, first, count, nearness, target, degree, least_spread)
            if np.isnan(fit) and 0 <= target < length:
                fit = _nearest_value(points, first, count, target)

            position = season + (target + margin) * stride
            smooth[position] = fit
            jumped = target - previous
            for back in range(1, jumped):
                rise = fit - smooth[position - jumped * stride]
                smooth[position - back * stride] = fit - rise * back / jumped
            previous = target
            target = min(target + jump, length - 1) if 0 <= target < length - 1 else target + 1

        # Beyond an end with no weight, the fit at that end stands.
        last = season + (length + 2 * margin - 1) * stride
        if np.isnan(smooth[season]):
            smooth[season] = smooth[season + stride]
        if np.isnan(smooth[last]):
            smooth[last] = smooth[last - stride]
    return smooth
