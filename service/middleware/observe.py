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

_USABLE_ID = re.compile(r"[\w.:=/+|;@-]{1,256}", re.ASCII)
_TRACEPARENT = re.compile(rb"[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-[\da-f]{2}(-.*)?")
# What the load balancers and gateways of AWS, Google, Azure and Cloudflare add to a request.
_UPSTREAM_IDS = {
    b"x-amzn-trace-id",
    b"x-amzn-requestid",
    b"x-amz-cf-id",
    b"x-cloud-trace-context",
    b"x-azure-ref",
    b"x-arr-log-id",
    b"x-appgw-trace-id",
    b"x-ms-client-request-id",
    b"request-id",
    b"cf-ray",
    b"x-correlation-id",
}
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
                **_trace_of(scope),
            )


def _trace_of(scope: Scope) -> dict[str, str]:
    """The ids by which others know the request. Any that is not like an id is left out."""
    found: dict[str, str] = {}
    for name, value in scope["headers"]:
        if name == b"traceparent" and (parts := _TRACEPARENT.fullmatch(value)):
            found |= {"trace_id": parts[1].decode(), "parent_span_id": parts[2].decode()}
        elif name in _UPSTREAM_IDS and _USABLE_ID.fullmatch(text := value.decode("latin-1")):
            found[name.decode().replace("-", "_")] = text
    return found
