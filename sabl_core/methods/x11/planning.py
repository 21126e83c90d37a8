"""What X-11 refuses, and how its mode and the pipeline's power settle each other."""

from sabl_core.errors import SablError
from sabl_core.methods.contract import Plan
from sabl_core.methods.x11.scales import USUAL_POWERS
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.transform import PowerSearch
from sabl_core.spec.x11 import X11Mode, X11Options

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
