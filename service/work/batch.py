"""A batch, whose entries are streamed back in order as the workers finish them."""

import asyncio
import pickle
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial
from typing import Any

from sabl.encoding import to_json
from sabl.problems import Problem
from sabl_core.errors import SablError
from service.budget import Admission
from service.errors import internal_error
from service.logs import log
from service.work.job import CHUNKS_AHEAD_A_WORKER, Chunk, Job, Stream
from service.work.pool import Pool


@dataclass(frozen=True)
class BatchJob(Job):
    """The answer is `results`, with a `{result}` or an `{error}` for each item."""

    opening: bytes = b'{"results":['

    async def respond(self, pool: Pool, admission: Admission) -> Stream:
        return Stream(self._pieces(pool, admission), media_type="application/json")

    async def _pieces(self, pool: Pool, admission: Admission) -> AsyncGenerator[bytes, None]:
        def window() -> int:
            """The work pauses for a slow reader, and sooner when there are many of them."""
            budget = admission.unsent.budget
            is_scarce = 2 * budget.used > budget.limit
            return 1 if is_scarce else CHUNKS_AHEAD_A_WORKER * pool.settings.workers

        yield self.opening
        separator = b""
        run = partial(self._finish, pool, admission)
        async with aclosing(self.plan.in_order(run, window)) as finished:
            async for entries, reserved in finished:
                if separator:
                    yield separator
                yield entries
                separator = b","
                del entries
                admission.unsent.shrink(reserved)
        yield b"]}"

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
        return b",".join([_refused(refusal)] * chunk.count), 0


def _entries(function: bytes, items: bytes) -> bytes:
    return b",".join(map(partial(_entry, pickle.loads(function)), pickle.loads(items)))


def _entry(function: Callable[[Any], Any], item: Any) -> bytes:
    try:
        return to_json({"result": function(item)})
    except SablError as refusal:
        return _refused(refusal)
    except Exception:
        log.exception("A series of a batch failed")
        return _refused(internal_error())


def _refused(refusal: SablError) -> bytes:
    return to_json({"error": Problem.of(refusal)})
