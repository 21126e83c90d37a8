"""HEAD wherever there is GET (RFC 9110, section 9.1), with no second operation in the contract."""

from starlette.types import ASGIApp, Receive, Scope, Send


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
