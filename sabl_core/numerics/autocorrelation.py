"""Sample autocorrelations, and the test that is built on them."""

from dataclasses import dataclass
from operator import mul

import numpy as np

from sabl_core.numerics.arrays import FloatArray, GappyArray


@dataclass(frozen=True, kw_only=True)
class LjungBox:
    """Ljung and Box's (1978) test of the hypothesis that the residuals are uncorrelated."""

    statistic: float
    lags: int
    degrees_of_freedom: int
    p_value: float


def autocorrelations(values: GappyArray, lags: int) -> FloatArray:
    """From lag 1, with missing values at the mean. A constant series has none."""
    is_present = ~np.isnan(values)
    present, centred = values[is_present], np.zeros(len(values) + lags)
    centred[: len(values)][is_present] = present - present.sum() / len(present)
    products = np.correlate(centred, centred[: len(values)])
    return products[1:] / products[0] if products[0] > 0 else np.empty(0)


def partial_autocorrelations(acf: FloatArray) -> FloatArray:
    """By Durbin's (1960) recursion."""
    correlations, partials, weights, variance = acf.tolist(), [], list[float](), 1.0
    for k, correlation in enumerate(correlations):
        backwards = weights[::-1]
        partial = (correlation - sum(map(mul, backwards, correlations[:k]))) / variance
        weights = [*[w - partial * b for w, b in zip(weights, backwards, strict=True)], partial]
        variance *= 1 - partial**2
        partials.append(partial)
    return np.array(partials)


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
