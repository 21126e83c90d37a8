"""What the routes of `auto` have in common."""

from collections.abc import Sequence

import numpy as np

from sabl_core.dates.timeline import IN_DAYS, IN_MINUTES
from sabl_core.errors import Notice
from sabl_core.methods.contract import Plan
from sabl_core.models.regarima.preadjustment import most_gaps
from sabl_core.numerics.arrays import BoolArray
from sabl_core.result.methods import AutoDetails, Decision, Upheaval
from sabl_core.series import Series
from sabl_core.spec import CHOICES_OF_AUTO, Spec
from sabl_core.spec.arima_model import LONGEST_MODELLED_PERIOD, MOST_MODELLED_POINTS, ArimaModel
from sabl_core.spec.calendar import PLACE_OPTIONS
from sabl_core.spec.model_based import AutoOptions

_LEAST_MODELLED_CYCLES = 3
# Each gap is a regressor, so a fit costs the length times the square of their number.
_MOST_GAPS_SEARCHED = 72

NO_SEASONALITY = Notice(
    "not_adjusted",
    "No seasonality was found, so none was removed. To adjust the series anyway, set "
    "`auto.seasonal` to true.",
)


def whole_cycles(series: Series, period: int) -> int:
    """Counted as the pipeline counts them: one cycle's worth of values may be missing."""
    present = int(np.count_nonzero(~np.isnan(series.values)))
    return min(len(series) // period, present // period + 1)


def obstacle(series: Series) -> str | None:
    """Why no model should be fitted, if there is a reason."""
    if series.timeline.frequency in (*IN_DAYS, *IN_MINUTES):
        return "Daily and hourly data can have several cycles, and a model has only one."
    if series.period > LONGEST_MODELLED_PERIOD and not series.timeline.is_annual_cycle:
        return f"A model is fitted for periods of up to {LONGEST_MODELLED_PERIOD}."
    if len(series) > MOST_MODELLED_POINTS:
        return f"A model is fitted to up to {MOST_MODELLED_POINTS:,} points."
    if (gaps := int(np.count_nonzero(np.isnan(series.values)))) > most_gaps(len(series)):
        return f"With {gaps:,} values missing, a model would take too long."
    searched = searched_span(series, np.isnan(series.values))
    if whole_cycles(searched, series.period) < _LEAST_MODELLED_CYCLES:
        return f"A model needs {_LEAST_MODELLED_CYCLES} cycles with few gaps."
    return None


def searched_span(series: Series, is_gap: BoolArray) -> Series:
    """The latest stretch with few enough gaps to search. Its model then serves the whole."""
    gaps = np.flatnonzero(is_gap)
    if len(gaps) <= _MOST_GAPS_SEARCHED:
        return series
    after = int(gaps[-_MOST_GAPS_SEARCHED - 1])
    return series.window(after + int(np.argmin(is_gap[after:])), len(series))


def with_effects_asked(series: Series, spec: Spec) -> Spec:
    """Without the blocks that name no effect, and only steer or turn off `auto`'s own searches.

    Where it makes no such search, they would bring in a model, and that block's usual effects.
    """
    calendar, outliers = spec.calendar, spec.outliers
    steering = {"significance", "retest"}
    if series.timeline.takes_calendar and not (calendar and calendar.has_events):
        steering |= PLACE_OPTIONS
    has_outliers = outliers and (outliers.detect or outliers.fixed or outliers.seasonal_breaks)
    return spec.but(
        calendar=calendar if calendar and calendar.not_off - steering else None,
        outliers=outliers if has_outliers else None,
        model=None if spec.model == ArimaModel() else spec.model,
    )


def unadjusted(spec: Spec, seasonality: Decision, *warnings: Notice) -> Plan:
    """The plan to remove nothing but the effects that the spec itself asks for."""
    power = 1.0 if spec.power is None else spec.power
    return Plan(
        spec=spec.but(power=power, auto=(spec.auto or AutoOptions()).but(seasonal=False)),
        warnings=warnings,
        details={"auto": AutoDetails(seasonal=False, decisions=[seasonality], upheavals=[])},
    )


def handed_over(
    spec: Spec,
    decisions: Sequence[Decision],
    warnings: Sequence[Notice] = (),
    upheavals: Sequence[Upheaval] = (),
) -> Plan:
    """The plan for the method that `spec` names to take over."""
    details = AutoDetails(seasonal=True, decisions=list(decisions), upheavals=list(upheavals))
    unused = [name for name in CHOICES_OF_AUTO if name != spec.method and getattr(spec, name)]
    notices = [
        Notice("block_unused", f"`auto` chose `{spec.method}`, so the `{name}` block had no use.")
        for name in unused
    ]
    spec = spec.but(auto=None, **dict.fromkeys(unused))
    return Plan(spec=spec, warnings=(*warnings, *notices), details={"auto": details})
