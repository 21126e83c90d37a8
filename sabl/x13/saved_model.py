"""A model that X-13 saved with estimate{save=mdl}, put in place of a spec's search for one."""

from dataclasses import dataclass, replace

from sabl.x13.draft import Draft
from sabl.x13.syntax import Argument, Block, SpecFile, parse, refusal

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


def holding(file: SpecFile) -> Holding:
    fix, parms = file["estimate"].get("fix"), file["estimate"].get("parms")
    if parms and parms.choice({"fixed": True, "estimated": False}):
        return Holding(arma=True)
    is_saved = file["arima"] and file["arima"].file != file.name  # `fix` is for nothing else.
    return Holding(*fix.choice(_FIXES)) if fix and is_saved else Holding()


def named_model(draft: Draft) -> SpecFile | None:
    """The spec with the model that `file` in `estimate` names, if it names one."""
    argument = draft.file["estimate"].get("file")
    if argument is None:
        return None
    if draft.file["arima"] or draft.file["regression"].arguments.keys() & {"variables", "user"}:
        raise argument.invalid("replaces `arima` and `regression`. Remove them, or it.")
    saved = _read(draft, draft.find(argument, argument.text()))
    own = draft.file["regression"].arguments
    return _with_model(draft.file, saved, own | saved["regression"].arguments)


def model_beside(draft: Draft, name: str) -> SpecFile | None:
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


def for_log_test(file: SpecFile) -> SpecFile:
    """The model on which X-13 decides for or against logs, before any of its searches."""
    regression = file["regression"]
    named = ("variables", *_OF_USERS)
    kept = {name: value for name, value in regression.arguments.items() if name in named}
    variables = kept["variables"].words() if "variables" in kept else []
    is_fixed = any(name.startswith(("seasonal", "sincos")) for name in variables)
    airline = parse(f"arima{{model=(0 1 1){'' if is_fixed else '(0 1 1)'}}}", file.name)
    blocks = {name: file[name] for name in ("series", "composite", "transform") if file[name]}
    blocks |= {"regression": replace(regression, arguments=kept)}
    return SpecFile(file.name, blocks | {"arima": file["arima"] or airline["arima"]})


def _read(draft: Draft, name: str) -> SpecFile:
    saved = parse(draft.source.text(name), name)
    if not saved["arima"] or saved.blocks.keys() - {"arima", "regression"}:
        fault = "A saved model has an `arima` block, and at most a `regression` block beside it."
        raise refusal("x13_invalid", name, None, fault)
    return saved


def _with_model(file: SpecFile, saved: SpecFile, arguments: dict[str, Argument]) -> SpecFile:
    """`arguments` are those of its regression."""
    blocks = {name: block for name, block in file.blocks.items() if name not in _SEARCHES}
    regression = Block(saved.name, "regression", 1, arguments)
    return SpecFile(file.name, blocks | {"arima": saved["arima"], "regression": regression})
