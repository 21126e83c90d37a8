"""X-13's spec files and JDemetra+'s workspaces, turned into requests."""

from io import BytesIO
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response

from sabl import jdemetra, x13
from sabl.batch.spec_file import SpecFile
from sabl.encoding import to_json, validator
from sabl.x13.request import import_answer
from service.limits import check_length, file_limits
from service.routes.files import MULTIPART
from service.schemas.files import NoQuery, WorkspaceForm, WorkspaceImport, X13Form, X13Import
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


@router.post("/v1/import/jdemetra", response_model=WorkspaceImport)
async def import_jdemetra(
    request: Request,
    form: Annotated[WorkspaceForm, MULTIPART],
    _: Annotated[NoQuery, Query()],
) -> Response:
    """Turn a JDemetra+ workspace into a file of specs, and requests that give its figures.

    The data is that which the workspace holds. No address in it is opened.
    """
    files = [(part.filename or "", await part.read()) for part in form.file]
    return await respond(request, _import_workspace, files)


def _import_workspace(files: list[tuple[str, bytes]]) -> Response:
    imported = jdemetra.read_files(
        files, file_limits(), check=lambda series, spec: check_length(series, spec, "file")
    )
    SpecFile.of(imported).write(specs := BytesIO())
    answer = import_answer(imported) | {"specs": orjson.loads(specs.getvalue())}
    del answer["aggregates"]
    validator(WorkspaceImport).validate_json(b"[%b]" % (text := to_json(answer)))
    return Response(text, media_type="application/json")
