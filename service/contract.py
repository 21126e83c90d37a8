"""The OpenAPI contract: FastAPI's description of the routes, with what the middleware adds."""

from typing import Any

from fastapi import FastAPI
from pydantic import TypeAdapter

from sabl.problems import CODES, Problem
from service.errors import PROBLEM_JSON
from service.middleware.access import GUARDED_PATHS

_Json = dict[str, Any]

DESCRIPTION = """\
Post a `series` to `/v1/decompose`, and get back its trend, seasonal, calendar and irregular parts,
and the adjusted series. The `spec` is optional, as is every field in it. Each example on this page
is a real series, and runs as it is.

The service keeps nothing. A result returns its `spec` with every automatic choice filled in: post
that back to repeat the result, or with newer data to update it.

A refusal is a `Problem` (RFC 9457) with a stable `code`. Doubts about an answer are in its
`warnings`.
"""
TAGS = {
    "adjustment": "Adjust one series or many, or choose a transform.",
    "files": "Upload a table instead of JSON.",
    "calendars": "The working days and regressors that a calendar gives.",
    "diagnostics": "Judge an adjustment, made here or by any other tool.",
    "plots": "Draw an adjustment, or report on it.",
    "studies": "Compare adjustments and models, and allow for a survey's sampling error.",
    "examples": "Real series to try.",
    "operation": "Probes and metrics.",
}

_REFUSALS = {
    400: "The body cannot be read.",
    401: "The service has API keys, and the request has none of them.",
    404: "There is nothing of that name.",
    406: "`Accept` allows no format that the route can give.",
    413: "The body is too large.",
    415: "The body is compressed, but not by gzip.",
    422: "The input cannot be worked with.",
    500: "A fault in the service.",
    503: "The service is busy or starting. Try again after `Retry-After` seconds.",
    504: "The request was stopped at its time limit.",
}
_SENT = {
    "X-Request-ID": "Yours, to be logged and sent back.",
    "traceparent": "W3C's trace context, whose ids are logged.",
}
_SENT_WITH_A_BODY = {"Content-Encoding": "`gzip`, if the body is compressed."}
_OF_EVERY_ANSWER = {"X-Request-ID": "The request's id in the log."}
_OF_A_STATUS = {
    401: {"WWW-Authenticate": "`Bearer`."},
    503: {"Retry-After": "The seconds to wait."},
}
_OF_A_TABLE = {
    "Content-Disposition": "With a table, a name for its file.",
    "Sabl-Failed-Series": "With a table or a round, how many series have an error.",
}
_KEYS = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
}


def publish_contract(app: FastAPI) -> None:
    """Have `app` serve the completed contract."""
    describe_routes = app.openapi

    def describe() -> _Json:
        if app.openapi_schema is None:
            _complete(describe_routes())
        return describe_routes()

    app.openapi = describe  # type: ignore[method-assign]


def _complete(contract: _Json) -> None:
    schemas = contract["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    schemas.setdefault("Problem", TypeAdapter(Problem).json_schema())
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            field.pop("title", None)  # It repeats the name, and generators name types by it.
    # An `enum` would have generated clients refuse the codes of a later release.
    schemas["Problem"]["properties"]["code"]["x-extensible-enum"] = sorted(CODES)
    contract["components"]["securitySchemes"] = _KEYS
    contract["security"] = [{}, *({scheme: []} for scheme in _KEYS)]
    for path, operations in contract["paths"].items():
        for method, operation in operations.items():
            answers = operation["responses"]
            answers.pop("422", None)
            failures = {int(status) for status in answers if int(status) >= 400}
            for status in sorted(failures | _refusals(method, path)):
                answers[str(status)] = {
                    "description": _described(status),
                    "content": {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}},
                }
            for status, answer in answers.items():
                answer["headers"] = _headers(int(status), answer)
            if path.startswith("/v1"):
                sent = _SENT | _SENT_WITH_A_BODY if method == "post" else _SENT
                operation["parameters"] = operation.get("parameters", []) + [
                    {"name": name, "in": "header", "required": False, **_header(text)}
                    for name, text in sent.items()
                ]
            if not path.startswith(GUARDED_PATHS):
                operation["security"] = []


def _described(status: int) -> str:
    if status == 422:
        return f"{_REFUSALS[status]} `Problem.code` lists the codes."
    codes = ", ".join(f"`{code}`" for code, own in CODES.items() if own == status)
    return f"{_REFUSALS[status]} Codes: {codes}."


def _headers(status: int, answer: _Json) -> _Json:
    is_table = status == 200 and "text/csv" in answer.get("content", {})
    own = _OF_A_TABLE if is_table else _OF_A_STATUS.get(status, {})
    return {name: _header(text) for name, text in (_OF_EVERY_ANSWER | own).items()}


def _header(description: str) -> _Json:
    return {"description": description, "schema": {"type": "string"}}


def _refusals(method: str, path: str) -> set[int]:
    applies = {
        (400, 413, 415, 422, 503, 504): method == "post",
        (500,): True,
        (401,): path.startswith(GUARDED_PATHS),
        (404,): "{" in path,
        (503,): path in ("/healthz", "/readyz"),
    }
    return {status for statuses, holds in applies.items() if holds for status in statuses}
