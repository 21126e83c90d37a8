"""A CSV or xlsx answer, whose pieces the workers write and compress.

Its status and `Sabl-Failed-Series` depend on every series, and must be sent first. So the pieces
go to a temporary file as they arrive, and the answer is streamed from there.
"""

import asyncio
import pickle
from abc import abstractmethod
from collections.abc import AsyncGenerator, Callable
from contextlib import AbstractContextManager, ExitStack, aclosing, suppress
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from isal.igzip import IGzipFile

from sabl.panel import Tally
from sabl.tables import Reading
from sabl.tables.writers import GZIPPED_CSV, WRITERS, OutputFormat, Writer
from sabl_core.errors import SablError
from service.budget import Admission
from service.logs import log
from service.work.job import CHUNKS_AHEAD_A_WORKER, Chunk, Job, Stream
from service.work.pool import Pool

SPOOLED_WRITERS: dict[OutputFormat, Writer] = {"csv": GZIPPED_CSV, "xlsx": WRITERS["xlsx"]}

_BLOCK_BYTES = 2**18


@dataclass(frozen=True)
class SpooledJob(Job):
    """The function of its plan gives a `SeriesOutput`, whose piece `appender` takes."""

    async def respond(self, pool: Pool, admission: Admission) -> Stream:
        spool = SpooledTemporaryFile(_BLOCK_BYTES)  # noqa: SIM115 (The stream closes it.)
        try:
            tally = await self._fill(spool, pool, admission)
            tally.require_a_result()
        except BaseException:
            _discard(spool)
            raise
        return self.answer(spool, {"Sabl-Failed-Series": str(len(tally.failures))})

    @abstractmethod
    def appender(self, spool: IO[bytes]) -> AbstractContextManager[Callable[[Any], None]]: ...

    @abstractmethod
    def answer(self, spool: IO[bytes], headers: dict[str, str]) -> Stream: ...

    async def _fill(self, spool: IO[bytes], pool: Pool, admission: Admission) -> Tally:
        async def run(chunk: Chunk) -> bytes:
            outputs = await pool.run(_outputs, self.plan.function, chunk.items)
            admission.spool.grow(len(outputs))
            return outputs

        def write(outputs: bytes, append: Callable[[Any], None]) -> None:
            for output in pickle.loads(outputs):
                append(tally.count(output))

        tally, window = Tally(), CHUNKS_AHEAD_A_WORKER * pool.settings.workers
        try:
            with ExitStack() as writing:
                append = writing.enter_context(self.appender(spool))
                async with aclosing(self.plan.in_order(run, lambda: window)) as finished:
                    async for outputs in finished:
                        await asyncio.to_thread(write, outputs, append)
                await asyncio.to_thread(writing.pop_all().close)
            spool.flush()
        except OSError:
            log.exception("A table could not be written to the temporary folder")
            raise SablError(
                "overloaded",
                "The service could not write the table to its temporary folder, which may be "
                "full. Try again in a moment, or ask for JSON.",
            ) from None
        return tally


@dataclass(frozen=True)
class TableJob(SpooledJob):
    """Its pieces are for one of the `SPOOLED_WRITERS`."""

    reading: Reading
    format: OutputFormat
    takes_gzip: bool

    def appender(self, spool: IO[bytes]) -> AbstractContextManager[Callable[[Any], None]]:
        return SPOOLED_WRITERS[self.format].open(spool, self.reading)

    def answer(self, spool: IO[bytes], headers: dict[str, str]) -> Stream:
        needs_unpacking = self.format == "csv" and not self.takes_gzip
        if not needs_unpacking:
            headers["Content-Length"] = str(spool.tell())
            if self.format == "csv":
                headers["Content-Encoding"] = "gzip"
        media_type = SPOOLED_WRITERS[self.format].media_type
        return Stream(blocks(spool, needs_unpacking), headers=headers, media_type=media_type)


def _outputs(function: bytes, items: bytes) -> bytes:
    return pickle.dumps(list(map(pickle.loads(function), pickle.loads(items))))


async def blocks(spool: IO[bytes], needs_unpacking: bool = False) -> AsyncGenerator[bytes, None]:
    try:
        spool.seek(0)
        source = IGzipFile(fileobj=spool, mode="rb") if needs_unpacking else spool  # type: ignore[no-untyped-call]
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
