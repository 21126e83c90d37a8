"""From options to the settings of a run, and back to options that repeat it."""

from functools import lru_cache

from sabl_core.methods.contract import Task
from sabl_core.methods.x11.passes import Run
from sabl_core.methods.x11.seasonal import is_stable
from sabl_core.methods.x11.settings import AUTOMATIC, Filters, Settings
from sabl_core.methods.x11.weights import REACH
from sabl_core.spec.x11 import SeasonalFilter, X11EarlyFilters, X11Mode, X11Options

_NAMES = {reach: name for name, reach in REACH.items()}
_AS_FINAL = X11EarlyFilters()


def settings_for(task: Task, mode: X11Mode, options: X11Options) -> Settings:
    return Settings(
        is_ratio=mode in ("multiplicative", "pseudo-additive"),
        is_pseudo=mode == "pseudo-additive",
        period=task.timeline.period,
        phase=task.timeline.phase,
        forecast_start=task.span.stop,
        lower_sigma=float(options.lower_sigma),
        upper_sigma=float(options.upper_sigma),
    )


def filters_for(options: X11Options) -> Filters:
    early, seasonal = options.early_filters or _AS_FINAL, options.seasonal_filter
    terms = options.trend_filter or AUTOMATIC
    return Filters(
        first_seasonal=REACH[early.first_seasonal or seasonal or "3x3"],
        second_seasonal=REACH[early.second_seasonal or seasonal or "3x5"],
        final_seasonal=REACH[seasonal] if seasonal else AUTOMATIC,
        trend_b=early.trend_b or terms,
        trend_c=early.trend_c or terms,
        trend_d=early.trend_d or terms,
        final_trend=terms,
    )


def as_chosen(run: Run, mode: X11Mode, options: X11Options) -> X11Options:
    """The options that repeat `run` and leave nothing to choose."""
    m6_in_q = False if options.m6_in_q is None and run.is_undecided else options.m6_in_q
    return _options(mode, run.filters, options.lower_sigma, options.upper_sigma, m6_in_q)


@lru_cache(maxsize=256)  # A panel makes the same few choices over and over.
def _options(
    mode: X11Mode, used: Filters, lower_sigma: float, upper_sigma: float, m6_in_q: bool | None
) -> X11Options:
    seasonal, terms = _NAMES[used.final_seasonal], used.final_trend
    steps = {
        "first_seasonal": _NAMES[used.first_seasonal],
        "second_seasonal": _NAMES[used.second_seasonal],
        "trend_b": used.trend_b,
        "trend_c": used.trend_c,
        "trend_d": used.trend_d,
    }
    unlike_final = {
        step: choice for step, choice in steps.items() if choice not in (seasonal, terms)
    }
    return X11Options(
        mode=mode,
        seasonal_filter=seasonal,
        trend_filter=terms,
        early_filters=X11EarlyFilters.model_validate(unlike_final) if unlike_final else None,
        lower_sigma=lower_sigma,
        upper_sigma=upper_sigma,
        m6_in_q=m6_in_q,
    )


def seasonal_filter_used(run: Run, period: int) -> SeasonalFilter:
    reach = run.filters.final_seasonal
    return "stable" if is_stable(len(run.d1), reach, period) else _NAMES[reach]
