"""The forms that a batch is written in, whoever calls."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from sabl.answers import Fields
from sabl.batch.plan import Ledger
from sabl.batch.summary_files import SUMMARY_WRITERS, write_json, write_sheet
from sabl.tables.table import Reading
from sabl.tables.writers import RoundFormat, to_csv, to_json, to_xlsx
from sabl.tables.writers.outcome import Outcome, number_columns

Append = Callable[[Any], None]


@dataclass(frozen=True)
class Writer:
    prepare: Callable[[Outcome, Fields], Any]
    start: Callable[[IO[bytes], Reading, Ledger, Fields], AbstractContextManager[Append]]
    has_summary: bool = False
    """Whether it holds that of a round."""
    is_table: bool = True
    fields: Fields = None

    def choosing(self, fields: Fields) -> "Writer":
        if self.is_table:
            number_columns(fields)
        return replace(self, fields=fields)

    def piece(self, outcome: Outcome) -> Any:
        """One series' part of the output. This runs wherever the series was adjusted."""
        return self.prepare(outcome, self.fields)

    def open(
        self, output: IO[bytes], reading: Reading, ledger: Ledger
    ) -> AbstractContextManager[Append]:
        """Gives a function that appends a piece. The output is complete when the block ends."""
        return self.start(output, reading, ledger, self.fields)

    def write(
        self, output: IO[bytes], reading: Reading, ledger: Ledger, pieces: Iterable[Any]
    ) -> None:
        """Put all the pieces together. `output` must be able to seek."""
        with self.open(output, reading, ledger) as append:
            for piece in pieces:
                append(piece)


def _csv(
    output: IO[bytes], reading: Reading, _: Ledger, fields: Fields
) -> AbstractContextManager[Append]:
    return to_csv.appender(output, reading, fields)


def _gzipped_csv(
    output: IO[bytes], reading: Reading, _: Ledger, fields: Fields
) -> AbstractContextManager[Append]:
    return to_csv.gzipped_appender(output, reading, fields)


def _json(
    output: IO[bytes], reading: Reading, _: Ledger, fields: Fields
) -> AbstractContextManager[Append]:
    return to_json.appender(output, reading)


def _round_json(
    output: IO[bytes], reading: Reading, ledger: Ledger, fields: Fields
) -> AbstractContextManager[Append]:
    summary = partial(write_json, ledger=ledger)
    return to_json.appender(output, reading, summary=summary, specs=ledger.specs.write)


def _workbook(
    output: IO[bytes], reading: Reading, ledger: Ledger, fields: Fields
) -> AbstractContextManager[Append]:
    return to_xlsx.appender(
        output,
        reading,
        lambda archive: [write_sheet(archive, ledger)] if ledger.counts else [],
        fields,
    )


@contextmanager
def _archive(
    output: IO[bytes], reading: Reading, ledger: Ledger, fields: Fields
) -> Iterator[Append]:
    with ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        with (
            archive.open("adjusted.csv", "w", force_zip64=True) as table,
            to_csv.appender(table, reading, fields) as append,
        ):
            yield append
        with archive.open("specs.json", "w") as specs:
            ledger.specs.write(specs)
        for extension in ("csv", "json", "html"):
            with archive.open(f"summary.{extension}", "w") as summary:
                SUMMARY_WRITERS[extension](summary, ledger)


def _nothing(outcome: Outcome, fields: Fields) -> to_json.JsonPiece:
    return to_json.JsonPiece(b"", b"", outcome.is_adjusted)


WRITERS: dict[RoundFormat, Writer] = {
    "json": Writer(to_json.piece, _json, is_table=False),
    "csv": Writer(to_csv.piece, _csv),
    "xlsx": Writer(to_xlsx.piece, _workbook, has_summary=True),
    "zip": Writer(to_csv.piece, _archive, has_summary=True),
}
GZIPPED_CSV = Writer(to_csv.piece, _gzipped_csv)
ROUND_JSON = Writer(to_json.piece, _round_json, has_summary=True, is_table=False)
"""With the summary and the specs, for a caller who gets only one answer."""
ROUND_JSON_WITHOUT_RESULTS = Writer(_nothing, _round_json, has_summary=True, is_table=False)
