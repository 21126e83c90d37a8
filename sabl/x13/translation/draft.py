"""A spec under construction: the argument behind each option, and the arguments left unread."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from sabl.x13.files.dates import Span
from sabl.x13.files.sources import Source, base_name
from sabl.x13.files.syntax import Argument, Block, ParsedSpec, as_number, refusal, shown
from sabl_core.errors import Notice, SablError
from sabl_core.spec import Spec, as_spec

Origin = Argument | Block


@dataclass
class Draft:
    file: ParsedSpec
    source: Source
    warnings: list[Notice] = field(default_factory=list)
    faults: list[SablError] = field(default_factory=list)
    """What is not supported. The translation goes on, so that all of it is named at once."""
    series_span: Span = field(init=False)
    """Of the data before `span` cuts it. Undated regressors and prior factors begin with it."""
    calendar_regimes: list[dict[str, str] | None] = field(default_factory=list)
    """The change of regime of each calendar variable so far."""
    user_groups: dict[str, str] = field(default_factory=dict)
    """The kind of effect that each regressor is to X-13, such as `td`, `holiday` or `user`."""
    _options: dict[str, Any] = field(default_factory=dict)
    _origins: dict[str, Origin] = field(default_factory=dict)

    def of(self, file: ParsedSpec) -> "Draft":
        """An empty draft of another spec for the same data."""
        other = Draft(file, self.source)
        other.series_span = self.series_span
        return other

    def get(self, path: str) -> Any:
        """The option at a dotted path, such as `x11.mode`, or None."""
        option: Any = self._options
        for name in path.split("."):
            option = (option or {}).get(name)
        return option

    def set(self, path: str, value: Any, origin: Origin) -> None:
        *blocks, name = path.split(".")
        options = self._options
        for block in blocks:
            options = options.setdefault(block, {})
        options[name] = value
        self._origins[path] = origin
        self._origins.setdefault(path.partition(".")[0], origin)

    def append(self, path: str, item: Any, origin: Origin) -> None:
        if self.get(path) is None:
            self.set(path, [], origin)
        self._origins[f"{path}.{len(self.get(path))}"] = origin
        self.get(path).append(item)

    def set_span(self, block: str, span: Span, limits: Argument | None) -> None:
        """Set the block's `since` and `until`, at each end where `limits` narrows the span."""
        narrowed = span.narrowed(limits)
        if limits and narrowed.first > span.first:
            self.set(f"{block}.since", span.label(narrowed.first), limits)
        if limits and narrowed.last < span.last:
            self.set(f"{block}.until", span.label(narrowed.last), limits)

    def refuse(self, fault: SablError) -> None:
        self.faults.append(fault)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """What is not supported ends only this step."""
        try:
            yield
        except SablError as error:
            if error.code != "x13_unsupported":
                raise
            self.refuse(error.with_traceback(None))

    def warn(self, code: str, origin: Origin, text: str) -> None:
        self.warnings.append(Notice(code, refusal(code, origin.file, origin.line, text).message))

    def find(self, argument: Argument, path: str) -> str:
        """The file that `argument` names."""
        name = self.source.find(path, argument.file)
        if name is None:
            wanted = shown(base_name(path))
            fault = f"{argument.title} names {wanted}, which is missing. {self.source.remedy}"
            raise refusal("x13_missing_file", argument.file, argument.line, fault)
        if not name.lower().endswith(path.replace("\\", "/").lstrip("./").lower()):
            self.warn("file_elsewhere", argument, f"{name} was read for '{path[-200:]}'.")
        return name

    def spec(self) -> Spec:
        try:
            return as_spec(self._options)
        except SablError as error:
            path = (error.field or "").removeprefix("spec.")
            while path and path not in self._origins:
                path = path.rpartition(".")[0]
            named = re.findall(r"`(\w+)`", error.message)  # A conflict between blocks has no path.
            path = path or next((name for name in named if name in self._origins), "")
            fault = f"is beyond what sabl can do: {error.message}"
            whole = refusal("x13_unsupported", self.file.name, None, f"The spec {fault}")
            self.refuse(self._origins[path].unsupported(fault) if path in self._origins else whole)
            return Spec()


# What becomes of the arguments that the translation has no use for: accepted, or refused.

