"""One long table: a row for each series and date.

A series' warnings are on its first row, with those of the file on the very first. A series that
failed is one row, with its error.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Generic, TypeVar

import numpy as np
import orjson

from sabl.tables.table import COLUMNS, Failure, Outcome, Reading
from sabl.tables.writers.deflate import Deflated, GzipStream
from sabl_core.errors import Notice
from sabl_core.result import Decomposition

_HEADER = ",".join(["series", "date", *COLUMNS, "error", "warnings"]).encode()
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")

_Text = TypeVar("_Text", bytes, Deflated)


@dataclass(frozen=True)
class Piece(Generic[_Text]):
    first: bytes
    """The first row, up to its warnings."""
    warnings: list[Notice]
    rest: _Text


def number_rows(result: Decomposition) -> list[bytes]:
    """The `COLUMNS` at each date, between commas. A missing value is empty."""
    table = np.column_stack([getattr(result, column) for column in COLUMNS])
    # orjson prints the shortest exact digits, many times as fast as `repr`.
    numbers = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"null", b"")
    return numbers[2:-2].split(b"],[")


def piece(outcome: Outcome) -> Piece[bytes]:
    name = text_cell(outcome.name or "")
    if isinstance(outcome, Failure):
        error = text_cell(f"{outcome.error.code}: {outcome.error.message}")
        return Piece(name + b"," * (len(COLUMNS) + 2) + error + b",", [], b"")
    first, *rest = (
        b"%b,%b,%b,," % (name, date.encode(), cells)
        for date, cells in zip(outcome.dates, number_rows(outcome), strict=True)
    )
    return Piece(first, outcome.warnings, b"\n".join([*rest, b""]))


def gzipped_piece(outcome: Outcome) -> Piece[Deflated]:
    plain = piece(outcome)
    return Piece(plain.first, plain.warnings, Deflated.of(plain.rest))


@contextmanager
def appender(output: IO[bytes], reading: Reading) -> Iterator[Callable[[Piece[bytes]], None]]:
    yield _begin(output.write, bytes, reading)


@contextmanager
def gzipped_appender(
    output: IO[bytes], reading: Reading
) -> Iterator[Callable[[Piece[Deflated]], None]]:
    stream = GzipStream(output)
    yield _begin(stream.append, Deflated.of, reading)
    stream.finish()


def _begin(
    write: Callable[[_Text], object], encode: Callable[[bytes], _Text], reading: Reading
) -> Callable[[Piece[_Text]], None]:
    write(encode(_HEADER + b"\n"))
    about_file: list[Notice] = list(reading.warnings)

    def append(piece: Piece[_Text]) -> None:
        notices = [*about_file, *piece.warnings]
        about_file.clear()
        warnings = text_cell(" ".join(f"{notice.code}: {notice.message}" for notice in notices))
        write(encode(piece.first + warnings + b"\n"))
        write(piece.rest)

    return append


def text_cell(cell: str) -> bytes:
    """A cell that a spreadsheet shows as text, whichever separator it splits by."""
    if cell.startswith(_STARTS_A_FORMULA):
        cell = "'" + cell
    if any(mark in cell for mark in ',;"\t\r\n'):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell.encode()
