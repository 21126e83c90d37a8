"""A workspace's index, and the series of its multi-processings."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from xml.etree.ElementTree import Element

from sabl.jdemetra.draft import Column, Draft
from sabl.jdemetra.items import Items, parsed
from sabl.jdemetra.translation import Check, with_stored_spec
from sabl.tables import Failure
from sabl.x13.files.sources import Source, base_name, stem
from sabl.x13.files.syntax import refusal, shown
from sabl.x13.request import Imported, Request, Saving
from sabl.x13.runs import TooMuchError, require_room, values_in
from sabl_core.errors import SablError
from sabl_core.series import Series

_FOLDERS = {
    "seasonal adjustment@multi-documents": "SAProcessing",
    "seasonal adjustment@specifications@x13": "X13Spec",
    "seasonal adjustment@specifications@tramoseats": "TramoSeatsSpec",
    "utilities@variables": "Variables",
}
_SINGLE = "seasonal adjustment@documents"
_FROZEN = re.compile(r" ?[(\[]frozen[)\]]$")
_LONGEST_NAME, _BYTES_PER_ELEMENT = 200, 20


class _Workspace:
    """Each file is read once, and only if a series needs it."""

    def __init__(self, source: Source, index: str) -> None:
        self.source, self.index, self.singles = source, index, list[str]()
        self.files: dict[str, dict[str, str]] = {folder: {} for folder in _FOLDERS.values()}
        self.file, self.variable = cache(self._file), cache(self._variable)
        root = parsed(source, index)
        if root.tag != "demetraGenericWorkspace":
            fault = (
                "It is no index of a workspace of JDemetra+ 2 or 3. Give the NAME.xml that lies "
                "beside the folder NAME. Open an older workspace in JDemetra+, and save it again."
            )
            raise refusal("jdemetra_invalid", index, None, fault)
        for item in root.iter("item"):
            family, name = item.findtext("family", "").lower(), item.findtext("name", "")
            if family in _FOLDERS:
                self.files[_FOLDERS[family]][name] = item.findtext("file") or name
            elif family.startswith(_SINGLE):
                self.singles.append(name)

    def _file(self, folder: str, name: str) -> Element | SablError:
        path = f"{stem(self.index)}/{folder}/{base_name(name)}.xml"
        found = self.source.find(path, self.index) or "/"
        # One of that name in another folder belongs to another workspace.
        if "/" in found and not found.lower().endswith(path.lower()):
            fault = f"{shown(path)} is missing. Give the workspace with its whole folder."
            return refusal("jdemetra_missing_file", self.index, None, fault)
        try:
            return parsed(self.source, found)
        except SablError as error:
            return error

    def root(self, folder: str, name: str) -> Element:
        root = self.file(folder, self.files.get(folder, {}).get(name, name))
        if isinstance(root, SablError):
            raise root.with_traceback(None)
        return root

    def _variable(self, name: str) -> Column:
        for group in self.files["Variables"]:
            for each in self.root("Variables", group) if name.startswith(f"{group}.") else ():
                if f"{group}.{each.get('name')}" == name:
                    return Column.of(Items(each.find("tsdata"), name[:80], []))
        fault = f"The variable {shown(name)} is not in the workspace. Add it in JDemetra+."
        raise SablError("jdemetra_invalid", fault, "file")

    def shared(self, name: str, local: Items) -> Element:
        if (spec := local.take(name)) is not None:
            return spec
        for folder in ("X13Spec", "TramoSeatsSpec"):
            if name in self.files[folder]:
                return self.root(folder, name)
        fault = f"`domainspec` names {shown(name)}, which is not in the workspace. Save it again."
        raise SablError("jdemetra_invalid", fault, "file")


@dataclass
class _Listed:
    """A series before it is translated."""

    names: tuple[str, ...]
    """Its workspace's, its multi-processing's and its own."""
    request: Callable[[str, Check], Request] | SablError


def imported(
    source: Source, indexes: Sequence[str], select: Sequence[str] = (), check: Check = None
) -> Imported:
    """A series that is refused costs only its entry. Those not selected are not fitted."""
    listed = [each for index in indexes for each in _listed(_Workspace(source, index))]
    if not listed:
        fault = "It has no series. Add them to a multi-processing in JDemetra+, and save it."
        raise refusal("jdemetra_invalid", indexes[0], None, fault)
    require_room(source.limits, len(listed), 0)
    entries, values = list[Request | Failure](), 0
    for name, each in zip(_distinct([each.names for each in listed]), listed, strict=True):
        try:
            if isinstance(each.request, SablError):
                raise each.request
            if select and name not in select:
                raise SablError("unknown_series", "It was not selected.")
            entries.append(request := each.request(name, check))
            require_room(source.limits, len(entries), values := values + values_in(request))
        except TooMuchError:
            raise
        except SablError as error:
            entries.append(Failure(name, SablError(error.code, f"{name}: {error}", "file")))
    whole = Imported(entries, "jdemetra")
    return whole.selected(select) if select else whole.with_a_request()


def _listed(workspace: _Workspace) -> Iterator[_Listed]:
    own = stem(workspace.index)
    for processing in workspace.files["SAProcessing"]:
        try:
            items = Items(workspace.root("SAProcessing", processing), processing, [])
        except SablError as error:
            yield _Listed((own, "", processing), error)
            continue
        for item in items.numbered("sa"):
            name = item.text("name") or _FROZEN.sub("", item["ts"].text("name"))
            lines = filter(None, (" ".join(line.split()) for line in name.splitlines()))
            request = partial(_request, workspace, item, items["domainspecs"])
            yield _Listed((own, processing, " * ".join(lines) or item.path), request)
    for name in workspace.singles:
        fault = "It is a single document. Add it to a multi-processing in JDemetra+."
        yield _Listed((own, "", name), SablError("jdemetra_unsupported", fault))


def _distinct(paths: list[tuple[str, ...]]) -> Iterator[str]:
    """The shortest end of each path that no other has. Equal paths are numbered."""
    counts, seen = Counter(p[start:] for p in set(paths) for start in range(3)), Counter[str]()
    for path in paths:
        end = next(path[start:] for start in (2, 1, 0) if counts[path[start:]] == 1)
        seen[name := " * ".join(filter(None, end))[:_LONGEST_NAME]] += 1
        yield name if seen[name] == 1 else f"{name[: _LONGEST_NAME - 10]} #{seen[name]}"


def _request(workspace: _Workspace, item: Items, shared: Items, name: str, check: Check) -> Request:
    span, values = Column.of(item["ts"])
    source, timeline = workspace.source, span.dating.timeline(span.first)
    if len(values) > source.limits.points:
        fault = f"It has {len(values):,} points, and the limit is {source.limits.points:,}."
        raise SablError("too_many_points", fault)
    timeline.require_in_calendar(len(values))
    series = Series(Series.of(values, period=2, missing="none").values, timeline, name)
    first = item.take("domainspec")
    if first is None or first.tag != "subset":
        first = workspace.shared(item.text("domainspec"), shared)
    source.charge(workspace.index, _BYTES_PER_ELEMENT * sum(1 for _ in first.iter()))
    faults: list[SablError] = []
    latest = "pointspec" if "pointspec" in item else "estimationspec"
    domain, point = Items(first, "domainspec", faults), Items(item.take(latest), latest, faults)
    calendars = partial(workspace.root, "Calendars", "Calendars")
    new_draft = partial(Draft, span=span, variable=workspace.variable, calendars=calendars)
    series, spec = with_stored_spec(series, domain, point, new_draft, check)
    saving = Saving(output=name, span=span)
    return Request(file=workspace.index, series=series, spec=spec, saving=saving)
