"""What is measured of an adjusted series. Nothing here uses the product's own statistics."""

import numpy as np
from scipy.stats import chi2


def level_gap(series, adjusted):
    """|adjusted total / observed total − 1| in the median whole year, if no value is negative."""
    period, first = series.period, -series.timeline.phase % series.period
    years = np.arange(first, len(series) - period + 1, period)[:, None] + np.arange(period)
    observed, totals = series.values[years].sum(axis=1), adjusted[years].sum(axis=1)
    whole = observed > 0
    if np.nanmin(series.values) < 0 or not whole.any():
        return np.nan
    return float(np.median(np.abs(totals[whole] / observed[whole] - 1)))


def goes_negative(series, adjusted):
    return bool(np.nanmin(series.values) >= 0 > np.nanmin(adjusted))


def has_seasonality(adjusted, period):
    """Maravall's QS at 1%, on changes clipped at six times their median absolute size.

    As in X-13, changes that still hold a trend are differenced again.
    """
    changes = np.diff(adjusted)
    limit = 6 * np.nanmedian(np.abs(changes))
    changes = changes.clip(-limit, limit)
    floor = 0.2 if period <= 4 else 0
    if (_autocorrelations(changes, [*range(1, min(period, 5)), period]) > floor).all():
        changes = np.diff(changes)
    count, lags = np.count_nonzero(~np.isnan(changes)), np.array([period, 2 * period])
    correlations = _autocorrelations(changes, lags)
    positive = np.maximum(correlations, 0) * (correlations[0] > 0)
    return bool(chi2.sf(count * (count + 2) * np.sum(positive**2 / (count - lags)), 2) < 0.01)


def _autocorrelations(values, lags):
    values = np.nan_to_num(values - np.nanmean(values))
    return np.array([values[lag:] @ values[:-lag] for lag in lags]) / (values @ values or 1)


def revision(early, final, period):
    """The mean absolute revision of the changes in the last year of `early`."""
    return _mean_size(np.diff(early - final[: len(early)])[-period:], final)


def distance(adjusted, official):
    return _mean_size(adjusted - official, official)


def _mean_size(gaps, series):
    """0 if it is only rounding, as for a series left as it is. That would rule a geometric mean."""
    size = float(np.nanmean(np.abs(gaps)))
    return 0.0 if size < 1e-10 * np.nanmean(np.abs(series)) else size
