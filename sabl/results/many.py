"""The adjustments of a panel."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from sabl.frames.columns import text_of
from sabl.frames.layouts import long_frame, stacked_frame, wide_frame
from sabl.frames.panel import Panel
from sabl.results import sections
from sabl.results.adjustments import Decomposition
from sabl.results.base import Summarised
from sabl.results.summary import Section, Summary
from sabl.tables.table import COLUMNS
from sabl_core.errors import SablError, listing


class Decompositions(Summarised, Mapping[Hashable, Decomposition]):
    """The result of each series that could be adjusted, by its column or its keys."""

    def __init__(
        self,
        panel: Panel,
        results: dict[Hashable, Decomposition],
        failures: dict[Hashable, SablError],
    ) -> None:
        self._panel, self._results = panel, results
        self.failures = failures
        """Why each of the others could not."""

    def __getitem__(self, label: Hashable) -> Decomposition:
        if label in self.failures:
            raise KeyError(f"{label!r} was not adjusted. {self.failures[label].message}")
        return self._results[label]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        failed = listing(list(map(repr, self.failures)))
        return f"<Decompositions of {len(self):,} series{failed and f'. Failed: {failed}'}>"

    def to_frame(self, component: str | None = None) -> Any:
        """A long frame of every component, or one `component` in the layout of the input.

        A long input gets its own rows back. A series that failed is missing in them, and has no
        column in a wide frame.
        """
        if component is not None and component not in COLUMNS:
            raise SablError(
                "unknown_part",
                f"There is no component {component!r}. Give one of {', '.join(COLUMNS)}.",
                "component",
            )
        names = COLUMNS if component is None else (component,)
        members, pieces = self._panel.members, {}
        for label, result in self.items():
            rows = members[label].rows
            assert rows is not None
            columns = {name: getattr(result, name) for name in names}
            pieces[label] = rows, rows.aligned(columns, result.dates)
        if self._panel.long:
            return long_frame(self._panel, {label: piece[1] for label, piece in pieces.items()})
        if component is None:
            return stacked_frame(pieces)
        return wide_frame({label: (rows, c[component]) for label, (rows, c) in pieces.items()})

    def summary(self) -> Summary:
        """The failures, the warnings, and each series' method and model."""
        warned: dict[str, dict[str, None]] = {}
        for label, result in self.items():
            for notice in result.warnings:
                warned.setdefault(notice.code, {})[text_of(label)] = None
        failures = [(text_of(label), error.message) for label, error in self.failures.items()]
        warnings = [(code, len(names), listing(list(names))) for code, names in warned.items()]
        series = [
            (text_of(label), r.dates[0], r.dates[-1], r.spec.method, r.power, r.fit and r.fit.model)
            for label, r in self.items()
        ]
        columns = ("series", "from", "to", "method", "power", "model")
        return Summary.of(
            f"Seasonal adjustment of {len(self) + len(failures):,} series",
            [
                sections.facts(adjusted=len(self), failed=len(failures)),
                Section("Failures", failures),
                Section("Warnings", warnings, ("code", "series", "")),
                Section("Series", series, columns, is_detail=True),
            ],
        )
