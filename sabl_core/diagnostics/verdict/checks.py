"""The checks that make up the verdict.

Each asks whether a fault harms the published figures, and not only whether it can be detected.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from sabl_core.calendar.cycles import slot_count
from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.statistics import faults
from sabl_core.diagnostics.statistics.calendar import NOTABLE_SHARE, CycleTests, HolidaysLeft
from sabl_core.diagnostics.statistics.faults import (
    EASTER_WINDOW,
    EXTREME_SCORE,
    NOTABLE_LEVEL_GAP,
    AmplitudeOnLevel,
    ExtremeValue,
    FeastEffect,
    TrendLeakage,
    level_gap,
    wrong_sign,
)
from sabl_core.diagnostics.statistics.seasonality import (
    SIGNIFICANCE,
    SeasonalityTests,
    Significance,
    resistant,
    stable_f,
    tests_of_changes,
)
from sabl_core.diagnostics.statistics.spectrum import Spectrum
from sabl_core.diagnostics.verdict import SEVERITY, Check, CheckName, Status, remedies
from sabl_core.diagnostics.verdict.remedies import Remedy
from sabl_core.errors import listing
from sabl_core.spec import Spec
from sabl_core.transform.closures import closes_weekly

__all__ = [
    "amplitude_tied_to_level",
    "extreme_values",
    "level",
    "negative_values",
    "no_seasonality",
    "residual_calendar",
    "residual_holidays",
    "residual_seasonality",
    "trend_leakage",
]


# What the checks share: grading the evidence, and wording it with its remedy.

STRICT_SIGNIFICANCE = 0.001

_BARE = Spec(method="sabl", bias_correction="none", annual_totals=False)


def passed(name: CheckName, reason: str) -> Check:
    return Check(name=name, status="pass", reason=reason)


def fault(
    adjustment: Adjustment, name: CheckName, status: Status, evidence: str, remedy: Remedy
) -> Check:
    reason = f"{evidence} {remedy.advice}"
    return Check(
        name=name, status=status, reason=reason, remedy=remedy.changes(spec_of(adjustment))
    )


def spec_of(adjustment: Adjustment) -> Spec:
    """Another tool's components get the advice that SABL's bare procedure would."""
    return adjustment.spec or _BARE.but(power=adjustment.power)


def auto_or(adjustment: Adjustment, cure: Callable[[Spec], Remedy]) -> Remedy:
    """`auto`, which suits its filters to the series, unless that or its like was used."""
    result = adjustment.result
    is_suited = result and (
        result.auto
        or result.harmonic
        or result.structural
        or (result.spec.method == "arima" and result.spec.outliers)
    )
    return cure(spec_of(adjustment)) if is_suited else remedies.USE_AUTO


def judge_strongest(p_values: dict[str, float | None]) -> tuple[Status, str, str] | None:
    """Judge the least p-value, multiplied by the number of tests that could be made."""
    made = {label: p_value for label, p_value in p_values.items() if p_value is not None}
    if not made:
        return None
    label = min(made, key=made.__getitem__)
    overall = made[label] * len(made)
    status = SEVERITY[(overall < SIGNIFICANCE) + (overall < STRICT_SIGNIFICANCE)]
    return status, label, f"{label}, {p_text(made[label])}"


def untested(name: CheckName, test: Significance) -> Check:
    return Check(name=name, status="pass", reason=f"Not tested. {test.unavailable}", tested=False)


def p_text(p_value: float | None) -> str:
    assert p_value is not None
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


# Whether trading days or holidays are left in the adjusted series.

_SOME_EVIDENCE = 0.05
_FAILING_SIZE = 5


def residual_calendar(
    adjustment: Adjustment,
    trading_day: Significance,
    easter: Significance,
    feast: FeastEffect,
    spectrum: Spectrum,
) -> Check:
    name: CheckName = "residual_calendar"
    p_values = {"trading-day F test": trading_day.p_value, "Easter F test": easter.p_value}
    cures = {"Easter F test": partial(remedies.for_easter, window=EASTER_WINDOW)}
    if holiday := feast.holiday:
        label = f"F test for {holiday.feast}".replace("_", " ")
        p_values[label] = feast.test.p_value
        cures[label] = partial(remedies.for_feast, holiday=holiday)
    # Any cycle of that length makes a peak, so it counts only where the weekdays have some effect.
    for peak in spectrum.peaks if trading_day.rejects(_SOME_EVIDENCE) else ():
        if peak.kind == "trading_day":
            p_values[f"trading-day peak at {peak.frequency} cycles a month"] = peak.p_value
    strongest = judge_strongest(p_values)
    if strongest is None:
        return untested(name, trading_day)
    status, label, evidence = strongest
    if status == "pass":
        return passed(name, "No calendar effect shows in the adjusted series.")
    remedy = remedies.NO_REMEDY
    if remedies.can_carry_model(adjustment.series):
        remedy = cures.get(label, remedies.for_trading_day)(spec_of(adjustment))
    return fault(adjustment, name, status, f"A calendar effect is left ({evidence}).", remedy)


def residual_holidays(adjustment: Adjustment, holidays: HolidaysLeft) -> Check:
    """The check of the calendar, for dated weeks, days and shorter steps."""
    name: CheckName = "residual_calendar"
    if holidays.days:
        reason = f"Holidays are left, on {listing([day.name for day in holidays.days])}."
        status: Status = (
            "fail" if max(day.size for day in holidays.days) >= _FAILING_SIZE else "warn"
        )
        remedy = remedies.for_holidays(adjustment.series, spec_of(adjustment), holidays.days)
        return fault(adjustment, name, status, reason, remedy)
    # In a short series, holidays are spikes that have had no time to recur.
    for notice in adjustment.series.warnings:
        if notice.code == "country_needed":
            return Check(name=name, status="warn", reason=notice.message)
    if holidays.test.p_value is None:
        return untested(name, holidays.test)
    return passed(name, "No holiday stands out once adjusted.")


# Whether the seasonal and the irregular hold only what they should.

_WARNING_SLOW_SHARE = 0.15
_FAILING_SLOW_SHARE = 1 / 3
_WARNING_GROWTH = 0.25
_FAILING_GROWTH = 0.5
_MISSED_GROWTH = 0.1
_FURTHEST_POWER = 3
_FAILING_EXTREME_SHARE = 0.05


def trend_leakage(adjustment: Adjustment, leakage: TrendLeakage) -> Check:
    """A robust smoother leaves short runs in the irregular, so this takes strong evidence."""
    name: CheckName = "trend_leakage"
    if leakage.share is None:
        return untested(name, leakage.test)
    if not leakage.test.rejects(STRICT_SIGNIFICANCE) or leakage.share < _WARNING_SLOW_SHARE:
        return passed(name, "No trend has leaked into the irregular.")
    evidence = p_text(leakage.test.p_value)
    reason = f"Slow movements make up {leakage.share:.0%} of the irregular ({evidence})."
    status: Status = "fail" if leakage.share >= _FAILING_SLOW_SHARE else "warn"
    return fault(
        adjustment, name, status, reason, auto_or(adjustment, lambda _: remedies.NO_REMEDY)
    )


def amplitude_tied_to_level(adjustment: Adjustment, amplitude: AmplitudeOnLevel) -> Check:
    """A seasonal that drifts beside a rising trend is always significant, so harm must be shown.

    It is, where the seasonal failed to follow. It also is where the swing is in proportion to the
    level and no logs were taken, since the next fall in the level will then be adjusted wrongly.
    """
    name: CheckName = "amplitude_tied_to_level"
    growth, power = amplitude.growth, amplitude.suggested_power
    if growth is None:
        return untested(name, amplitude.test)
    if not (adjustment.has_seasonal and amplitude.test.rejects()) or abs(growth) < _WARNING_GROWTH:
        return passed(name, "The seasonal amplitude does not follow the level.")
    if power is not None and abs(power) > _FURTHEST_POWER:
        reason = "The seasonal amplitude changes, but by far more than the level could explain."
        return passed(name, reason)
    is_signed = power is None or (adjustment.series.values < 0).any()
    needs_logs = not is_signed and adjustment.power > 0 and growth > 0 and (power or 0) < 0.5
    missed = faults.amplitude_on_level(adjustment, missed_only=True)
    is_missed = missed.test.rejects() and (missed.growth or 0) * np.sign(growth) > _MISSED_GROWTH
    reason = (
        f"The seasonal amplitude {'grows' if growth > 0 else 'shrinks'} by {abs(growth):.0%} of "
        f"its mean from the lowest level to the highest ({p_text(amplitude.test.p_value)})."
    )
    if not (needs_logs or is_missed):
        return passed(name, f"{reason} The seasonal follows that.")
    better = 0.0 if growth > 0 and adjustment.power > 0 else 1.0
    if is_signed or better == adjustment.power or (growth > 0) != (better < adjustment.power):
        if adjustment.harmonic:  # Its level takes in the weather, which also moves the swing.
            return passed(name, f"{reason} No other scale would suit.")
        remedy = auto_or(adjustment, partial(remedies.for_seasonality, adjustment.series))
    else:
        remedy = remedies.for_power(adjustment.series, spec_of(adjustment), better)
    is_grave = amplitude.test.rejects(STRICT_SIGNIFICANCE) and abs(growth) >= _FAILING_GROWTH
    return fault(adjustment, name, "fail" if is_grave else "warn", reason, remedy)


def extreme_values(adjustment: Adjustment, extremes: list[ExtremeValue]) -> Check:
    name: CheckName = "extreme_values"
    if not extremes:
        reason = f"The irregular stays within {EXTREME_SCORE} robust standard deviations."
        return passed(name, reason)
    worst_first = sorted(extremes, key=lambda extreme: -abs(extreme.score))
    dates = listing([extreme.date for extreme in worst_first])
    unexplained = [extreme.date for extreme in worst_first if not extreme.modelled]
    if not unexplained:
        return passed(name, f"The only extreme values, at {dates}, were treated as outliers.")
    if not adjustment.has_seasonal:
        reason = f"There are extreme values, at {dates}, but no seasonal for them to distort."
        return passed(name, reason)
    reason = (
        f"The irregular is beyond {EXTREME_SCORE} robust standard deviations at "
        f"{listing(unexplained)}. Check the data there."
    )
    allowed = _FAILING_EXTREME_SHARE * np.count_nonzero(~np.isnan(adjustment.irregular))
    status: Status = "fail" if len(unexplained) > max(allowed, 2) else "warn"
    remedy = remedies.for_extreme_values(adjustment.series, spec_of(adjustment), unexplained)
    return fault(adjustment, name, status, reason, remedy)


# Whether the adjusted series keeps the level and the sign of its data.

_FAILING_LEVEL_GAP = 0.05


def level(adjustment: Adjustment) -> Check:
    name: CheckName = "level_gap"
    series, moved = adjustment.series, adjustment.result and adjustment.result.reconciliation
    if moved and moved.is_benchmarked:
        reason = "Not tested. Benchmarks set the level."
        return Check(name=name, status="pass", reason=reason, tested=False)
    gap = level_gap(series, adjustment.adjusted_in_units, adjustment.longest_cycle)
    if gap is None:
        reason = "Not tested. It needs a series that is never negative, and a whole cycle of it."
        return Check(name=name, status="pass", reason=reason, tested=False)
    cycle = "year" if series.timeline.is_annual_cycle else "cycle"
    reason = f"Adjusted and observed totals differ by {abs(gap):.1%} in the median {cycle}."
    if abs(gap) <= NOTABLE_LEVEL_GAP:
        return passed(name, reason)
    status: Status = "fail" if abs(gap) > _FAILING_LEVEL_GAP else "warn"
    return fault(adjustment, name, status, reason, remedies.for_level(series, spec_of(adjustment)))


def negative_values(adjustment: Adjustment) -> Check:
    name: CheckName = "negative_values"
    series = adjustment.series
    if not (wrong := wrong_sign(series, adjustment.adjusted_in_units)).any():
        return passed(name, "The adjusted series keeps the data's sign.")
    reason = (
        "The series is never negative, but its adjusted value is not above zero at "
        f"{series.dates_where(wrong)}."
    )
    return fault(adjustment, name, "fail", reason, remedies.for_sign(series, spec_of(adjustment)))


# Whether there was seasonality to remove, and whether any is left.

_FAILING_CYCLE_SHARE = 0.2
_CLEAR_T = 4


def no_seasonality(
    adjustment: Adjustment, observed: SeasonalityTests, cycles: Sequence[CycleTests]
) -> Check:
    """Fails where a seasonal was removed that neither the changes nor the detrended values show."""
    name: CheckName = "no_seasonality"
    tests = _of_each_period(adjustment, partial(tests_of_changes, adjustment.observed))
    tests |= {f"{found.cycle} cycle": found.observed.test for found in cycles}
    for label, test in tests.items():
        if test.rejects():
            return passed(name, f"The series is seasonal ({label}, {p_text(test.p_value)}).")
    if not adjustment.has_seasonal:
        return passed(name, "The series shows no seasonality, and none was removed.")
    if adjustment.result and adjustment.result.structural:
        return passed(name, "The series shows little seasonality, and the model shrank it to suit.")
    if adjustment.harmonic and any(
        abs(holiday.effect) > _CLEAR_T * holiday.standard_error
        for holiday in adjustment.harmonic.holidays
    ):
        return passed(name, "The series shows holidays, but no cycle.")
    if adjustment.spec and adjustment.spec.zeros_as_outliers and closes_weekly(adjustment.series):
        return passed(name, "The series closes at the same times each week.")
    if observed.stable_f.rejects() or observed.kruskal_wallis.rejects():
        if all(test.p_value is None for test in tests.values()):
            reason = "The detrended values are seasonal. Gaps leave too few changes to test."
            return passed(name, reason)
        reason = "Seasonality is weak: it shows in the detrended values, but not in the changes."
        return fault(adjustment, name, "warn", reason, remedies.LEAVE_UNADJUSTED)
    if all(test.p_value is None for test in (*tests.values(), observed.stable_f)):
        return untested(name, observed.stable_f)
    reason = (
        "No test finds seasonality at 1%, so the adjustment may only remove noise. Check the "
        "period, and whether the series is adjusted already."
    )
    return fault(adjustment, name, "fail", reason, remedies.LEAVE_UNADJUSTED)


def residual_seasonality(adjustment: Adjustment, cycles: Sequence[CycleTests]) -> Check:
    """The tests are run on resistant values, since one wild value would blind the plain ones."""
    name: CheckName = "residual_seasonality"

    def tests_at(period: int) -> Iterator[tuple[str, Significance]]:
        timeline = adjustment.timeline
        if cycles and period in (slot_count(timeline), timeline.points_in_week):
            return  # These take any persistence for a pattern, and do not weigh its size.
        yield from tests_of_changes(adjustment.outside_upheavals(adjustment.adjusted), period)
        irregular = resistant(adjustment.outside_upheavals(adjustment.irregular))
        yield "F test on the irregular", stable_f(irregular, period)

    tests = _of_each_period(adjustment, tests_at)
    p_values = {label: test.p_value for label, test in tests.items()}
    slight = set()
    for found in cycles:
        test, share = found.adjusted.test, found.adjusted.share or 0.0
        label = f"the {found.cycle} cycle makes {share:.0%} of the changes' variance"
        tests[label] = test
        p_values[label] = 1.0 if test.rejects() and share < NOTABLE_SHARE else test.p_value
        if share < _FAILING_CYCLE_SHARE:
            slight.add(label)
    if (strongest := judge_strongest(p_values)) is None:
        return untested(name, next(iter(tests.values())))
    status, label, evidence = strongest
    if status == "pass":
        tried = f" These cycles were tested: {', '.join(c.cycle for c in cycles)}." * bool(cycles)
        return passed(name, f"No seasonality is left in the adjusted series.{tried}")
    status = "warn" if label in slight else status
    remedy = auto_or(adjustment, partial(remedies.for_seasonality, adjustment.series))
    return fault(adjustment, name, status, f"Seasonality is left ({evidence}).", remedy)


def _of_each_period(
    adjustment: Adjustment, tests_at: Callable[[int], Iterator[tuple[str, Significance]]]
) -> dict[str, Significance]:
    return {
        label if period == adjustment.period else f"{label} at period {period:,}": test
        for period in adjustment.periods
        for label, test in tests_at(period)
    }