# Every argument of these only chooses a diagnostic or a label.
_DIAGNOSTIC_BLOCKS = ("check", "history", "identify", "metadata", "slidingspans", "spectrum")
_EVERYWHERE = "print save savelog title"
_DATA = "start format name precision trimzero"
# These change no adjusted value: they print, steer X-13's optimiser, or describe something that
# has effect only along with an argument that the translation reads.
_HARMLESS = {
    "series": f"{_DATA} decimals missingval yr2000 comptype compwt type appendfcst appendbcst",
    "composite": "decimals yr2000 indoutlier type appendfcst appendbcst",
    "transform": f"{_DATA} mode type aicdiff",
    "regression": "start format usertype centeruser aicdiff pvaictest tcrate chi2testcv tlimit",
    "arima": "",
    "automdl": "",
    "pickmdl": "mode bcstlim",
    "estimate": "maxiter maxnliter tol nltol outofsample step k",
    "outlier": "lsrun almost",
    "forecast": "probability",
    "x11": "print1stpass taper sigmavec appendfcst appendbcst",
    "seats": "appendfcst out tabtables printphtrf finite epsiv maxit hpcycle hplan hptarget hprmls "
    "xl noadmiss statseas qmax",
    "force": "indforce mode target start usefcst lambda rho",
    "x11regression": "",
}
# These are accepted at X-13's default alone.
_DEFAULTS: dict[str, dict[str, str | None]] = {
    "transform": {"adjustreg": None, "temppriortrend": "no"},
    "regression": {"eastermeans": "yes", "chi2test": "no", "testalleaster": "no", "trendtc": "no"},
    "arima": {"diff": None},
    "estimate": {"exact": "arma", "removeconstant": "no"},
    "outlier": {"method": "addone", "criticalalpha": "0.05", "defaultcritical": "corrected"},
    "forecast": {"exclude": "0", "lognormal": "no"},
    "x11": {
        "type": "sa",
        "extremeadj": "std",
        "x11easter": "no",
        "keepholiday": "no",
        "sfshort": "no",
        "trendic": None,
        "excludefcst": "no",
        "true7term": "no",
        "shrink": "none",
        "centerseasonal": "no",
    },
}
_SOMETIMES_READ = {"exact", "sfshort", "true7term"}


def require_known_blocks(file: ParsedSpec) -> None:
    known = [*_HARMLESS, *_DIAGNOSTIC_BLOCKS]
    for name, block in file.blocks.items():
        if name not in known:
            close = get_close_matches(name, known, 1)
            remedy = f"Is `{close[0]}` meant?" if close else "Remove it."
            raise block.invalid(f"is not one of X-13's blocks. {remedy}")


def require_one_of(*blocks: Block) -> None:
    given = [block for block in blocks if block]
    if len(given) > 1:
        raise given[1].invalid(f"cannot stand beside `{given[0].name}`. Keep one of them.")


def unread(file: ParsedSpec, is_translated: bool) -> Iterator[SablError]:
    """A refusal of each argument that was not translated and could change a number.

    Where the translation was cut short, those that it might yet have read are passed over.
    """
    for name, block in file.blocks.items():
        if name == "x11regression":
            yield block.unsupported(
                "would change the results, and sabl has no regression on X-11's irregular. Move "
                "its variables to `regression`, which estimates them with the model."
            )
        elif name not in _DIAGNOSTIC_BLOCKS:
            harmless = f"{_EVERYWHERE} {_HARMLESS[name]}".split()
            never_read = _DEFAULTS.get(name, {}).keys() - _SOMETIMES_READ
            for own, argument in block.arguments.items():
                is_judged = own not in harmless if is_translated else own in never_read
                if is_judged and not argument.is_read and (fault := _fault_of_unread(argument)):
                    yield argument.unsupported(fault)


def _fault_of_unread(argument: Argument) -> str | None:
    defaults = _DEFAULTS.get(argument.block, {})
    if argument.name not in defaults:
        return "is not known to sabl. Check its spelling and its block."
    default, given = defaults[argument.name], " ".join(argument.words())
    if default is None:
        return "would change the results, and sabl has nothing like it."
    if given == default or as_number(given) in {as_number(default)} - {None}:
        return None
    return (
        f"would change the results, and sabl has only X-13's default, {default}. Remove it, if "
        "that will do."
    )
