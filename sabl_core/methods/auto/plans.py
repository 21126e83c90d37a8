"""What the routes of `auto` have in common."""

from collections.abc import Sequence

import numpy as np

from sabl_core.errors import Notice
from sabl_core.methods.contract import Plan
from sabl_core.result.methods import AutoDetails, Decision, Upheaval
from sabl_core.series import Series
from sabl_core.spec import CHOICES_OF_AUTO, Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.model_based import AutoOptions

NO_SEASONALITY = Notice(
    "not_adjusted",
    "No seasonality was found, so none was removed. To adjust the series anyway, set "
    "`auto.seasonal` to true.",
)


def whole_cycles(series: Series, period: int) -> int:
    """Counted as the pipeline counts them: one cycle's worth of values may be missing."""
    present = int(np.count_nonzero(~np.isnan(series.values)))
    return min(len(series) // period, present // period + 1)


def with_effects_asked(series: Series, spec: Spec) -> Spec:
    """Without the blocks that name no effect, and only steer or turn off `auto`'s own searches.

    Where it makes no such search, they would bring in a model, and that block's usual effects.
    """
    calendar, outliers = spec.calendar, spec.outliers
    steering = {"significance", "retest"}
    if series.timeline.frequency in ("monthly", "quarterly"):
        steering |= {"country", "subdivision"}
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
