"""Sample autocorrelations, and the test that is built on them."""

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.result.fit import LjungBox


def autocorrelations(values: GappyArray, lags: int) -> FloatArray:
    """From lag 1, with missing values at the mean. A constant series has none."""
    centred = np.nan_to_num(values - np.nanmean(values))
    products = np.correlate(np.pad(centred, (0, lags)), centred)
    return products[1:] / products[0] if products[0] > 0 else np.empty(0)


def partial_autocorrelations(acf: FloatArray) -> FloatArray:
    """By Durbin's (1960) recursion."""
    partials, weights, variance = np.empty(len(acf)), np.zeros(len(acf)), 1.0
    for k in range(len(acf)):
        backwards = weights[:k][::-1]
        partials[k] = weights[k] = (acf[k] - backwards @ acf[:k]) / variance
        weights[:k] -= partials[k] * backwards
        variance *= 1 - partials[k] ** 2
    return partials


def ljung_box(acf: FloatArray, count: int, fitted: int) -> LjungBox | None:
    """Of `count` residuals from a model with `fitted` parameters, which the lags must outnumber."""
    from scipy.special import chdtrc

    lags = len(acf)
    if lags <= fitted:
        return None
    statistic = count * (count + 2) * float((acf**2 / (count - np.arange(1, lags + 1))).sum())
    return LjungBox(
        statistic=statistic,
        lags=lags,
        degrees_of_freedom=lags - fitted,
        p_value=float(chdtrc(lags - fitted, statistic)),
    )
