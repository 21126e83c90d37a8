"""A model that X-13 saved with estimate{save=mdl}, put in place of a spec's own."""

from dataclasses import dataclass, replace

from sabl.x13.draft import Draft
from sabl.x13.syntax import Block, SpecFile, parse, refusal

# Whether to hold the ARMA coefficients, and those of the regression. None leaves it to each `f`.
_FIXES = {
    "nochange": (None, None),
    "none": (False, False),
    "all": (True, True),
    "arma": (True, None),
    "reg": (None, True),
}
_SEARCHES = ("automdl", "pickmdl")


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
    return _with_model(draft, draft.find(argument, argument.text()), _SEARCHES)


def model_beside(draft: Draft, name: str) -> SpecFile | None:
    """The spec with X-13's own choices, if it leaves some open and they were saved as `name`."""
    file = draft.file
    tests = file["regression"].arguments.get("aictest")
    origin = file["automdl"] or file["pickmdl"] or tests
    if not origin or (saved := draft.source.sibling(name, ".mdl")) is None:
        return None
    draft.warn(
        "saved_model",
        origin,
        f"The orders, calendar terms and outliers are those that X-13 saved in {saved}, and none "
        "is searched for. Remove that file to have them chosen afresh.",
    )
    return _with_model(draft, saved, (*_SEARCHES, "outlier"))


def for_log_test(file: SpecFile) -> SpecFile:
    """The model on which X-13 decides for or against logs, before any of its searches."""
    regression = file["regression"]
    named = ("variables", "user", "data", "file", "format", "start", "usertype", "centeruser")
    kept = {name: value for name, value in regression.arguments.items() if name in named}
    variables = kept["variables"].words() if "variables" in kept else []
    is_fixed = any(name.startswith(("seasonal", "sincos")) for name in variables)
    airline = parse(f"arima{{model=(0 1 1){'' if is_fixed else '(0 1 1)'}}}", file.name)
    blocks = {name: file[name] for name in ("series", "composite", "transform") if file[name]}
    blocks |= {"regression": replace(regression, arguments=kept)}
    return SpecFile(file.name, blocks | {"arima": file["arima"] or airline["arima"]})


def _with_model(draft: Draft, name: str, dropped: tuple[str, ...]) -> SpecFile:
    file, saved = draft.file, parse(draft.source.text(name), name)
    if not saved["arima"] or saved.blocks.keys() - {"arima", "regression"}:
        fault = "A saved model has an `arima` block, and at most a `regression` block beside it."
        raise refusal("x13_invalid", name, None, fault)
    # X-13 does not save these with the model.
    carried = {
        argument: block.arguments[argument]
        for block, argument in (
            (file["regression"], "save"),
            (file["regression"], "tcrate"),
            (file["outlier"], "tcrate"),
        )
        if argument in block.arguments
    }
    regression = Block(name, "regression", 1, carried | saved["regression"].arguments)
    blocks = {key: block for key, block in file.blocks.items() if key not in dropped}
    return SpecFile(file.name, blocks | saved.blocks | {"regression": regression})
