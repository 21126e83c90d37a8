"""X-13's spec files and JDemetra+'s workspaces, turned into requests."""

from functools import partial
from io import BytesIO
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response

from sabl import jdemetra, x13
from sabl.batch.spec_file import SpecFile
from sabl.encoding import to_json, validator
from sabl.imports import Files
from sabl.x13.request import import_answer
from service.limits import check_length, file_limits
from service.routes.files import MULTIPART
from service.schemas.files import (
    NoQuery,
    WorkspaceForm,
    WorkspaceImport,
    X13Form,
    X13Import,
    files_of,
)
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
    return await respond(request, _import_specs, await files_of(form.file))


def _import_specs(files: Files) -> bytes:
    return _validated(import_answer(x13.read_files(files, file_limits())), X13Import)


@router.post("/v1/import/jdemetra", response_model=WorkspaceImport)
async def import_jdemetra(
    request: Request,
    form: Annotated[WorkspaceForm, MULTIPART],
    _: Annotated[NoQuery, Query()],
) -> Response:
    """Turn a JDemetra+ workspace into a file of specs, and requests that give its figures.

    The data is that which the workspace holds. No address in it is opened.
    """
    return await respond(request, _import_workspace, await files_of(form.file))


def _import_workspace(files: Files) -> bytes:
    imported = jdemetra.read_files(files, file_limits(), check=partial(check_length, field="file"))
    SpecFile.of(imported).write(specs := BytesIO())
    answer = import_answer(imported) | {"specs": orjson.loads(specs.getvalue())}
    del answer["aggregates"]
    return _validated(answer, WorkspaceImport)


def _validated(answer: object, schema: type) -> bytes:
    """The text is what is validated, since it has only the options that the files set."""
    validator(schema).validate_json(b"[%b]" % (text := to_json(answer)))
    return text
