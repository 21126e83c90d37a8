"""How a route hands its work to the pool."""

import inspect
from collections.abc import Callable, Container, Coroutine, Iterable
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from sabl.encoding import to_json
from sabl_core.errors import SablError
from service.budget import Admission
from service.schemas.derived import schema_of
from service.validation import parse
from service.work.job import Job
from service.work.pool import Pool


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

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint = self.endpoint
        if inspect.iscoroutinefunction(endpoint):
            return super().get_route_handler()
        others = dict(inspect.signature(endpoint).parameters)
        model = others.pop("body").annotation
        in_query = {parameter.alias for parameter in self.dependant.query_params}

        async def hand_over(request: Request, **parameters: Any) -> Response:
            if request.scope["query_string"]:
                _refuse_unknown(request.query_params, in_query)
            body = await request.body()
            return await respond(request, _parse_and_call, endpoint, model, body, parameters)

        if not others:
            return hand_over
        # FastAPI reads the path, query and headers for a stand-in that takes no body.
        first = next(iter(inspect.signature(hand_over).parameters.values()))
        signature = inspect.Signature([first, *others.values()])
        hand_over.__signature__ = signature  # type: ignore[attr-defined]
        return APIRoute(self.path, hand_over).get_route_handler()


async def respond(request: Request, function: Callable[..., Any], *arguments: Any) -> Response:
    """Answer with what a module-level `function` returns in a worker."""
    pool: Pool = request.app.state.pool
    answer = await pool.run(_encode, function, arguments)
    if not isinstance(answer, Job):
        return answer
    admission: Admission = request.state.admission
    admission.queue.grow(answer.plan.size)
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


def _encode(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Response | Job:
    answer = function(*arguments)
    if isinstance(answer, Response | Job):
        return answer
    return Response(to_json(answer), media_type="application/json")


def _parse_and_call(
    endpoint: Callable[..., Any], model: type[BaseModel], body: bytes, parameters: dict[str, Any]
) -> Any:
    return endpoint(body=parse(model, body), **parameters)
