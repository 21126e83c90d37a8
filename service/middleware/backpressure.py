"""Limits on the bytes that requests hold, and answers that go out as fast as they are read."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sabl_core.errors import SablError
from service.errors import problem_response
from service.operation.settings import Settings

# Bytes that requests hold in the process that talks to clients, and the limits on them.


@dataclass(eq=False)
class Budget:
    """A number of bytes that all requests share."""

    limit: int
    when_full: str
    """Why a request is turned away."""
    used: int = 0

    def refusal(self) -> SablError:
        return SablError("overloaded", f"{self.when_full}. Try again in a moment.")


@dataclass(eq=False)
class Reservation:
    """One request's part of a budget. As a context manager, it gives all of it back."""

    budget: Budget
    size: int = 0

    def grow(self, size: int) -> None:
        """A request that is alone may pass the limit, since trying again would not help it."""
        budget = self.budget
        if budget.used + size > budget.limit and budget.used > self.size:
            raise budget.refusal()
        self.size += size
        budget.used += size

    def shrink(self, size: int) -> None:
        self.size -= size
        self.budget.used -= size

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.shrink(self.size)


class Budgets:
    def __init__(self, settings: Settings) -> None:
        self.queue = Budget(
            max(settings.max_queue_bytes, settings.max_body_bytes),
            "Every worker is busy and the queue is full",
        )
        self.unsent = Budget(
            settings.max_unsent_bytes, "Too many large answers are waiting to be read"
        )
        self.spool = Budget(
            settings.max_spool_bytes, "Too many large tables are being made or sent"
        )


class Admission:
    """What a request is granted until its answer has been sent."""

    def __init__(self, budgets: Budgets, note_progress: Callable[[], None]) -> None:
        self.note_progress = note_progress
        """A batch that has finished more series calls this, and its time limit starts again."""
        self.queue = Reservation(budgets.queue)
        """For its body, and the series that were read from it."""
        self.unsent = Reservation(budgets.unsent)
        self.spool = Reservation(budgets.spool)

    def release(self) -> None:
        for reservation in (self.queue, self.unsent, self.spool):
            if reservation.size:
                reservation.shrink(reservation.size)


# Large answers go out as fast as their clients read, and count against a limit until then.

_SLICE_BYTES = 2**16


class Backpressure:
    """The server would take a body of any size at once, and buffer it outside every limit.

    So a large one is handed over in slices. If it is a whole answer, it is refused unless `budget`
    has room for it. A streamed answer sees to its own pieces.
    """

    def __init__(self, app: ASGIApp, budget: Budget) -> None:
        self.app = app
        self.budget = budget

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start: Message | None = None

        async def send_paced(message: Message) -> None:
            nonlocal start
            opening, start = start, None
            is_large = len(message.get("body", b"")) > _SLICE_BYTES
            if message["type"] == "http.response.start":
                start = message
            elif opening and is_large and not message.get("more_body"):
                await self._send_whole(opening, message, scope, receive, send)
            else:
                if opening:
                    await send(opening)
                await (_send_in_slices(message, send) if is_large else send(message))

        await self.app(scope, receive, send_paced)

    async def _send_whole(
        self, start: Message, message: Message, scope: Scope, receive: Receive, send: Send
    ) -> None:
        with Reservation(self.budget) as reservation:
            try:
                reservation.grow(len(message["body"]))
            except SablError as refusal:
                await problem_response(refusal)(scope, receive, send)
                return
            if start_read_timeout := scope.get("state", {}).get("start_read_timeout"):
                start_read_timeout()
            await send(start)
            await _send_in_slices(message, send)


async def _send_in_slices(message: Message, send: Send) -> None:
    body = message["body"]
    for start in range(0, len(body), _SLICE_BYTES):
        stop = start + _SLICE_BYTES
        more_body = stop < len(body) or message.get("more_body", False)
        await send({"type": message["type"], "body": body[start:stop], "more_body": more_body})
        await asyncio.sleep(0)  # With a fast reader, `send` never lets other requests in.
