"""One of JDemetra+'s specifications as a spec, and a series' three as one stored spec."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial

import sabl_core
from sabl.jdemetra.calendars import translate_calendar
from sabl.jdemetra.draft import Draft, Fields
from sabl.jdemetra.items import Items
from sabl.jdemetra.variables import translate_variables
from sabl.x13.files.syntax import all_at_once
from sabl.x13.translation.adjustment import FILTERS, filter_options
from sabl_core.errors import Notice, SablError
from sabl_core.refresh.origin import Given, recorded
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec, as_spec
from sabl_core.spec.refresh import EffectSize

Check = Callable[[Series, Spec], None] | None

_POWERS = {"none": 1.0, "log": 0.0, "auto": None}
_MODES = {"undefined": None, "additive": "additive", "multiplicative": "multiplicative"}
_MODES |= {"logadditive": "log-additive", "pseudoadditive": "pseudo-additive"}
_SIGMAS = {"none": None, "all": "all", "signif": "test", "select": "select"}
_TARGETS = {"original": "original", "calendaradjusted": "calendar_adjusted"}
_POLYNOMIALS = {"phi": "ar", "theta": "ma", "bphi": "seasonal_ar", "btheta": "seasonal_ma"}
_OF_OUTLIER_SEARCH = {"procedure", "critical_value", "critical_values"}
_OF_SEARCH = (
    "acceptdefault arma armalimit balanced cancel compare diff fal hrinitial ljungboxlimit mixed "
    "pc pcr percentRSE reducecv tsig ub1 ub2 ubfinal"
)


def with_stored_spec(
    series: Series, domain: Items, point: Items, new_draft: Callable[..., Draft], check: Check
) -> tuple[Series, Spec]:
    """The spec is `point`, run once, with `domain` as the first spec of its `origin`."""
    first = _translated(domain, None, new_draft)
    new_draft = partial(new_draft, is_julian=first.is_julian)  # A pointspec can forget that.
    new_draft = partial(new_draft, own_outliers=first.options.get("outliers", {}).get("fixed", ()))
    found = _translated(point, first.sizes, new_draft) if point else first
    if first.is_julian:  # It has no test here, so it stays as it was found.
        first.block("calendar")["holidays"] = found.options.get("calendar", {}).get("holidays")
    if "x11" in first.options and first.options["x11"] == found.options.get("x11"):
        first.block("x11")["refresh_filters"] = found.block("x11")["refresh_filters"] = True
    search, had = first.options.get("outliers", {}), found.options.get("outliers")
    if had and not had["detect"]:  # Or the first round would call these a change of model.
        had |= {name: search[name] for name in search.keys() & _OF_OUTLIER_SEARCH}
    if "constant" in first.sizes:
        domain.refuse("mu", "is fixed, and sabl estimates the mean.")
    given, spec = _checked(first, domain), _checked(found, point or domain)
    if domain.faults:
        raise all_at_once(domain.faults)
    if check:
        check(series, spec)
    warnings = [*found.warnings, *first.warnings]
    if first.unused:
        unused = ", ".join(first.unused)
        message = f"sabl searches and estimates by its own rules, which have no use for {unused}."
        warnings.append(Notice("own_model_search", message))
    if spec.model and not (spec.model.order and spec.power is not None):
        message = "The workspace has no model for it yet. sabl may choose another than JDemetra+."
        warnings.append(Notice("own_model_search", message))
    if point:
        result = recorded(sabl_core.decompose(series, spec), Given(given))
        warnings += _of_another_model(result, point)
        stored, origin = result.spec, result.spec.origin
        if origin and found.sizes.keys() - first.sizes.keys():  # Its last refresh fixed them.
            effects = [EffectSize(name=name, value=size) for name, size in found.sizes.items()]
            held = stored.but(refresh="fixed", origin=origin.but(effects=effects), x11=spec.x11)
            stored = sabl_core.decompose(series, held).spec
        spec = stored
    return replace(series, warnings=tuple(dict.fromkeys(warnings))), spec


def _of_another_model(result: Decomposition, point: Items) -> list[Notice]:
    """JDemetra+'s SEATS replaces a model that it cannot split. That matters if it is seasonal."""
    model = result.spec.model
    if not (model and any(w.code == "not_admissible" for w in result.warnings)):
        return []
    cause = "has no admissible decomposition, so JDemetra+ splits another in its place"
    if any((model.seasonal_order or [])[:2]) or sum(model.seasonal_ma or ()) < 0:
        raise point.invalid("tramo.arima", f"{cause}. Choose other orders.", "jdemetra_unsupported")
    return [Notice("jdemetra_departs", f"The model {cause}. Only trend and irregular differ.")]


