"""Starlette's gzip, for the clients whose `Accept-Encoding` allows it."""

from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from sabl.tables.writers import MEDIA_TYPES
from service.middleware import header
from service.negotiation import takes_gzip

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
