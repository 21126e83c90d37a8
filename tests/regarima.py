"""Series and shorthands that the regARIMA tests share."""

import numpy as np

from sabl_core import Series, Spec
from sabl_core.models.regarima.preadjustment import preadjust
from sabl_core.transform.transformation import transform

AIRLINE = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}


def airline_values(length=144, period=12, seed=0, ma=0.5, seasonal_ma=0.7):
    """An airline process with unit innovations, around 1,000 and with a strong seasonal."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=length)
    shocks[1:] -= ma * shocks[:-1]
    shocks[period:] -= seasonal_ma * shocks[:-period]
    for t in range(period, length):
        shocks[t] += shocks[t - period]
    return 1000 + np.resize(10 * rng.normal(size=period), length) + shocks.cumsum()


def monthly(values):
    return Series.of(values, start="2001-01")


def quarterly(values):
    return Series.of(values, start="2001-Q1")


def fitted(series, power=1, **options):
    """The pre-adjustment that a method would get."""
    spec = Spec(power=power, **options)
    return preadjust(transform(series, spec), spec)


def estimates(fit):
    return {c.name: c.value for c in fit.coefficients + fit.regression}


def outliers_of(fit):
    return [(outlier.type, outlier.date) for outlier in fit.outliers]
