"""One long table: a row for each series and date.

A series' warnings are on its first row, with those of the file on the very first. A series that
failed has one row with its error, before any that were carried over.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from gzip import GzipFile
from typing import IO, cast

import orjson

from sabl.tables.table import COLUMNS, Reading
from sabl.tables.writers.outcome import Figures, Outcome
from sabl_core.errors import Notice

_HEADER = ",".join(["series", "date", *COLUMNS, "error", "warnings"]).encode()
# Text that only looks escaped is escaped too, so that no two names are written alike.
_NEEDS_ESCAPE = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class CsvPiece:
    first: bytes
    """The first row, up to its warnings."""
    warnings: list[Notice]
    rest: bytes


def number_rows(figures: Figures) -> list[bytes]:
    """The `COLUMNS` at each date, between commas. A missing value is empty."""
    # orjson prints the shortest exact digits, many times as fast as `repr`.
    numbers = orjson.dumps(figures.table, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"null", b"")
    return numbers[2:-2].split(b"],[")


def piece(outcome: Outcome) -> CsvPiece:
    name, rows = text_cell(outcome.name or ""), []
    if error := outcome.error:
        cell = text_cell(f"{error.code}: {error.message}")
        rows.append(name + b"," * (len(COLUMNS) + 2) + cell + b",")
    if figures := outcome.figures:
        dated = zip(figures.dates, number_rows(figures), strict=True)
        rows += [b"%b,%b,%b,," % (name, date.encode(), cells) for date, cells in dated]
    return CsvPiece(rows[0], outcome.warnings, b"\n".join([*rows[1:], b""]))


@contextmanager
def appender(output: IO[bytes], reading: Reading) -> Iterator[Callable[[CsvPiece], None]]:
    output.write(_HEADER + b"\n")
    about_file: list[Notice] = list(reading.warnings)

    def append(piece: CsvPiece) -> None:
        notices = [*about_file, *piece.warnings]
        about_file.clear()
        warnings = text_cell(" ".join(f"{notice.code}: {notice.message}" for notice in notices))
        output.write(piece.first + warnings + b"\n" + piece.rest)

    yield append


@contextmanager
def gzipped_appender(output: IO[bytes], reading: Reading) -> Iterator[Callable[[CsvPiece], None]]:
    with (
        GzipFile("", "wb", compresslevel=1, fileobj=output, mtime=0) as packed,
        appender(cast(IO[bytes], packed), reading) as append,
    ):
        yield append


def text_cell(cell: str) -> bytes:
    """A cell that a spreadsheet shows as text, whichever separator it splits by."""
    if _NEEDS_ESCAPE.match(cell):
        cell = "'" + cell
    if any(mark in cell for mark in ',;"\t\r\n'):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell.encode(errors="backslashreplace")


def unescaped(cell: str) -> str:
    """The text that `text_cell` was given."""
    return cell.removeprefix("'") if _NEEDS_ESCAPE.match(cell) else cell
