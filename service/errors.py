"""Problem documents as HTTP answers, for refusals and for faults in the service."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from sabl.encoding import to_json
from sabl.problems import Problem
from sabl_core.errors import SablError
from service.validation import explain

PROBLEM_JSON = "application/problem+json"

_HEADERS_OF_STATUS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def problem_response(error: SablError, headers: Mapping[str, str] | None = None) -> Response:
    problem = Problem.of(error)
    headers = {**_HEADERS_OF_STATUS.get(problem.status, {}), **(headers or {})}
    return Response(to_json(problem), problem.status, headers, PROBLEM_JSON)


def answer_errors_with_problems(app: FastAPI) -> None:
    @app.exception_handler(SablError)
    async def refused(request: Request, error: SablError) -> Response:
        return problem_response(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        # A location starts with `query`, `path` or `body`, which the name makes plain enough.
        faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
        return problem_response(explain(faults))

    @app.exception_handler(HTTPException)
    async def unroutable(request: Request, error: HTTPException) -> Response:
        return problem_response(_from_http(request, error), error.headers)


def _from_http(request: Request, error: HTTPException) -> SablError:
    path = request.scope["path"][:100]
    if isinstance(error.__cause__, SablError):  # FastAPI wraps what reading a form raises.
        return error.__cause__
    if error.status_code == 404:
        return SablError("not_found", f"There is nothing at {path}. The routes are at /docs.")
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        return SablError(
            "method_not_allowed", f"{path} does not take {request.method}. Use {allowed}."
        )
    return SablError(
        "bad_request",
        f"The request cannot be read: {error.detail.rstrip('.')}. See /docs for what {path} takes.",
    )


# The refusal that stands for a fault in the service.


def internal_error() -> SablError:
    """What a caller is told of a fault of ours. The details go to the log alone."""
    return SablError(
        "internal_error",
        "The service failed on this input, which is a fault in the service. Report it with the "
        "X-Request-ID of this answer.",
    )
