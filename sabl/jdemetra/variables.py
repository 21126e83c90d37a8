"""Outliers and their search, ramps, interventions and the user's variables."""

import math
from itertools import chain
from typing import Any

from sabl.jdemetra.draft import Draft, fixed_size, fixed_sizes
from sabl.jdemetra.items import NO_ITEMS, Items
from sabl.x13.files.syntax import shown
from sabl_core.errors import Notice

_OUTLIERS = {"ao": "irregular", "ls": "trend", "tc": "irregular", "so": "seasonal"}
_TYPES = {name: name for name in _OUTLIERS}
_COMPONENTS = {
    **{name: name for name in ("trend", "seasonal", "irregular")},
    "undefined": "none",
    "seasonallyadjusted": "irregular",
    "series": "calendar",
    "calendareffect": "calendar",
}
_MOST_TERMS = 400


def translate_variables(draft: Draft, regression: Items, search: Items) -> None:
    _search(draft, search)
    # Version 2 has outliers and ramps as words, and version 3 as numbered items.
    outliers, ramps = (regression.text(name).split() for name in ("outliers", "ramps"))
    numbered = [regression.numbered(stem) for stem in ("outlier", "ramp", "user", "intervention")]
    if len(outliers) + len(ramps) + sum(map(len, numbered)) > _MOST_TERMS:
        raise regression.invalid("*", f"has over {_MOST_TERMS} variables.", "jdemetra_unsupported")
    for word in outliers:
        _outlier(draft, regression, NO_ITEMS, *[*word.split("."), ""][:2])
    for own in numbered[0]:
        _outlier(draft, regression, own, own.text("type"), own.text("pos"))
    for word in ramps:
        _ramp(draft, regression, NO_ITEMS, *[*word.split("."), "", ""][1:3])
    for own in numbered[1]:
        _ramp(draft, regression, own, own.text("start"), own.text("end"))
    for own in chain(*numbered[2:]):
        (_intervention if "sequences" in own else _user)(draft, regression, own)


def _search(draft: Draft, search: Items) -> None:
    options, period = draft.block("outliers"), draft.span.dating.period
    listed = [search.choice("types", _TYPES, "ao", word) for word in search.text("types").split()]
    levels = {kind: search.number(kind, 0) for kind in _TYPES if kind in search}
    usual, limits = search.number("va", search.number("defcv", 0)), draft.limits(search)[0]
    rate = search.number("deltatc" if draft.is_tramo else "tcrate", 0.7)
    sought = [*listed, *levels] if search["span"].take("none") is None else []
    options |= {"detect": list(dict.fromkeys(sought)), "seasonal_shape": "spread"}
    options["decay"] = rate if draft.is_tramo else abs(rate) ** (12 / period)
    draft.pass_over(search, "eml method maxiter")
    search.take("lsrun")
    if draft.is_tramo and not usual:
        usual = round(min(max(3.3 + 0.0025 * (len(draft.fitted) - 50), 3.3), 4.3), 4)
    if options["detect"]:
        own = {kind: level for kind, level in levels.items() if level} or None
        options |= {"procedure": "stepwise", "critical_value": usual or None, **limits}
        options["critical_values"] = own


def _component(own: Items, usual: str) -> str:
    """Version 3 has it among a variable's attributes."""
    component = own.choice("effect", _COMPONENTS, usual)
    for attribute in own.numbered("attribute"):
        key, _, word = attribute.text("items").partition(" ")
        if key == "regeffect":
            component = own.choice(key, _COMPONENTS, usual, word)
        elif key == "excluded":
            own.refuse(key, "leaves the variable out. Remove it.")
    own.take("name")
    return component


def _require_component(own: Items, usual: str) -> None:
    if _component(own, usual) != usual:
        own.refuse("regeffect", f"moves the effect, which sabl returns to the {usual}.")


def _outlier(draft: Draft, regression: Items, own: Items, word: str, written: str) -> None:
    kind = regression.choice("outliers", _TYPES, "ao", word)
    day = regression.day("outliers", written)
    at, options = draft.count(day), draft.block("outliers")
    season = at % draft.span.dating.period
    seasons = [season + 1, *("I", "II", "III", "IV")[season : season + 1]]
    keys = [f"{word} ({date})" for date in (written, *(f"{s}-{day.year}" for s in seasons))]
    size = fixed_size(regression, own, *keys)
    _require_component(own, _OUTLIERS[kind])
    own.take("period")
    rate, listed = own.number("rate", options["decay"]), options.setdefault("fixed", [])
    if not math.isclose(rate, options["decay"]) and draft.lasting is not None:
        if any(each["type"] == "tc" for each in listed):
            own.refuse("rate", "differs from that of another TC, and sabl has one for all.")
        options["decay"] = rate
    label = draft.span.label(at)
    size = -size if size and kind == "so" else size
    outlier = {"type": kind, "date": label, "effect": draft.held(f"{kind} {label}", size)}
    listed.append(outlier | {"zero_after": own.is_on("zeroended", True) and kind in ("ls", "so")})


