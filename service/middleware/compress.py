"""Gzip by ISA-L. With zlib, compressing an answer would take longer than computing it."""

from functools import cached_property
from typing import Any

from isal import isal_zlib
from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipResponder
from starlette.types import ASGIApp, Receive, Scope, Send

from sabl.tables.writers import MEDIA_TYPES
from service.middleware import header
from service.negotiation import takes_gzip

_LEAST_BYTES = 1024
_COMPRESSED = (*DEFAULT_EXCLUDED_CONTENT_TYPES, MEDIA_TYPES["xlsx"])
_GZIP_FRAMING = 16 + isal_zlib.MAX_WBITS


class _Responder(GZipResponder):
    @cached_property
    def compressor(self) -> Any:
        return isal_zlib.compressobj(1, isal_zlib.DEFLATED, _GZIP_FRAMING)


class Compress:
    """Compresses the answer for a client that accepts gzip."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        if scope["type"] == "http" and takes_gzip(
            header(scope, b"accept-encoding").decode("latin-1")
        ):
            app = _Responder(app, _LEAST_BYTES, exclude_content_types=_COMPRESSED)
        await app(scope, receive, send)
