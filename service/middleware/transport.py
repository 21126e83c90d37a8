"""What HTTP asks of every route: gzip where it is accepted, and HEAD wherever there is GET."""

from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from sabl.tables.writers import MEDIA_TYPES
from service.middleware import header
from service.negotiation import takes_gzip

# Starlette's gzip, for the clients whose `Accept-Encoding` allows it.

_COMPRESSED = (*DEFAULT_EXCLUDED_CONTENT_TYPES, MEDIA_TYPES["xlsx"])


class Compress:
    """Starlette alone looks for the word: it would take `gzip;q=0` for yes, and `GZIP` for no."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = GZipMiddleware(app, 1024, compresslevel=1, exclude_content_types=_COMPRESSED)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            is_taken = takes_gzip(header(scope, b"accept-encoding").decode("latin-1"))
            others = [pair for pair in scope["headers"] if pair[0] != b"accept-encoding"]
            scope["headers"] = [*others, (b"accept-encoding", b"gzip" if is_taken else b"identity")]
        await self.app(scope, receive, send)


# HEAD wherever there is GET (RFC 9110, section 9.1), with no second operation in the contract.


class HeadAsGet:
    """The server keeps the scope that says HEAD, and so leaves the body out."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self.app(scope, receive, send)
        as_get = {**scope, "method": "GET"}
        try:
            await self.app(as_get, receive, send)
        finally:
            scope["route"] = as_get.get("route")  # For the metrics.
