"""The autocorrelations by which a model is identified, and those by which it is checked."""

import math

import numpy as np
from scipy.special import chdtrc

from sabl_core.arrays import GappyArray
from sabl_core.autocorrelation import autocorrelations, ljung_box, partial_autocorrelations
from sabl_core.diagnostics.moments import ROUNDING
from sabl_core.result.model_checks import (
    Correlogram,
    DifferencedCorrelogram,
    Normality,
    ResidualChecks,
)
from sabl_core.spec.model_checks import MOST_LAGS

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
