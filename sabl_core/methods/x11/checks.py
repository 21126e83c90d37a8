"""What can go wrong once X-11 has its values: the refusals, and the warnings."""

from collections.abc import Iterator
from math import isfinite

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Task
from sabl_core.methods.x11.final import FinalTables
from sabl_core.methods.x11.options import final_filters
from sabl_core.methods.x11.passes import Run
from sabl_core.methods.x11.scales import model_power
from sabl_core.methods.x11.seasonal import years_needed
from sabl_core.methods.x11.settings import Filters, Settings
from sabl_core.methods.x11.weights import REACH
from sabl_core.result.x11 import X11Details
from sabl_core.smoothing.linear import equal_weights, moving_average
from sabl_core.spec.x11 import X11Mode, X11Options
from sabl_core.transform.power import outside_domain


def require_applicable(b1: FloatArray, task: Task, filters: Filters, settings: Settings) -> None:
    """The filters must fit in the series, and a ratio needs a level to divide by."""
    longest = max(filters.trend_b, filters.trend_c, filters.trend_d, filters.final_trend)
    if longest > len(b1):
        field = "trend_filter" if longest == filters.final_trend else "early_filters"
        raise SablError(
            "too_short",
            f"`x11.{field}` asks for a Henderson filter of {longest} terms, and the series has "
            f"{len(b1)} values. Shorten the filter, or leave it out to have it chosen.",
            f"spec.x11.{field}",
        )
    if settings.is_pseudo:
        empty = np.flatnonzero(moving_average(b1, equal_weights(settings.period)) <= 0)
        if len(empty):
            raise SablError(
                "power_out_of_domain",
                "X-11's pseudo-additive mode divides by the average over a year, which is not "
                f"positive for the year from {task.timeline.label(int(empty[0]))}. Use the "
                "additive mode.",
                "spec.x11.mode",
            )


def require_in_domain(final: FinalTables, task: Task, mode: X11Mode) -> None:
    """An additive mode's components can be negative, which few powers can take."""
    power = model_power(task)
    if final.is_on_model_scale or power == 1:
        return
    least = np.minimum(final.trend, final.adjusted)[task.span]
    if (outside := outside_domain(least, power)).any():
        raise SablError(
            "power_out_of_domain",
            f"In X-11's {mode} mode the trend or the adjusted series is not positive at "
            f"{task.transformed.dates_where(outside)}, so it has no value under the power "
            f"{power:g}. Use power 1, or the multiplicative mode.",
            "spec.x11.mode",
        )


def require_finite(
    trend: FloatArray, seasonal: FloatArray, details: X11Details, mode: X11Mode
) -> None:
    """Any overflow on the way ends up in one of these."""
    if not (np.isfinite(np.append(trend, seasonal)).all() and isfinite(details.quality.q)):
        raise SablError(
            "power_overflow",
            f"X-11's {mode} mode breaks down on this series, which changes by too many orders of "
            "magnitude. Use the additive mode.",
            "spec.x11.mode",
        )


def warnings_for(task: Task, run: Run, chosen: X11Options, details: X11Details) -> Iterator[Notice]:
    used = details.seasonal_filter_by_season or [details.seasonal_filter]
    for name in sorted(set(final_filters(chosen)) - set(used)) if "stable" in used else ():
        yield Notice(
            "seasonal_held_fixed",
            f"The {name} filter needs {years_needed(REACH[name])} years of data, and X-11 had "
            f"{len(run.d1) // task.timeline.period}, so the seasonal is the same in every year"
            f"{' in the seasons that take it' if len(used) > 1 else ''}.",
        )
    if run.raised_at >= 0:
        yield Notice(
            "trend_made_positive",
            f"A Henderson trend fell to zero or below around {task.timeline.label(run.raised_at)}, "
            "and took the mean of its positive neighbours instead. Look for a wild value nearby, "
            "or use the log-additive or additive mode.",
        )
    if details.quality.q > 1:
        yield Notice(
            "x11_quality",
            f"X-11's Q is {details.quality.q:.2f}, and an adjustment is acceptable up to 1. The M "
            "statistics under `x11.quality` show where it is weak.",
        )
