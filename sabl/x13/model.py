"""The `arima`, `automdl`, `pickmdl` and `forecast` blocks."""

import re
from dataclasses import dataclass
from typing import Any

from sabl.x13.data import has_data
from sabl.x13.dates import Span
from sabl.x13.draft import Draft
from sabl.x13.sources import stem
from sabl.x13.syntax import Argument, Block, SpecFile, Token, shown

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


def repeats_pickmdl(file: SpecFile) -> bool:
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
    factors = _factors(model, period)
    draft.set("model.constant", bool(draft.get("model.constant")), model)
    for option, setting in orders(model, period).items():
        draft.set(f"model.{option}", setting, model)
    for side in ("ar", "ma"):
        given = block.get(side)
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
