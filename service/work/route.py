"""How a route hands its work to the pool."""

import inspect
from collections.abc import Callable, Container, Coroutine, Iterable
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import QueryParams
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from sabl.encoding import to_json
from sabl_core.errors import SablError
from service.budget import Admission
from service.error_responses import problem_response
from service.schemas.derived import schema_of
from service.validation import parse
from service.work.job import Job
from service.work.pool import Pool

_Answer = bytes | Response | Job


class WorkRoute(APIRoute):
    """A route whose plain `def` runs in a worker, where its JSON `body` is parsed too.

    The function returns a dataclass, whose annotation gives the answer's schema, a `Response`
    or a `Job`. An `async def` stays on the event loop, and can hand work over with `respond`.
    """

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        returned = inspect.signature(endpoint).return_annotation
        stated = options.get("response_model")
        described = stated if isinstance(stated, type) else returned
        if (schema := schema_of(described)) is not described:
            options["response_model"] = schema
        options["operation_id"] = options.get("operation_id") or endpoint.__name__
        super().__init__(path, endpoint, **options)
        self.takes_only_a_body = not (inspect.iscoroutinefunction(endpoint) or self._parameters())
        if self.takes_only_a_body:
            self.app = self._answer

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        if inspect.iscoroutinefunction(self.endpoint):
            return super().get_route_handler()

        async def stand_in(request: Request, **parameters: Any) -> Response:
            return await self._hand_over(request.scope, request.receive, parameters)

        # FastAPI reads the path, query and headers for a stand-in that takes no body.
        first = next(iter(inspect.signature(stand_in).parameters.values()))
        signature = inspect.Signature([first, *self._parameters()])
        stand_in.__signature__ = signature  # type: ignore[attr-defined]
        return APIRoute(self.path, stand_in).get_route_handler()

    def _parameters(self) -> list[inspect.Parameter]:
        """The endpoint's, but for its body."""
        parameters = inspect.signature(self.endpoint).parameters
        return [each for name, each in parameters.items() if name != "body"]

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        """With only a body, there is nothing for FastAPI to read, or to clean up afterwards."""
        try:
            response = await self._hand_over(scope, receive, {})
        except SablError as refusal:
            response = problem_response(refusal)
        await response(scope, receive, send)

    async def _hand_over(
        self, scope: Scope, receive: Receive, parameters: dict[str, Any]
    ) -> Response:
        if query := scope["query_string"]:
            known = {parameter.alias for parameter in self.dependant.query_params}
            _refuse_unknown(QueryParams(query), known)
        body = await _read_body(receive)
        return await _respond(scope, _parse_and_call, self.endpoint, body, parameters)


async def respond(request: Request, function: Callable[..., Any], *arguments: Any) -> Response:
    """Answer with what a module-level `function` returns in a worker."""
    return await _respond(request.scope, _call, function, *arguments)


async def _respond(scope: Scope, task: Callable[..., _Answer], *arguments: Any) -> Response:
    pool: Pool = scope["app"].state.pool
    answer = await pool.run(task, *arguments)
    if isinstance(answer, bytes):
        return Response(answer, media_type="application/json")
    if isinstance(answer, Response):
        return answer
    admission: Admission = scope["state"]["admission"]
    admission.queue.grow(answer.size)
    return await answer.respond(pool, admission)


async def _read_body(receive: Receive) -> bytes:
    chunks = []
    while (message := await receive())["type"] == "http.request":
        chunks.append(message.get("body", b""))
        if not message.get("more_body"):
            return b"".join(chunks)
    raise ClientDisconnect


def _refuse_unknown(given: Iterable[str], known: Container[str]) -> None:
    for name in given:
        if name not in known:
            raise SablError(
                "unknown_field",
                f"The address has {name[:60]!r} in its query, which this route does not take. "
                "Remove it: options go in the body.",
                name[:60],
            )


def _call(function: Callable[..., Any], /, *arguments: Any, **named: Any) -> _Answer:
    """JSON goes back as bytes, which are quicker to pickle than a `Response` is."""
    answer = function(*arguments, **named)
    return answer if isinstance(answer, (Response, Job)) else to_json(answer)


def _parse_and_call(
    endpoint: Callable[..., Any], body: bytes, parameters: dict[str, Any]
) -> _Answer:
    model: type[BaseModel] = endpoint.__annotations__["body"]
    return _call(endpoint, body=parse(model, body), **parameters)
