"""The `x11`, `seats` and `force` blocks."""

from sabl.x13.files.dates import PeriodDating, Span
from sabl.x13.files.syntax import Argument, Block
from sabl.x13.translation.draft import Draft
from sabl.x13.translation.model import has_model
from sabl.x13.translation.transform import is_additive

_MODES = {
    "mult": "multiplicative",
    "add": "additive",
    "logadd": "log-additive",
    "pseudoadd": "pseudo-additive",
}
FILTERS = {f"s{name}": name for name in ("3x1", "3x3", "3x5", "3x9", "3x15")}
FILTERS |= {"stable": "stable", "msr": "msr", "x11default": "x11default"}
_AUTOMATIC = {"msr", "x11default"}
_YEARS_FOR_ANY_FILTER = 7
_CALENDAR_SIGMAS = {"none": None, "all": "all", "signif": "test", "select": "select"}
# SEATS keeps to these, whatever `xl` and `epsphi` say.
_MA_LIMIT, _WIDEST_TOLERANCE = 0.99, 2.5
_FORCE_METHODS = {"none": None, "denton": "denton", "regress": "regression"}
_FORCE_TARGETS = {
    "original": "original",
    "calendaradj": "calendar_adjusted",
    "permprioradj": "prior_adjusted",
    "both": "both",
}


def translate_adjustment(draft: Draft, span: Span) -> None:
    _require_usual_scale(draft)
    dating = span.dating
    x11, seats = draft.file["x11"], draft.file["seats"]
    # X-13 corrects the level only where a block says so.
    draft.set("bias_correction", "none", draft.file.series_or_composite)
    draft.set("annual_totals", False, draft.file.series_or_composite)
    if x11:
        _x11(draft, x11, span)
    elif seats:
        _seats(draft, seats)
    else:
        _model_alone(draft, dating)
    if force := draft.file["force"]:
        _force(draft, force, dating)


def _require_usual_scale(draft: Draft) -> None:
    """Under other powers, X-13 leaves the regression effects in the adjusted series."""
    has_effects = any(draft.get(name) for name in ("calendar", "outliers", "regressors"))
    transform = draft.file["transform"]
    argument = transform.get("function") or transform.get("power")
    is_odd = draft.get("power") not in (None, 0, 1)
    if argument and is_odd and (draft.file["seats"] or (draft.file["x11"] and has_effects)):
        draft.refuse(
            argument.unsupported(
                "gives a power that sabl follows X-13 in only for X-11 with no regression effects. "
                "Use log or none."
            )
        )


def _model_alone(draft: Draft, dating: PeriodDating) -> None:
    """Every request decomposes, so this takes a method that will serve."""
    suits_x11 = dating.period in (4, 12) and draft.get("power") in (None, 0, 1)
    origin = draft.file.series_or_composite
    draft.set("method", "x11" if suits_x11 else "stl", origin)
    draft.warn(
        "no_adjustment",
        origin,
        "The spec has neither `x11` nor `seats`, so X-13 would not adjust the series. Any model "
        "and forecasts are under `fit`; the components are sabl's own.",
    )


def _x11(draft: Draft, block: Block, span: Span) -> None:
    dating = span.dating
    if dating.period not in (4, 12):
        raise block.invalid(f"needs a `period` of 4 or 12, not {dating.period}. Use `seats`.")
    draft.set("method", "x11", block)
    _mode(draft, block)
    if filters := block.get("seasonalma"):
        _seasonal_filters(draft, filters, dating)
    if trend := block.get("trendma"):
        draft.set("x11.trend_filter", trend.integer(3, 101), trend)
    if limits := block.get("sigmalim"):
        for name, limit in zip(("lower_sigma", "upper_sigma"), limits.padded(2), strict=True):
            if limit:
                draft.set(f"x11.{name}", limits.number(limit), limits)
    if sigma := block.get("calendarsigma"):
        _calendar_sigma(draft, sigma, block.get("sigmavec"), dating)
    if len(span) >= _YEARS_FOR_ANY_FILTER * dating.period:
        block.get("sfshort")
    if dating.period == 12 and draft.get("x11.trend_filter") != 7:
        block.get("true7term")
    if not has_model(draft) and draft.get("calendar"):  # sabl's calendar brings a model with it.
        draft.set("x11.forecasts_used", 0, block)


