"""Uploaded files: read as JSON series, or adjusted whole."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from sabl.panel import adjust_entry, prepare
from sabl.panel.chunks import work_of_entries
from sabl.problems import Problem
from sabl.regressor_columns import RegressorColumns
from sabl.tables import Failure, ReadOptions, Table, read_table
from sabl.tables.writers import WRITERS, OutputFormat, to_json
from sabl_core.errors import SablError
from sabl_core.result import Decomposition
from sabl_core.series import Series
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
from service.work.job import Plan
from service.work.route import WorkRoute, respond
from service.work.table import SPOOLED_WRITERS, TableJob

router = APIRouter(route_class=WorkRoute, tags=["files"])

_MEDIA_TYPES = {output: writer.media_type for output, writer in WRITERS.items()}
_TABLES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            WRITERS["csv"].media_type: {"schema": {"type": "string"}},
            WRITERS["xlsx"].media_type: {"schema": {"type": "string", "format": "binary"}},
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
    if output == "json":
        return await respond(request, _as_batch, *upload)
    gzip = takes_gzip(request.headers.get("accept-encoding", ""))
    answer = await respond(request, _as_table, *upload, output, gzip)
    return attach(answer, form.file.filename, f"adjusted.{output}")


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


def _as_batch(data: bytes, options: ReadOptions, spec_json: str) -> BatchJob:
    spec, table = parse(Spec, spec_json, "spec"), _read(data, options)
    plan = _plan(partial(_result_or_refusal, spec), table, spec)
    return BatchJob(plan, to_json.opening(table.reading))


def _result_or_refusal(spec: Spec, entry: Series | Failure) -> Decomposition:
    outcome = adjust_entry(entry, spec)
    if isinstance(outcome, Failure):
        raise outcome.named_error
    return outcome


def _as_table(
    data: bytes, options: ReadOptions, spec_json: str, output: OutputFormat, gzip: bool
) -> TableJob:
    spec, table = parse(Spec, spec_json, "spec"), _read(data, options)
    plan = _plan(partial(prepare, spec=spec, writer=SPOOLED_WRITERS[output]), table, spec)
    return TableJob(plan, table.reading, output, gzip)


def _plan(function: Callable[[Series | Failure], Any], table: Table, spec: Spec) -> Plan:
    def checked(series: Series) -> Series | Failure:
        try:
            check_length(series, spec, "file")
        except SablError as error:
            return Failure(series.name, error)
        return series

    table = RegressorColumns.of(spec).in_table(table)
    entries = [checked(entry) if isinstance(entry, Series) else entry for entry in table.entries]
    return Plan.of(function, entries, work_of_entries(entries, spec))
