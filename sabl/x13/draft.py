"""A spec under construction, which knows the argument that each of its options came from."""

import re
from dataclasses import dataclass, field
from typing import Any

from sabl.x13.dates import Span
from sabl.x13.sources import Source, base_name
from sabl.x13.syntax import Argument, Block, SpecFile, refusal, shown
from sabl_core.errors import Notice, SablError
from sabl_core.spec import Spec, as_spec

Origin = Argument | Block


@dataclass
class Draft:
    file: SpecFile
    source: Source
    warnings: list[Notice] = field(default_factory=list)
    series_span: Span = field(init=False)
    """Of the data before `span` cuts it. Undated regressors and prior factors begin with it."""
    calendar_regimes: list[dict[str, str] | None] = field(default_factory=list)
    """The change of regime of each calendar variable so far."""
    user_groups: dict[str, str] = field(default_factory=dict)
    """The kind of effect that each regressor is to X-13, such as `td`, `holiday` or `user`."""
    _options: dict[str, Any] = field(default_factory=dict)
    _origins: dict[str, Origin] = field(default_factory=dict)

    def of(self, file: SpecFile) -> "Draft":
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
            if origin := self._origins.get(path):
                raise origin.unsupported(fault) from None
            raise refusal("x13_unsupported", self.file.name, None, f"The spec {fault}") from None
