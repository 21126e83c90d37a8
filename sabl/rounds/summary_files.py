"""The summary as CSV, JSON, a sheet of a workbook, or one HTML page."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import fields
from os import PathLike
from pathlib import PurePath
from typing import IO, Any
from zipfile import ZipFile

import orjson

from sabl.encoding import to_json
from sabl.rounds.ledger import Ledger
from sabl.rounds.summary import SummaryRow
from sabl.rounds.summary_page import write_page
from sabl.tables.table import Reading
from sabl.tables.writers import WRITERS, OutputFormat, spreadsheetml, to_csv, to_xlsx
from sabl_core.errors import SablError

HEADINGS = [field.name for field in fields(SummaryRow) if field.name != "recent"]

_WIDTHS = dict.fromkeys(HEADINGS, 14) | {"series": 28, "why": 60, "model": 18, "new_outliers": 24}

SummaryWriter = Callable[[IO[bytes], Ledger], None]


def cells(row: SummaryRow) -> list[str | float | None]:
    """One for each of `HEADINGS`."""
    values = (getattr(row, heading) for heading in HEADINGS)
    return [", ".join(value) if isinstance(value, list) else value for value in values]


def write_csv(output: IO[bytes], ledger: Ledger) -> None:
    output.write(",".join(HEADINGS).encode() + b"\n")
    for row in ledger.rows():
        output.write(b",".join(map(_csv_cell, cells(row))) + b"\n")


def write_json(output: IO[bytes], ledger: Ledger) -> None:
    output.write(b"[")
    for number, row in enumerate(ledger.rows()):
        output.write((b",\n" if number else b"\n") + to_json(row))
    output.write(b"\n]\n")


def write_workbook(output: IO[bytes], ledger: Ledger) -> None:
    with ZipFile(output, "w") as archive:
        spreadsheetml.finish_workbook(archive, [_sheet(archive, ledger)])


SUMMARY_WRITERS: dict[str, SummaryWriter] = {
    "csv": write_csv,
    "json": write_json,
    "xlsx": write_workbook,
    "html": write_page,
}


def writer_for(path: str | PathLike[str]) -> SummaryWriter:
    if writer := SUMMARY_WRITERS.get(PurePath(path).suffix.lower().removeprefix(".")):
        return writer
    raise SablError(
        "unknown_format",
        f"Cannot write a summary as {path}. End it with .csv, .json, .xlsx or .html.",
    )


def open_table(
    output: IO[bytes], format: OutputFormat, reading: Reading, ledger: Ledger
) -> AbstractContextManager[Callable[[Any], None]]:
    """The usual table of results. A workbook gets the summary as one more sheet."""
    if format == "xlsx":
        return to_xlsx.appender(output, reading, lambda archive: _sheet(archive, ledger))
    return WRITERS[format].open(output, reading)


def _sheet(archive: ZipFile, ledger: Ledger) -> spreadsheetml.Table:
    sheet = spreadsheetml.Table(archive, "Summary", _WIDTHS)
    for row in ledger.rows():
        sheet.append(spreadsheetml.Rows.of([b"".join(map(_sheet_cell, cells(row)))]))
    sheet.finish()
    return sheet


def _csv_cell(value: str | float | None) -> bytes:
    if value is None:
        return b""
    return to_csv.text_cell(value) if isinstance(value, str) else orjson.dumps(value)


def _sheet_cell(value: str | float | None) -> bytes:
    if value is None:
        return b"<c/>"
    if isinstance(value, str):
        return spreadsheetml.text_cell(value)
    return b"<c><v>%b</v></c>" % orjson.dumps(value)
