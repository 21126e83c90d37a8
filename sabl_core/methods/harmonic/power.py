"""Logs or no transform, for a series with many cycles."""

import numpy as np

from sabl_core.arrays import GappyArray
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.signs import scale_by_signs

_MARGIN = 0.04
"""In log-likelihood a point. Logs keep a series positive, so they have the benefit of the doubt."""

_REASON = "Logs are taken unless the changes are clearly more alike in size without them."


def choose_scale(series: Series, spec: Spec) -> tuple[Spec, str]:
    """The spec with its power and its way past any zeros, and the reason."""
    return scale_by_signs(series, spec) or (spec.but(power=_log_or_none(series)), _REASON)


def _log_or_none(series: Series) -> float:
    """By the likelihood, under Laplace errors, of the changes less those of a week before."""
    values = series.values
    lag = series.timeline.points_in_week or 1
    lag = lag if len(values) > 3 * lag else series.period
    plain, logged = (_mean_change(z, lag) for z in (values, np.log(values)))
    return float(plain * np.exp(_MARGIN) < logged * np.exp(np.nanmean(np.log(values))))


def _mean_change(values: GappyArray, lag: int) -> float:
    changes = np.diff(values)
    sizes = np.abs(changes[lag:] - changes[:-lag] if lag > 1 else changes)
    return float(np.nansum(sizes)) / max(int(np.count_nonzero(~np.isnan(sizes))), 1)