def _checked(draft: Draft, items: Items) -> Spec:
    try:
        return as_spec(draft.options)
    except SablError as error:
        items.refuse("*", f"is beyond what sabl can do: {error.message}")
        return Spec()


def _translated(
    items: Items, lasting: Container[str] | None, new_draft: Callable[..., Draft]
) -> Draft:
    algorithm = items["algorithm"]
    algorithm.take("family")
    is_tramo = algorithm.choice("name", {"x13": False, "tramoseats": True}, "tramo" in items)
    is_version_3 = algorithm.text("version").startswith("3")
    draft = new_draft(lasting=lasting, is_tramo=is_tramo, is_version_3=is_version_3)
    modelling = items["tramo" if is_tramo else "regarima"]
    basic, transform = modelling["transform" if is_tramo else "basic"], modelling["transform"]
    limits, draft.span = draft.limits(basic)
    if draft.span.last < draft.span.first:
        raise basic.invalid("span", "leaves none of the series' dates. Widen it.")
    draft.options |= {"span": limits or None, "bias_correction": "none"}
    modelling.take("algorithm")
    basic.take("preliminarycheck", "frequency")
    has_model = basic.is_on("preprocess", True) & basic.is_on("preprocessing", True)
    if has_model:
        _transform(draft, transform)
        _model(draft, modelling)
    if is_tramo:
        _seats(draft, items["seats"])
    else:
        _x11(draft, items["x11"], has_model)
    if has_model:
        regression = modelling["regression"]
        translate_calendar(draft, regression, transform)
        translate_variables(draft, regression, modelling["outlier"])
        regression["coefficients"].unread.clear()  # They follow from the model.
        draft.pass_over(regression, "aicdiff checkmu")
    else:
        transform.unread.clear()
        modelling.unread.clear()
    _benchmarking(draft, items["benchmarking"])
    items.refuse_unread()
    return draft


def _transform(draft: Draft, transform: Items) -> None:
    power, margin = transform.choice("function", _POWERS, 1.0), -transform.number("aicdiff", -2)
    search = {"power_search": {"rule": "aicc", "log_margin": margin}}
    draft.options |= search if power is None else {"power": power}
    draft.pass_over(transform, "fct outliers")
    transform.require(const="0", units="false")


def _model(draft: Draft, modelling: Items) -> None:
    arima, search, model = modelling["arima"], modelling["automdl"], draft.block("model")
    estimate = modelling["esimate" if "esimate" in modelling else "estimate"]  # So TRAMO spells it.
    limits, draft.fitted = draft.limits(estimate)
    model |= limits
    estimate.take("tol")
    draft.pass_over(estimate, "eml ubp")
    draft.pass_over(search, _OF_SEARCH)
    mean = arima.parameters("mu") + modelling["regression"].parameters("mu")
    has_mean, tests_mean = arima.is_on("mean", bool(mean)), search.is_on("checkmu", True)
    if search and search.is_on("enabled", True):
        arima.unread.clear()
        model["constant"] = None if tests_mean else has_mean
        return
    if mean and mean[0].is_fixed:
        draft.held("constant", mean[0].value)
    # Releases that write the period leave out a difference of 0, and the others one of 1.
    has_ones = draft.is_version_3 and "1" in (arima.text("d"), arima.text("bd"))
    usual = int(arima.take("period") is None and not has_ones)
    d, seasonal_d = arima.count("d", usual, 0, 2), arima.count("bd", usual, 0, 1)
    degrees, is_result = [], modelling.path.startswith("pointspec")
    for item, part in _POLYNOMIALS.items():
        parameters = arima.parameters(item)
        degrees.append(len(parameters) if arima else int("theta" in item))
        held = {
            f"{part}{lag}": -each.value
            for lag, each in enumerate(parameters, 1)
            if each.value is not None and (each.is_fixed or is_result)
        }
        if held and len(held) == len(parameters):
            model[part] = list(held.values())
        elif held:
            model.setdefault("coefficients", []).extend(
                {"name": name, "value": value} for name, value in held.items()
            )
    p, q, seasonal_p, seasonal_q = degrees
    model |= {"order": [p, d, q], "seasonal_order": [seasonal_p, seasonal_d, seasonal_q]}
    model["constant"] = has_mean


