"""The `arima`, `automdl`, `pickmdl` and `forecast` blocks, and saved models."""

import re
from dataclasses import dataclass, replace
from typing import Any

from sabl.x13.files.data import has_data
from sabl.x13.files.dates import Span
from sabl.x13.files.sources import stem
from sabl.x13.files.syntax import Argument, Block, ParsedSpec, Token, parse, refusal, shown
from sabl.x13.translation.draft import Draft

_ORDER = r"(\d{1,3}|\[[\d ]*\])"
_FACTOR = re.compile(rf" ?\( {_ORDER} (\d) {_ORDER} \)(?: (\d{{1,3}}))?", re.ASCII)
_LONGEST_MODEL = 500


@dataclass(frozen=True)
class _Factor:
    prefix: str
    """Of its options: empty, or `seasonal_`."""
    lags: dict[str, list[int]]
    differences: int


def has_model(draft: Draft) -> bool:
    return any(draft.file[name] for name in ("arima", "automdl", "pickmdl"))


def repeats_pickmdl(file: ParsedSpec) -> bool:
    """It does not where X-13 judges the models by forecasts out of sample."""
    outside = file["pickmdl"].get("outofsample") or file["estimate"].get("outofsample")
    return bool(file["pickmdl"]) and not (outside and outside.is_yes())


def held_values(argument: Argument | None, count: int, holds: bool | None) -> list[float | None]:
    """`ar`, `ma` or `b`, with None for each value that only starts the search.

    A final `f` holds a value, unless `holds` says to hold all or none.
    """
    if argument is None or not argument.items() or holds is False:
        return [None] * count
    places = argument.places()
    held = [item and (holds or item.text.lower().endswith("f")) for item in places]
    if any(held) and (len(places) < count or any(places[count:])):
        raise argument.invalid(f"has {len(places)} values for {count} terms. Give one for each.")
    values = [
        item and argument.number(Token(item.text.lower().rstrip("fe"), item.line))
        for item in places
    ]
    kept = [value if is_held else None for value, is_held in zip(values, held, strict=True)]
    return (kept + [None] * count)[:count]


def translate_model(draft: Draft, span: Span, holds: bool | None) -> None:
    file = draft.file
    origin = file["arima"] or file["automdl"] or file["pickmdl"]
    draft.set("model.forecast_rule", "conditional", origin)
    draft.set("model.missing_values", "outliers", origin)
    if file["arima"]:
        with draft.gathering():
            _given(draft, origin, span.dating.period, holds)
    elif repeats_pickmdl(file):  # It picks once the rest of the spec is known.
        draft.set("model.constant", False, origin)
        draft.set("model.seasonal_order", [0, 0, 0], origin)
    else:
        _searched(draft, origin, span.dating.period)
    draft.set_span("model", span, file.series_or_composite.get("modelspan"))
    _forecasts(draft, span)


def horizon(draft: Draft, period: int) -> int:
    """How many forecasts X-13 makes."""
    file = draft.file
    lead = file["forecast"].get("maxlead")
    usual = period if file["forecast"] or file["x11"] else 0
    asked = lead.integer(0, 120) if lead else usual
    return max(asked, 3 * period, 12) if file["seats"] else asked


def _given(draft: Draft, block: Block, period: int, holds: bool | None) -> None:
    model = block.get("model")
    if model is None:
        raise block.invalid("has no `model`. Give one, such as (0 1 1)(0 1 1).")
    held_by_side = {side: block.get(side) for side in ("ar", "ma")}
    factors = _factors(model, period)
    draft.set("model.constant", bool(draft.get("model.constant")), model)
    for option, setting in orders(model, period).items():
        draft.set(f"model.{option}", setting, model)
    for side, given in held_by_side.items():
        values = held_values(given, sum(len(factor.lags[side]) for factor in factors), holds)
        for factor in factors:
            lags, name = factor.lags[side], f"model.{factor.prefix}{side}"
            own, values = values[: len(lags)], values[len(lags) :]
            if given and own and None not in own:
                draft.set(name, own, given)
            elif given:
                for lag, value in zip(lags, own, strict=True):
                    if value is not None:
                        held = {"name": f"{factor.prefix}{side}{lag}", "value": value}
                        draft.append("model.coefficients", held, given)
    # Without AR terms, X-13's `exact=ma` is the exact likelihood too.
    exact = draft.file["estimate"].arguments.get("exact")
    if exact and exact.words() == ["ma"] and not any(factor.lags["ar"] for factor in factors):
        exact.is_read = True


