"""A round's answer: its results, summary and specs, which the workers prepare."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from sabl.rounds.ledger import Ledger
from sabl.rounds.summary_files import SUMMARY_WRITERS, open_table, write_json
from sabl.tables import Reading
from sabl.tables.table import Outcome
from sabl.tables.writers import WRITERS, to_json
from service.schemas.rounds import RoundFormat
from service.work.job import Stream
from service.work.table import SpooledJob, blocks

MEDIA_TYPES: dict[RoundFormat, str] = {
    "json": WRITERS["json"].media_type,
    "zip": "application/zip",
    "xlsx": WRITERS["xlsx"].media_type,
}

_Appender = Callable[[Any], None]


def piece_for(format: RoundFormat, with_results: bool) -> Callable[[Outcome], Any]:
    if format == "json" and not with_results:
        return _no_piece
    return WRITERS["csv" if format == "zip" else format].piece


@dataclass(frozen=True)
class RoundJob(SpooledJob):
    """The function of its plan is a `Step`."""

    reading: Reading
    format: RoundFormat
    new_ledger: Callable[[], Ledger]

    @contextmanager
    def appender(self, spool: IO[bytes]) -> Iterator[_Appender]:
        ledger = self.new_ledger()
        with _OPENERS[self.format](spool, self.reading, ledger) as append:
            yield lambda done: append(ledger.enter(done))

    def answer(self, spool: IO[bytes], headers: dict[str, str]) -> Stream:
        return Stream(blocks(spool), headers=headers, media_type=MEDIA_TYPES[self.format])


def _no_piece(outcome: Outcome) -> None:
    return None


@contextmanager
def _as_json(output: IO[bytes], reading: Reading, ledger: Ledger) -> Iterator[_Appender]:
    start = output.write(to_json.opening(reading))

    def append(entry: bytes | None) -> None:
        if entry is not None:
            output.writelines([b"," if output.tell() > start else b"", entry])

    yield append
    output.write(b'],"summary":')
    write_json(output, ledger)
    output.write(b',"specs":')
    ledger.specs.write(output)
    output.write(b"}\n")


@contextmanager
def _as_zip(output: IO[bytes], reading: Reading, ledger: Ledger) -> Iterator[_Appender]:
    with ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        with (
            archive.open("adjusted.csv", "w") as table,
            open_table(table, "csv", reading, ledger) as append,
        ):
            yield append
        with archive.open("specs.json", "w") as specs:
            ledger.specs.write(specs)
        for extension in ("csv", "json", "html"):
            with archive.open(f"summary.{extension}", "w") as summary:
                SUMMARY_WRITERS[extension](summary, ledger)


def _as_workbook(
    output: IO[bytes], reading: Reading, ledger: Ledger
) -> AbstractContextManager[_Appender]:
    return open_table(output, "xlsx", reading, ledger)


_OPENERS: dict[
    RoundFormat, Callable[[IO[bytes], Reading, Ledger], AbstractContextManager[_Appender]]
] = {"json": _as_json, "zip": _as_zip, "xlsx": _as_workbook}
