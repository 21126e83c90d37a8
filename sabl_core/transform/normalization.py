"""The bias corrections `normalize` and `overall`: seasonal factors that average 1.

A seasonal that sums to zero in logs has factors whose geometric mean is 1, so their plain mean is
more, and the adjusted series runs below the data. The excess is moved from the seasonal to the
trend before the transform is undone, which keeps a positive series positive.
"""

from collections.abc import Iterable

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import SablError
from sabl_core.smoothing.linear import cycle_means
from sabl_core.spec import Spec
from sabl_core.timeline import Timeline
from sabl_core.transform.power import forward, inverse


def seasonal_excess(
    trend: FloatArray, seasonal: FloatArray, cycle: int, power: float, breaks: Iterable[int] = ()
) -> FloatArray:
    """What to take from `seasonal` and add to `trend`, which is held level past its end.

    No mean reaches across one of the `breaks`, since half of each pattern is no cycle.
    """
    if power == 1 or not seasonal.any():
        return np.zeros(len(seasonal))
    cuts = [0]
    for position in sorted(breaks):
        if cuts[-1] + cycle <= position <= len(seasonal) - cycle:
            cuts.append(position)

    def means(factors: FloatArray) -> FloatArray:
        return np.concatenate([cycle_means(part, cycle) for part in np.split(factors, cuts[1:])])

    with np.errstate(all="ignore"):  # The pipeline refuses a result that is not finite.
        if power == 0:
            return np.log(means(np.exp(seasonal)))
        trend = np.pad(trend, (0, len(seasonal) - len(trend)), "edge")
        # A trough that a positive power cannot reach counts as zero.
        fitted = np.maximum(trend + seasonal, 0) if power > 0 else trend + seasonal
        level = inverse(trend, power)
        return forward(level * means(inverse(fitted, power) / level), power) - trend


def overall_excess(
    seasonal: FloatArray, irregular: GappyArray, cycle: int, power: float
) -> tuple[float, float]:
    """What SEATS moves to the trend from the seasonal, and from the irregular, in logs.

    The seasonal factors then average 1 over the whole cycles from the series' start, and the
    irregular ones over all dates.
    """
    if power == 1:
        return 0.0, 0.0
    if power != 0:
        raise SablError(
            "conflicting_options",
            f"The bias correction 'overall' rescales factors, and the power {power:g} has none. "
            "Set `power` to 0, or `bias_correction` to 'normalize'.",
            "spec.bias_correction",
        )
    whole = len(seasonal) // cycle * cycle or len(seasonal)
    with np.errstate(all="ignore"):  # The pipeline refuses a result that is not finite.
        means = np.exp(seasonal[:whole]).mean(), np.nanmean(np.exp(irregular))
        return float(np.log(means[0])), float(np.log(means[1]))


def seasonal_break_positions(spec: Spec, timeline: Timeline) -> list[int]:
    """Where the spec has the seasonal change at once."""
    if spec.outliers is None:
        return []
    single = [outlier.date for outlier in spec.outliers.fixed or () if outlier.type == "so"]
    dates = (*single, *(spec.outliers.seasonal_breaks or ()))
    return [timeline.position(date, "spec.outliers") for date in dates]
