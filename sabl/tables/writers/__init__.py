"""Results as JSON, CSV or xlsx, written as they arrive so that memory does not grow with them."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO, Any, Literal

from sabl.tables.table import Outcome, Reading
from sabl.tables.writers import to_csv, to_json, to_xlsx

OutputFormat = Literal["json", "csv", "xlsx"]


@dataclass(frozen=True)
class Writer:
    media_type: str
    piece: Callable[[Outcome], Any]
    """Prepares one series' part of the output. It runs wherever the series was adjusted."""
    open: Callable[[IO[bytes], Reading], AbstractContextManager[Callable[[Any], None]]]
    """Gives a function that appends a piece. The output is complete when the block ends."""

    def write(self, output: IO[bytes], reading: Reading, pieces: Iterable[Any]) -> None:
        """Put all the pieces together. A workbook needs an `output` that can seek."""
        with self.open(output, reading) as append:
            for piece in pieces:
                append(piece)


WRITERS: dict[OutputFormat, Writer] = {
    "json": Writer("application/json", to_json.piece, to_json.appender),
    "csv": Writer("text/csv", to_csv.piece, to_csv.appender),
    "xlsx": Writer(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        to_xlsx.piece,
        to_xlsx.appender,
    ),
}
GZIPPED_CSV = Writer("text/csv", to_csv.gzipped_piece, to_csv.gzipped_appender)
