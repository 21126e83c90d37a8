"""The final components in each mode and on the model's scale, with refusals and warnings."""

from collections.abc import Iterator
from functools import cache
from math import isfinite
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Task
from sabl_core.methods.x11.averages import REACH
from sabl_core.methods.x11.filters import trend_weights, years_needed
from sabl_core.methods.x11.modes import USUAL_POWERS, model_power
from sabl_core.methods.x11.options import final_filters
from sabl_core.methods.x11.passes import Passes
from sabl_core.methods.x11.settings import FilterChoice, X11Settings
from sabl_core.numerics.arrays import FloatArray
from sabl_core.result.methods import X11Details
from sabl_core.smoothing.linear import equal_weights, moving_average
from sabl_core.spec.x11 import X11Mode, X11Options
from sabl_core.transform.power import forward, outside_domain


class FinalTables(NamedTuple):
    """The series that X-11 was given, and its components. None of them is a log."""

    is_ratio: bool
    is_on_model_scale: bool
    """Whether the components add up on the model's scale, as its regression effects do."""
    series: FloatArray
    seasonal: FloatArray
    """Runs a year past the others."""
    adjusted: FloatArray
    trend: FloatArray
    irregular: FloatArray


def final_tables(b1: FloatArray, run: Passes, mode: X11Mode, task: Task) -> FinalTables:
    is_sum = task.spec.power == USUAL_POWERS[mode] and mode != "pseudo-additive"
    if mode == "additive":
        return FinalTables(False, is_sum, b1, run.d10, run.d11, run.d12, run.d11 - run.d12)
    if mode != "log-additive":
        return FinalTables(True, is_sum, b1, run.d10, run.d11, run.d12, run.d11 / run.d12)
    series, seasonal, adjusted, trend = map(np.exp, (b1, run.d10, run.d11, run.d12))
    if task.spec.bias_correction == "none":  # Else the pipeline makes the correction asked for.
        # Thomson and Ozaki's step from a geometric mean to the mean, as the Census program has it.
        trend *= _mean_factor(seasonal[: len(trend)], task.timeline.period)
        trend *= np.exp(np.mean(run.c13**2) / 2)
    return FinalTables(True, is_sum, series, seasonal, adjusted, trend, adjusted / trend)


def on_model_scale(final: FinalTables, power: float) -> tuple[FloatArray, FloatArray]:
    """The trend and seasonal as terms of a sum.

    A seasonal that is no such term becomes the step from the adjusted series to the series. Past
    their end, the last trend stands in for the adjusted series.
    """
    trend = forward(final.trend, power)
    if final.is_on_model_scale:
        return trend, forward(final.seasonal, power)
    level, next_year = final.trend[-1], final.seasonal[len(trend) :]
    series = np.append(final.series, level * next_year if final.is_ratio else level + next_year)
    adjusted = np.append(final.adjusted, np.full(len(next_year), level))
    return trend, forward(series, power) - forward(adjusted, power)


def _mean_factor(factors: FloatArray, period: int) -> FloatArray:
    """The Henderson average of the factors over two years, in NumPy to spare compiling it."""
    table = _two_year_weights(period)
    inside = np.tile(table[-1], (len(factors) - 2 * (period - 1), 1))
    weights = np.concatenate((table[:-1, ::-1], inside, table[-2::-1]))
    windows = sliding_window_view(np.pad(factors, period - 1), 2 * period - 1)
    return np.asarray(np.vecdot(weights, windows))


@cache
def _two_year_weights(period: int) -> FloatArray:
    return trend_weights(2 * period - 1, 4.5)


# What can go wrong once X-11 has its values: the refusals, and the warnings.


def require_applicable(
    b1: FloatArray, task: Task, filters: FilterChoice, settings: X11Settings
) -> None:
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


def warnings_for(
    task: Task, run: Passes, chosen: X11Options, details: X11Details
) -> Iterator[Notice]:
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
