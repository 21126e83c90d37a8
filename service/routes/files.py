"""Uploaded files: read as JSON series, or adjusted whole."""

from functools import partial
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Query, Request, Response

from sabl.batch.plan import Batch
from sabl.problems import Problem
from sabl.tables import Failure, ReadOptions, Table, read_table
from sabl.tables.writers import MEDIA_TYPES, OutputFormat, to_json
from sabl_core.spec import Spec
from service.limits import check_length, file_limits
from service.negotiation import takes_gzip
from service.routes.uploads import MULTIPART, answer_format, attach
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
from service.work.batch import BatchJob
from service.work.job import Job, Plan
from service.work.route import WorkRoute, respond
from service.work.table import TableJob

router = APIRouter(route_class=WorkRoute, tags=["files"])

_MEDIA_TYPES = {output: MEDIA_TYPES[output] for output in get_args(OutputFormat)}
_TABLES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            MEDIA_TYPES["csv"]: {"schema": {"type": "string"}},
            MEDIA_TYPES["xlsx"]: {"schema": {"type": "string", "format": "binary"}},
        }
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
    return await respond(request, _contents, await form.file.read(), form.read_options())


@router.post("/v1/decompose/file", response_model=FileAnswer, responses=_TABLES)
async def decompose_file(
    request: Request,
    form: Annotated[DecomposeForm, MULTIPART],
    query: Annotated[FormatQuery, Query()],
) -> Response:
    """Adjust every series of a file. A series that fails costs only its own entry."""
    output = answer_format(request, query.format, _MEDIA_TYPES)
    upload = await form.file.read(), form.read_options(), form.spec or "{}"
    gzip = takes_gzip(request.headers.get("accept-encoding", ""))
    answer = await respond(request, _as_job, *upload, output, gzip)
    return answer if output == "json" else attach(answer, form.file.filename, f"adjusted.{output}")


def _read(data: bytes, options: ReadOptions) -> Table:
    return read_table(data, options, file_limits())


def _contents(data: bytes, options: ReadOptions) -> FileContents:
    table = _read(data, options)
    return FileContents(
        reading=table.reading,
        series=[FileSeries.of(series) for series in table.series],
        warnings=[
            SeriesNotice(notice.code, notice.message, series=series.name)
            for series in table.series
            for notice in series.warnings
        ],
        errors=[Problem.of(e.named_error) for e in table.entries if isinstance(e, Failure)],
    )


def _as_job(
    data: bytes, options: ReadOptions, spec_json: str, output: OutputFormat, gzip: bool
) -> Job:
    spec = parse(Spec, spec_json, "spec")
    batch = Batch(_read(data, options), spec, check=partial(check_length, field="file"))
    if output != "json":
        return TableJob.of(batch, output, gzip)
    plan = Plan.of(batch.step(to_json.entry), batch.tasks(), batch.work())
    return BatchJob(plan, batch.table.reading)
