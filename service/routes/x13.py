"""X-13's spec files, turned into requests."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from sabl import x13
from sabl.encoding import to_json, validator
from sabl.x13.request import import_answer
from service.limits import file_limits
from service.routes.files import MULTIPART
from service.schemas.files import NoQuery, X13Form, X13Import
from service.work.route import WorkRoute, respond

router = APIRouter(route_class=WorkRoute, tags=["files"])


@router.post("/v1/import/x13", response_model=X13Import)
async def import_x13(
    request: Request,
    form: Annotated[X13Form, MULTIPART],
    _: Annotated[NoQuery, Query()],
) -> Response:
    """Turn X-13ARIMA-SEATS's spec files into requests that give the same adjustment.

    A file that a spec names is looked for among the parts alone.
    """
    files = [(part.filename or "", await part.read()) for part in form.file]
    return await respond(request, _import, files)


def _import(files: list[tuple[str, bytes]]) -> Response:
    """The text is what is validated, since it has only the options that the files set."""
    text = to_json(import_answer(x13.read_files(files, file_limits())))
    validator(X13Import).validate_json(b"[%b]" % text)
    return Response(text, media_type="application/json")
