"""Forcing the adjusted series to the observed annual totals."""

from dataclasses import dataclass

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.pipeline.estimates import Estimates
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.transform import AnnualTotalsOptions
from sabl_core.transform.back_transformation import BackTransformed
from sabl_core.transform.denton import five_year_corrections, relative_corrections, whole_years
from sabl_core.transform.power import inverse
from sabl_core.transform.prior import prior_effects

_MONTHLY_RHO = 0.9


@dataclass(frozen=True, eq=False)
class Forced:
    units: BackTransformed
    warnings: list[Notice]
    ratios: FloatArray | None = None
    """What the adjusted series was multiplied by, if that is how it was forced."""


def with_totals(
    series: Series, estimates: Estimates, forecasts: FloatArray, spec: Spec
) -> tuple[Estimates, list[Notice]]:
    """The estimates forced as `spec` says. X-13's methods can go on through `forecasts`."""
    if options := spec.annual_totals_options:
        target, unforced = _target_and_adjusted(series, estimates, forecasts, options, spec)
        forced = _force_by_options(series, estimates.units, target, unforced, options, spec)
        estimates = estimates.with_units(series, forced.units)
        return _rounded(estimates, series, options), forced.warnings
    forced = force_annual_totals(series, estimates.units, spec.annual_totals_limit)
    if spec.power == 0 and spec.bias_correction == "normalize" and forced.ratios is not None:
        # These factors are to agree with the adjusted series, so they take the change too.
        ahead = len(estimates.terms.seasonal) - len(series)
        terms = estimates.terms.moved_to_trend(np.log(np.pad(forced.ratios, (0, ahead), "edge")))
        return Estimates.of(series, terms, spec), forced.warnings
    return estimates.with_units(series, forced.units), forced.warnings


def force_annual_totals(series: Series, units: BackTransformed, limit: float | None) -> Forced:
    """Move into the seasonal whatever keeps a whole year from its observed total."""
    observed, missing = series.values, np.isnan(series.values)
    removed = units.seasonal + units.calendar
    years, warnings = _years_to_force(series, observed, removed, limit)
    if len(years) == 0:
        return Forced(units, warnings)
    shortfalls = removed[years].sum(axis=1)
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
    forced = units._replace(seasonal=units.seasonal - shares * scale)
    return Forced(forced, warnings, None if is_additive or shares.min() <= -1 else 1 + shares)


def _target_and_adjusted(
    series: Series,
    estimates: Estimates,
    forecasts: FloatArray,
    options: AnnualTotalsOptions,
    spec: Spec,
) -> tuple[GappyArray, GappyArray]:
    """The series whose totals are to be met, and the one to force, to the end of `forecasts`."""
    observed, _, seasonal, calendar = estimates.terms
    transformed = np.append(observed, forecasts)
    power, n, length = spec.power, len(observed), len(transformed)
    assert power is not None
    permanent = prior_effects(spec, series.timeline, 0, length).permanent
    left_out = {
        "original": np.zeros(length),
        "calendar_adjusted": calendar[:length] - permanent,
        "prior_adjusted": permanent,
        "both": calendar[:length],
    }[options.target]
    whole, constant = inverse(transformed, power), spec.added_constant or 0.0
    lost = whole - inverse(transformed - left_out, power)
    lost[:n] = np.nan_to_num(lost[:n])  # A zero that has no log has no effect to lose.
    target = np.append(series.values, whole[n:] - constant) - lost
    ahead = inverse(transformed[n:] - seasonal[n:length] - calendar[n:length], power) - constant
    adjusted = np.append(estimates.adjusted, ahead)
    return np.where(np.isnan(adjusted), np.nan, target), adjusted


