"""How far two adjustments of one series agree, by the SABL paper and W. P. Cleveland's comment."""

from dataclasses import dataclass

import numpy as np

from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics.seasonality import ROUNDING
from sabl_core.diagnostics.statistics.spectrum import CrossSpectrum, cross_spectrum
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.transform.power import forward, inverse


@dataclass(frozen=True, kw_only=True, eq=False)
class ScaledDifferences:
    """One adjustment less another, in percent of the range of the mean of their trends."""

    trend_range: float
    """In the data's units, as the differences are before they are scaled."""
    trend: GappyArray
    seasonal: GappyArray
    """With the calendar, so it is also the difference of the adjusted series, reversed."""


def seasonal_difference(first: Adjustment, second: Adjustment) -> GappyArray:
    """The first seasonal less the second, on the first's scale: the SABL paper's Figure 27."""
    _require_same_dates(first, second)
    if first.power == second.power:
        return first.seasonal - second.seasonal
    with np.errstate(all="ignore"):
        before, after = (
            forward(inverse(values, second.power), first.power)
            for values in (second.adjusted + second.seasonal, second.adjusted)
        )
        difference = first.seasonal - (before - after)
    undefined = ~np.isfinite(difference) & ~np.isnan(second.adjusted)
    if undefined.any():
        raise SablError(
            "power_out_of_domain",
            f"The second adjustment cannot take the first's power, {first.power:g}, at "
            f"{first.series.dates_where(undefined)}. Give both the same power.",
            "other",
        )
    return difference


def scaled_differences(first: Adjustment, second: Adjustment) -> ScaledDifferences | None:
    """The first less the second, or None if the trend is flat."""
    _require_same_dates(first, second)
    mean = (first.trend_in_units + second.trend_in_units) / 2
    if (size := float(np.ptp(mean))) <= ROUNDING * np.nanmax(np.abs(first.series.values)):
        return None
    return ScaledDifferences(
        trend_range=size,
        trend=100 * (first.trend_in_units - second.trend_in_units) / size,
        seasonal=100 * (second.adjusted_in_units - first.adjusted_in_units) / size,
    )


def adjusted_cross_spectrum(first: Adjustment, second: Adjustment) -> CrossSpectrum:
    """Of the two adjusted series: on their scale if they share one, or else in the data's units."""
    _require_same_dates(first, second)
    if first.power == second.power:
        return cross_spectrum(first.adjusted, second.adjusted, first.period)
    return cross_spectrum(first.adjusted_in_units, second.adjusted_in_units, first.period)


def _require_same_dates(first: Adjustment, second: Adjustment) -> None:
    if first.dates != second.dates:
        raise SablError(
            "spans_differ",
            f"One adjustment runs from {first.dates[0]} to {first.dates[-1]} and the other from "
            f"{second.dates[0]} to {second.dates[-1]}. Give components for the same points.",
            "other",
        )
