"""The plan of a run: from options to its settings, and back to options that repeat it."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from sabl_core.errors import SablError
from sabl_core.methods.contract import Plan, Task
from sabl_core.methods.x11.averages import REACH
from sabl_core.methods.x11.filters import LONGEST, STABLE, years_needed
from sabl_core.methods.x11.modes import USUAL_POWERS
from sabl_core.methods.x11.passes import Passes
from sabl_core.methods.x11.settings import AUTOMATIC, SHARED, FilterChoice, X11Settings
from sabl_core.numerics.arrays import IntArray
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.transform import PowerSearch
from sabl_core.spec.x11 import SeasonalFilter, X11EarlyFilters, X11Mode, X11Options

_NAMES = {reach: name for name, reach in REACH.items()}
_AS_FINAL = X11EarlyFilters()
_SEASONS, _ALL_SHARED = np.arange(1, 13), np.full(12, SHARED)  # Quarters use the first four.


def settings_for(task: Task, length: int, mode: X11Mode, options: X11Options) -> X11Settings:
    period, phase = task.timeline.period, task.timeline.phase
    years = -(-(phase + length) // period)
    apart, own = options.sigma_seasons, options.seasonal_filter_by_season
    return X11Settings(
        is_ratio=mode in ("multiplicative", "pseudo-additive"),
        is_pseudo=mode == "pseudo-additive",
        period=period,
        phase=phase,
        forecast_start=task.span.stop,
        lower_sigma=float(options.lower_sigma),
        upper_sigma=float(options.upper_sigma),
        has_calendar_sigma=options.calendar_sigma is not None,
        tests_calendar_sigma=options.calendar_sigma == "test",
        sigma_groups=np.isin(_SEASONS[:period], apart).astype(np.int64) if apart else _SEASONS,
        season_filters=_season_filters(years, own) if own else _ALL_SHARED,
    )


def _season_filters(years: int, names: list[SeasonalFilter | None]) -> IntArray:
    reaches = np.array([REACH[name] if name else SHARED for name in names])
    if years < years_needed(LONGEST):
        reaches[reaches == LONGEST] = STABLE
    return reaches


def filters_for(options: X11Options) -> FilterChoice:
    early, seasonal = options.early_filters or _AS_FINAL, options.seasonal_filter
    terms = options.trend_filter or AUTOMATIC
    return FilterChoice(
        first_seasonal=REACH[early.first_seasonal or seasonal or "3x3"],
        second_seasonal=REACH[early.second_seasonal or seasonal or "3x5"],
        final_seasonal=REACH[seasonal] if seasonal else AUTOMATIC,
        trend_b=early.trend_b or terms,
        trend_c=early.trend_c or terms,
        trend_d=early.trend_d or terms,
        final_trend=terms,
    )


def as_chosen(run: Passes, mode: X11Mode, options: X11Options) -> X11Options:
    """The options that repeat `run` and leave nothing to choose."""
    has_shared_filter = not options.has_filter_for_every_season
    chosen: dict[str, object] = {"mode": mode, **_filter_options(run.filters, has_shared_filter)}
    if options.m6_in_q is None and run.is_undecided and has_shared_filter:
        chosen["m6_in_q"] = False
    return options.but(**chosen)


@lru_cache(maxsize=256)  # A panel makes the same few choices over and over.
def _filter_options(used: FilterChoice, has_shared_filter: bool) -> Mapping[str, object]:
    seasonal, terms = _NAMES[used.final_seasonal], used.final_trend
    steps: dict[str, str | int] = {
        "trend_b": used.trend_b,
        "trend_c": used.trend_c,
        "trend_d": used.trend_d,
    }
    if has_shared_filter:
        steps["first_seasonal"] = _NAMES[used.first_seasonal]
        steps["second_seasonal"] = _NAMES[used.second_seasonal]
    unlike_final = {
        step: choice for step, choice in steps.items() if choice not in (seasonal, terms)
    }
    return {
        "seasonal_filter": seasonal if has_shared_filter else None,
        "trend_filter": terms,
        "early_filters": X11EarlyFilters.model_validate(unlike_final) if unlike_final else None,
    }


def final_filters(chosen: X11Options) -> list[SeasonalFilter]:
    """The filters asked of table D10: one for each season, or one for all."""
    shared, by_season = chosen.seasonal_filter, chosen.seasonal_filter_by_season or (None,)
    return [name for own in by_season if (name := own or shared)]


# What X-11 refuses, and how its mode and the pipeline's power settle each other.

_BOTH_POWERS = PowerSearch(grid=[0.0, 1.0])


def plan(series: Series, spec: Spec) -> Plan:
    _require_months_or_quarters(series)
    if spec.x11:
        _require_seasons_of(series.period, spec.x11)
        _require_forecasts(spec, spec.x11)
    mode = spec.x11.mode if spec.x11 else None
    if mode is not None:
        _require_fit_for_mode(series, spec, mode)
        spec = spec.but(power=USUAL_POWERS[mode]) if spec.power is None else spec
    elif spec.power not in (None, 0, 1):
        raise SablError(
            "unsupported_power",
            f"X-11 has no mode for the power {spec.power:g}. Use 1 (additive) or 0 "
            "(multiplicative), or the method 'sabl' or 'stl', which take any power. To transform "
            "for the model alone, give `x11.mode` too.",
            "spec.power",
        )
    if spec.bias_correction not in (None, "none") and (mode, spec.power) != ("log-additive", 0):
        raise SablError(
            "conflicting_options",
            "Only X-11's log-additive mode, at power 0, has a bias to correct: the others work in "
            "the data's own units. Remove `bias_correction`, or set `x11.mode` to 'log-additive'.",
            "spec.bias_correction",
        )
    if spec.power is None:
        return Plan(spec=spec.but(power_search=_restricted(spec.power_search)))
    return Plan(spec=spec)


def _require_months_or_quarters(series: Series) -> None:
    timeline = series.timeline
    if timeline.period not in (4, 12) or (timeline.frequency and not timeline.is_annual_cycle):
        raise SablError(
            "unsupported_period",
            f"X-11 is for a year of 12 months or 4 quarters, and this series is "
            f"{timeline.frequency or 'undated'} with period {timeline.period:,}. Use the method "
            "'stl' or 'sabl', which take any period.",
            "spec.method",
        )


def _require_seasons_of(period: int, options: X11Options) -> None:
    filters, apart = options.seasonal_filter_by_season, options.sigma_seasons
    if filters and len(filters) != period:
        raise SablError(
            "conflicting_options",
            f"`x11.seasonal_filter_by_season` has {len(filters)} filters, and the series has "
            f"{period} seasons. Give one for each.",
            "spec.x11.seasonal_filter_by_season",
        )
    if apart and max(apart) > period:
        raise SablError(
            "conflicting_options",
            f"`x11.sigma_seasons` names season {max(apart)}, and the series has {period}. Number "
            f"them from 1 to {period}.",
            "spec.x11.sigma_seasons",
        )


def _require_forecasts(spec: Spec, options: X11Options) -> None:
    if options.forecasts_used and not spec.fits_model:
        raise SablError(
            "conflicting_options",
            "`x11.forecasts_used` would be ignored, since no model makes forecasts. Remove it, or "
            "add `model`.",
            "spec.x11.forecasts_used",
        )


def _require_fit_for_mode(series: Series, spec: Spec, mode: X11Mode) -> None:
    if spec.takes_zeros_in_logs and USUAL_POWERS[mode] != 0:
        raise SablError(
            "conflicting_options",
            f"X-11's {mode} mode takes zeros as they are. Remove `zeros_as_outliers` and `blend`, "
            "or `x11.mode`.",
            "spec.x11.mode",
        )
    if mode == "additive" or spec.takes_zeros_in_logs:
        return
    allows_zero = mode == "pseudo-additive"
    outside = series.values < 0 if allows_zero else series.values <= 0
    if outside.any():
        raise SablError(
            "power_out_of_domain",
            f"X-11's {mode} mode cannot take the {'' if allows_zero else 'zero or '}negative "
            f"values at {series.dates_where(outside)}. Use the additive mode, which takes any "
            "value, or the pseudo-additive, which takes zeros.",
            "spec.x11.mode",
        )


def _restricted(search: PowerSearch | None) -> PowerSearch:
    """The search, over no powers but the two that X-11 has."""
    if search is None:
        return _BOTH_POWERS
    grid = [power for power in search.grid if power in _BOTH_POWERS.grid]
    if not grid:
        raise SablError(
            "unsupported_power",
            "X-11 has modes only for the powers 0 and 1, and `power_search.grid` holds neither. "
            "Add one, or remove the grid.",
            "spec.power_search.grid",
        )
    return search.but(grid=grid)
