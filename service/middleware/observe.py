"""An id, a line in the log and a count in the metrics for every request."""

import logging
import os
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors import internal_error, problem_response
from service.middleware import header
from service.operation.logs import log, request_id, write_line
from service.operation.metrics import Metrics

_USABLE_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
_CLIENT_GONE = 499  # As nginx logs it.


class Observe:
    """Records each request, and answers for any exception that nothing else caught."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app = app
        self.metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        offered = header(scope, b"x-request-id").decode("latin-1")
        identifier = offered if _USABLE_ID.fullmatch(offered) else os.urandom(16).hex()
        request_id.set(identifier)
        began, status = time.perf_counter(), None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", identifier.encode())]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception:
            log.exception("A request failed")
            if status is None:
                await problem_response(internal_error())(scope, receive, send_with_id)
        finally:
            self._record(scope, status or _CLIENT_GONE, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, not the caller's path, so that the set of labels is bounded.
        route = getattr(scope.get("route"), "path", "other")
        self.metrics.count(route, status, seconds)
        if log.isEnabledFor(logging.DEBUG if route in _PROBES else logging.INFO):
            # `logging` would add a quarter to the event loop's work on a request.
            write_line(
                "info",
                "request",
                method=scope["method"],
                path=scope["path"][:200],
                status=status,
                seconds=round(seconds, 6),
            )