def orders(model: Argument, period: int) -> dict[str, Any]:
    """The options of `model` for (0 1 1)(0 1 1) and the like."""
    options = {"order": [0, 0, 0], "seasonal_order": [0, 0, 0]}
    for factor in _factors(model, period):
        p, q = (max(factor.lags[side], default=0) for side in ("ar", "ma"))
        options[f"{factor.prefix}order"] = [p, factor.differences, q]
        for side, lags in factor.lags.items():
            if len(lags) < max(lags, default=0):
                options[f"{factor.prefix}{side}_lags"] = lags
    return options


def _factors(model: Argument, period: int) -> list[_Factor]:
    text = " ".join(token.text for token in model.tokens if token.mark != ",")
    matches = list(_FACTOR.finditer(text[:_LONGEST_MODEL]))
    if "".join(match[0] for match in matches) != text or not matches:
        raise model.invalid(f"is {shown(text)}. Write it as (0 1 1)(0 1 1) or (0 1 [1 4]).")
    factors: dict[str, _Factor] = {}
    for match in matches:
        own_period = int(match[4]) if match[4] else period if "" in factors else 1
        prefix = {period: "seasonal_", 1: ""}.get(own_period)
        if prefix is None or prefix in factors:
            raise model.unsupported(
                f"has the factor {shown(match[0].strip())}. sabl's models have one factor of "
                f"period 1 and one of period {period}. List its lags in the first, as in [1 3]."
            )
        lags = {"ar": _lags(match[1]), "ma": _lags(match[3])}
        factors[prefix] = _Factor(prefix, lags, int(match[2]))
    return list(factors.values())


def _lags(order: str) -> list[int]:
    if order.startswith("["):
        return sorted(int(lag) for lag in order.strip("[]").split())
    return list(range(1, int(order) + 1))


def _searched(draft: Draft, block: Block, period: int) -> None:
    if differences := block.get("diff"):
        for prefix, item in zip(("", "seasonal_"), differences.padded(2), strict=True):
            if item:
                count = differences.integer(0, 2, item)
                draft.set(f"model.search.{prefix}differences", count, differences)
    if period == 1:
        draft.set("model.seasonal_order", [0, 0, 0], block)
    if block.name == "pickmdl" or ((mean := block.get("checkmu")) and not mean.is_yes()):
        draft.set("model.constant", False, block)
    unused = [
        f"`{name[:40]}`"
        for name, argument in list(block.arguments.items())[:30]
        if not argument.is_read and name not in ("print", "save", "savelog")
    ]
    for name in block.arguments:
        block.get(name)
    without = f", which has no use for {', '.join(unused)}," if unused else ","
    is_for_many = draft.file["series"] and not has_data(draft.file["series"])
    place = (
        "each data file's .mdl beside that file"
        if is_for_many
        else f"{stem(block.file)}.mdl beside it"
    )
    draft.warn(
        "own_model_search",
        block,
        f"`{block.name}` became sabl's own search{without} and it may choose another model than "
        "X-13 does. To keep X-13's choice, run the spec there once with estimate{save=mdl}, and "
        f"put {place}.",
    )


def _forecasts(draft: Draft, span: Span) -> None:
    block, cycle = draft.file["forecast"], span.dating.timeline(span.first).period
    count = horizon(draft, span.dating.period)
    if count > cycle:
        draft.set("model.forecasts", count, block.get("maxlead") or block)
    elif count < cycle and draft.file["x11"]:
        draft.set("x11.forecasts_used", count, block.get("maxlead") or block)
    back = block.get("maxback")
    if back and back.integer(0, 120) and not draft.file["seats"]:
        draft.set("model.backcasts", back.integer(0, 120), back)


# A model that X-13 saved with estimate{save=mdl}, put in place of a spec's search for one.

# Whether to hold the ARMA coefficients, and those of the regression. None leaves it to each `f`.
_FIXES = {
    "nochange": (None, None),
    "none": (False, False),
    "all": (True, True),
    "arma": (True, None),
    "reg": (None, True),
}
_SEARCHES = ("automdl", "pickmdl")
_TESTABLE = ("td", "easter", "lpyear", "lom", "loq")
_OF_USERS = ("user", "data", "file", "format", "start", "usertype", "centeruser")


@dataclass(frozen=True)
class Holding:
    arma: bool | None = None
    regression: bool | None = None


