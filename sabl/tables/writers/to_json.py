"""The batch answer, with how the file was read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from typing import IO

from sabl.encoding import to_json
from sabl.problems import Problem
from sabl.tables.table import Failure, Outcome, Reading


def piece(outcome: Outcome) -> bytes:
    if isinstance(outcome, Failure):
        return to_json({"error": Problem.of(outcome.named_error)})
    return to_json({"result": outcome})


def opening(reading: Reading) -> bytes:
    """The answer up to its first entry."""
    return b'{"reading":' + to_json(reading) + b',"results":['


@contextmanager
def appender(output: IO[bytes], reading: Reading) -> Iterator[Callable[[bytes], None]]:
    output.write(opening(reading))
    separators = chain([b""], repeat(b","))
    yield lambda entry: output.writelines([next(separators), entry])
    output.write(b"]}\n")
