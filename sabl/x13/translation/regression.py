"""The `regression` and `outlier` blocks."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from sabl.x13.files.data import read_columns
from sabl.x13.files.dates import Span
from sabl.x13.files.syntax import Argument, Block
from sabl.x13.translation.draft import Draft
from sabl.x13.translation.model import held_values, horizon
from sabl.x13.translation.variables import TRADING_DAYS, Hold, Variable
from sabl_core.numerics.arrays import FloatArray

# For each `usertype`: where its effect goes, and what `noapply` and `final` call it.
_USER_TYPES = {
    "user": ("irregular", "user"),
    "ao": ("irregular", "ao"),
    "ls": ("trend", "ls"),
    "so": ("seasonal", "so"),
    "seasonal": ("seasonal", "userseasonal"),
    **dict.fromkeys(("td", "tdstock", "lom", "loq", "lomstock", "lpyear"), ("calendar", "td")),
    **{f"holiday{rank}": ("calendar", "holiday") for rank in ("", 2, 3, 4, 5)},
    **dict.fromkeys(("easter", "sceaster", "labor", "thanks"), ("calendar", "holiday")),
    **dict.fromkeys(("constant", "transitory"), ("none", "")),
}
_SEARCHED = {"none": [], "ao": ["ao"], "ls": ["ls"], "tc": ["tc"], "all": ["ao", "ls", "tc"]}
_TESTABLE = [*TRADING_DAYS, "easter", "easterstock", "user", "lpyear", "lom", "loq"]
_HOLIDAY_OPTIONS = ("easter", "holidays", "labor_day_window", "thanksgiving_window")
_MOST_VARIABLES = 500


def translate_regression(draft: Draft, span: Span, holds: bool | None) -> None:
    block, columns = draft.file["regression"], list[Hold]()
    earlier_faults = len(draft.faults)
    if variables := block.get("variables"):
        if len(items := variables.items()) > _MOST_VARIABLES:
            raise variables.invalid(f"has {len(items):,} items. Give at most {_MOST_VARIABLES}.")
        for item in items:
            with draft.gathering():
                columns += Variable(draft, variables, item, span).translate()
    users = _user_regressors(draft, block, span)
    columns += [partial(user.__setitem__, "coefficient") for user in users]
    sizes = block.get("b")
    if len(draft.faults) == earlier_faults:  # Or the values would not line up with the terms.
        for hold, value in zip(columns, held_values(sizes, len(columns), holds), strict=True):
            if value is not None:
                with draft.gathering():
                    hold(value)
    if tests := block.get("aictest"):
        _tests(draft, tests, users)
    if draft.get("model.fixed_seasonal") is not None and not draft.get("model.seasonal_order"):
        draft.set("model.search.seasonal_differences", 0, block)
    _outlier_search(draft, span)
    _require_usual_destinations(draft)


def _user_regressors(draft: Draft, block: Block, span: Span) -> list[dict[str, Any]]:
    names = block.get("user")
    if names is None or not (items := names.items()):
        if unnamed := block.get("data") or block.get("file"):
            raise unnamed.invalid("holds regressors with no names. List them under `user`.")
        return []
    columns = read_columns(draft, block, span.dating, draft.series_span.first, len(items))
    values = _through_forecasts(
        draft, names, _centred(block, columns.values, span), columns.span, span
    )
    types = block.get("usertype")
    kinds = types.choices(_USER_TYPES) if types else []
    if len(kinds) not in (0, 1, len(items)) and types:
        raise types.invalid(f"has {len(kinds)} types for {len(items)} regressors. Give one each.")
    kinds = kinds if len(kinds) > 1 else (kinds or [_USER_TYPES["user"]]) * len(items)
    if types:
        _warn_of_departures(draft, types, [group for _, group in kinds])
    unapplied, final = _words(block.get("noapply")), _words(draft.file["x11"].get("final"))
    users = []
    for item, column, (component, group) in zip(items, values.T, kinds, strict=True):
        user = {
            "name": item.text,
            "values": column.tolist(),
            "start": span.label(columns.span.first),
            "component": "none" if group in unapplied else component,
            "centre": 0.0,
        }
        if group in final and group not in unapplied:
            user["component"] = "calendar"
        draft.user_groups[item.text] = group
        draft.append("regressors", user, names)
        users.append(user)
    return users


def _warn_of_departures(draft: Draft, types: Argument, groups: list[str]) -> None:
    """sabl follows X-13's manual where the program does not."""
    if ("td", "user") in pairwise(groups):
        fault = "counts a `user` regressor that follows a `td` one as trading day too"
    elif "userseasonal" in groups and draft.file["seats"]:
        fault = "leaves `seasonal` regressors in SEATS's adjusted series"
    else:
        return
    draft.warn("x13_departs", types, f"X-13 {fault}. sabl does not, so the results differ.")


def _centred(block: Block, values: FloatArray, span: Span) -> FloatArray:
    argument = block.get("centeruser")
    cycle = (
        argument.choice({"none": 0, "mean": 1, "seasonal": span.dating.period}) if argument else 0
    )
    centred = values.copy()
    for season in range(min(cycle, len(values))):
        centred[season::cycle] -= values[season::cycle].mean(axis=0)
    return centred


def _through_forecasts(
    draft: Draft, names: Argument, values: FloatArray, own: Span, span: Span
) -> FloatArray:
    """sabl forecasts at least a cycle, where X-13 may need fewer values."""
    lead = horizon(draft, span.dating.period)
    needed = Span(span.dating, span.first - (draft.get("model.backcasts") or 0), span.last + lead)
    if needed.first not in own or needed.last not in own:
        raise names.invalid(
            f"has values from {own}, and needs them from {needed}, which takes in the forecasts. "
            "Add values, or check `start`."
        )
    lacking = span.last + span.dating.timeline(span.first).period - own.last
    if lacking <= 0:
        return values
    draft.warn(
        "regressors_padded",
        names,
        f"The regressors are taken as 0 after {span.dating.written(own.last)}. That touches only "
        "the forecasts and factors after that date.",
    )
    return np.pad(values, ((0, lacking), (0, 0)))


