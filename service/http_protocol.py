"""Uvicorn's HTTP/1.1, with bounds on what a connection can hold outside any request.

Uvicorn alone waits for ever for a request's head, takes one of any size, and does not end a
connection whose client has yet to read. It has no public way to change that, so this extends its
protocol, and `pyproject.toml` bounds it to the versions that were tested.
"""

import asyncio
import itertools
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.operation.settings import Settings

IDLE_SECONDS = 75
"""Longer than proxies keep an idle connection, so that it is they who close it."""

_HEAD_SECONDS = 20
_HEAD_BYTES = 2**16
_MOST_PIPELINED = 128

_turns = itertools.count()
"""Orders connections by their last activity. Uvloop's clock would tie those of one millisecond."""


class _HeadWithBody:
    """The transport of one answer. It holds the head back, and writes it with the body's start.

    A proxy can retry a request only until it has a head, so a small answer must not be cut in two
    when the process is killed.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._head: bytes | None = None

    def write(self, data: bytes) -> None:
        if self._head is None:
            self._head = data
        else:
            self._transport.write(self._head + data)
            self._head = b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class BoundedProtocol(HttpToolsProtocol):
    """A connection that always has a deadline: for a head, for an answer, or for lying idle."""

    def __init__(self, settings: Settings, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._settings = settings
        self._timer: asyncio.TimerHandle | None = None
        self._turn = 0
        self._is_idle = False
        self._head_bytes = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_head()
        if len(self.connections) > self._settings.max_connections:
            # Refusing the newest would let silent connections keep the probes out.
            ours = (each for each in self.connections if isinstance(each, BoundedProtocol))
            min(ours, key=lambda each: (each._has_work, each._turn))._abort()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._timer:
            self._timer.cancel()

    def data_received(self, data: bytes) -> None:
        self._head_bytes += len(data)
        super().data_received(data)
        if self._is_idle:
            self._await_head()
        if len(self.pipeline) > _MOST_PIPELINED:
            self._abort()
        elif self._head_bytes > _HEAD_BYTES and not self.transport.is_closing():
            self.send_400_response(f"The request's headers are over {_HEAD_BYTES:,} bytes.")

    def on_headers_complete(self) -> None:
        self._head_bytes = 0
        self.scope["state"]["start_read_timeout"] = self._await_reader
        self.scope["state"]["renew_timeout"] = self._await_exchange
        super().on_headers_complete()
        if self.scope["method"] != "HEAD" and not self.expect_100_continue:
            self.cycle.transport = _HeadWithBody(self.transport)  # type: ignore[assignment]
        if not self.pipeline:
            self._await_exchange()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_response_complete(self) -> None:
        if self.pipeline:
            self._await_exchange()
        elif self.cycle.more_body:  # It was refused before its body had come.
            self._await_head()
        else:
            self._abort_in(IDLE_SECONDS)
            self._is_idle = True
        super().on_response_complete()

    @property
    def _has_work(self) -> bool:
        cycle = self.cycle
        return bool(cycle and not cycle.response_complete and cycle.scope["method"] == "POST")

    def _await_head(self) -> None:
        self._abort_in(min(_HEAD_SECONDS, self._settings.timeout_seconds))

    def _await_exchange(self) -> None:
        """The time limit for the work, and as long again to read the answer. Progress renews it."""
        self._abort_in(2 * self._settings.timeout_seconds)

    def _await_reader(self) -> None:
        self._abort_in(self._settings.timeout_seconds)

    def _abort_in(self, seconds: float) -> None:
        self._is_idle, self._turn = False, next(_turns)
        if self._timer:
            self._timer.cancel()
        self._timer = self.loop.call_later(seconds, self._abort)

    def _abort(self) -> None:
        self.connections.discard(self)
        self.transport.abort()  # `close` would wait for the client to read.
