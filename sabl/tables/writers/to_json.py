"""The batch answer, with how the file was read and any rows that were carried over."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from sabl.encoding import to_json
from sabl.problems import Problem
from sabl.tables.table import Failure, Reading
from sabl.tables.writers.outcome import Outcome

CLOSING = b"]}\n"
_CARRIED_BYTES_IN_MEMORY = 2**18


class JsonPiece(NamedTuple):
    """Either part may be empty."""

    entry: bytes
    carried: bytes


def entry(outcome: Outcome) -> bytes:
    """An item of `results`."""
    if outcome.error:
        problem = Problem.of(Failure(outcome.name, outcome.error).named_error)
        return b'{"error":%b}' % to_json(problem)
    return b'{"result":%b}' % to_json(outcome.result) if outcome.result else b""


def piece(outcome: Outcome) -> JsonPiece:
    return JsonPiece(entry(outcome), to_json(outcome.carried) if outcome.carried else b"")


def opening(reading: Reading | None) -> bytes:
    """The answer up to its first entry."""
    return b'{%b"results":[' % (b'"reading":%b,' % to_json(reading) if reading else b"")


@contextmanager
def appender(
    output: IO[bytes], reading: Reading, **more: Callable[[IO[bytes]], None]
) -> Iterator[Callable[[JsonPiece], None]]:
    """Each of `more` writes a further field, once every piece is in."""
    output.write(opening(reading))
    start = output.tell()
    with SpooledTemporaryFile(_CARRIED_BYTES_IN_MEMORY) as carried:

        def append(piece: JsonPiece) -> None:
            if piece.entry:
                output.writelines([b"," * (output.tell() > start), piece.entry])
            if piece.carried:
                carried.writelines([b"," * (carried.tell() > 0), piece.carried])

        yield append
        if carried.tell():
            output.write(b'],"carried":[')
            carried.seek(0)
            shutil.copyfileobj(carried, output)
    output.write(b"]")
    for name, write in more.items():
        output.write(b",%b:" % to_json(name))
        write(output)
    output.write(b"}\n")
