"""Uploaded files: read as JSON series, or adjusted whole."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import PurePath
from typing import Annotated, Any, TypeVar, get_args

import orjson
from fastapi import APIRouter, Form, Query, Request, Response

from sabl.answers import Fields, as_fields
from sabl.batch.plan import Batch, has_options
from sabl.batch.spec_file import spec_text
from sabl.imports import Files, read_uploads
from sabl.problems import Problem
from sabl.tables import Failure, ReadOptions, Table
from sabl.tables.writers import MEDIA_TYPES, OutputFormat
from sabl_core.errors import SablError
from sabl_core.spec import Spec
from service.limits import check_length, file_limits
from service.negotiation import preferred, takes_gzip, takes_lines
from service.schemas.files import (
    DecomposeForm,
    FileAnswer,
    FileContents,
    FileSeries,
    FormatQuery,
    NoQuery,
    ReadForm,
    SeriesNotice,
)
from service.validation import parse
from service.work.job import LINES, BatchJob, Job
from service.work.linked import job_of
from service.work.route import WorkRoute, respond
from service.work.table import TableJob

# What the routes that take a file share: its form, and the format and name of their answer.

MULTIPART = Form(media_type="multipart/form-data")

_Format = TypeVar("_Format")


def table_of(files: Files, options: ReadOptions) -> Table:
    return read_uploads(files, options, file_limits(), partial(check_length, field="file"))


def answer_format(
    request: Request, asked: _Format | None, media_types: Mapping[_Format, str]
) -> _Format:
    """The one that the query asked for, or else the one that `Accept` prefers."""
    return asked or preferred(request.headers.get("accept", ""), media_types)


def attach(answer: Response, upload_name: str | None, ending: str) -> Response:
    """Offer the answer as a file that is named after the upload."""
    stem = re.sub(r"[^\w-]+", "_", PurePath(upload_name or "").stem, flags=re.ASCII)
    name = f"{stem.strip('_-')[:80] or 'series'}-{ending}"
    answer.headers["Content-Disposition"] = f'attachment; filename="{name}"'
    return answer


# The routes.

router = APIRouter(route_class=WorkRoute, tags=["files"])

_MEDIA_TYPES = {output: MEDIA_TYPES[output] for output in get_args(OutputFormat)}
_TABLES: dict[int | str, dict[str, Any]] = {
    200: {
        **LINES,
        "content": {
            MEDIA_TYPES["csv"]: {"schema": {"type": "string"}},
            MEDIA_TYPES["xlsx"]: {"schema": {"type": "string", "format": "binary"}},
        },
    },
    406: {},
}


@router.post("/v1/read", response_model=FileContents)
async def read_file(
    request: Request,
    form: Annotated[ReadForm, MULTIPART],
    _: Annotated[NoQuery, Query()],
) -> Response:
    """Turn a file into the JSON series that every other route takes, and say how it was read."""
    return await respond(request, _contents, await form.files(), form.read_options())


@router.post("/v1/decompose/file", response_model=FileAnswer, responses=_TABLES)
async def decompose_file(
    request: Request,
    form: Annotated[DecomposeForm, MULTIPART],
    query: Annotated[FormatQuery, Query()],
) -> Response:
    """Adjust every series of a file. A series that fails costs only its own entry."""
    has_lines = query.format is None and takes_lines(request.headers.get("accept", ""))
    output = "json" if has_lines else answer_format(request, query.format, _MEDIA_TYPES)
    upload = await form.files(), form.read_options(), form.spec or "{}", form.identity_lines()
    gzip = takes_gzip(request.headers.get("accept-encoding", ""))
    answer = await respond(
        request, _as_job, *upload, as_fields(query.fields), output, has_lines, gzip
    )
    return answer if output == "json" else attach(answer, form.file.filename, f"adjusted.{output}")


def _contents(files: Files, options: ReadOptions) -> FileContents:
    table = table_of(files, options)
    return FileContents(
        reading=table.reading,
        series=[FileSeries.of(series) for series in table.series],
        specs={
            entry.name or "": orjson.loads(spec_text(spec))
            for entry, spec in zip(table.entries, table.specs, strict=False)
            if not isinstance(entry, Failure)
        },
        warnings=[
            SeriesNotice(notice.code, notice.message, series=series.name)
            for series in table.series
            for notice in series.warnings
        ],
        errors=[Problem.of(e.named_error) for e in table.entries if isinstance(e, Failure)],
    )


def _as_job(
    files: Files,
    options: ReadOptions,
    spec_json: str,
    identities: list[str] | None,
    fields: Fields,
    output: OutputFormat,
    has_lines: bool,
    gzip: bool,
) -> Job:
    spec = parse(Spec, spec_json, "spec")
    table, check = table_of(files, options), partial(check_length, field="file")
    if table.specs and has_options(spec):
        message = "The imported specs say how to adjust their series. Remove `spec`."
        raise SablError("invalid_field", message, "spec")
    batch = Batch(
        table, spec, identities=identities, is_selection=bool(options.select), check=check
    )
    if output == "json":
        plan = partial(BatchJob.of, fields=fields, reading=table.reading, has_lines=has_lines)
        return job_of(batch, plan)
    return job_of(batch, partial(TableJob.of, format=output, fields=fields, takes_gzip=gzip))
