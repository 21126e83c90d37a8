"""SABL, the resistant decomposition of Cleveland, Dunn and Terpenning (1978).

From 106 months up, with no gaps and the default options, this is the paper's procedure.
docs/methods/sabl.md gives its three misprints, and the rules for what it leaves open.
"""

from collections.abc import Iterator

import numpy as np

from sabl_core.errors import Notice, listing
from sabl_core.methods.contract import Components, Method, Plan, Task
from sabl_core.methods.sabl.steps import (
    Smoothers,
    extend_seasons,
    first_trend_smooth,
    remove_trend,
    seasonal_smooth,
    smooth_trend,
    smoothers_for,
    with_default_lengths,
)
from sabl_core.models.regarima.arima.orders import calendar_test, with_airline_orders
from sabl_core.models.regarima.power_choice import log_or_none
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.numerics.jit import kernel
from sabl_core.series import Series
from sabl_core.smoothing.order import gather_sizes, select
from sabl_core.smoothing.trend import minus
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.spec.sabl import SablOptions

# The preset `firm`: SABL as one would run it for publication, written out as ordinary options.

_CALENDAR_SIGNIFICANCE = 0.01
_CYCLES_ADDED = 3
_MOST_POINTS_ADDED = 600  # The bound on `model.forecasts`.


def plan(series: Series, spec: Spec) -> Plan:
    """Fill in what the spec leaves out, so that the returned spec no longer needs the preset."""
    if spec.sabl is None or spec.sabl.preset is None:
        return Plan(spec=spec)
    added = min(_CYCLES_ADDED * series.period, _MOST_POINTS_ADDED)
    model = with_airline_orders(ArimaModel(forecasts=added, backcasts=added))
    spec = spec.but(
        sabl=spec.sabl.but(preset=None, seasonal_length=9, seasonal_twicing=0),
        calendar=spec.calendar or calendar_test(series, _CALENDAR_SIGNIFICANCE),
        outliers=spec.outliers or OutlierOptions(),
        model=spec.model or model,
    )
    if spec.power is None and spec.power_search is None:
        spec = spec.but(power=log_or_none(series, spec))
    return Plan(spec=spec)


# SABL, the resistant decomposition of Cleveland, Dunn and Terpenning (1978).


@kernel
def trend_and_seasonal(
    z: GappyArray, t1: FloatArray, by: Smoothers
) -> tuple[FloatArray, FloatArray]:
    """The paper's Table 1, from the first trend on. The seasonal runs a cycle past the data."""
    lost = (len(z) - len(t1)) // 2
    s1 = seasonal_smooth(minus(z[lost : len(z) - lost], t1), by)
    s2 = remove_trend(s1, by)
    s3 = extend_seasons(s2, by.period, lost)
    t2 = smooth_trend(minus(z, s3), by)
    s4 = seasonal_smooth(minus(z, t2), by)
    s5 = remove_trend(s4, by)
    trend = smooth_trend(minus(z, s5), by)
    s6 = seasonal_smooth(minus(z, trend), by)
    seasonal = remove_trend(s6, by)
    return trend, extend_seasons(seasonal, by.period, by.period)[by.period :]


def decompose(task: Task) -> Components:
    z, period = task.values, task.timeline.period
    options = with_default_lengths(task.spec.sabl, period)
    by = smoothers_for(z, period, options)
    trend, seasonal = trend_and_seasonal(z, first_trend_smooth(z, by), by)
    irregular = (z - trend - seasonal[: len(z)])[task.span]
    return Components(
        trend=trend,
        seasonal=seasonal,
        spec=task.spec.but(sabl=options),
        warnings=tuple(fit_warnings(task, options, irregular, by.tolerance)),
    )


METHOD = Method(decompose=decompose, plan=plan)


# What SABL warns of.

# Medians fit many points exactly, which leaves the irregular's own median small and its tails
# heavy even on Gaussian data. So its size is read further out, and "wild" is well beyond that.
_USUAL_QUANTILE = 0.8
_OUTLYING_MULTIPLE = 5.0


def shortest_full_length(period: int) -> int:
    """The first trend loses `period - 1` points an end, and the seasonal smooth needs 7 cycles."""
    return 7 * period + 2 * (period - 1)


def fit_warnings(
    task: Task, options: SablOptions, irregular: GappyArray, tolerance: float
) -> Iterator[Notice]:
    period, length = task.timeline.period, len(task.values)
    if length < shortest_full_length(period):
        yield Notice(
            "short_series",
            f"SABL's full smoothers need {shortest_full_length(period):,} points and had "
            f"{length:,}, so shorter ones were used. A season with under 5 values has a fixed "
            "seasonal. Expect revisions as data arrives.",
        )
    lengths = (options.trend_median_length or 0, 2 * (options.trend_quadratic_length or 0))
    if task.spec.sabl is not None and max(lengths) > length:
        yield Notice(
            "smoother_shortened",
            f"With {length:,} points, the trend's median is cut to at most that length, and its "
            "quadratic to at most half of it.",
        )
    if outlying := _outliers_near_ends(irregular, period, tolerance).tolist():
        dates = [task.transformed.timeline.label(position) for position in outlying]
        yield Notice(
            "extreme_near_end",
            f"Extreme values lie within a cycle of an end: {listing(dates)}. There SABL's trend "
            "and seasonal can follow part of them. Check the data, or set `outliers.detect`.",
        )


@kernel
def _outliers_near_ends(irregular: GappyArray, period: int, tolerance: float) -> IntArray:
    n = len(irregular)
    sizes = np.empty(n)
    present = gather_sizes(irregular, sizes)
    usual = select(sizes, 0, present, int(_USUAL_QUANTILE * present))
    limit = max(_OUTLYING_MULTIPLE * usual, 1000 * tolerance)
    positions, count = np.empty(n, np.int64), 0
    for i in range(n):
        positions[count] = i
        count += abs(irregular[i]) > limit and not period <= i < n - period
    return positions[:count]
