"""Other programs' files at the command line: specs in, and the tables that X-13's save out."""

import argparse
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from sabl import x13
from sabl.imports import read_import
from sabl.tables import Table
from sabl.tables.writers.outcome import Outcome
from sabl.whole_file import Sources
from sabl_core.errors import SablError, listing
from service.cli import inputs
from service.cli.console import say
from service.cli.output import whole_output


def add_data_metafile(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--data-metafile", metavar="FILE", help="run an X-13 spec on each data file listed there"
    )


def refuse_flags(arguments: argparse.Namespace) -> None:
    """For a FILE that is a table."""
    for name in ("tables", "data_metafile"):
        if getattr(arguments, name, None):
            flag = "--" + name.replace("_", "-")
            raise SablError("invalid_field", f"{flag} is for a .spc, a .mta or a .zip. Remove it.")


def table_of(
    arguments: argparse.Namespace, sources: Sources, is_round: bool = False
) -> tuple[x13.Imported, Table]:
    """What FILE asks for, and its series with their specs under the flags."""
    reading = inputs.reading_flags(arguments)
    wanted = reading.pop("select", None)
    if unused := [*reading, *(["spec"] if arguments.spec else [])]:
        flag = "--" + unused[0].replace("_", "-")
        raise SablError("invalid_field", f"The imported specs say that themselves. Remove {flag}.")
    imported = read_import(
        sources, arguments.file, data_metafile=arguments.data_metafile, select=wanted or ()
    )
    if imported.program != "x13" and getattr(arguments, "tables", None):
        refuse_flags(arguments)
    imported = imported.with_distinct_names() if is_round else imported
    table = imported.table()
    if not arguments.quiet:
        say(table.reading.summary)
    specs = tuple(inputs.overridden(spec, arguments) for spec in table.specs)
    return imported, replace(table, specs=specs)


class TableSaver:
    """Writes the tables that each spec saves, as its result comes by."""

    def __init__(
        self, imported: x13.Imported, arguments: argparse.Namespace, sources: Sources
    ) -> None:
        self._imported, self._arguments = imported, arguments
        self._lacking: dict[str, None] = {}
        self._count = 0
        if arguments.tables:
            self._require_distinct_outputs(sources)

    def beside(self, piece: Callable[[Outcome], Any]) -> Callable[[Outcome], Any]:
        """What makes the pieces that `saving` takes."""
        return partial(_with_outcome, piece) if self._arguments.tables else piece

    def saving(self, pieces: Iterable[Any]) -> Iterator[Any]:
        # The series that are only carried over come last, and have no request.
        for piece, entry in zip(pieces, chain(self._imported.entries, repeat(None)), strict=False):
            if self._arguments.tables:
                piece, outcome = piece
                if isinstance(entry, x13.Request) and outcome.result:
                    self._write(entry, x13.saved_tables(entry, outcome.result))
            yield piece
        if not self._arguments.quiet:
            self._sum_up()

    def _write(self, request: x13.Request, tables: dict[str, str]) -> None:
        start = self._start_of_names(request)
        for name, text in tables.items():
            try:
                start.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                fault = f"Cannot make the folder {start.parent}: {error.strerror}."
                raise SablError("unwritable", fault) from None
            with whole_output(f"{start}.{name}") as output:
                output.write(text.encode())
        self._count += len(tables)
        self._lacking |= {name: None for name in request.saving.tables if name not in tables}

    def _start_of_names(self, request: x13.Request) -> Path:
        """A metafile's output name may have folders, but never leaves the one that was given."""
        output = request.saving.output
        parts = [part for part in re.split(r"[/\\:\x00]", output) if part.strip(". ")]
        is_elsewhere = re.match(r"[/\\]|\w:|\.\.", output)
        return Path(self._arguments.tables, *(parts[-1:] if is_elsewhere else parts) or ["series"])

    def _require_distinct_outputs(self, sources: Sources) -> None:
        seen: dict[Path, x13.Request] = {}
        for request in (each for each in self._imported.requests if each.saving.tables):
            start = self._start_of_names(request)
            for name in request.saving.tables:
                sources.refuse_loss(f"{start}.{name}")
            if (other := seen.setdefault(start, request)) is not request:
                raise SablError(
                    "unwritable",
                    f"{other.file} and {request.file} would both save as {start}. Give each an "
                    "output name in a metafile, or run them apart.",
                )

    def _sum_up(self) -> None:
        if self._arguments.tables:
            say(f"Wrote {self._count:,} tables to {self._arguments.tables}.")
        elif any(request.saving.tables for request in self._imported.requests):
            say("Add --tables DIR to write the tables that `save` names.")
        if self._lacking:
            say(f"warning: sabl does not write these tables: {listing(list(self._lacking), 20)}.")


def _with_outcome(piece: Callable[[Outcome], Any], outcome: Outcome) -> tuple[Any, Outcome]:
    return piece(outcome), outcome