def holding(file: ParsedSpec) -> Holding:
    fix, parms = file["estimate"].get("fix"), file["estimate"].get("parms")
    if parms and parms.choice({"fixed": True, "estimated": False}):
        return Holding(arma=True)
    is_saved = file["arima"] and file["arima"].file != file.name  # `fix` is for nothing else.
    return Holding(*fix.choice(_FIXES)) if fix and is_saved else Holding()


def named_model(draft: Draft) -> ParsedSpec | None:
    """The spec with the model that `file` in `estimate` names, if it names one."""
    argument = draft.file["estimate"].get("file")
    if argument is None:
        return None
    if draft.file["arima"] or draft.file["regression"].arguments.keys() & {"variables", "user"}:
        raise argument.invalid("replaces `arima` and `regression`. Remove them, or it.")
    saved = _read(draft, draft.find(argument, argument.text()))
    own = draft.file["regression"].arguments
    return _with_model(draft.file, saved, own | saved["regression"].arguments)


def model_beside(draft: Draft, name: str) -> ParsedSpec | None:
    """The spec with the model that X-13 chose, if it has a search and that was saved as `name`.

    The data may have grown since, so a search for outliers still runs.
    """
    file = draft.file
    origin = file["automdl"] or file["pickmdl"]
    if not origin or (found := draft.source.sibling(name, ".mdl")) is None:
        return None
    saved, arguments = _read(draft, found), dict(file["regression"].arguments)
    theirs, taken = saved["regression"], "orders"
    if _has_all_of(file["regression"], theirs):
        taken = "orders, calendar terms and outliers"
        for each in ("aictest", "variables", "b", *(() if _words(theirs, "user") else _OF_USERS)):
            arguments.pop(each, None)
        arguments |= {key: each for key in ("variables", "b") if (each := theirs.get(key))}
    elif "const" in _words(theirs, "variables"):
        draft.set("model.constant", True, origin)
    further = " Further outliers are searched for." if file["outlier"] else ""
    draft.warn(
        "saved_model",
        origin,
        f"The {taken} are those that X-13 saved in {found}.{further} Remove that file to have "
        "the model chosen afresh.",
    )
    return _with_model(file, saved, arguments)


def _has_all_of(own: Block, saved: Block) -> bool:
    """Whether the saved regression has what the spec now asks for, or lost it in a test."""
    tested = _words(own, "aictest")
    optional = tuple(kind for kind in _TESTABLE if any(t.startswith(kind) for t in tested))
    listed = {name for name in _words(own, "variables") if not name.startswith(optional)}
    users = _words(saved, "user")
    has_users = users == _words(own, "user") or (not users and "user" in tested)
    return has_users and listed.issubset(_words(saved, "variables"))


def _words(block: Block, name: str) -> list[str]:
    argument = block.arguments.get(name)
    return [word.replace(" ", "") for word in argument.words()] if argument else []


def for_log_test(file: ParsedSpec) -> ParsedSpec:
    """The model on which X-13 decides for or against logs, before any of its searches."""
    regression = file["regression"]
    named = ("variables", *_OF_USERS)
    kept = {name: value for name, value in regression.arguments.items() if name in named}
    variables = kept["variables"].words() if "variables" in kept else []
    is_fixed = any(name.startswith(("seasonal", "sincos")) for name in variables)
    airline = parse(f"arima{{model=(0 1 1){'' if is_fixed else '(0 1 1)'}}}", file.name)
    blocks = {name: file[name] for name in ("series", "composite", "transform") if file[name]}
    blocks |= {"regression": replace(regression, arguments=kept)}
    return ParsedSpec(file.name, blocks | {"arima": file["arima"] or airline["arima"]})


def _read(draft: Draft, name: str) -> ParsedSpec:
    saved = parse(draft.source.text(name), name)
    if not saved["arima"] or saved.blocks.keys() - {"arima", "regression"}:
        fault = "A saved model has an `arima` block, and at most a `regression` block beside it."
        raise refusal("x13_invalid", name, None, fault)
    return saved


def _with_model(file: ParsedSpec, saved: ParsedSpec, arguments: dict[str, Argument]) -> ParsedSpec:
    """`arguments` are those of its regression."""
    blocks = {name: block for name, block in file.blocks.items() if name not in _SEARCHES}
    regression = Block(saved.name, "regression", 1, arguments)
    return ParsedSpec(file.name, blocks | {"arima": saved["arima"], "regression": regression})
