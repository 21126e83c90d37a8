"""Large answers go out as fast as their clients read, and count against a limit until then."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sabl_core.errors import SablError
from service.budget import Budget, Reservation
from service.error_responses import problem_response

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
