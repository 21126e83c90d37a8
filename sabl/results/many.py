"""The adjustments of a panel, and those of a round with its specs and its summary."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from sabl.answers import Fields, as_fields, with_published
from sabl.batch.large_files import Shelf
from sabl.batch.outputs import WRITERS
from sabl.batch.plan import Ledger
from sabl.batch.spec_file import SpecFile, spec_from, spec_text
from sabl.batch.summary import SummaryRow
from sabl.batch.summary_files import HEADINGS, cells, write_page, writer_for
from sabl.frames.columns import text_of
from sabl.frames.panel import Panel, long_frame, stacked_frame, wide_frame
from sabl.results import summary
from sabl.results.adjustments import Decomposition
from sabl.results.base import Summarised
from sabl.results.summary import Section, Summary
from sabl.tables.table import COLUMNS, Reading
from sabl.tables.writers.outcome import Figures, Outcome
from sabl.whole_file import Content, Sources, replacing
from sabl_core.errors import SablError, listing
from sabl_core.numerics.arrays import GappyArray
from sabl_core.spec import Spec, as_spec

_Path = str | PathLike[str]


@dataclass(frozen=True)
class Run:
    """A batch that has been carried out, with all that its files are written from."""

    outcomes: list[Outcome]
    reading: Reading
    ledger: Ledger
    sources: Sources

    @contextmanager
    def writing(self, path: _Path, content: Content | None = None) -> Iterator[IO[bytes]]:
        with replacing(target := Path(path).expanduser()) as file:
            self.sources.refuse_loss(target, content)
            was_read = target in self.sources
            yield file
        if was_read:
            self.sources.add(target, content)


class Decompositions(Summarised, Mapping[Hashable, Decomposition]):
    """The result of each series that could be adjusted, by its column or its keys."""

    _formats: tuple[str, ...] = (".csv", ".xlsx", ".json")

    def __init__(self, panel: Panel, run: Run) -> None:
        panel = panel.with_totals(run.ledger.totals) if run.ledger.totals else panel
        self._panel, self._run = panel, run
        self._results: dict[Hashable, Decomposition] = {}
        self.failures: dict[Hashable, SablError] = {}
        """Why each of the others could not."""
        for (label, member), outcome in zip(panel.members.items(), run.outcomes, strict=False):
            if result := outcome.result:
                warnings = [*run.reading.warnings, *result.warnings]
                self._results[label] = Decomposition._of(result, member.rows, warnings=warnings)
            elif outcome.error:
                self.failures[label] = outcome.error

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
        return f"<{type(self).__name__} of {len(self):,} series{failed and f'. Failed: {failed}'}>"

    def save(self, path: _Path, fields: str | Iterable[str] | None = None) -> None:
        """Write the results as `sabl adjust` does, in the format that the extension names.

        `fields` are those to write, such as `adjusted,growth`. A round keeps the usual ones too.
        """
        run, extension = self._run, Path(path).suffix.lower()
        if extension not in self._formats:
            message = f"End {path} with one of {', '.join(self._formats)}."
            raise SablError("unknown_format", message, "path")
        writer = next(writer for name, writer in WRITERS.items() if extension == f".{name}")
        writer = writer.choosing(self._written(as_fields(fields)))
        with run.writing(path, "figures") as file:
            writer.write(file, run.reading, self._ledger(), map(writer.piece, run.outcomes))

    def to_frame(self, component: str | None = None) -> Any:
        """A long frame of every component, or one `component` in the layout of the input.

        A long input gets its own rows back. A series that failed is missing in them, and has no
        column in a wide frame. `component` may also name a part of the results, such as `growth`,
        `factors` or `forecast`, for a long frame of the series that have it.
        """
        found = {label: _under(result, component) for label, result in self.items()}
        if not (having := {label: part for label, part in found.items() if part}):
            known = dict.fromkeys([*COLUMNS, *next(iter(self.values()))._series_under()])  # noqa: SLF001
            message = f"No series has {component!r}. Give one of {', '.join(known)}."
            raise SablError("unknown_part", message, "component")
        names = dict.fromkeys(name for columns, _ in having.values() for name in columns)
        has_own_dates = any(dates is not self[label].dates for label, (_, dates) in having.items())
        pieces = {}
        for label, (columns, dates) in having.items():
            rows = self._panel.members[label].rows
            assert rows is not None
            whole = {name: columns.get(name, np.full(len(dates), np.nan)) for name in names}
            rows = rows.on(dates) if has_own_dates else rows
            pieces[label] = rows, whole if has_own_dates else rows.aligned(whole, dates)
        if self._panel.long and not has_own_dates:
            return long_frame(self._panel, {label: piece[1] for label, piece in pieces.items()})
        if component not in names or len(names) > 1:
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
        moves = [
            (text_of(label), moved.mean_percent, moved.largest_percent, moved.largest_date)
            for label, result in self.items()
            if (moved := result.reconciliation)
        ]
        moves.sort(key=lambda move: -abs(move[2]))
        columns = ("series", "from", "to", "method", "power", "model")
        return Summary.of(
            f"Seasonal adjustment of {len(self) + len(failures):,} series",
            [
                summary.facts(adjusted=len(self), failed=len(failures)),
                Section("Failures", failures),
                Section("Warnings", warnings, ("code", "series", "")),
                Section("Moved to add up", moves, ("series", "mean %", "largest %", "at")),
                Section("Series", series, columns, is_detail=True),
            ],
        )

    def _written(self, fields: Fields) -> Fields:
        return fields

    def _ledger(self) -> Ledger:
        return self._run.ledger


class Round(Decompositions):
    """The result of each series, as `decompose_many` gives it, and what the next round needs."""

    _formats = (".csv", ".xlsx", ".json", ".zip")

    def __init__(self, panel: Panel, run: Run, had_specs: bool) -> None:
        super().__init__(panel, run)
        self._had_specs, self._texts = had_specs, dict(run.ledger.specs.series)
        self._saved_to: set[Path] = set()
        self.rows: list[SummaryRow] = list(run.ledger.rows())
        """The summary: a row for each series, worst first."""
        self.specs: dict[str, Any] = {name: _spec_or_text(t) for name, t in self._texts.items()}
        """The spec of each series for the next round, by name. Edit it before it is saved."""
        self.carried: dict[str, Figures] = {
            each.carried.name: each.carried for each in run.outcomes if each.carried
        }
        """By name, the rows of `previous` that no result has. They are saved with the results."""

    def save_specs(self, path: _Path) -> None:
        """Write the file of specs. One that is there already keeps its other series."""
        file, target = self._spec_file(), Path(path).expanduser()
        with self._run.writing(target, "specs") as output:
            may_replace = self._had_specs or target.resolve() in self._saved_to
            file.keep(SpecFile.unread_at(target, self._run.sources), may_replace)
            file.write(output)
        self._saved_to.add(target.resolve())

    def save_summary(self, path: _Path) -> None:
        """Write the summary as .csv, .json, .xlsx or .html."""
        write = writer_for(path)
        with self._run.writing(path) as file:
            write(file, self._run.ledger)

    def summary_frame(self) -> Any:
        """The summary, in the input's own library."""
        records = [dict(zip(HEADINGS, cells(row), strict=True)) for row in self.rows]
        return next(iter(self.values()))._table(records)  # noqa: SLF001 (Our own.)

    def report(self, path: _Path) -> Path:
        """Write the summary as one HTML page, with a small chart for each series."""
        with self._run.writing(path) as file:
            write_page(file, self._run.ledger)
        return Path(path).expanduser()

    def summary(self) -> Summary:
        """The series that need a look first."""
        rows = [
            (r.series, r.verdict or r.status, r.last_change, r.revision, r.why) for r in self.rows
        ]
        return Summary.of(
            f"A round of {len(self._panel.members):,} series",
            [
                summary.facts(**self._run.ledger.counts),
                Section("Worst first", rows, ("series", "verdict", "change %", "revision %", "")),
            ],
        )

    def _ledger(self) -> Ledger:
        self._run.ledger.specs = self._spec_file()  # An archive has them, with any edits.
        return self._run.ledger

    def _written(self, fields: Fields) -> Fields:
        return with_published(fields)

    def _spec_file(self) -> SpecFile:
        texts = ((name, self._text_of(name, spec)) for name, spec in self.specs.items())
        return replace(self._run.ledger.specs, series=Shelf(texts))

    def _text_of(self, name: str, spec: Any) -> bytes:
        """A spec that was not edited stays as it was written."""
        if (text := self._texts.get(name)) and _spec_or_text(text) == spec:
            return text
        return spec.encode() if isinstance(spec, str) else spec_text(as_spec(spec))


def _spec_or_text(text: bytes) -> Spec | str:
    """A stored spec that is wrong is kept as it was written, for its owner to mend."""
    try:
        return spec_from(text)
    except SablError:
        return text.decode()


def _under(
    result: Decomposition, part: str | None
) -> tuple[dict[Any, GappyArray], list[str]] | None:
    if part is None:
        return result.columns(), result.dates
    if part in COLUMNS:
        return {part: getattr(result, part)}, result.dates
    return result._series_under().get(part)  # noqa: SLF001 (Our own.)
