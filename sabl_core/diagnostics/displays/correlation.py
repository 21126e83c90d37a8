"""How a series depends on its own past: autoassociations and correlograms."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from sabl_core.diagnostics.statistics.seasonality import ROUNDING
from sabl_core.numerics.arrays import GappyArray
from sabl_core.numerics.autocorrelation import autocorrelations, ljung_box, partial_autocorrelations
from sabl_core.result.studies import Correlogram, DifferencedCorrelogram, Normality, ResidualChecks
from sabl_core.smoothing.order import median
from sabl_core.spec.studies import MOST_LAGS

# Autoassociations: the SABL paper's resistant stand-in for squared autocorrelations.

_MOST_SHORT_LAGS = 72
_FEWEST_PAIRS = 5
_TRIMMED_SHARE = 0.1
_MOST_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Autoassociations:
    """How the irregular echoes itself: the paper's Figure 21."""

    lags: list[int]
    """Up to three cycles or half the series. Past 72, only whole cycles."""
    values: GappyArray
    """sign(r) r², for a robust correlation r. Null with under five pairs, or no variation."""


def autoassociations(values: GappyArray, period: int) -> Autoassociations:
    """Gnanadesikan and Kettenring's r = (s²(u+v) − s²(u−v)) / (s²(u+v) + s²(u−v)) at each lag.

    u and v are the one series, so they share a median and a scale, and the scale cancels. s² is
    a sum of squares that leaves out the largest tenth. That tenth is counted among the pairs that
    are not both zero, so s survives any number of exact zeros.
    """
    longest = min(max(3 * period, 12), len(values) // 2)
    short = range(1, min(longest, _MOST_SHORT_LAGS) + 1)
    lags = sorted({*short, *range(period, longest + 1, period)})
    u = values - median(values)
    padded = np.concatenate((u, np.full(longest, np.nan)))
    lagged = np.lib.stride_tricks.sliding_window_view(padded, len(u))
    batch = max(_MOST_PAIRS_AT_ONCE // len(u), 1)
    r = np.concatenate(
        [_correlations(u, lagged[lags[i : i + batch]]) for i in range(0, len(lags), batch)]
    )
    return Autoassociations(lags=lags, values=r * np.abs(r))


def _correlations(u: GappyArray, v: GappyArray) -> GappyArray:
    """Of `u` with each row of `v`."""
    sizes = np.abs(u) + np.abs(v)
    pairs = np.count_nonzero(sizes >= 0, axis=1)
    trimmed = np.ceil(_TRIMMED_SHARE * np.count_nonzero(sizes > 0, axis=1))
    kept = np.arange(len(u)) < (pairs - trimmed)[:, None]
    plus, minus = (np.sort((u + sign * v) ** 2).sum(axis=1, where=kept) for sign in (1, -1))
    defined = (pairs >= _FEWEST_PAIRS) & (plus + minus > 0)
    r: GappyArray = np.full(len(v), np.nan)
    np.divide(plus - minus, plus + minus, out=r, where=defined)
    return r


# The autocorrelations by which a model is identified, and those by which it is checked.

_USUAL_CYCLES = 4  # Easter's mark on a monthly series is at three and four years.


def correlogram(
    values: GappyArray, period: int, lags: int | None, scale: float = 0.0
) -> Correlogram:
    """Values that vary by no more than the rounding of numbers of size `scale` are constant."""
    present = values[~np.isnan(values)]
    count = len(present)
    usual = min(_USUAL_CYCLES * max(period, 4), count // 2, MOST_LAGS)
    varies = count > 1 and np.ptp(present) > ROUNDING * scale
    acf = autocorrelations(values, min(lags or usual, count - 1)) if varies else np.empty(0)
    error = 1 / math.sqrt(max(count, 1))
    return Correlogram(
        observations=count,
        acf=acf,
        acf_standard_errors=error * np.sqrt(1 + 2 * (np.cumsum(acf**2) - acf**2)),
        pacf=partial_autocorrelations(acf),
        standard_error=error,
    )


def identification(
    values: GappyArray, period: int, lags: int | None = None
) -> list[DifferencedCorrelogram]:
    """Hillmer, Bell and Tiao's (1983) Figures 2.2 to 2.5."""
    scale, yearly = float(np.nanmax(np.abs(values))), values[period:] - values[:-period]
    differenced = {(0, 0): values, (1, 0): np.diff(values), (0, 1): yearly, (1, 1): np.diff(yearly)}
    return [
        DifferencedCorrelogram(
            differences=regular,
            seasonal_differences=seasonal,
            **vars(correlogram(each, period, lags, scale)),
        )
        for (regular, seasonal), each in differenced.items()
    ]


def residual_checks(
    standardised: GappyArray, period: int, lags: int | None, fitted: int
) -> ResidualChecks:
    """`fitted` is the number of parameters in the model of the errors."""
    found = correlogram(standardised, period, lags)
    ends = range(1, len(found.acf) + 1)
    tests = (ljung_box(found.acf[:end], found.observations, fitted) for end in ends)
    return ResidualChecks(
        standardised=standardised,
        ljung_box=[test for test in tests if test],
        normality=_normality(standardised) if len(found.acf) else None,
        **vars(found),
    )


def _normality(values: GappyArray) -> Normality:
    present = values[~np.isnan(values)]
    scores = (present - present.mean()) / present.std()
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4))
    statistic = len(scores) * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)
    return Normality(
        skewness=skewness,
        kurtosis=kurtosis,
        statistic=statistic,
        p_value=float(chdtrc(2, statistic)),
    )
