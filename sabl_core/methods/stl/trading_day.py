"""Trading days as a third component of the inner loop (section 5.3 of the rejoinder)."""

import numpy as np

from sabl_core.calendar.periods import Periods
from sabl_core.calendar.trading_days import contrast_names, contrasts, day_counts
from sabl_core.dates.timeline import Timeline
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.methods import TradingDayEffect
from sabl_core.series import Series
from sabl_core.spec import Spec

_FIELD = "spec.stl.trading_day"
# With less, the seasonal can take up any pattern of weekdays, and there may be no leap year.
_LEAST_YEARS = 5


def check(series: Series, spec: Spec) -> None:
    """Refuse a series or a spec in which the effect cannot be told apart."""
    _require_months(series.timeline)
    present, needed = int((~np.isnan(series.values)).sum()), _LEAST_YEARS * series.period
    if present < needed:
        raise SablError(
            "too_short",
            f"Trading days need {_LEAST_YEARS} years, which is {needed} values, and the series has "
            f"{present}. Send more values, or turn `trading_day` off.",
            _FIELD,
        )
    if spec.calendar is not None and spec.calendar.with_defaults().trading_day != "off":
        raise SablError(
            "conflicting_options",
            "Both `calendar` and `stl` would estimate trading days. Turn off one `trading_day`.",
            _FIELD,
        )


def regressors(timeline: Timeline, length: int) -> FloatArray:
    """The seven day counts less their seasonal pattern: six contrasts and the leap day."""
    _require_months(timeline)
    periods = Periods.of(timeline, 0, length)
    return np.column_stack([contrasts(day_counts(periods), "six_day"), periods.leap_year()])


def effects(coefficients: FloatArray) -> list[TradingDayEffect]:
    *weekdays, leap_day = coefficients.tolist()
    named = zip(
        (*contrast_names("six_day"), "sunday", "leap_day"),
        (*weekdays, -sum(weekdays), leap_day),
        strict=True,
    )
    return [TradingDayEffect(day=day, effect=effect) for day, effect in named]


def _require_months(timeline: Timeline) -> None:
    if not timeline.is_annual_cycle or timeline.frequency not in ("monthly", "quarterly"):
        raise SablError(
            "calendar_unsupported",
            "Trading days need dated months or quarters with a cycle of a year, and this series is "
            f"{timeline.frequency or 'undated'} with period {timeline.period}. Give it a `start`, "
            "or turn `trading_day` off.",
            _FIELD,
        )
