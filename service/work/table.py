"""A table, or the answer of a round, whose pieces the workers write.

Its status and `Sabl-Failed-Series` depend on every series, and must be sent first. So the pieces
are compressed into a temporary file as they arrive, and streamed from there.
"""

import asyncio
import pickle
from collections.abc import AsyncGenerator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from gzip import GzipFile
from tempfile import SpooledTemporaryFile
from typing import IO, Self

from sabl.answers import Fields
from sabl.batch.outputs import GZIPPED_CSV, WRITERS, Append, Writer
from sabl.batch.plan import Batch, Ledger
from sabl.tables import Reading
from sabl.tables.writers import MEDIA_TYPES, RoundFormat
from sabl_core.errors import SablError
from service.middleware.backpressure import Admission
from service.operation.logs import log
from service.work.job import Job, PickledWork, Stream
from service.work.pool import Pool

_BLOCK_BYTES = 2**18


@dataclass(frozen=True)
class TableJob(Job):
    """The function of its plan is a `Step`."""

    reading: Reading
    ledger: bytes
    """Pickled, as the plan is."""
    format: RoundFormat
    writer: Writer
    takes_gzip: bool

    @classmethod
    def of(
        cls,
        batch: Batch,
        format: RoundFormat,
        fields: Fields,
        takes_gzip: bool,
        writer: Writer | None = None,
    ) -> Self:
        writer = (writer or (GZIPPED_CSV if format == "csv" else WRITERS[format])).choosing(fields)
        plan = PickledWork.of_batch(batch, batch.step(writer.piece, writer.has_summary))
        ledger = pickle.dumps(batch.ledger())
        return cls(plan, batch.table.reading, ledger, format, writer, takes_gzip)

    @property
    def size(self) -> int:
        return self.plan.size + len(self.ledger)

    async def respond(self, pool: Pool, admission: Admission) -> Stream:
        spool = SpooledTemporaryFile(_BLOCK_BYTES)  # noqa: SIM115 (The stream closes it.)
        try:
            ledger = await self._fill(spool, pool, admission)
            ledger.require_a_result()
        except BaseException:
            _discard(spool)
            raise
        headers = {"Sabl-Failed-Series": str(len(ledger.failures))}
        needs_unpacking = self.format == "csv" and not self.takes_gzip
        # The middleware compresses JSON, as it does every other such answer.
        if self.format != "json" and not needs_unpacking:
            headers["Content-Length"] = str(spool.tell())
            if self.format == "csv":
                headers["Content-Encoding"] = "gzip"
        content = _blocks(spool, needs_unpacking)
        return Stream(content, headers=headers, media_type=MEDIA_TYPES[self.format])

    async def _fill(self, spool: IO[bytes], pool: Pool, admission: Admission) -> Ledger:
        def write(receipts: bytes, append: Append) -> None:
            for receipt in pickle.loads(receipts):
                append(ledger.enter(receipt))

        run = partial(self.receipts, pool, admission)
        try:
            ledger: Ledger = await asyncio.to_thread(pickle.loads, self.ledger)
            with ExitStack() as writing:
                append = writing.enter_context(self.writer.open(spool, self.reading, ledger))
                async with self.finished(run, pool) as finished:
                    async for receipts in finished:
                        size = spool.tell()
                        await asyncio.to_thread(write, receipts, append)
                        admission.spool.grow(spool.tell() - size)
                await asyncio.to_thread(writing.pop_all().close)
            spool.flush()
        except OSError:
            log.exception("A table could not be written to the temporary folder")
            raise SablError(
                "overloaded",
                "The service could not write the table to its temporary folder, which may be "
                "full. Try again in a moment, or ask for JSON.",
            ) from None
        return ledger


async def _blocks(spool: IO[bytes], needs_unpacking: bool) -> AsyncGenerator[bytes, None]:
    try:
        spool.seek(0)
        source = GzipFile(fileobj=spool, mode="rb") if needs_unpacking else spool
        while block := await asyncio.to_thread(source.read, _BLOCK_BYTES):
            yield block
    finally:
        _discard(spool)


def _discard(spool: IO[bytes]) -> None:
    """In a thread, since closing deletes the file, which waits for the disk."""

    def close() -> None:
        with suppress(OSError):  # On a full disk, closing fails too.
            spool.close()

    asyncio.get_running_loop().run_in_executor(None, close)
