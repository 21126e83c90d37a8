"""Forcing the adjusted series to the observed annual totals."""

from dataclasses import dataclass, replace

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.errors import Notice, SablError, listing
from sabl_core.series import Series
from sabl_core.transform.back_transformation import BackTransformed
from sabl_core.transform.denton import relative_corrections, whole_years


@dataclass(frozen=True, eq=False)
class Forced:
    units: BackTransformed
    warnings: list[Notice]
    ratios: FloatArray | None = None
    """What the adjusted series was multiplied by, if that is how it was forced."""


def force_annual_totals(series: Series, units: BackTransformed, limit: float | None) -> Forced:
    """Move into the seasonal whatever keeps a whole year from its observed total."""
    timeline, observed = series.timeline, series.values
    if timeline.frequency is not None and not timeline.is_annual_cycle:
        raise SablError(
            "not_annual",
            f"`annual_totals` needs a cycle of one calendar year, and this series is "
            f"{timeline.frequency} with period {timeline.period}. Turn it off.",
            "spec.annual_totals",
        )
    years, warnings = whole_years(observed, timeline), []
    if len(years) == 0:
        notice = Notice("totals_not_forced", "No year is complete, so no annual total was forced.")
        return Forced(units, [notice])
    if (missing := np.isnan(observed)).any():
        message = (
            f"A year with a missing value has no total to meet: {series.dates_where(missing)}."
        )
        warnings.append(Notice("totals_not_forced", message))
    removed = units.seasonal + units.calendar
    shortfalls = removed[years].sum(axis=1)
    if limit and (far := np.abs(shortfalls) > limit * np.abs(observed[years]).sum(axis=1)).any():
        starts = listing([timeline.label(first) for first in years[far, 0].tolist()])
        message = f"The years from {starts} are over {limit:.0%} from their totals, and were left."
        warnings.append(Notice("totals_not_forced", message))
        years, shortfalls = years[~far], shortfalls[~far]

    scale = np.where(missing, units.trend, observed - removed)
    stays_zero = (scale == 0) & (missing | (observed == 0))
    if is_additive := (unfit := (scale <= 0) & ~stays_zero).any():
        message = (
            f"The adjusted series is not positive at {series.dates_where(unfit)}, so annual totals "
            "were forced additively instead of in proportion."
        )
        warnings.append(Notice("totals_additive", message))
        scale = np.ones(len(scale))
    if not (is_active := scale[years].any(axis=1)).any():
        return Forced(units, warnings)
    shares = relative_corrections(shortfalls[is_active], years[is_active], scale)
    forced = replace(units, seasonal=units.seasonal - shares * scale)
    return Forced(forced, warnings, None if is_additive or shares.min() <= -1 else 1 + shares)
