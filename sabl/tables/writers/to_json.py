"""The batch answer, with how the file was read, any rows that were carried over, and counts."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from sabl.answers import Fields, result_json
from sabl.encoding import to_json
from sabl.problems import Problem
from sabl.tables.table import Failure, Reading
from sabl.tables.writers.outcome import Outcome
from sabl_core.errors import SablError

_CARRIED_BYTES_IN_MEMORY = 2**18


@dataclass(kw_only=True)
class Counts:
    """Of the series. They end the answer, so one that lacks them was cut short."""

    series: int
    adjusted: int
    failed: int

    @classmethod
    def none(cls) -> "Counts":
        return cls(series=0, adjusted=0, failed=0)

    def add(self, is_adjusted: bool) -> None:
        self.series += 1
        self.adjusted += is_adjusted
        self.failed += not is_adjusted


class JsonPiece(NamedTuple):
    """Either part may be empty."""

    entry: bytes
    carried: bytes
    is_adjusted: bool | None
    """None for a series that is only carried over."""


def problem(name: str | None, error: SablError) -> Problem:
    return Problem.of(Failure(name, error).named_error)


def entry(outcome: Outcome, fields: Fields = None) -> bytes:
    """An item of `results`."""
    name = to_json(outcome.name)
    if outcome.error:
        return b'{"name":%b,"error":%b}' % (name, to_json(problem(outcome.name, outcome.error)))
    if outcome.result is None:
        return b""
    return b'{"name":%b,"result":%b}' % (name, result_json(outcome.result, fields, outcome.fitted))


def piece(outcome: Outcome, fields: Fields = None) -> JsonPiece:
    carried = to_json(outcome.carried) if outcome.carried else b""
    return JsonPiece(entry(outcome, fields), carried, outcome.is_adjusted)


def reading_member(reading: Reading | None) -> bytes:
    return b'"reading":%b,' % to_json(reading) if reading else b""


def opening(reading: Reading | None) -> bytes:
    """The answer up to its first entry."""
    return b'{%b"results":[' % reading_member(reading)


def closing(counts: Counts) -> bytes:
    """The answer's last field."""
    return b'"counts":%b}\n' % to_json(counts)


@contextmanager
def appender(
    output: IO[bytes], reading: Reading, **more: Callable[[IO[bytes]], None]
) -> Iterator[Callable[[JsonPiece], None]]:
    """Each of `more` writes a further field, once every piece is in."""
    output.write(opening(reading))
    start, counts = output.tell(), Counts.none()
    with SpooledTemporaryFile(_CARRIED_BYTES_IN_MEMORY) as carried:

        def append(piece: JsonPiece) -> None:
            if piece.entry:
                output.writelines([b"," * (output.tell() > start), piece.entry])
            if piece.carried:
                carried.writelines([b"," * (carried.tell() > 0), piece.carried])
            if piece.is_adjusted is not None:
                counts.add(piece.is_adjusted)

        yield append
        if carried.tell():
            output.write(b'],"carried":[')
            carried.seek(0)
            shutil.copyfileobj(carried, output)
    output.write(b"],")
    for name, write in more.items():
        output.write(b"%b:" % to_json(name))
        write(output)
        output.write(b",")
    output.write(closing(counts))
