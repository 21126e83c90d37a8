"""A batch, whose entries are streamed back in order as the workers finish them."""

import asyncio
import pickle
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial

from sabl.tables import Reading
from sabl.tables.writers import to_json
from sabl.tables.writers.outcome import Outcome
from sabl_core.errors import SablError
from service.budget import Admission
from service.work.job import CHUNKS_AHEAD_A_WORKER, Chunk, Job, Stream
from service.work.pool import Pool


@dataclass(frozen=True)
class BatchJob(Job):
    """The function of its plan gives a `Receipt`, whose piece is an entry of `results`."""

    reading: Reading | None = None

    async def respond(self, pool: Pool, admission: Admission) -> Stream:
        return Stream(self._pieces(pool, admission), media_type="application/json")

    async def _pieces(self, pool: Pool, admission: Admission) -> AsyncGenerator[bytes, None]:
        def window() -> int:
            """The work pauses for a slow reader, and sooner when there are many of them."""
            budget = admission.unsent.budget
            is_scarce = 2 * budget.used > budget.limit
            return 1 if is_scarce else CHUNKS_AHEAD_A_WORKER * pool.settings.workers

        yield to_json.opening(self.reading)
        separator = b""
        run = partial(self._finish, pool, admission)
        async with aclosing(self.plan.results(run, window)) as finished:
            async for entries, reserved in finished:
                if separator:
                    yield separator
                yield entries
                separator = b","
                del entries
                admission.unsent.shrink(reserved)
        yield to_json.CLOSING

    async def _finish(self, pool: Pool, admission: Admission, chunk: Chunk) -> tuple[bytes, int]:
        """A chunk's entries, and the bytes reserved for them. No failure costs another chunk."""
        refusal = SablError(
            "deadline_exceeded",
            f"The batch used up its {pool.settings.timeout_seconds:g} s before this series was "
            "done. Send it again in a smaller batch.",
        )
        if asyncio.get_running_loop().time() < admission.deadline:
            try:
                async with asyncio.timeout_at(admission.deadline):
                    entries = await pool.run(_entries, self.plan.function, chunk.items)
                admission.unsent.grow(len(entries))
                return entries, len(entries)
            except SablError as error:
                refusal = error.with_traceback(None)
            except TimeoutError:
                pass
        return b",".join([to_json.entry(Outcome(None, error=refusal))] * chunk.count), 0


def _entries(function: bytes, items: bytes) -> bytes:
    receipts = map(pickle.loads(function), pickle.loads(items))
    return b",".join(receipt.piece for receipt in receipts)
