"""Every statistic of an adjustment at once, and the verdict on it."""

from dataclasses import dataclass

from sabl_core.calendar.cycles import cycles_of
from sabl_core.diagnostics.adjustment import About, Adjustment
from sabl_core.diagnostics.displays import moving
from sabl_core.diagnostics.displays.correlation import Autoassociations, autoassociations
from sabl_core.diagnostics.displays.seasons import Midmeans, midmeans
from sabl_core.diagnostics.statistics import faults
from sabl_core.diagnostics.statistics.calendar import (
    CycleTests,
    HolidaysLeft,
    cycle_tests,
    holidays_left,
)
from sabl_core.diagnostics.statistics.faults import ExtremeValue, extreme_values
from sabl_core.diagnostics.statistics.seasonality import (
    SeasonalityTests,
    Significance,
    kruskal_wallis,
    moving_f,
    qs,
    stable_f,
)
from sabl_core.diagnostics.statistics.spectrum import Spectra, spectra
from sabl_core.diagnostics.verdict import Verdict, checks
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result import Decomposition


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnostics(About):
    """The verdict on an adjustment, and every statistic. They are on the transformed scale."""

    verdict: Verdict
    input_seasonality: SeasonalityTests
    """Of the observed series, where small p-values are good."""
    residual_seasonality: SeasonalityTests
    """Of the adjusted series, where they are bad."""
    cycles: list[CycleTests]
    """For dated weeks, days and shorter steps: each cycle of the calendar that is in reach."""
    holidays: HolidaysLeft
    trading_day: Significance
    easter: Significance
    feast: faults.FeastEffect
    trend_leakage: faults.TrendLeakage
    amplitude_on_level: faults.AmplitudeOnLevel
    extreme_values: list[ExtremeValue]
    moving_ranges: moving.MovingRanges
    midmeans: Midmeans
    trend_differences: moving.TrendDifferences
    seasonal_amplitude: moving.SeasonalAmplitude
    irregular_quartiles: moving.IrregularQuartiles
    autoassociations: Autoassociations
    spectrum: Spectra

    def __repr__(self) -> str:
        found = {
            check.name: check.status for check in self.verdict.checks if check.status != "pass"
        }
        return f"<Diagnostics of {self.name or 'a series'}: {found or 'pass'}>"


def diagnose(source: Decomposition | Adjustment) -> Diagnostics:
    """Examine the result of `decompose`, or another tool's by way of `from_components`."""
    adjustment = Adjustment.of(source)
    irregular = adjustment.irregular
    before = _tests(adjustment, adjustment.observed, adjustment.seasonal + irregular)
    trading_day, easter = faults.trading_day(adjustment), faults.easter(adjustment)
    feast = faults.feast(adjustment)
    leakage = faults.trend_leakage(adjustment)
    amplitude = faults.amplitude_on_level(adjustment)
    extremes = extreme_values(adjustment)
    spectrum = spectra(adjustment)
    cycles, holidays = cycle_tests(adjustment), holidays_left(adjustment)
    if cycles_of(adjustment.timeline):
        calendar = checks.residual_holidays(adjustment, holidays)
    else:
        calendar = checks.residual_calendar(
            adjustment, trading_day, easter, feast, spectrum.adjusted
        )
    return Diagnostics(
        **vars(adjustment.about),
        verdict=Verdict.of(
            checks.no_seasonality(adjustment, before, cycles),
            checks.residual_seasonality(adjustment, cycles),
            calendar,
            checks.trend_leakage(adjustment, leakage),
            checks.amplitude_tied_to_level(adjustment, amplitude),
            checks.extreme_values(adjustment, extremes),
            checks.level(adjustment),
            checks.negative_values(adjustment),
        ),
        input_seasonality=before,
        residual_seasonality=_tests(adjustment, adjustment.adjusted, irregular),
        cycles=cycles,
        holidays=holidays,
        trading_day=trading_day,
        easter=easter,
        feast=feast,
        trend_leakage=leakage,
        amplitude_on_level=amplitude,
        extreme_values=extremes,
        moving_ranges=moving.moving_ranges(adjustment),
        midmeans=midmeans(adjustment),
        trend_differences=moving.trend_differences(adjustment),
        seasonal_amplitude=moving.seasonal_amplitude(adjustment),
        irregular_quartiles=moving.irregular_quartiles(adjustment),
        autoassociations=autoassociations(irregular, adjustment.period),
        spectrum=spectrum,
    )


def _tests(adjustment: Adjustment, values: GappyArray, detrended: GappyArray) -> SeasonalityTests:
    period = adjustment.period
    return SeasonalityTests(
        qs=qs(values, period),
        kruskal_wallis=kruskal_wallis(detrended, period),
        stable_f=stable_f(detrended, period),
        moving_f=moving_f(detrended, period, adjustment.timeline.phase),
    )
