"""The warnings about a finished fit."""

from collections.abc import Iterator

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import Notice
from sabl_core.methods.stl.loops import Backfit
from sabl_core.methods.stl.settings import Setup

# A line through fewer values of a season passes through them all.
LEAST_CYCLES_FOR_SLOPE = 3
_MOST_REJECTED = 0.2


def fit_warnings(
    values: GappyArray, prior: FloatArray | None, setup: Setup, fit: Backfit
) -> Iterator[Notice]:
    options, period = setup.options, setup.smoothers[-1].cycle
    if options.robust and not options.outer_iterations:
        yield Notice(
            "not_robust",
            "With `outer_iterations` 0, `robust` gives no value less weight. Leave it out.",
        )
    if options.seasonal_degree == 1 and len(values) < LEAST_CYCLES_FOR_SLOPE * period:
        yield Notice(
            "short_series",
            f"With under {LEAST_CYCLES_FOR_SLOPE} cycles of {period:,}, a locally linear seasonal "
            "takes up the noise too. Set `seasonal_smoother` to 'periodic'.",
        )
    if options.outer_iterations and (share := _share_rejected(values, prior, fit)) > _MOST_REJECTED:
        yield Notice(
            "many_rejected",
            f"Robust STL gave no weight to {share:.0%} of the values. Where a whole window has "
            "none, a wild value passes into the seasonal or trend. Give a longer "
            "`seasonal_window` or a periodic seasonal, or remove the wild values with `outliers`.",
        )


def _share_rejected(values: GappyArray, prior: FloatArray | None, fit: Backfit) -> float:
    """Of the points that had a weight to lose."""
    if fit.weights is None:
        return 0.0
    eligible = ~np.isnan(values) if prior is None else ~np.isnan(values) & (prior > 0)
    return 1 - int(np.count_nonzero(fit.weights[eligible])) / int(np.count_nonzero(eligible))
