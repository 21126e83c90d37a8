"""How far two adjustments of one series agree, as W. P. Cleveland's comment on SABL measures it."""

from dataclasses import dataclass

import numpy as np

from sabl_core.arrays import GappyArray
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.cross_spectrum import CrossSpectrum, cross_spectrum
from sabl_core.diagnostics.moments import ROUNDING
from sabl_core.diagnostics.subseries import require_same_dates


@dataclass(frozen=True, kw_only=True, eq=False)
class ScaledDifferences:
    """One adjustment less another, in percent of the range of the mean of their trends."""

    trend_range: float
    """In the data's units, as the differences are before they are scaled."""
    trend: GappyArray
    seasonal: GappyArray
    """With the calendar, so it is also the difference of the adjusted series, reversed."""


def scaled_differences(first: Adjustment, second: Adjustment) -> ScaledDifferences | None:
    """The first less the second, or None if the trend is flat."""
    require_same_dates(first, second)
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
    require_same_dates(first, second)
    if first.power == second.power:
        return cross_spectrum(first.adjusted, second.adjusted, first.period)
    return cross_spectrum(first.adjusted_in_units, second.adjusted_in_units, first.period)
