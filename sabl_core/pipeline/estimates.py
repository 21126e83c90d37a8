"""The components of a series on the transform's scale and the data's own, with intervals."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from sabl_core.errors import SablError
from sabl_core.models.error_model import EstimationErrors
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result import Transformed
from sabl_core.result.models import ChangeInterval, Interval, Intervals
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.transform import THOMSON_OZAKI
from sabl_core.transform.back_transformation import BackTransformed, back_transform
from sabl_core.transform.power import forward, inverse, inverse_slope

INVERSE_UNDEFINED = "inverse_undefined"


class Terms(NamedTuple):
    """On the transformed scale. The seasonal and the calendar run on past the data."""

    observed: GappyArray
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray

    def moved_to_trend(self, excess: FloatArray) -> "Terms":
        """With `excess` taken from the seasonal."""
        trend = self.trend + excess[: len(self.trend)]
        return self._replace(trend=trend, seasonal=self.seasonal - excess)


class Estimates(NamedTuple):
    terms: Terms
    transformed: Transformed
    """The terms over the data, with the irregular that they leave."""
    units: BackTransformed
    adjusted: GappyArray

    @classmethod
    def of(cls, series: Series, terms: Terms, spec: Spec) -> "Estimates":
        """Undo the transform, or refuse where the components have no inverse."""
        n = len(terms.trend)
        seasonal, calendar = terms.seasonal[:n], terms.calendar[:n]
        transformed = Transformed(
            observed=terms.observed,
            trend=terms.trend,
            seasonal=seasonal,
            calendar=calendar,
            irregular=terms.observed - terms.trend - seasonal - calendar,
        )
        units = back_transform(series, transformed, terms.seasonal[n:], spec)
        _require_defined(series, units, spec)
        return cls(terms, transformed, units, units.adjusted(series))

    def with_units(self, series: Series, units: BackTransformed) -> "Estimates":
        return self._replace(units=units, adjusted=units.adjusted(series))


def _require_defined(series: Series, units: BackTransformed, spec: Spec) -> None:
    if not all(np.isfinite(each).all() for each in units):
        undefined = np.asarray(~np.isfinite(units).all(axis=0))
        safer = "1" if spec.power == 0 else "0 or 1"
        raise SablError(
            INVERSE_UNDEFINED,
            f"Under the power {spec.power:g}, the components have no value in the data's units at "
            f"{series.dates_where(undefined)}. Use power {safer}, or leave `power` out to have it "
            "selected.",
            "spec.power",
        )


# Confidence intervals in the data's units, from a model's errors on the transformed scale.
#
# They are quantiles of the conditional distribution in Thomson and Ozaki's (2002) equation (17),
# set around the published values. Whatever a bias correction, a prior factor or forcing has moved
# those by is taken as known.

LEVEL = 0.95

_QUANTILE = NormalDist().inv_cdf((1 + LEVEL) / 2)


@np.errstate(all="ignore")  # A limit that is not finite becomes null.
def intervals(
    adjusted: GappyArray, units: BackTransformed, errors: EstimationErrors, spec: Spec
) -> Intervals:
    power, constant = spec.power, spec.added_constant or 0.0
    assert power is not None
    standard = errors.standard_errors(adjusted)
    slopes = np.zeros((len(adjusted), 2))
    if is_subtracted := spec.bias_correction in THOMSON_OZAKI:
        # Their seasonal is M(T + S) less the trend, so the trend's error reaches it too.
        slopes[:, 0] = inverse_slope(units.trend + units.seasonal + constant, power)
        slopes[:, 1] = slopes[:, 0] - inverse_slope(units.trend + constant, power)
    else:
        slopes[:, 0] = inverse_slope(adjusted + constant, power)
    variances, covariances = errors.of_sum(slopes)
    of_adjusted = (
        _limits(adjusted, np.sqrt(variances), 1, 0)
        if is_subtracted
        else _limits(adjusted, standard.adjusted, power, constant)
    )
    return Intervals(
        level=LEVEL,
        adjusted=of_adjusted,
        trend=_limits(units.trend, standard.trend, power, constant),
        change=_change(adjusted, variances, covariances),
        percent_change=_percent_change(
            np.where(of_adjusted.lower > 0, adjusted, np.nan), variances, covariances
        ),
    )


def _limits(values: GappyArray, errors: GappyArray, power: float, constant: float) -> Interval:
    """Symmetric on the scale of `power`. A positive power has nothing below zero."""
    reach = _QUANTILE * errors
    if power == 1:
        return Interval(lower=values - reach, upper=values + reach)
    size = np.abs(values + constant)
    centre = forward(size, power)
    low = np.maximum(centre - reach, 0) if power > 0 else centre - reach
    return Interval(
        lower=_finite(values + (inverse(low, power) - size)),
        upper=_finite(values + (inverse(centre + reach, power) - size)),
    )


def _change(adjusted: GappyArray, variances: FloatArray, covariances: FloatArray) -> ChangeInterval:
    change, reach = adjusted[1:] - adjusted[:-1], _reach_of_change(variances, covariances)
    return _from_second_date(change, change - reach, change + reach)


def _percent_change(
    adjusted: GappyArray, variances: FloatArray, covariances: FloatArray
) -> ChangeInterval:
    """Symmetric in the log of the ratio, which is exact for a decomposition of logs."""
    later, earlier = adjusted[1:], adjusted[:-1]
    factor = np.exp(_reach_of_change(variances / adjusted**2, covariances / (later * earlier)))
    percent = 100 * later / earlier
    return _from_second_date(percent - 100, percent / factor - 100, percent * factor - 100)


def _reach_of_change(variances: FloatArray, covariances: FloatArray) -> FloatArray:
    return _QUANTILE * np.sqrt(np.maximum(variances[1:] + variances[:-1] - 2 * covariances, 0))


def _from_second_date(*columns: GappyArray) -> ChangeInterval:
    table = np.full((3, len(columns[0]) + 1), np.nan)
    table[:, 1:] = columns
    estimate, lower, upper = _finite(table)
    return ChangeInterval(estimate=estimate, lower=lower, upper=upper)


def _finite(values: FloatArray) -> GappyArray:
    return np.where(np.isfinite(values), values, np.nan)