def _x11(draft: Draft, x11: Items, has_model: bool) -> None:
    options, period = draft.block("x11"), draft.span.dating.period
    draft.options["method"], mode = "x11", x11.choice("mode", _MODES, None)
    if not has_model:
        options["mode"] = mode or "additive"
    elif mode == "pseudo-additive" or (mode == "log-additive" and draft.options.get("power") != 1):
        options["mode"] = mode  # Any other gives way to the transform.
    words = x11.text("seasonalma").split()
    options |= filter_options([x11.choice("seasonalma", FILTERS, "msr", word) for word in words])
    options["trend_filter"] = x11.count("trendma", 0) or None
    options |= {"lower_sigma": x11.number("lsigma", 1.5), "upper_sigma": x11.number("usigma", 2.5)}
    groups, sigma = x11.text("sigmavec").split(), x11.choice("calendarsigma", _SIGMAS, None)
    options["calendar_sigma"] = sigma
    if sigma == "all":
        message = (
            "`calendarsigma` is All, which sabl takes as X-13 does. JDemetra+ differs a little."
        )
        draft.warnings.append(Notice("jdemetra_departs", message))
    if sigma == "select":
        options["sigma_seasons"] = [n for n, group in enumerate(groups, 1) if group == groups[0]]
    ahead, back = draft.periods(x11, "fcasts", -1, 600), draft.periods(x11, "bcasts", 0, 600)
    if has_model:
        draft.block("model").update(backcasts=back, forecasts=ahead if ahead > period else None)
        options["forecasts_used"] = ahead if ahead < period else None
    x11.require(seasonal="true")
    if has_model and (ahead or back):
        x11.require(excludeforcast="false", excludefcst="false")
    if options.get("mode") == "log-additive":
        x11.require(bias="Legacy")
    x11.take("excludeforcast", "excludefcst", "bias")


def _seats(draft: Draft, seats: Items) -> None:
    draft.options |= {"method": "arima", "bias_correction": "overall"}
    orders = draft.block("model").get("seasonal_order", [0, 1, 1])
    boundaries = seats.number("stsmod", 0.8), seats.number("smod", 0.8)
    draft.options["arima"] = {
        "ma_limit": limit if (limit := seats.number("xl", 0.95)) < 1 else None,
        "trend_boundary": seats.number("rmod", 0.5),
        "seasonal_tolerance": seats.number("epsphi", 2.0),
        "seasonal_boundary": boundaries[any(orders[:2])],
    }
    seats.require(bias="Legacy")
    seats.take("admiss", "method", "npred", "nback")  # Its three methods give the same estimates.


def _benchmarking(draft: Draft, block: Items) -> None:
    draft.options["annual_totals"] = is_on = block.is_on("enabled")
    if not is_on:
        block.unread.clear()
        return
    options: Fields = {"rho": block.number("rho", 1.0), "scale_power": block.number("lambda", 1.0)}
    options["target"] = block.choice("target", _TARGETS, "original")
    draft.options["annual_totals_options"] = options | {"use_forecasts": block.is_on("forecast")}
    block.require(bias="None")
