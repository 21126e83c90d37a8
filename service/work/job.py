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

from sabl.answers import Fields
from sabl.batch.executors import cut, in_order
from sabl.batch.plan import Batch
from sabl.batch.task import SeriesTask, Step
from sabl.tables import Reading
from sabl.tables.writers import to_json
from sabl.tables.writers.outcome import Outcome
from sabl_core.errors import SablError
from service.limits import check_work
from service.middleware.backpressure import Admission
from service.operation import settings
from service.work.pool import Pool

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CHUNKS_AHEAD_A_WORKER = 2
NDJSON = "application/x-ndjson"
LINES = {
    "description": f"With `Accept: {NDJSON}`, each entry of `results` is a line, and the last line "
    "has the other fields."
}
"""For the contract. As a media type of its own, it would spoil the typing of the usual answer."""


@dataclass(frozen=True)
class Chunk:
    names: Sequence[str | None]
    """Of its series."""
    items: bytes


@dataclass(frozen=True)
class PickledWork:
    """A function and its items, pickled so that they pass through the event loop unopened."""

    function: bytes
    chunks: list[Chunk]

    @classmethod
    def of(
        cls,
        function: Callable[[_Item], Any],
        items: Sequence[_Item],
        work: Sequence[int],
        names: Sequence[str | None],
    ) -> Self:
        check_work(work)
        chunks = [
            Chunk([names[each] for each in numbers], pickle.dumps([items[n] for n in numbers]))
            for numbers in cut(range(len(items)), work, settings.current().workers)
        ]
        return cls(pickle.dumps(function), chunks)

    @classmethod
    def of_batch(cls, batch: Batch, function: Callable[[SeriesTask], Any]) -> Self:
        tasks = batch.tasks()
        return cls.of(function, tasks, batch.work(), [task.name for task in tasks])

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

    def finished(
        self, run: Callable[[Chunk], Coroutine[Any, Any, _Result]], pool: Pool
    ) -> aclosing[AsyncGenerator[_Result, None]]:
        """What `run` gives for each chunk, in order, with a few ahead for each worker."""
        window = _CHUNKS_AHEAD_A_WORKER * pool.settings.workers
        return aclosing(self.plan.results(run, lambda: window))

    async def receipts(self, pool: Pool, admission: Admission, chunk: Chunk) -> bytes:
        """Pickled. The time limit holds for each chunk, from when a worker takes it."""
        seconds = pool.settings.timeout_seconds
        try:
            receipts = await pool.run(_receipts, self.plan.function, chunk.items, limit=seconds)
        except TimeoutError:
            raise SablError(
                "deadline_exceeded",
                f"This series, or one near it, was stopped after {seconds:g} s. Send it again by "
                "itself, or with a spec that searches less.",
            ) from None
        admission.note_progress()
        return receipts


def _receipts(function: bytes, items: bytes) -> bytes:
    return pickle.dumps(list(map(pickle.loads(function), pickle.loads(items))))


class Stream(StreamingResponse):
    """An answer whose generator is closed as soon as it ends, however it ends."""

    body_iterator: AsyncGenerator[bytes, None]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self.body_iterator):
            await super().__call__(scope, receive, send)


# A batch, whose entries are streamed back in order as the workers finish them.


def json_piece(fields: Fields, task: SeriesTask) -> Any:
    return Step(partial(to_json.piece, fields=fields))(task).piece


@dataclass(frozen=True)
class BatchJob(Job):
    """The function of its plan gives a `JsonPiece`."""

    reading: Reading | None = None
    has_lines: bool = False
    """NDJSON: a line for each entry, and a last one with the answer's other fields."""

    @classmethod
    def of(cls, batch: Batch, fields: Fields, reading: Reading | None, has_lines: bool) -> Self:
        return cls(PickledWork.of_batch(batch, partial(json_piece, fields)), reading, has_lines)

    async def respond(self, pool: Pool, admission: Admission) -> Stream:
        media_type = NDJSON if self.has_lines else "application/json"
        return Stream(self._pieces(pool, admission), media_type=media_type)

    async def _pieces(self, pool: Pool, admission: Admission) -> AsyncGenerator[bytes, None]:
        def window() -> int:
            """The work pauses for a slow reader, and sooner when there are many of them."""
            budget = admission.unsent.budget
            is_scarce = 2 * budget.used > budget.limit
            return 1 if is_scarce else _CHUNKS_AHEAD_A_WORKER * pool.settings.workers

        if not self.has_lines:
            yield to_json.opening(self.reading)
        counts, run = to_json.Counts.none(), partial(self._finish, pool, admission)
        async with aclosing(self.plan.results(run, window)) as finished:
            async for pieces, reserved in finished:
                if self.has_lines:
                    yield b"".join(piece.entry + b"\n" for piece in pieces)
                else:
                    yield b"," * bool(counts.series) + b",".join(piece.entry for piece in pieces)
                for piece in pieces:
                    counts.add(bool(piece.is_adjusted))
                del pieces
                admission.unsent.shrink(reserved)
        rest = b"{" + to_json.reading_member(self.reading) if self.has_lines else b"],"
        yield rest + to_json.closing(counts)

    async def _finish(
        self, pool: Pool, admission: Admission, chunk: Chunk
    ) -> tuple[list[to_json.JsonPiece], int]:
        """A chunk's entries, and the bytes reserved for them. No failure costs another chunk."""
        try:
            receipts = await self.receipts(pool, admission, chunk)
            admission.unsent.grow(len(receipts))
            return pickle.loads(receipts), len(receipts)
        except SablError as error:
            refusal = error.with_traceback(None)
        return [to_json.piece(Outcome(name, error=refusal)) for name in chunk.names], 0
