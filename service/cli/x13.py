"""X-13's files at the command line: specs in, and the tables that they save out."""

import argparse
import re
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sabl import x13
from sabl.panel import SeriesOutput
from sabl.tables import Table
from sabl.tables.table import Outcome
from sabl.tables.writers import Writer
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


def table_of(arguments: argparse.Namespace) -> tuple[x13.Imported, Table]:
    """What FILE asks for, and its series with their specs under the flags."""
    reading = inputs.reading_flags(arguments)
    wanted = reading.pop("select", None)
    if unused := [*reading, *(["spec"] if arguments.spec else [])]:
        flag = "--" + unused[0].replace("_", "-")
        raise SablError("invalid_field", f"X-13's specs say that themselves. Remove {flag}.")
    imported = x13.read(arguments.file, data_metafile=arguments.data_metafile)
    imported = imported.selected(wanted) if wanted else imported
    table = imported.table()
    if not arguments.quiet:
        say(table.reading.summary)
    specs = tuple(inputs.overridden(spec, arguments) for spec in table.specs)
    return imported, replace(table, specs=specs)


class TableSaver:
    """Writes the tables that each spec saves, as its result comes by."""

    def __init__(self, imported: x13.Imported, arguments: argparse.Namespace) -> None:
        self._imported, self._arguments = imported, arguments
        self._lacking: dict[str, None] = {}
        self._count = 0
        if arguments.tables:
            self._require_distinct_outputs()

    def beside(self, writer: Writer) -> Writer:
        """The writer whose pieces `saving` takes."""
        if not self._arguments.tables:
            return writer
        return replace(writer, piece=partial(_with_outcome, writer.piece))

    def saving(
        self, outputs: Generator[SeriesOutput, None, None]
    ) -> Generator[SeriesOutput, None, None]:
        with closing(outputs):
            for entry, output in zip(self._imported.entries, outputs, strict=True):
                if self._arguments.tables:
                    piece, outcome = output.piece
                    output = replace(output, piece=piece)
                    if isinstance(entry, x13.Request) and not output.failure:
                        self._write(entry, x13.saved_tables(entry, outcome))
                yield output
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
            with whole_output(f"{start}.{name}", self._arguments.file) as output:
                output.write(text.encode())
        self._count += len(tables)
        self._lacking |= {name: None for name in request.saving.tables if name not in tables}

    def _start_of_names(self, request: x13.Request) -> Path:
        """A metafile's output name may have folders, but never leaves the one that was given."""
        output = request.saving.output
        parts = [part for part in re.split(r"[/\\:\x00]", output) if part.strip(". ")]
        is_elsewhere = re.match(r"[/\\]|\w:|\.\.", output)
        return Path(self._arguments.tables, *(parts[-1:] if is_elsewhere else parts) or ["series"])

    def _require_distinct_outputs(self) -> None:
        seen: dict[Path, x13.Request] = {}
        for request in (each for each in self._imported.requests if each.saving.tables):
            start = self._start_of_names(request)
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
