"""From the data's units to the scale of a power, or a refusal that says why not."""

import numpy as np

from sabl_core.errors import SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray, value_range
from sabl_core.result.models import Prediction
from sabl_core.series import LARGEST_VALUE, SMALLEST_SCALE, Series
from sabl_core.spec import Spec
from sabl_core.transform.blend import blend_levels
from sabl_core.transform.power import forward, inverse, outside_domain

_FOR_ZEROS = "To keep logs, set `zeros_as_outliers` for a few zeros, or `blend` for regular ones. "


def transform(series: Series, spec: Spec) -> Series:
    """The series on the scale of the spec's power."""
    power = spec.power
    assert power is not None
    if power == 1:
        values = series.values
        values = np.where(values == 0, np.nan, values) if spec.zeros_as_outliers else values
        return Series(values, series.timeline, series.name)
    if spec.takes_zeros_in_logs:
        return _logs_without_zeros(series, spec)
    lowest = value_range(series.values)[0]
    if lowest <= 0 and (outside := outside_domain(series.values, power)).any():
        fault = "negative" if power > 0 else "zero or negative"
        only_zeros = power == 0 and lowest == 0
        raise SablError(
            "power_out_of_domain",
            f"The power {power:g} cannot take the {fault} values at {series.dates_where(outside)}. "
            f"{_FOR_ZEROS if only_zeros else ''}"
            "Use power 1, or leave `power` out to have it selected.",
            "spec.power",
        )
    if power == 0:
        return Series(forward(series.values, power), series.timeline, series.name)
    with np.errstate(over="ignore"):
        values = forward(series.values, power)
    largest = max(map(abs, value_range(values)))
    if not SMALLEST_SCALE <= largest <= LARGEST_VALUE and series.values.any():
        raise SablError(
            "power_overflow",
            f"The power {power:g} takes the series beyond what double precision can work with. "
            "Rescale the series, or use a power from 0 to 1.",
            "spec.power",
        )
    return Series(values, series.timeline, series.name)


def before_power(series: Series, spec: Spec) -> GappyArray:
    """The values of which the power is taken."""
    if spec.blend is None:
        return series.values
    levels, stays_zero = blend_levels(series, spec)
    return np.where(stays_zero, 0.0, (1 - spec.blend) * series.values + spec.blend * levels)


def _logs_without_zeros(series: Series, spec: Spec) -> Series:
    """A zero has no log, so a method sees it as missing."""
    field = "spec.zeros_as_outliers" if spec.zeros_as_outliers else "spec.blend"
    if (negative := series.values < 0).any():
        raise SablError(
            "power_out_of_domain",
            f"{field} takes logs of a series that is never negative, and this one is at "
            f"{series.dates_where(negative)}. Use power 1{', without `blend`' * bool(spec.blend)}.",
            field,
        )
    values = before_power(series, spec)
    if (count := np.count_nonzero(values > 0)) < (needed := min(2 * series.period, len(series))):
        raise SablError(
            "too_many_missing",
            f"Without its zeros the series has {count:,} values, and {needed:,} are needed. "
            f"Remove {field}, and use power 1.",
            field,
        )
    return Series(np.log(np.where(values > 0, values, np.nan)), series.timeline, series.name)


def adjusted_forecasts(
    forecasts: Prediction | None, effects: FloatArray, spec: Spec
) -> GappyArray | None:
    """A model's forecasts in the data's units, less these seasonal and calendar effects."""
    if forecasts is None or len(forecasts.dates) < len(effects):
        return None
    assert spec.power is not None
    values = inverse(forecasts.transformed[: len(effects)] - effects, spec.power)
    if spec.zeros_as_outliers:  # What is closed stays closed.
        values[forecasts.upper[: len(effects)] == 0] = 0
    return np.where(np.isfinite(values), values - (spec.added_constant or 0.0), np.nan)
