"""Work on many series, which a route plans in one worker and all the workers then carry out."""

import asyncio
import pickle
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Coroutine, Sequence
from contextlib import aclosing, closing
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from sabl.batch.executors import cut, in_order
from service import settings
from service.budget import Admission
from service.work.pool import Pool

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

CHUNKS_AHEAD_A_WORKER = 2


@dataclass(frozen=True)
class Chunk:
    count: int
    items: bytes


@dataclass(frozen=True)
class Plan:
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

    plan: Plan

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
