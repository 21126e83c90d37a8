"""STL (Cleveland, Cleveland, McRae and Terpenning, 1990), with the additions that its authors
list in section 9 of their rejoinder.

The seasonal of the next cycle repeats the last, unless a model has extended the series.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import repeat

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.methods.contract import Components, Method, Plan, Task
from sabl_core.methods.stl import settings, trading_day
from sabl_core.methods.stl.loops import Backfit, Loops, prior_weights, smoothable_values
from sabl_core.methods.stl.settings import Setup, set_up
from sabl_core.methods.stl.smoothers import LoessSmoothers
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result.methods import PeriodSeasonal, StlDetails
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.stl import StlOptions

LEAST_CYCLES = 2
# In neighbours weighed, each of which takes a few nanoseconds at most.
MOST_WORK = 10**10

_DEFAULTS = StlOptions()
_WORDS_OF_THE_SEASONAL = ("seasonal", "low_pass", "periods", "cross_validate")


def plan(series: Series, spec: Spec) -> Plan:
    """Refuse what the series cannot support, before any power is tried or model fitted."""
    options = spec.stl or _DEFAULTS
    if options.periods and len(series) < (
        needed := math.ceil(LEAST_CYCLES * options.exact_periods(series.period)[-1])
    ):
        raise SablError(
            "too_short",
            f"The series has {len(series):,} values, and the period {options.periods[-1]:,} needs "
            f"{needed:,}: {LEAST_CYCLES} cycles. Send more values, or leave that period out.",
            "spec.stl.periods",
        )
    set_up(options, series.period)  # Refuses windows that do not suit the periods.
    if options.trading_day:
        trading_day.check(series, spec)
    is_short = len(series) < LEAST_CYCLES_FOR_SLOPE * series.period
    if is_short and spec.bias_correction != "none" and _leaves_seasonal_open(options):
        return Plan(spec=spec.but(stl=options.but(seasonal_smoother="periodic")))
    return Plan(spec=spec)


def _leaves_seasonal_open(options: StlOptions) -> bool:
    given = options.model_dump(exclude_defaults=True)
    return not any(word in name for name in given for word in _WORDS_OF_THE_SEASONAL)


def decompose(task: Task) -> Components:
    period, given = task.timeline.period, task.spec.stl or _DEFAULTS
    periods, reach = given.exact_periods(period), max(len(task.values), task.span.stop + period)
    values, gap_notices = smoothable_values(task, periods)
    prior, weight_notices = prior_weights(task, given)
    if prior is not None and not (given.weights_start or given.weights_dates):
        given = given.but(weights_start=task.transformed.timeline.label(0))
    days = trading_day.regressors(task.timeline, reach) if given.trading_day else None

    setup, scores = set_up(given, period), None
    loops = Loops.of(setup.options, prior, None if days is None else days[: len(values)])
    limit = MOST_WORK // 2 if given.cross_validate else MOST_WORK  # That takes two fits.
    fit = _fit_within(limit, values, loops, setup.smoothers)
    if given.cross_validate:
        scores = settings.score_windows(fit, loops, setup.smoothers)
        setup = set_up(settings.with_best(given, scores), period)
        fit = _fit_within(limit, values, loops, setup.smoothers)

    post_smooth, coefficients = setup.post_smoother, fit.coefficients
    details = StlDetails(
        weights=_final_weights(task, fit),
        seasonals=_each_seasonal(task, fit, periods) if len(periods) > 1 else None,
        cross_validation=scores,
        trading_day=None if coefficients is None else trading_day.effects(coefficients),
    )
    return Components(
        trend=post_smooth(fit.adjusted, fit.weights) if post_smooth else fit.trend,
        seasonal=reduce(np.add, map(_continued, fit.seasonals, periods, repeat(reach))),
        calendar=None if days is None or coefficients is None else days @ coefficients,
        longest_cycle=round(max(periods)),
        spec=task.spec.but(stl=setup.options),
        warnings=(*gap_notices, *weight_notices, *fit_warnings(values, prior, setup, fit)),
        details={"stl": details},
    )


def work(options: StlOptions, period: int, length: int) -> int:
    """About how many neighbours STL weighs in a series of `length` points."""
    setup = set_up(options, period)
    once = Loops.of(setup.options, None).work(setup.smoothers, length)
    if not options.cross_validate:
        return once
    return 2 * once + len(setup.smoothers) * length * settings.WORK_PER_POINT


def _fit_within(
    limit: int, values: GappyArray, loops: Loops, smoothers: list[LoessSmoothers]
) -> Backfit:
    excess = loops.work(smoothers, len(values)) / limit
    if excess > 1:
        raise SablError(
            "too_much_work",
            f"{loops.passes:,} passes of these windows over {len(values):,} values are "
            f"{excess:.1f} times the most work that STL takes on. Give fewer iterations, "
            "shorter windows, or a `trend_jump` and `low_pass_jump` of up to a tenth of theirs.",
            "spec.stl",
        )
    return loops.fit(values, smoothers)


def _continued(seasonal: FloatArray, period: float, length: int) -> FloatArray:
    """`seasonal`, with its last cycle repeated up to `length`."""
    if period % 1:
        from scipy.interpolate import CubicSpline

        ahead = np.arange(len(seasonal), length)
        earlier = ahead - period * np.ceil((ahead - len(seasonal) + 1) / period)
        return np.append(seasonal, CubicSpline(np.arange(len(seasonal)), seasonal)(earlier))
    period = int(period)
    repeats = -((len(seasonal) - length) // period)
    return np.concatenate([seasonal, *[seasonal[-period:]] * repeats])[:length]


def _final_weights(task: Task, fit: Backfit) -> FloatArray:
    weights = 1.0 if fit.weights is None else fit.weights[task.span]
    return np.where(np.isnan(task.transformed.values), 0.0, weights)


def _each_seasonal(task: Task, fit: Backfit, periods: Sequence[float]) -> list[PeriodSeasonal]:
    return [
        PeriodSeasonal(period=round(period), values=seasonal[task.span])
        for period, seasonal in zip(periods, fit.seasonals, strict=True)
    ]


METHOD = Method(decompose=decompose, plan=plan, least_cycles=LEAST_CYCLES)


# The warnings about a finished fit.

# A line through fewer values of a season passes through them all.
LEAST_CYCLES_FOR_SLOPE = 3
_MOST_REJECTED = 0.2


def fit_warnings(
    values: GappyArray, prior: FloatArray | None, setup: Setup, fit: Backfit
) -> Iterator[Notice]:
    options, period = setup.options, setup.smoothers[-1].cycle
    if options.robust and not options.outer_iterations:
        yield Notice(
            "not_robust",
            "With `outer_iterations` 0, `robust` gives no value less weight. Leave it out.",
        )
    if options.seasonal_degree == 1 and len(values) < LEAST_CYCLES_FOR_SLOPE * period:
        yield Notice(
            "short_series",
            f"With under {LEAST_CYCLES_FOR_SLOPE} cycles of {period:,}, a locally linear seasonal "
            "takes up the noise too. Set `seasonal_smoother` to 'periodic'.",
        )
    if options.outer_iterations and (share := _share_rejected(values, prior, fit)) > _MOST_REJECTED:
        yield Notice(
            "many_rejected",
            f"Robust STL gave no weight to {share:.0%} of the values. Where a whole window has "
            "none, a wild value passes into the seasonal or trend. Give a longer "
            "`seasonal_window` or a periodic seasonal, or remove the wild values with `outliers`.",
        )


def _share_rejected(values: GappyArray, prior: FloatArray | None, fit: Backfit) -> float:
    """Of the points that had a weight to lose."""
    if fit.weights is None:
        return 0.0
    eligible = ~np.isnan(values) if prior is None else ~np.isnan(values) & (prior > 0)
    return 1 - int(np.count_nonzero(fit.weights[eligible])) / int(np.count_nonzero(eligible))
