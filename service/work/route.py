"""How a route hands its work to the pool."""

import inspect
from collections.abc import Callable, Container, Coroutine, Iterable
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from sabl.encoding import to_json
from sabl_core.errors import SablError
from service.middleware.backpressure import Admission
from service.validation import parse
from service.work.job import Job
from service.work.pool import Pool

_Answer = bytes | Response | Job


class WorkRoute(APIRoute):
    """A route whose plain `def` runs in a worker, where its JSON `body` is parsed too.

    The function returns a `Response`, a `Job`, checked JSON, or a dataclass, which is validated and
    serialised there. An `async def` stays on the event loop, and hands work over with `respond`.
    """

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        options["operation_id"] = options.get("operation_id") or endpoint.__name__
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        if inspect.iscoroutinefunction(self.endpoint):
            return super().get_route_handler()

        async def stand_in(request: Request, **parameters: Any) -> Response:
            _refuse_unknown(request.query_params, known)
            body = await request.body()
            return await _respond(request, _parse_and_call, self.endpoint, body, parameters)

        # FastAPI reads the path, query and headers for a stand-in that takes no body.
        first = inspect.signature(stand_in).parameters["request"]
        others = inspect.signature(self.endpoint).parameters.values()
        signature = inspect.Signature([first, *(each for each in others if each.name != "body")])
        stand_in.__signature__ = signature  # type: ignore[attr-defined]
        known = {parameter.alias for parameter in self.dependant.query_params}
        return APIRoute(self.path, stand_in).get_route_handler()


async def respond(request: Request, function: Callable[..., Any], *arguments: Any) -> Response:
    """Answer with what a module-level `function` returns in a worker."""
    return await _respond(request, _call, function, *arguments)


async def _respond(request: Request, task: Callable[..., _Answer], *arguments: Any) -> Response:
    pool: Pool = request.app.state.pool
    answer = await pool.run(task, *arguments)
    if isinstance(answer, bytes):
        return Response(answer, media_type="application/json")
    if isinstance(answer, Response):
        return answer
    admission: Admission = request.state.admission
    admission.queue.grow(answer.size)
    return await answer.respond(pool, admission)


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
    return answer if isinstance(answer, (bytes, Response, Job)) else to_json(answer)


def _parse_and_call(
    endpoint: Callable[..., Any], body: bytes, parameters: dict[str, Any]
) -> _Answer:
    model: type[BaseModel] = endpoint.__annotations__["body"]
    return _call(endpoint, body=parse(model, body), **parameters)
