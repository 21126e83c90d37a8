"""Bounds on work: how many requests wait, how large they are, and how long they run."""

import asyncio
import zlib

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sabl_core.errors import SablError
from service.errors import problem_response
from service.middleware import header
from service.middleware.backpressure import Admission, Budgets
from service.operation.settings import Settings

# Most requests are over by then, and need no timer for their deadline or task for their client.
_WATCH_AFTER_SECONDS = 0.05
_SLOWEST = 2
_GZIP = (b"gzip", b"x-gzip")


class Bounds:
    """Admits a POST if there is room, and cancels it at its deadline or when its client goes."""

    def __init__(self, app: ASGIApp, settings: Settings, budgets: Budgets) -> None:
        self.app = app
        self.settings = settings
        self.budgets = budgets
        self.requests = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":
            return await self.app(scope, receive, send)
        if refusal := self._refusal(scope):
            return await problem_response(refusal)(scope, receive, send)
        exchange = _Exchange(self, scope, receive, send)
        scope.setdefault("state", {})["admission"] = exchange.admission
        self.requests += 1
        try:
            async with exchange.timeout:
                await self.app(scope, exchange.receive, exchange.send)
        except ClientDisconnect:
            pass
        except TimeoutError:
            if not exchange.is_answering and not exchange.is_abandoned:
                error = self._too_slow() if scope["app"].state.pool.has_started else _too_early()
                await problem_response(error)(scope, receive, send)
        finally:
            exchange.close()
            exchange.admission.release()
            self.requests -= 1

    def _refusal(self, scope: Scope) -> SablError | None:
        declared = header(scope, b"content-length")
        if declared.isdigit() and int(declared) > self.settings.max_body_bytes:
            return _too_large(self.settings)
        if _encoding(scope) not in (b"", b"identity", *_GZIP):
            message = "`Content-Encoding` is not gzip. Send the body gzipped, or as it is."
            return SablError("unsupported_encoding", message)
        if self.requests >= self.settings.workers + self.settings.max_queue:
            return self.budgets.queue.refusal()
        return None

    def _too_slow(self) -> SablError:
        return SablError(
            "deadline_exceeded",
            f"The request was stopped at its limit of {self.settings.timeout_seconds:g} s, waiting "
            "included. Send less at a time, or a spec that searches less.",
        )


class _Exchange:
    """One admitted request, and its connection as the application sees it."""

    def __init__(self, bounds: Bounds, scope: Scope, receive: Receive, send: Send) -> None:
        self._loop = asyncio.get_running_loop()
        self._deadline = self._loop.time() + bounds.settings.timeout_seconds
        # However slowly it is read, or however busy the workers are, a batch ends by then.
        self._last_renewal = self._deadline + _SLOWEST * bounds.settings.max_batch_seconds
        self._renew_connection = scope.get("state", {}).get("renew_timeout", lambda: None)
        self._gzip = zlib.decompressobj(wbits=31) if _encoding(scope) in _GZIP else None
        self._received = 0
        self.admission = Admission(bounds.budgets, self._note_progress)
        self.timeout = asyncio.timeout(None)
        self.is_answering = self.is_abandoned = self._is_read = self._is_slow = False
        self._settings, self._receive, self._send = bounds.settings, receive, send
        self._watch: asyncio.TimerHandle | asyncio.Task[None] = self._loop.call_later(
            min(_WATCH_AFTER_SECONDS, bounds.settings.timeout_seconds), self._keep_watch
        )

    async def receive(self) -> Message:
        message = await self._receive()
        if message["type"] == "http.request":
            self._is_read = not message.get("more_body")
            message["body"] = self._unpacked(message.get("body", b""))
            self._count(len(message["body"]))
            self._watch_client_if_due()
        return message

    async def send(self, message: Message) -> None:
        if not self.is_answering:
            self.is_answering = True
            self.close()  # A streamed answer watches its client itself.
            # A stream bounds each piece of its work itself. The connection bounds the reading.
            self._move_deadline(None)
        await self._send(message)

    def close(self) -> None:
        self._watch.cancel()

    def _note_progress(self) -> None:
        if (now := self._loop.time()) < self._last_renewal and not self.is_abandoned:
            self._deadline = now + self._settings.timeout_seconds
            self._renew_connection()
            if self._is_slow and not self.is_answering:
                self._move_deadline(self._deadline)

    def _unpacked(self, body: bytes) -> bytes:
        """At most a byte more than the limit on a body has room for."""
        if self._gzip is None:
            return body
        limit, self._received = self._settings.max_body_bytes, self._received + len(body)
        try:
            content = self._gzip.decompress(body, limit - self.admission.queue.size + 1)
        except zlib.error:
            raise _not_gzip() from None
        if max(self._received, self.admission.queue.size + len(content)) > limit:
            raise _too_large(self._settings)
        if self._gzip.unused_data or (self._is_read and not self._gzip.eof):
            raise _not_gzip()
        return content

    def _count(self, size: int) -> None:
        if self.admission.queue.size + size > self._settings.max_body_bytes:
            raise _too_large(self._settings)
        self.admission.queue.grow(size)

    def _keep_watch(self) -> None:
        self._is_slow = True
        self._move_deadline(self._deadline)
        self._watch_client_if_due()

    def _watch_client_if_due(self) -> None:
        if self._is_slow and self._is_read and not self.is_answering:
            self._watch = self._loop.create_task(self._cancel_on_disconnect())

    async def _cancel_on_disconnect(self) -> None:
        await self._receive()  # With the body read, only a disconnection is left to come.
        self.is_abandoned = True
        self._move_deadline(0)

    def _move_deadline(self, when: float | None) -> None:
        if when != self.timeout.when() and not self.timeout.expired():
            self.timeout.reschedule(when)


def _encoding(scope: Scope) -> bytes:
    return header(scope, b"content-encoding").strip().lower()


def _too_early() -> SablError:
    return SablError(
        "not_ready",
        "The kernels are still being compiled, as at every first start. Try again once `/readyz` "
        "passes.",
    )


def _not_gzip() -> SablError:
    return SablError(
        "bad_request",
        "`Content-Encoding` is gzip, but the body is not one whole gzip stream. Compress it in one "
        "go, or remove that header.",
    )


def _too_large(settings: Settings) -> SablError:
    return SablError(
        "body_too_large",
        f"The body is, or unpacks to, over the limit of {settings.max_body_bytes:,} bytes. Send it "
        "in several requests, or use `sabl adjust`.",
    )
