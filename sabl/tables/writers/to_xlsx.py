"""A workbook: the long table, and a sheet of notes with each warning, error, decision and spec."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO
from zipfile import ZipFile

from sabl.tables.table import COLUMNS, Reading
from sabl.tables.writers.outcome import Figures, Outcome
from sabl.tables.writers.spreadsheetml import (
    LONGEST_TEXT,
    Rows,
    Table,
    finish_workbook,
    new_archive,
    text_cell,
)
from sabl.tables.writers.to_csv import number_rows

_TABLE_WIDTHS = {"series": 24, "date": 22} | dict.fromkeys(COLUMNS, 13)
_NOTE_WIDTHS = {"series": 24, "kind": 10, "code": 24, "message": 120}
_NOTE_BYTES_IN_MEMORY = 2**18

_Note = tuple[str, str, str]
"""Kind, code and message."""


@dataclass(frozen=True)
class XlsxPiece:
    table: Rows
    notes: Rows


def piece(outcome: Outcome) -> XlsxPiece:
    name, figures = outcome.name or "", outcome.figures
    rows = _table_rows(name, figures) if figures else Rows.of([])
    return XlsxPiece(rows, _note_rows(name, _notes(outcome)))


@contextmanager
def appender(
    output: IO[bytes], reading: Reading, more: Callable[[ZipFile], list[Table]]
) -> Iterator[Callable[[XlsxPiece], None]]:
    """`more` writes any further sheets, once every piece is in."""
    about_file: list[_Note] = [("reading", reading.layout, reading.summary)]
    about_file += [("warning", notice.code, notice.message) for notice in reading.warnings]
    # An archive takes one sheet at a time, so the notes wait.
    with new_archive(output) as archive, SpooledTemporaryFile(_NOTE_BYTES_IN_MEMORY) as waiting:
        with Table(archive, "Adjusted", _TABLE_WIDTHS) as table:

            def append(piece: XlsxPiece) -> None:
                table.append(piece.table)
                pickle.dump(piece.notes, waiting)

            yield append
        with Table(archive, "Notes", _NOTE_WIDTHS) as notes:
            notes.append(_note_rows("", about_file))
            end = waiting.tell()
            waiting.seek(0)
            while waiting.tell() < end:
                notes.append(pickle.load(waiting))
        finish_workbook(archive, [table, notes, *more(archive)])


def _table_rows(name: str, figures: Figures) -> Rows:
    named = text_cell(name)
    rows = []
    for date, numbers in zip(figures.dates, number_rows(figures), strict=True):
        cells = b"<c><v>%b</v></c>" % numbers.replace(b",", b"</v></c><c><v>")
        rows.append(named + text_cell(date) + cells.replace(b"<v></v>", b""))
    return Rows.of(rows)


def _notes(outcome: Outcome) -> Iterator[_Note]:
    if outcome.error:
        yield "error", outcome.error.code, outcome.error.message
    for notice in outcome.warnings:
        yield "warning", notice.code, notice.message
    if (result := outcome.result) is None:
        return
    for decision in result.auto.decisions if result.auto else []:
        yield "decision", decision.topic, f"{decision.choice}. {decision.reason}"
    spec = result.spec.model_dump_json(exclude_none=True)
    if len(spec) > LONGEST_TEXT:
        spec = "The spec is too long for a cell. The JSON output has it."
    yield "spec", result.spec.method, spec


def _note_rows(name: str, notes: Iterable[_Note]) -> Rows:
    return Rows.of([b"".join(map(text_cell, (name, *note))) for note in notes])