def _force_by_options(
    series: Series,
    units: BackTransformed,
    target: GappyArray,
    adjusted: GappyArray,
    options: AnnualTotalsOptions,
    spec: Spec,
) -> Forced:
    """Likewise by one of X-13's methods. `target` and `adjusted` may run on through forecasts."""
    if options.first_season > series.period:
        raise SablError(
            "conflicting_options",
            f"`annual_totals_options.first_season` is {options.first_season}, and the series has "
            f"{series.period} seasons. Give a number from 1 to {series.period}.",
            "spec.annual_totals_options.first_season",
        )
    gaps = target - adjusted
    years, warnings = _years_to_force(
        series, target, gaps, spec.annual_totals_limit, options.first_season
    )
    if len(years) == 0:
        return Forced(units, warnings)
    shortfalls = gaps[years].sum(axis=1)
    if options.procedure == "denton":
        corrections = five_year_corrections(shortfalls, years, len(target))
    else:
        sizes = np.abs(np.nan_to_num(adjusted))
        scale = (sizes / (sizes.max() or 1.0)) ** (options.scale_power or 0.0)
        rho = _MONTHLY_RHO ** (12 / series.period) if options.rho is None else options.rho
        if not (is_active := scale[years].any(axis=1)).any():
            return Forced(units, warnings)
        shares = relative_corrections(shortfalls[is_active], years[is_active], scale, rho)
        corrections = shares * scale
    return Forced(units._replace(seasonal=units.seasonal - corrections[: len(series)]), warnings)


def _rounded(estimates: Estimates, series: Series, options: AnnualTotalsOptions) -> Estimates:
    """With the adjusted series rounded, if `options` ask, and the difference in the seasonal."""
    if options.decimals is None:
        return estimates
    units, adjusted = estimates.units, estimates.adjusted
    rounded = _round_by_year(adjusted, series.timeline, options.decimals, options.first_season)
    units = units._replace(seasonal=units.seasonal + np.nan_to_num(adjusted - rounded))
    return estimates._replace(units=units, adjusted=rounded)


def _round_by_year(
    values: GappyArray, timeline: Timeline, decimals: int, first_season: int
) -> GappyArray:
    """Round by the method of largest remainders, so that each year adds up to its rounded total."""
    unit, period = 10.0**decimals, timeline.period
    before = (timeline.phase + 1 - first_season) % period
    padded = np.pad(
        values * unit, (before, -(before + len(values)) % period), constant_values=np.nan
    )
    whole, remainders = np.divmod(padded.reshape(-1, period), 1)
    ranks = np.argsort(np.argsort(-remainders, axis=1, kind="stable"), axis=1)
    raised = ranks < np.round(np.nansum(remainders, axis=1, keepdims=True))
    return np.asarray((whole + raised).ravel()[before : before + len(values)] / unit)


def _years_to_force(
    series: Series, target: GappyArray, gaps: GappyArray, limit: float | None, first_season: int = 1
) -> tuple[IntArray, list[Notice]]:
    """The whole years whose `gaps` from the target are within the limit."""
    timeline = series.timeline
    if timeline.frequency is not None and not timeline.is_annual_cycle:
        raise SablError(
            "not_annual",
            f"`annual_totals` needs a cycle of one calendar year, and this series is "
            f"{timeline.frequency} with period {timeline.period}. Turn it off.",
            "spec.annual_totals",
        )
    years, warnings = whole_years(target, timeline, first_season), []
    if len(years) == 0:
        message = "No year is complete, so no annual total was forced."
        return years, [Notice("totals_not_forced", message)]
    if (missing := np.isnan(series.values)).any():
        message = (
            f"A year with a missing value has no total to meet: {series.dates_where(missing)}."
        )
        warnings.append(Notice("totals_not_forced", message))
    sizes = np.abs(target[years]).sum(axis=1)
    if limit and (far := np.abs(gaps[years].sum(axis=1)) > limit * sizes).any():
        starts = listing([timeline.label(first) for first in years[far, 0].tolist()])
        message = (
            f"Annual totals were not forced in the years that begin {starts}, which are over "
            f"{limit:.0%} from theirs. To force those too, raise `annual_totals_limit`."
        )
        warnings.append(Notice("totals_not_forced", message))
        years = years[~far]
    return years, warnings
