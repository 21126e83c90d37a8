"""What to do about each fault: in words, and as the spec that does it.

Each is worked out from the spec that was used, so that it never asks for what is on already.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sabl_core.calendar.cycles import cycles_in_reach
from sabl_core.diagnostics.statistics.calendar import RecurringDay
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import LONGEST_MODELLED_PERIOD, MOST_MODELLED_POINTS
from sabl_core.spec.calendar import MOST_HOLIDAYS, CalendarOptions, Holiday
from sabl_core.spec.days import MOST_DAYS, CalendarDay
from sabl_core.spec.model_based import AutoOptions
from sabl_core.spec.outliers import MOST_FIXED_OUTLIERS, FixedOutlier, OutlierOptions
from sabl_core.spec.regression import holds_effects
from sabl_core.spec.transform import THOMSON_OZAKI
from sabl_core.transform.signs import in_logs

_FEW_OUTLIERS = 2
_VARIANCE_STEP = 9
_THETA_STEP = 0.3


@dataclass(frozen=True)
class Remedy:
    advice: str
    spec: Spec | None = None
    """None where no option would help."""

    def changes(self, used: Spec) -> dict[str, Any] | None:
        """The fields that differ from those of the spec that was used, as JSON has them."""
        if self.spec is None:
            return None
        before, after = (spec.model_dump(mode="json") for spec in (used, self.spec))
        return {name: value for name, value in after.items() if value != before[name]}


NO_REMEDY = Remedy("No option is known to help, so look at the plots.")
USE_AUTO = Remedy("Set `method` to 'auto'.", Spec(method="auto"))
LEAVE_UNADJUSTED = Remedy(
    "To leave it as it is, use the method 'auto' with `auto.seasonal` false.",
    Spec(method="auto", auto=AutoOptions(seasonal=False)),
)


def for_sign(series: Series, spec: Spec) -> Remedy:
    if spec.power == 0 and spec.bias_correction in THOMSON_OZAKI:
        normalized = spec.but(bias_correction="normalize", bias_options=None)
        return Remedy("Set `bias_correction` to 'normalize', which divides.", normalized)
    if spec.power == 0 and spec.added_constant:
        return Remedy("Make `added_constant` smaller.")
    if spec.power == 0:  # Only forcing the totals can have done it.
        unforced = spec.but(
            annual_totals=False, annual_totals_limit=None, annual_totals_options=None
        )
        return Remedy("Turn off `annual_totals`.", unforced)
    return for_power(series, spec, 0.0)


def for_power(series: Series, spec: Spec, power: float) -> Remedy:
    """The spec at another power, without what it held on the old scale."""
    if spec.prior_factors and spec.prior_factors[0].power != power:
        return Remedy(f"Set `power` to {power:g}, with `prior_factors` in a `mode` that suits it.")
    advice = f"Set `power` to {power:g}"
    spec = _with_free_parameters(spec).but(power=power, blend=None, zeros_as_outliers=False)
    if power == 0:
        if (logged := in_logs(series, spec)) is None:
            return NO_REMEDY
        spec = logged
        advice += f", with a `blend` of {spec.blend}" if spec.blend else ""
        advice += ", with `zeros_as_outliers`" if spec.zeros_as_outliers else ""
    if spec.calendar:
        spec = spec.but(calendar=spec.calendar.but(coefficients=None))
    if spec.outliers and spec.outliers.fixed:
        fixed = [outlier.but(effect=None) for outlier in spec.outliers.fixed]
        spec = spec.but(outliers=spec.outliers.but(fixed=fixed))
    if spec.regressors:
        spec = spec.but(regressors=[own.but(coefficient=None) for own in spec.regressors])
    if spec.x11:
        x11 = spec.x11.but(mode=None)
        spec = spec.but(x11=x11, bias_correction="none", bias_options=None)
    elif power != 1 and spec.bias_correction == "none":
        advice += ", and `bias_correction` to 'normalize'"
        spec = spec.but(bias_correction="normalize")
    return Remedy(f"{advice}.", spec)


def for_level(series: Series, spec: Spec) -> Remedy:
    has_bias = spec.power != 1 and (spec.x11 is None or spec.x11.mode == "log-additive")
    if spec.power not in (0, 1):  # At such a power, the corrected result may have no inverse.
        return for_power(series, spec, 0.0)
    if has_bias and spec.bias_correction == "none":
        normalized = spec.but(bias_correction="normalize")
        return Remedy("Set `bias_correction` to 'normalize'.", normalized)
    if spec.annual_totals_limit:
        return Remedy("Remove `annual_totals_limit`.", spec.but(annual_totals_limit=None))
    if series.timeline.is_annual_cycle and not spec.annual_totals:
        return Remedy("Turn on `annual_totals`.", spec.but(annual_totals=True))
    return NO_REMEDY


def for_seasonality(series: Series, spec: Spec) -> Remedy:
    """Of a spec that is, or could be, the choice of `auto`."""
    if spec.method == "auto":
        adjusted = Spec(method="auto", auto=AutoOptions(seasonal=True))
        return Remedy("To adjust it, set `auto.seasonal` to true.", adjusted)
    if spec.harmonic and spec.harmonic.cycles != cycles_in_reach(series):
        every = spec.but(harmonic=spec.harmonic.but(cycles=None, variances=None))
        return Remedy("Leave `harmonic.cycles` out, to remove every cycle.", every)
    if spec.harmonic and not (spec.calendar and spec.calendar.names_days_off):
        return Remedy("Holidays may be the cause, so give `calendar.country`.")
    if (options := spec.structural) and (variances := options.variances):
        step = _VARIANCE_STEP
        faster = variances.but(seasonal=step * variances.seasonal)
        advice = (
            f"Let the seasonal move faster: multiply `structural.variances.seasonal` by {step}."
        )
        return Remedy(advice, spec.but(structural=options.but(variances=faster)))
    model = spec.model
    if spec.method == "arima" and model and model.seasonal_ma and len(model.seasonal_ma) == 1:
        if (theta := round(model.seasonal_ma[0] - _THETA_STEP, 2)) < 0:
            return NO_REMEDY
        advice = f"Let the seasonal move faster, with a `model.seasonal_ma` of [{theta:g}]."
        return Remedy(advice, spec.but(model=model.but(seasonal_ma=[theta])))
    return NO_REMEDY


def for_trading_day(spec: Spec) -> Remedy:
    calendar = _calendar(spec)
    if spec.stl and spec.stl.trading_day:
        return NO_REMEDY
    if calendar.day_contrasts == "six_day" and calendar.stock_trading_day != "on":
        return NO_REMEDY
    days = calendar.but(
        trading_day="on",
        day_contrasts="six_day",
        day_groups=None,
        stock_trading_day=None,
        stock_day=None,
        leap_year=calendar.leap_year if calendar.trading_day == "on" else None,
        coefficients=None,
    )
    advice = "Set `calendar.trading_day` to 'on', with `day_contrasts` of 'six_day'."
    return _with_calendar(advice, spec, days)


def for_easter(spec: Spec, window: int) -> Remedy:
    if (calendar := _calendar(spec)).easter_window == window:
        return NO_REMEDY
    advice = f"Set `calendar.easter` to 'on', with an `easter_window` of {window} days."
    return _with_calendar(advice, spec, calendar.but(easter="on", easter_window=window))


def for_feast(spec: Spec, holiday: Holiday) -> Remedy:
    calendar = _calendar(spec)
    if holiday in (known := calendar.holidays or []) or len(known) == MOST_HOLIDAYS:
        return NO_REMEDY
    advice = f"Add {holiday.model_dump_json(exclude_none=True)} to `calendar.holidays`."
    return _with_calendar(advice, spec, calendar.but(holidays=[*known, holiday]))


def for_holidays(series: Series, spec: Spec, days: Sequence[RecurringDay]) -> Remedy:
    """The country cannot be guessed, so the spec has the days themselves."""
    if spec.method != "harmonic":
        spec = Spec(method="harmonic")
    calendar = spec.calendar or CalendarOptions()
    known = calendar.days or []
    new = [
        CalendarDay(date=day.rule, name=day.name, kind="holiday" if day.effect < 0 else "event")
        for day in days
        if day.rule not in [own.date for own in known]
    ]
    better = "subdivision" if calendar.country else "country"
    is_placed = calendar.subdivision or calendar.mix
    if not (new and len(known) < MOST_DAYS and cycles_in_reach(series)):
        return NO_REMEDY if is_placed else Remedy(f"Give `calendar.{better}`.")
    if spec.outliers:  # The search took the holidays for outliers, which would hide them.
        fixed = [outlier for outlier in spec.outliers.fixed or () if outlier.type != "ao"]
        spec = spec.but(outliers=spec.outliers.but(fixed=fixed, since=None))
    calendar = calendar.but(days=[*known, *new][:MOST_DAYS])
    ways = "" if is_placed else f"give `calendar.{better}`, or "
    advice = f"Under the method 'harmonic', {ways}add those days to `calendar.days`."
    return Remedy(advice, _with_free_parameters(spec).but(calendar=calendar))


def for_extreme_values(series: Series, spec: Spec, dates: Sequence[str]) -> Remedy:
    options = spec.outliers or OutlierOptions(detect=[])
    if spec.harmonic:  # Its outliers are whole days.
        dates = list({date[:10]: date for date in dates}.values())
    fixed = [*(options.fixed or ()), *(FixedOutlier(type="ao", date=date) for date in dates)]
    if not (spec.fits_model or spec.harmonic or can_carry_model(series)):
        return NO_REMEDY
    if len(dates) > _FEW_OUTLIERS and not spec.outliers:
        return USE_AUTO
    if len(fixed) > min(MOST_FIXED_OUTLIERS, len(series) / 3):
        return NO_REMEDY
    advice = "If the data is right, add those dates to `outliers.fixed`."
    return Remedy(advice, _refitted(spec).but(outliers=options.but(fixed=fixed)))


def can_carry_model(series: Series) -> bool:
    """Whether it is of a size for an ARIMA model, and has three values in every season."""
    period = series.period
    counts = np.bincount(np.flatnonzero(~np.isnan(series.values)) % period, minlength=period)
    is_short = period <= LONGEST_MODELLED_PERIOD or series.timeline.is_annual_cycle
    return is_short and len(series) <= MOST_MODELLED_POINTS and counts.min() >= 3


def _with_free_parameters(spec: Spec) -> Spec:
    """The spec with its model's parameters free, as any change of the regression needs."""
    return spec.but(
        model=spec.model and spec.model.reestimated(),
        structural=spec.structural_to_refit(),
        harmonic=spec.harmonic and spec.harmonic.but(variances=None),
    )


def _calendar(spec: Spec) -> CalendarOptions:
    return spec.calendar or CalendarOptions(trading_day="off", easter="off")


def _with_calendar(advice: str, spec: Spec, calendar: CalendarOptions) -> Remedy:
    """A wild value would spoil the estimate of the effect, so a first model looks for those too."""
    if not spec.fits_model:
        advice, spec = f"{advice} Turn on `outliers` too.", spec.but(outliers=OutlierOptions())
    return Remedy(advice, _refitted(spec).but(calendar=calendar))


def _refitted(spec: Spec) -> Spec:
    """Ready for another regression. An unusual power is selected again, as it may not suit that."""
    is_unusual = spec.power not in (0, 1) and not holds_effects(
        spec.calendar, spec.outliers, spec.regressors
    )
    return _with_free_parameters(spec).but(power=None if is_unusual else spec.power)