def _ramp(draft: Draft, regression: Items, own: Items, *written: str) -> None:
    # Version 2 names the first and last days of the change, and version 3 the levels around it.
    opening, closing = (regression.day("ramps", each) for each in written)
    start, end = draft.count(opening, 0 if own else -1), draft.count(closing, 0 if own else 1)
    if end <= start:
        raise regression.invalid("ramps", f"has one from {written[0][:10]} that ends no later.")
    size = fixed_size(regression, own, ".".join(["rp", *written]))
    _require_component(own, "trend")
    fitted, label = draft.fitted, draft.span.label
    ramp = {"type": "rp", "date": label(start), "end": label(end), "zero_after": True}
    # As an outlier, sabl would leave out one that is cut, and take one that was added as found.
    is_cut = start < fitted.first < end or start < fitted.last < end
    given = [ramp] if draft.own_outliers is None else draft.own_outliers
    if is_cut or not any(ramp.items() <= each.items() for each in given):
        values = [min(max((at - end) / (end - start), -1.0), 0.0) for at in draft.reach]
        draft.add_regressor(f"rp {label(start)}", values, draft.reach[0], size, component="trend")
        return
    slope = draft.held(f"rp {label(start)}", size and size / (end - start))
    draft.block("outliers").setdefault("fixed", []).append(ramp | {"effect": slope})


def _intervention(draft: Draft, regression: Items, own: Items) -> None:
    """Pulses over its sequences, passed through 1 / (1 − δB)(1 − δₛBˢ)."""
    words, period = own.text("sequences").split()[:_MOST_TERMS], draft.span.dating.period
    runs = (word.split(".") for word in words)  # One of a single day has one date.
    days = [[own.day("sequences", day) for day in (run[0], run[-1])] for run in runs]
    ends = [(draft.count(start), draft.count(end)) for start, end in days]
    delta, seasonal = own.number("delta", 0), own.number("deltas", 0)
    if not ends or max(abs(delta), abs(seasonal)) > 1:
        raise own.invalid("sequences", "must be given, with a `delta` and `deltas` within ±1.")
    path: dict[int, float] = {}
    for at in range(opening := min(start for start, _ in ends), draft.reach.stop):
        last, year, before = (path.get(at - lag, 0.0) for lag in (1, period, period + 1))
        pulse = sum(start <= at <= end for start, end in ends)
        path[at] = pulse + delta * last + seasonal * (year - delta * before)
    is_long = any((end - start).days >= 365 for start, end in days)
    if seasonal > 0:
        usual = "none" if delta > 0 or is_long else "seasonal"
    else:
        usual = "trend" if delta > 0.8 or is_long else "irregular"
    keys = (f"I:{' '.join(words)}", own.text("name"))
    size = fixed_size(regression, own, *keys)
    name = f"{own.path.rpartition('.')[2]} {draft.span.label(opening)}"
    values = [round(path.get(at, 0.0), 14) for at in draft.reach]
    draft.add_regressor(name, values, draft.reach[0], size, component=_component(own, usual))


def _user(draft: Draft, regression: Items, own: Items) -> None:
    name, lag = own.text("id", "name"), own.count("lag", 0, -120, 120)
    first, last = (own.count(end, lag, -120, 120) for end in ("firstlag", "lastlag"))
    sizes, component = fixed_sizes(regression, own, "coef", name), _component(own, "none")
    for lag, size in zip(range(first, last + 1), sizes + [None] * 241, strict=False):
        add_variable(draft, own, name, lag, size, component=component)


def add_variable(
    draft: Draft, user: Items, name: str, lag: int, size: float | None, **options: Any
) -> None:
    span, values = draft.variable(name)
    if span.dating != draft.span.dating or any(map(math.isnan, values)):
        fault = f"has {shown(name)}, which has gaps, or another frequency than the series."
        user.refuse("*", fault)
        return
    first, needed = span.first + lag, draft.needed
    before = [0.0] * max(first - needed.start, 0)
    after = [0.0] * (draft.reach.stop - stop) if (stop := first + len(values)) < needed.stop else []
    if before or after:
        dates = f"{draft.span.label(first)} to {draft.span.label(stop - 1)}"
        message = f"As in JDemetra+, the variable {shown(name)} is taken as 0 outside {dates}."
        draft.warnings.append(Notice("regressors_padded", message))
    name += f" lag {lag}" if lag else ""
    if any(each["name"] == name for each in draft.options.get("regressors", ())):
        name += " again"
    draft.add_regressor(name, before + values + after, first - len(before), size, **options)
