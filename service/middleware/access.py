"""API keys."""

from collections.abc import Sequence
from hmac import compare_digest

from pydantic import SecretStr
from starlette.types import ASGIApp, Receive, Scope, Send

from sabl_core.errors import SablError
from service.errors import problem_response
from service.middleware import header

GUARDED_PATHS = ("/v1", "/metrics")
"""Whatever else a GET can reach is a probe or a static page."""


class RequireKey:
    """Refuses a request without one of `keys`, before its body is read."""

    def __init__(self, app: ASGIApp, keys: Sequence[SecretStr]) -> None:
        self.app = app
        self.keys = [key.get_secret_value().encode() for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or _is_open(scope) or self._has_key(scope):
            await self.app(scope, receive, send)
            return
        refusal = SablError(
            "unauthorized",
            "The request has no valid API key. Send one as `Authorization: Bearer KEY` or "
            "`X-API-Key: KEY`.",
        )
        await problem_response(refusal)(scope, receive, send)

    def _has_key(self, scope: Scope) -> bool:
        scheme, _, token = header(scope, b"authorization").partition(b" ")
        offers = (
            token.strip() if scheme.lower() == b"bearer" else b"",
            header(scope, b"x-api-key"),
        )
        return any(compare_digest(offer, key) for offer in offers for key in self.keys)


def _is_open(scope: Scope) -> bool:
    path = scope["path"].removeprefix(scope.get("root_path", ""))
    return scope["method"] in ("GET", "HEAD") and not path.startswith(GUARDED_PATHS)
