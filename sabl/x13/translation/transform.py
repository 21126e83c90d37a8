"""The `transform` block: the model's power, prior factors and a constant."""

from sabl.x13.files.data import has_data, item_at, read_columns
from sabl.x13.files.dates import Span
from sabl.x13.files.formats import NAMED_LAYOUTS, SAVED_FORMATS
from sabl.x13.files.syntax import ParsedSpec
from sabl.x13.translation.draft import Draft
from sabl.x13.translation.model import has_model

_POWERS = {"none": 1.0, "log": 0.0, "sqrt": 0.5, "inverse": -1.0, "auto": None}
_ADJUSTMENTS: dict[str, dict[str, object]] = {
    "none": {},
    "lom": {"month_length": True},
    "loq": {"month_length": True},
    "lpyear": {"leap_year": "on", "leap_year_prior": True},
}
_PRIOR_MODES = {"percent": "percent", "ratio": "ratio", "diff": "difference"}
_PRIOR_TYPES = {
    "permanent": "permanent",
    "perm": "permanent",
    "temporary": "temporary",
    "temp": "temporary",
}


def translate_transform(draft: Draft, span: Span, chosen: float | None) -> None:
    """`chosen` is the power that function=auto leads to, where that is known already."""
    block = draft.file["transform"]
    function, power = block.get("function"), block.get("power")
    if function and power:
        raise power.invalid("cannot stand beside `function`. Keep one of them.")
    if function and function.words() == ["logistic"]:
        draft.refuse(
            function.unsupported("is logistic, and sabl has only powers. Use log or none.")
        )
        function = None
    given = function.choice(_POWERS) if function else power.number() if power else _unstated(draft)
    if (given := chosen if given is None else given) is not None:
        draft.set("power", given, function or power or block)
    else:
        draft.set("power_search.rule", "aicc", function or block)
        if margin := block.get("aicdiff"):
            draft.set("power_search.log_margin", -margin.number(), margin)
    if (adjust := block.get("adjust")) and (options := adjust.choice(_ADJUSTMENTS)):
        for name, value in options.items():
            draft.set(f"calendar.{name}", value, adjust)
    if constant := block.get("constant"):
        draft.set("added_constant", constant.number(), constant)
    if has_data(block):
        _prior_factors(draft, span)


def tests_logs(file: ParsedSpec) -> bool:
    function = file["transform"].get("function")
    return function is not None and function.words() == ["auto"]


def is_additive(draft: Draft) -> bool:
    """Whether X-11's mode is additive. With nothing said, it is not, though no logs are taken."""
    if mode := draft.file["x11"].get("mode"):
        return mode.words() == ["add"]
    is_stated = bool({"function", "power"} & draft.file["transform"].arguments.keys())
    return (is_stated or not draft.file["x11"]) and draft.get("power") == 1


def _unstated(draft: Draft) -> float:
    """A model is then fitted in levels. Without one, the power only has to suit X-11's mode."""
    mode = draft.file["x11"].get("mode")
    is_in_levels = mode is not None and mode.words() in (["add"], ["pseudoadd"])
    return 1.0 if has_model(draft) or is_in_levels or not draft.file["x11"] else 0.0


def _prior_factors(draft: Draft, span: Span) -> None:
    """One set, or two: in two files, or as two columns of one."""
    block = draft.file["transform"]
    file, types, modes = block.get("file"), block.get("type"), block.get("mode")
    files = len(file.items()) if file else 1
    count = max(files, len(types.items()) if types else 1)
    if count > 2 or files == 0:
        raise block.invalid("can have one or two sets of prior factors. Check `file` and `type`.")
    formats = block.get("format")
    is_by_name = bool(file and formats and NAMED_LAYOUTS.keys() & formats.words())
    width = 1 if is_by_name else count // files
    for place in range(count):
        start = draft.series_span.first
        columns = read_columns(draft, block, span.dating, start, width, place=place)
        if span.first not in columns.span or span.last not in columns.span:
            raise (file or block).invalid(
                f"has prior factors from {columns.span}, and needs them from {span}. Add values, "
                "or check `start`."
            )
        kind, mode, format_ = (item_at(each, place) for each in (types, modes, formats))
        is_saved = file and format_ and format_.text.strip().lower() in SAVED_FORMATS
        usual = "difference" if is_additive(draft) else "ratio" if is_saved else "percent"
        factors = {
            "values": columns.values[:, place % width].tolist(),
            "start": span.label(columns.span.first),
            "mode": modes.choice(_PRIOR_MODES, mode) if modes and mode else usual,
            "type": types.choice(_PRIOR_TYPES, kind) if types and kind else "permanent",
        }
        draft.append("prior_factors", factors, file or block)
