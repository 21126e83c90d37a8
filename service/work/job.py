"""Work on many series, which a route plans in one worker and all the workers then carry out."""

import asyncio
import pickle
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Coroutine, Sequence
from contextlib import aclosing, closing
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from sabl.batch.executors import cut, in_order
from sabl.tables import Reading
from sabl.tables.writers import to_json
from sabl.tables.writers.outcome import Outcome
from sabl_core.errors import SablError
from service.middleware.backpressure import Admission
from service.operation import settings
from service.work.pool import Pool

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

CHUNKS_AHEAD_A_WORKER = 2


@dataclass(frozen=True)
class Chunk:
    count: int
    items: bytes


@dataclass(frozen=True)
class PickledWork:
    """A function and its items, pickled so that they pass through the event loop unopened."""

    function: bytes
    chunks: list[Chunk]

    @classmethod
    def of(
        cls, function: Callable[[_Item], Any], items: Sequence[_Item], work: Sequence[int]
    ) -> Self:
        chunks = cut(items, work, settings.current().workers)
        return cls(
            pickle.dumps(function), [Chunk(len(each), pickle.dumps(each)) for each in chunks]
        )

    @property
    def size(self) -> int:
        return len(self.function) + sum(len(chunk.items) for chunk in self.chunks)

    async def results(
        self, run: Callable[[Chunk], Coroutine[Any, Any, _Result]], window: Callable[[], int]
    ) -> AsyncGenerator[_Result, None]:
        """What `run` gives for each chunk. At most `window()` are started and not yet taken."""

        def start(chunk: Chunk) -> asyncio.Task[_Result]:
            task = asyncio.create_task(run(chunk))
            # Or asyncio would log the error of one that was given up, as never looked at.
            task.add_done_callback(lambda done: done.cancelled() or done.exception())
            return task

        with closing(in_order(start, self.chunks, window)) as tasks:
            for task in tasks:
                yield await task


@dataclass(frozen=True)
class Job(ABC):
    """What a route returns in place of an answer that is too much work for one worker."""

    plan: PickledWork

    @property
    def size(self) -> int:
        """The bytes that it holds while it waits."""
        return self.plan.size

    @abstractmethod
    async def respond(self, pool: Pool, admission: Admission) -> Response: ...


class Stream(StreamingResponse):
    """An answer whose generator is closed as soon as it ends, however it ends."""

    body_iterator: AsyncGenerator[bytes, None]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self.body_iterator):
            await super().__call__(scope, receive, send)


# A batch, whose entries are streamed back in order as the workers finish them.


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
