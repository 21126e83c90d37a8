"""The monthly round. The caller keeps the specs and the published figures, and sends them back."""

from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from sabl.answers import Fields, as_fields
from sabl.batch.outputs import ROUND_JSON, ROUND_JSON_WITHOUT_RESULTS
from sabl.batch.plan import Batch
from sabl.batch.previous import Previous
from sabl.batch.spec_file import SpecFile, spec_from, spec_text
from sabl.imports import Files
from sabl.tables import ReadOptions
from sabl.tables.writers import MEDIA_TYPES, RoundFormat
from sabl_core.reconciliation.rules import read_rules
from sabl_core.spec import Spec
from sabl_core.spec.refresh import Policy
from service.limits import check_length, check_series_count, file_limits
from service.negotiation import takes_gzip
from service.routes.files import MULTIPART, answer_format, attach, table_of
from service.schemas.files import NoQuery
from service.schemas.rounds import RoundAnswer, RoundForm, RoundQuery, SpecsForm
from service.validation import parse
from service.work.job import Job
from service.work.linked import job_of
from service.work.route import WorkRoute, respond
from service.work.table import TableJob

router = APIRouter(route_class=WorkRoute, tags=["files"])

_BINARY = {"schema": {"type": "string", "format": "binary"}}
_ARCHIVES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            MEDIA_TYPES["zip"]: _BINARY,
            MEDIA_TYPES["xlsx"]: _BINARY,
            MEDIA_TYPES["csv"]: {"schema": {"type": "string"}},
        }
    },
    406: {},
}


@dataclass(frozen=True, kw_only=True)
class _Uploads:
    files: Files
    options: ReadOptions
    spec: str
    specs: bytes | None
    refresh: Policy | None
    previous: list[bytes]
    freeze_before: str | None
    identities: list[str] | None


@router.post("/v1/round", response_model=RoundAnswer, responses=_ARCHIVES)
async def run_round(
    request: Request,
    form: Annotated[RoundForm, MULTIPART],
    query: Annotated[RoundQuery, Query()],
) -> Response:
    """Refresh each series of a file under its stored spec, and say which need a look."""
    output = answer_format(request, query.format, MEDIA_TYPES)
    uploads = _Uploads(
        files=await form.files(),
        options=form.read_options(),
        spec=form.spec or "{}",
        specs=await form.specs.read() if form.specs else None,
        refresh=form.refresh,
        previous=[await each.read() for each in form.previous],
        freeze_before=form.freeze_before,
        identities=form.identity_lines(),
    )
    gzip = takes_gzip(request.headers.get("accept-encoding", ""))
    answer = await respond(
        request, _as_job, uploads, as_fields(query.fields), output, gzip, form.with_results
    )
    return answer if output == "json" else attach(answer, form.file.filename, f"round.{output}")


@router.post("/v1/specs", response_model=dict[str, Any])
async def tidy_specs(
    request: Request,
    form: Annotated[SpecsForm, MULTIPART],
    _: Annotated[NoQuery, Query()],
) -> Response:
    """Check every spec of a file of specs, and lay the file out as a round does."""
    return await respond(request, _tidied, await form.file.read())


def _as_job(
    uploads: _Uploads, fields: Fields, output: RoundFormat, gzip: bool, with_results: bool
) -> Job:
    spec, limits = parse(Spec, uploads.spec, "spec"), file_limits()
    previous = [Previous.read(BytesIO(data), limits) for data in uploads.previous]
    for each in previous:
        check_series_count(len(each.series), "previous")
    batch = Batch(
        table_of(uploads.files, uploads.options),
        spec.but(refresh=uploads.refresh or spec.refresh),
        is_round=True,
        specs=None if uploads.specs is None else _spec_file(uploads.specs, "specs"),
        previous=previous,
        freeze_before=uploads.freeze_before,
        identities=uploads.identities,
        is_selection=bool(uploads.options.select),
        check=partial(check_length, field="file"),
    )
    as_json = ROUND_JSON if with_results else ROUND_JSON_WITHOUT_RESULTS
    writer = as_json if output == "json" else None
    plan = partial(TableJob.of, format=output, fields=fields, takes_gzip=gzip, writer=writer)
    return job_of(batch, plan)


def _spec_file(data: bytes, field: str) -> SpecFile:
    file = SpecFile.read(BytesIO(data))
    check_series_count(len(file.series), field)
    return file


def _tidied(data: bytes) -> Response:
    file, output = _spec_file(data, "file"), BytesIO()
    for name in list(file.series):
        file.series[name] = spec_text(spec_from(file.series[name], name))
    file.identities = [rule.text for rule in read_rules(file.identities or ())]
    file.write(output)
    return Response(output.getvalue(), media_type=MEDIA_TYPES["json"])
