"""What a reconciliation takes from each series' result, and what it puts back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.diagnostics.adjustment import Adjustment, timeline_of
from sabl_core.diagnostics.statistics.calendar import cycle_tests
from sabl_core.diagnostics.verdict import SEVERITY, Check, checks
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray
from sabl_core.pipeline import adjust
from sabl_core.result import Decomposition, Factors, Reconciliation
from sabl_core.result.models import ChangeInterval, Interval, Intervals
from sabl_core.series import Series
from sabl_core.smoothing.linear import cycle_means
from sabl_core.spec import Spec
from sabl_core.studies.reruns import Percent, mean_size, refusals_of
from sabl_core.transform.denton import whole_years
from sabl_core.transform.power import forward, inverse, inverse_slope

# Where there is a model, its standard error is typically this share of the median change.
_ERROR_PER_CHANGE = 2 / 3
_LEAST_UNCERTAINTY = 1e-4
_WARNING_OF_CHECK = {"level_gap": "level_gap", "negative_values": "adjusted_not_positive"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Member:
    """An adjusted series, as one of a set."""

    timeline: Timeline
    observed: GappyArray
    adjusted: FloatArray
    """With the trend at any gap."""
    uncertainty: float
    """The standard error of the adjustment, as a share of the series' size."""
    frozen: GappyArray
    """The published figures that must stay. It is missing elsewhere."""
    is_revised: BoolArray
    """Where the observed value is not the one that a frozen figure came from."""
    years: IntArray
    """The positions of each year whose total was forced."""
    were_totals_asked: bool = False
    quarters: tuple[IntArray, FloatArray] | None = None
    """The positions of each quarter, and its total when the quarters are adjusted themselves."""

    @classmethod
    def of(
        cls, result: Decomposition, kept: Decomposition | None = None, by_quarter: bool = False
    ) -> Self:
        """`kept` has the published rows that stay, and no adjusted value at the other dates."""
        timeline, level, origin = timeline_of(result), _filled(result), result.spec.origin
        is_monthly = timeline.frequency == "monthly" and len(level) >= timeline.period
        frozen = kept.adjusted if kept else np.full(len(level), np.nan)
        return cls(
            timeline=timeline,
            observed=result.observed,
            adjusted=level,
            uncertainty=_uncertainty(result, level),
            frozen=frozen,
            is_revised=~np.isnan(frozen) & (result.observed != (kept or result).observed),
            years=_forced_years(result, timeline),
            were_totals_asked=not (origin and "annual_totals" in origin.found),
            quarters=_adjusted_quarters(result, timeline) if by_quarter and is_monthly else None,
        )

    @cached_property
    def keeps_sign(self) -> bool:
        return not (self.observed < 0).any()

    def sizes(self, values: FloatArray) -> FloatArray:
        """What corrections are in proportion to: one size for a series that goes below zero."""
        sizes = np.abs(values)
        return sizes if self.keeps_sign and values.min() >= 0 else np.full(len(sizes), sizes.mean())


def _filled(result: Decomposition) -> FloatArray:
    return np.where(np.isnan(result.adjusted), result.trend, result.adjusted)


def _uncertainty(result: Decomposition, level: FloatArray) -> float:
    sizes, error = np.abs(level), 0.0
    if result.standard_errors:
        slopes = inverse_slope(level + (result.spec.added_constant or 0.0), result.power)
        error = mean_size(result.standard_errors.adjusted * slopes) or 0.0
    if not error and len(level) > 1:
        error = _ERROR_PER_CHANGE * float(np.median(np.abs(np.diff(level))))
    return max(error / (float(sizes.mean()) or 1.0), _LEAST_UNCERTAINTY)


def _forced_years(result: Decomposition, timeline: Timeline) -> IntArray:
    if not result.spec.annual_totals:
        return np.empty((0, 1), np.int64)
    if options := result.spec.annual_totals_options:  # Their target may not be the observed total.
        return whole_years(result.adjusted, timeline, options.first_season)
    years = whole_years(result.adjusted, timeline)
    gaps = (result.adjusted - result.observed)[years].sum(axis=1)
    forced: IntArray = years[np.abs(gaps) <= 1e-9 * np.abs(result.observed[years]).sum(axis=1)]
    return forced


def _adjusted_quarters(result: Decomposition, timeline: Timeline) -> tuple[IntArray, FloatArray]:
    """By `auto`, since a model of months does not fit quarters."""
    months = np.arange(-timeline.origin % 3, len(result.dates) - 2, 3)[:, None] + np.arange(3)
    quarterly = Timeline(4, "quarterly", timeline.origin + int(months[0, 0]))
    with refusals_of("In its quarters", {}):
        own = adjust(Series(result.observed[months].sum(axis=1), quarterly), Spec())
    first = quarterly.position(own.dates[0], "dates")
    return months[first : first + len(own.dates)], own.adjusted


# The way back.


@dataclass(frozen=True, eq=False)
class Correction:
    """Of one adjusted series."""

    values: FloatArray
    is_free: BoolArray
    """Elsewhere, frozen figures will take the place of the corrected ones."""
    is_benchmarked: bool
    has_closed_parts: bool
    warnings: list[Notice]


