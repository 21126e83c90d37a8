"""From components on the transformed scale to components in the data's units."""

from typing import NamedTuple

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray, count_missing, value_range
from sabl_core.result import Transformed
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.transform import THOMSON_OZAKI
from sabl_core.transform.bias import corrected
from sabl_core.transform.blend import blend_period, dormant
from sabl_core.transform.power import unguarded_inverse
from sabl_core.transform.prior import with_constant
from sabl_core.transform.transformation import before_power

_ROUNDING = 1e-12


class BackTransformed(NamedTuple):
    """Components in the data's units. Where the inverse is undefined, they are not finite."""

    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray

    def adjusted(self, series: Series) -> GappyArray:
        adjusted = series.values - self.seasonal - self.calendar
        lowest, highest = value_range(series.values)
        if lowest == 0:  # Effects that cancel leave rounding, which must not take a zero below it.
            adjusted[(adjusted < 0) & (adjusted >= -_ROUNDING * highest)] = 0
        return adjusted


@np.errstate(all="ignore")
def back_transform(
    series: Series, parts: Transformed, seasonal_ahead: FloatArray, spec: Spec
) -> BackTransformed:
    """Undo the transform. `seasonal_ahead` is the seasonal after the last point."""
    power = spec.power
    assert power is not None
    series, constant = with_constant(series, spec), spec.added_constant or 0.0
    if power == 1:
        return BackTransformed(parts.trend - constant, parts.seasonal, parts.calendar)
    z, y = parts.observed, before_power(series, spec)
    blended_in = np.nan_to_num(y - series.values) if spec.blend else None
    if spec.takes_zeros_in_logs:
        z = np.log(y)
    if count_missing(y):
        missing = np.isnan(y)
        z = np.where(missing, parts.trend + parts.seasonal + parts.calendar, z)
        y = np.where(missing, unguarded_inverse(z, power), y)
    z_less_calendar, y_less_calendar = _less(z, y, parts.calendar, power)
    if spec.bias_correction in THOMSON_OZAKI:
        trend, seasonal = corrected(parts, seasonal_ahead[: series.period], spec)
    else:
        _, adjusted = _less(z_less_calendar, y_less_calendar, parts.seasonal, power)
        trend, seasonal = unguarded_inverse(parts.trend, power), y_less_calendar - adjusted
    if blended_in is not None:
        seasonal = seasonal - blended_in
    if spec.takes_zeros_in_logs:
        trend = np.where(dormant(series.values, blend_period(series)), 0.0, trend)
    return BackTransformed(trend - constant if constant else trend, seasonal, y - y_less_calendar)


def _less(
    z: FloatArray, y: FloatArray, effect: FloatArray, power: float
) -> tuple[FloatArray, FloatArray]:
    """The series without an effect, on both scales. No effect leaves it free of rounding."""
    if not np.count_nonzero(effect):
        return z, y
    rest = z - effect
    return rest, unguarded_inverse(rest, power)
