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

import numpy as np
import orjson

from sabl.answers import Fields
from sabl.tables.table import Reading
from sabl.tables.writers.outcome import Outcome, has_verdict, number_columns
from sabl_core.errors import Notice
from sabl_core.numerics.arrays import FloatArray, GappyArray

# Text that only looks escaped is escaped too, so that no two names are written alike.
_NEEDS_ESCAPE = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class CsvPiece:
    first: bytes
    """The first row, up to its warnings."""
    warnings: list[Notice]
    rest: bytes


def number_rows(table: GappyArray) -> list[bytes]:
    """Each row's numbers, between commas. A missing value is empty."""
    # orjson prints the shortest exact digits, many times as fast as `repr`.
    numbers = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"null", b"")
    return numbers[2:-2].split(b"],[")


def table_csv(dates: list[str], columns: dict[str, FloatArray]) -> bytes:
    """A wide table of its own."""
    rows = zip(dates, number_rows(np.column_stack(list(columns.values()))), strict=True)
    heading = b",".join(map(text_cell, ["date", *columns]))
    return b"\n".join([heading, *(b"%b,%b" % (date.encode(), cells) for date, cells in rows), b""])


def piece(outcome: Outcome, fields: Fields = None) -> CsvPiece:
    name, rows = text_cell(outcome.name or ""), []
    if error := outcome.error:
        cell = text_cell(f"{error.code}: {error.message}")
        rows.append(name + b"," * (len(_headings(fields)) - 2) + cell + b",")
    if figures := outcome.figures:
        dated = zip(figures.dates, number_rows(outcome.numbers(figures, fields)), strict=True)
        end = b",%b,," % outcome.verdict.encode() if has_verdict(fields) else b",,"
        rows += [b"%b,%b,%b%b" % (name, date.encode(), cells, end) for date, cells in dated]
    return CsvPiece(rows[0], outcome.warnings, b"\n".join([*rows[1:], b""]))


@contextmanager
def appender(
    output: IO[bytes], reading: Reading, fields: Fields = None
) -> Iterator[Callable[[CsvPiece], None]]:
    output.write(",".join(_headings(fields)).encode() + b"\n")
    about_file: list[Notice] = list(reading.warnings)

    def append(piece: CsvPiece) -> None:
        notices = [*about_file, *piece.warnings]
        about_file.clear()
        warnings = text_cell(" ".join(f"{notice.code}: {notice.message}" for notice in notices))
        output.write(piece.first + warnings + b"\n" + piece.rest)

    yield append


@contextmanager
def gzipped_appender(
    output: IO[bytes], reading: Reading, fields: Fields = None
) -> Iterator[Callable[[CsvPiece], None]]:
    with (
        GzipFile("", "wb", compresslevel=1, fileobj=output, mtime=0) as packed,
        appender(cast(IO[bytes], packed), reading, fields) as append,
    ):
        yield append


def _headings(fields: Fields) -> list[str]:
    verdict = ["verdict"] * has_verdict(fields)
    return ["series", "date", *number_columns(fields), *verdict, "error", "warnings"]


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