def _calendar_sigma(
    draft: Draft, sigma: Argument, seasons: Argument | None, dating: PeriodDating
) -> None:
    kind = sigma.choice(_CALENDAR_SIGMAS)
    # In the log-additive mode, X-13's test never finds a difference.
    if kind and (kind, draft.get("x11.mode")) != ("test", "log-additive"):
        draft.set("x11.calendar_sigma", kind, sigma)
    if kind == "select" and seasons:
        draft.set("x11.sigma_seasons", seasons.choices(dating.season_names), seasons)


def _mode(draft: Draft, block: Block) -> None:
    mode, power = block.get("mode"), draft.get("power")
    if power is None:
        if mode:
            raise mode.invalid("cannot stand beside function=auto, which chooses it. Remove one.")
    elif mode:
        draft.set("x11.mode", mode.choice(_MODES), mode)
    else:
        draft.set("x11.mode", "additive" if is_additive(draft) else "multiplicative", block)


def _seasonal_filters(draft: Draft, argument: Argument, dating: PeriodDating) -> None:
    places = argument.places()
    if len(places) > 1:
        places = argument.padded(dating.period)
    filters = [argument.choice(FILTERS, item) if item else "msr" for item in places]
    if set(filters) >= _AUTOMATIC:
        draft.refuse(argument.unsupported("has both msr and x11default. Keep to one of them."))
    for option, value in filter_options(filters).items():
        draft.set(f"x11.{option}", value, argument)


def filter_options(filters: list[str]) -> dict[str, object]:
    """The options of `x11` for one of `FILTERS`, or for one in each season."""
    options: dict[str, object] = {}
    if "x11default" in filters:
        options = {"seasonal_filter": "3x5", "early_filters": {"first_seasonal": "3x3"}}
    if len(set(filters)) > 1:
        options["seasonal_filter_by_season"] = [None if f in _AUTOMATIC else f for f in filters]
    elif filters and filters[0] not in _AUTOMATIC:
        options["seasonal_filter"] = filters[0]
    return options


def _seats(draft: Draft, block: Block) -> None:
    draft.set("method", "arima", block)
    draft.set("arima.ma_limit", _MA_LIMIT, block)
    if boundary := block.get("rmod"):
        draft.set("arima.trend_boundary", boundary.number(), boundary)
    if tolerance := block.get("epsphi"):
        draft.set("arima.seasonal_tolerance", min(tolerance.number(), _WIDEST_TOLERANCE), tolerance)
    draft.set("arima.estimator", "burman", block)
    bias = block.get("bias")
    if bias and bias.integer(-1, 1) == -1:  # X-13 takes 0 as 1.
        draft.refuse(bias.unsupported("is -1, which sabl does not have. Give 1."))
    if draft.get("power") != 1:
        draft.set("bias_correction", "overall", bias or block)
    if (mean := block.get("imean")) and mean.is_yes() != bool(draft.get("model.constant")):
        draft.refuse(
            mean.unsupported("differs from the model. Remove it, and add or remove `const`.")
        )


def _force(draft: Draft, block: Block, dating: PeriodDating) -> None:
    kind, rounds = block.get("type"), block.says_yes("round")
    method = kind.choice(_FORCE_METHODS) if kind else None
    if not (method and (draft.file["x11"] or draft.file["seats"])):
        if rounds and not method:
            draft.refuse(block.arguments["round"].unsupported("needs a `type` in sabl. Give one."))
        return

    def choose(option: str, value: object, origin: Argument) -> None:
        draft.set(f"annual_totals_options.{option}", value, origin)

    draft.set("annual_totals", True, block)
    choose("procedure", method, block.arguments["type"])
    if target := block.get("target"):
        choose("target", target.choice(_FORCE_TARGETS), target)
    if start := block.get("start"):
        choose("first_season", start.choice(dating.season_names), start)
    if forecasts := block.get("usefcst"):
        choose("use_forecasts", forecasts.is_yes(), forecasts)
    for name, option in (("lambda", "scale_power"), ("rho", "rho")):
        if method == "regression" and (argument := block.get(name)):
            choose(option, argument.number(), argument)
    if rounds:
        decimals = draft.file.series_or_composite.get("decimals")
        choose("decimals", decimals.integer(0, 5) if decimals else 0, block.arguments["round"])
        draft.warn(
            "own_rounding",
            block.arguments["round"],
            "sabl's rounded values add up to each year's total, which X-13's do not always do. "
            "A value may differ from X-13's by one in its last place.",
        )
