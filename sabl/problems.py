"""Refusals as RFC 9457 problem documents, in answers and in JSON files alike."""

from dataclasses import dataclass
from http import HTTPStatus

from sabl_core.errors import SablError
from sabl_core.result import described

# Any other code is input that was read but cannot be worked with: a 422.
STATUS_OF_CODE = {
    "bad_request": 400,
    "invalid_json": 400,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "not_acceptable": 406,
    "body_too_large": 413,
    "internal_error": 500,
    "not_ready": 503,
    "overloaded": 503,
    "worker_lost": 503,
    "deadline_exceeded": 504,
}


@described
@dataclass(frozen=True, kw_only=True)
class Problem:
    """Why a request, or one series of a batch, has no answer. It follows RFC 9457."""

    type: str = "about:blank"
    title: str
    """The name of the HTTP status."""
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """The cause, the place and the remedy."""
    field: str | None
    """The path of the input at fault, such as `series.values[3]`."""

    @classmethod
    def of(cls, error: SablError) -> "Problem":
        status = HTTPStatus(STATUS_OF_CODE.get(error.code, 422))
        return cls(
            title=status.phrase,
            status=status.value,
            code=error.code,
            detail=error.message,
            field=error.field,
        )