@np.errstate(all="ignore")  # Where the transform cannot follow, its terms stay as they were.
def corrected(result: Decomposition, correction: Correction) -> Decomposition:
    """The seasonal takes the correction, and the trend follows as it does the series itself."""
    power, constant = result.power, result.spec.added_constant or 0.0

    def step(old: FloatArray, new: FloatArray) -> FloatArray:
        difference = forward(new + constant, power) - forward(old + constant, power)
        return np.where(np.isfinite(difference), difference, 0.0)

    def moved(values: GappyArray, steps: FloatArray) -> GappyArray:
        new = inverse(forward(values + constant, power) + steps, power) - constant
        return np.where(np.isfinite(new) & (steps != 0), new, values)

    level, parts = _filled(result), result.transformed
    steps = step(level, level + correction.values)
    adjusted = result.adjusted + correction.values
    slow = cycle_means(steps, result.period)
    trend = moved(result.trend, slow + _share_in_trend(result.trend, level) * (steps - slow))
    of_trend, ahead = step(result.trend, trend), result.forecast
    new = replace(
        result,
        adjusted=adjusted,
        trend=trend,
        seasonal=result.seasonal - correction.values,
        irregular=adjusted - trend,
        transformed=replace(
            parts,
            trend=parts.trend + of_trend,
            seasonal=parts.seasonal - steps,
            irregular=parts.irregular + steps - of_trend,
        ),
        factors=result.factors and _factors(result.factors, steps, of_trend),
        forecast=replace(
            ahead,
            seasonal=ahead.seasonal - slow[-1],
            factors=None if ahead.factors is None else ahead.factors / np.exp(slow[-1]),
            adjusted=None if ahead.adjusted is None else moved(ahead.adjusted, slow[-1:]),
        ),
        intervals=result.intervals and _intervals(result, result.intervals, adjusted, trend),
        reconciliation=_report(result, correction),
    )
    return replace(new, warnings=[*_judged_again(result, new, correction), *correction.warnings])


def _share_in_trend(trend: FloatArray, adjusted: FloatArray) -> float:
    """Of the series' own quick movements: none for a smooth trend, and all for a random walk."""
    if len(trend) < 3:
        return 0.0
    own, whole = np.median(np.abs(np.diff([trend, adjusted], 2)), axis=1)
    return float(min(own / whole, 1)) if whole else 0.0


def _factors(own: Factors, steps: FloatArray, of_trend: FloatArray) -> Factors:
    irregular = own.irregular * np.exp(steps - of_trend)
    return replace(own, seasonal=own.seasonal / np.exp(steps), irregular=irregular)


def _intervals(
    result: Decomposition, own: Intervals, adjusted: GappyArray, trend: FloatArray
) -> Intervals:
    """The correction is taken as known. Under a transform, widths keep their share of the value."""

    def widening(old: GappyArray, new: GappyArray) -> FloatArray:
        return np.where((result.power != 1) & (old > 0) & (new > 0), new / old, 1.0)

    def around(
        limits: Interval | ChangeInterval, old: GappyArray, new: GappyArray, wider: GappyArray
    ) -> dict[str, GappyArray]:
        return {end: new + wider * (getattr(limits, end) - old) for end in ("lower", "upper")}

    before, wider = np.append(np.nan, adjusted[:-1]), widening(result.adjusted, adjusted)
    change, old_percent = adjusted - before, own.percent_change.estimate
    has_percent = (adjusted > 0) & (before > 0) & ~np.isnan(old_percent)
    percent = np.where(has_percent, 100 * adjusted / before - 100, np.nan)
    return replace(
        own,
        adjusted=Interval(**around(own.adjusted, result.adjusted, adjusted, wider)),
        trend=Interval(**around(own.trend, result.trend, trend, widening(result.trend, trend))),
        change=ChangeInterval(
            estimate=change, **around(own.change, own.change.estimate, change, wider)
        ),
        percent_change=ChangeInterval(
            estimate=percent,
            **around(
                own.percent_change, old_percent, percent, (100 + percent) / (100 + old_percent)
            ),
        ),
    )


def _report(result: Decomposition, correction: Correction) -> Reconciliation:
    values = np.where(correction.is_free & ~np.isnan(result.adjusted), correction.values, np.nan)
    percent = Percent.suiting(result.observed, result.adjusted)(values, result.adjusted)
    percent = percent.round(8) + 0.0  # What the solver's rounding leaves is no move.
    at = int(np.nan_to_num(np.abs(percent)).argmax())
    largest = float(np.nan_to_num(percent[at]))
    return Reconciliation(
        correction=values,
        mean_percent=mean_size(percent) or 0.0,
        largest_percent=largest,
        largest_date=result.dates[at] if largest else None,
        is_benchmarked=correction.is_benchmarked,
    )


def _judged_again(old: Decomposition, new: Decomposition, correction: Correction) -> list[Notice]:
    """Its warnings, less those that no longer apply, and one for each check that fares worse."""
    now = _checks(new)
    cured = {_WARNING_OF_CHECK.get(check.name) for check in now if check.status == "pass"}
    warnings = [notice for notice in old.warnings if notice.code not in cured]
    if all(check.status == "pass" for check in now):
        return warnings
    remedy = (
        "It is the sum of parts that close on different days, so it dips on those. Reconcile "
        "weekly totals instead, or remove its line."
        if correction.has_closed_parts
        else "Hold this series or give it less weight, or mend the adjustment of those that it is "
        "tied to."
    )
    return warnings + [
        Notice(
            "reconciliation_harmed",
            f"Reconciling took `{after.name}` from {before.status} to {after.status}. {remedy}",
        )
        for before, after in zip(_checks(old), now, strict=True)
        if SEVERITY.index(after.status) > SEVERITY.index(before.status)
    ]


def _checks(result: Decomposition) -> list[Check]:
    if len(result.dates) < 2 * result.period:
        return []
    adjustment = Adjustment.of(result)
    left = checks.residual_seasonality(adjustment, cycle_tests(adjustment))
    return [left, checks.level(adjustment), checks.negative_values(adjustment)]