def _tests(draft: Draft, tests: Argument, users: list[dict[str, Any]]) -> None:
    def choose(option: str, value: Any) -> None:
        draft.set(f"calendar.{option}", value, tests)

    block = draft.file["regression"]
    kind = draft.file.series_or_composite.get("type")
    is_stock = bool(kind and kind.choice({"flow": False, "stock": True}))
    names = tests.choices({name: name for name in _TESTABLE})
    for name in names:
        if name in TRADING_DAYS:
            _test_trading_day(draft, tests, "tdstock" if is_stock and name == "td" else name)
        elif name in ("easter", "easterstock"):
            _test_easter(draft, tests, is_stock or name == "easterstock")
        elif name == "lpyear":
            choose("leap_year", "test")
        elif name == "user":
            for user in users:
                user["test"] = True
        else:
            draft.refuse(
                tests.unsupported(f"has {name}, which sabl cannot test. List it as a variable.")
            )
    if set(names) - {"user"}:
        choose("retest", False)
    margins, level = block.get("aicdiff"), block.get("pvaictest")
    if margins and names and any(margins.number(item) for item in margins.items()):
        draft.refuse(
            margins.unsupported("would change the tests, and sabl's margin is 0. Remove it.")
        )
    if level and "user" in names:
        draft.refuse(
            level.unsupported("would change the test of `user`, which sabl makes by AICc.")
        )
    if level and names:
        choose("significance", level.number())


def _test_trading_day(draft: Draft, tests: Argument, name: str) -> None:
    """A listed variable is what is tested. Unless it is a flow, six days are tried as one too."""
    options: dict[str, Any] = {}
    is_listed = draft.get("calendar.trading_day") is not None
    if not is_listed:
        options["day_contrasts"] = TRADING_DAYS[name]
        if "stock" in name:
            options["stock_trading_day"] = "on"
        elif "nolpyear" in name:
            options["leap_year"] = draft.get("calendar.leap_year") or "off"
        else:
            options["leap_year_prior"] = True
    contrasts = options.get("day_contrasts", draft.get("calendar.day_contrasts"))
    if contrasts == "six_day" and (not is_listed or draft.get("calendar.stock_day")):
        options["day_contrasts"] = None
    for option, value in {**options, "trading_day": "test"}.items():
        draft.set(f"calendar.{option}", value, tests)


def _test_easter(draft: Draft, tests: Argument, is_stock: bool) -> None:
    """The windows that are listed are rivals. If none is, X-13 tries three."""
    listed = draft.get("calendar.easter_window")
    others = [-holiday["first_day"] for holiday in draft.get("calendar.holidays") or ()]
    if 0 in others:
        draft.refuse(
            tests.unsupported("would test easter[0], which sabl cannot. Remove one of them.")
        )
        return
    options: dict[str, Any] = {"easter": "test"}
    if listed is None:
        options |= {"easter_windows": [1, 8, 15]} | ({"stock_easter": True} if is_stock else {})
    elif others:
        options |= {"easter_windows": [listed, *others], "easter_window": None, "holidays": None}
    for option, value in options.items():
        draft.set(f"calendar.{option}", value, tests)


def _outlier_search(draft: Draft, span: Span) -> None:
    block = draft.file["outlier"]
    types = block.get("types")
    chosen = types.choices(_SEARCHED) if types else [["ao", "ls"]] if block else []
    detect = list(dict.fromkeys(kind for kinds in chosen for kind in kinds))
    limits, critical = block.get("span"), block.get("critical")
    rate = block.get("tcrate") or draft.file["regression"].get("tcrate")
    if not (detect or draft.get("outliers.fixed")):
        return
    draft.set("outliers.detect", detect, types or block)
    if rate:
        draft.set("outliers.decay", rate.number(), rate)
    if not detect:
        return
    draft.set("outliers.procedure", "stepwise", block)
    draft.set_span("outliers", span, limits)
    if critical and len(critical.places()) == 1:
        draft.set("outliers.critical_value", critical.number(), critical)
    elif critical:
        for kind, item in zip(("ao", "ls", "tc"), critical.padded(3), strict=True):
            if item and kind in detect:
                draft.set(f"outliers.critical_values.{kind}", critical.number(item), critical)


def _require_usual_destinations(draft: Draft) -> None:
    """`noapply` and `final` can be honoured for the user's regressors alone."""
    present = {outlier["type"] for outlier in draft.get("outliers.fixed") or ()}
    present |= {"ls"} if present & {"rp", "tl", "qi", "qd"} else set()
    present |= set(draft.get("outliers.detect") or ())
    present |= {"td"} if draft.get("calendar.trading_day") else set()
    if any(draft.get(f"calendar.{option}") for option in _HOLIDAY_OPTIONS):
        present.add("holiday")
    groups = {group: group for _, group in _USER_TYPES.values() if group} | {"tc": "tc"}
    for argument in (draft.file["regression"].get("noapply"), draft.file["x11"].get("final")):
        if argument and (moved := present.intersection(argument.choices(groups))):
            draft.refuse(
                argument.unsupported(
                    f"would move the {min(moved)} effects to another component, which sabl does "
                    "only for your own regressors. Remove it, or give those effects under `user`."
                )
            )


def _words(argument: Argument | None) -> list[str]:
    return argument.words() if argument else []
