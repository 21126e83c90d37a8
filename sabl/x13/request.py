"""What an import gives: requests to adjust, also as JSON, and the specs that were refused."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import sabl_core
from sabl.problems import Problem
from sabl.tables import Failure, Table
from sabl.tables.table import bare_reading
from sabl.x13.files.dates import Span
from sabl.x13.files.sources import base_name
from sabl_core.errors import Notice, SablError, listing
from sabl_core.series import Series
from sabl_core.spec import Spec

if TYPE_CHECKING:
    from sabl_core.result import Decomposition
    from sabl_core.studies.aggregate import Aggregation


@dataclass(frozen=True, kw_only=True)
class Saving:
    """What a spec says about the tables that it saves."""

    output: str
    """The name of the tables' files, without an extension. A metafile may give it a folder."""
    tables: tuple[str, ...] = ()
    """What `save` lists, by X-13's short names where sabl has the table."""
    span: Span
    forecasts: int = 0
    appends_forecasts: bool = False
    coverage: float = 0.95
    digits: int = 15
    user_groups: dict[str, str] = field(default_factory=dict)
    """The kind of effect that each regressor is to X-13, such as `td`, `holiday` or `user`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """One spec file, or one series of a workspace, as a series and a `Spec`."""

    file: str
    series: Series
    """Its `warnings` are those of the translation, so that they reach the result."""
    spec: Spec
    saving: Saving
    parts: tuple[tuple["Request", float], ...] = ()
    """For a composite, whose series is the total: each part with its weight."""

    @property
    def warnings(self) -> list[Notice]:
        return list(self.series.warnings)

    def decompose(self) -> "Decomposition":
        return sabl_core.decompose(self.series, self.spec)

    def aggregate(self) -> "Aggregation":
        """A composite's direct and indirect adjustments."""
        parts = [sabl_core.Part(part.series, weight, part.spec) for part, weight in self.parts]
        return sabl_core.aggregate(parts, self.spec, name=self.series.name)


@dataclass(frozen=True)
class Imported:
    entries: list[Request | Failure] = field(default_factory=list)
    """In the order in which X-13 would run them. At least one is a request."""
    program: Literal["x13", "jdemetra"] = "x13"

    @property
    def requests(self) -> list[Request]:
        return [entry for entry in self.entries if isinstance(entry, Request)]

    @property
    def failures(self) -> list[Failure]:
        return [entry for entry in self.entries if isinstance(entry, Failure)]

    def selected(self, names: Sequence[str]) -> "Imported":
        """Only the series of these names."""
        known = list(map(_name_of, self.entries))
        if unknown := [name for name in names if name not in known]:
            message = f"No series is called {unknown[0]!r}. There are {listing(known, 10)}."
            raise SablError("unknown_series", message, "select")
        entries = [e for e, name in zip(self.entries, known, strict=True) if name in names]
        return replace(self, entries=entries).with_a_request()

    def with_distinct_names(self) -> "Imported":
        """A round keeps specs by name, so equal names get their spec's file, and then a number."""
        counts, seen = Counter(map(_name_of, self.entries)), Counter[str]()

        def renamed(entry: Request | Failure) -> Request | Failure:
            name = _name_of(entry)
            if counts[name] > 1 and isinstance(entry, Request):
                name += f" ({base_name(entry.file)})"
            seen[name] += 1
            name += f" #{seen[name]}" if seen[name] > 1 else ""
            if isinstance(entry, Failure):
                return replace(entry, name=name)
            return replace(entry, series=replace(entry.series, name=name))

        return replace(self, entries=list(map(renamed, self.entries)))

    def with_a_request(self) -> "Imported":
        """An import of nothing but refusals is refused with the first of them."""
        if not self.requests:
            raise self.failures[0].error
        return self

    def table(self) -> Table:
        """The series as those of a file, each with its spec."""
        count, refused = len(self.requests), len(self.failures)
        others = f", and refused {refused:,}" if refused else ""
        files = "X-13's spec files" if self.program == "x13" else "JDemetra+'s workspace"
        reading = bare_reading(f"Read {count:,} series from {files}{others}.", self.program)
        return Table(
            [entry.series if isinstance(entry, Request) else entry for entry in self.entries],
            reading,
            tuple(entry.spec if isinstance(entry, Request) else Spec() for entry in self.entries),
        )


def _name_of(entry: Request | Failure) -> str:
    return (entry.series if isinstance(entry, Request) else entry).name or ""


# Imported specs as the JSON bodies that the service takes.


def import_answer(imported: Imported) -> dict[str, Any]:
    requests = imported.requests
    return {
        "requests": [{**decompose_body(each), "warnings": each.warnings} for each in requests],
        "aggregates": [aggregate_body(each) for each in requests if each.parts],
        "errors": [Problem.of(failure.error) for failure in imported.failures],
    }


def decompose_body(request: Request) -> dict[str, Any]:
    """For `/v1/decompose`, with only the options that the spec file sets."""
    series, timeline = request.series, request.series.timeline
    return {
        "series": {
            "name": series.name,
            "start": timeline.label(0) if timeline.frequency else None,
            "frequency": timeline.frequency,
            "period": timeline.period,
            "values": series.values,
        },
        "spec": {"version": request.spec.version, **request.spec.model_dump(exclude_unset=True)},
    }


def aggregate_body(composite: Request) -> dict[str, Any]:
    """For `/v1/aggregate`."""
    return {
        "name": composite.series.name,
        "parts": [{**decompose_body(part), "weight": weight} for part, weight in composite.parts],
        "spec": decompose_body(composite)["spec"],
    }
