"""The choice of a transform, and the adjustment of one series, of many, or of records."""

import marshal
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, cast

import orjson
from fastapi import APIRouter, Query

import sabl_core
from sabl import answers
from sabl.batch.executors import WORK_OF_A_REFUSAL
from sabl.batch.large_files import Shelf
from sabl.batch.plan import Batch, regressor_columns, under
from sabl.batch.spec_file import SpecFile
from sabl.batch.task import SeriesTask, attempt
from sabl.frames.records import name_of, panel_of_records
from sabl.tables.table import Failure, Table, bare_reading
from sabl_core.errors import SablError
from sabl_core.result.power import PowerSelection
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.studies.work import work_of_run
from service.limits import check_length, check_series_count
from service.negotiation import Accept, takes_lines
from service.schemas.records import RecordsAnswer, RecordsRequest
from service.schemas.series import (
    FIELDS_DESCRIPTION,
    BatchAnswer,
    BatchRequest,
    BatchSeries,
    ChosenFields,
    SeriesRequest,
)
from service.validation import check
from service.work.job import LINES, BatchJob, Job, PickledWork, json_piece
from service.work.linked import job_of
from service.work.records import RecordsJob
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["adjustment"])

_Fields = Annotated[ChosenFields, Query(description=FIELDS_DESCRIPTION)]


@router.post("/v1/transform")
def select_power(body: SeriesRequest) -> PowerSelection:
    """Choose the power under which the seasonal swing depends least on the level."""
    return sabl_core.select_power(*body.unpack())


@router.post("/v1/decompose", response_model=answers.Result)
def decompose(body: SeriesRequest, fields: _Fields = None) -> bytes:
    """Split a series into trend, seasonal, calendar and irregular, and adjust it."""
    return answers.result_json(sabl_core.decompose(*body.unpack()), answers.as_fields(fields))


@router.post("/v1/decompose/batch", response_model=BatchAnswer, responses={200: LINES})
def decompose_batch(body: BatchRequest, fields: _Fields = None, accept: Accept = "") -> Job:
    """Adjust many series on all the workers. A series that fails costs only its own entry."""
    check_series_count(len(body.series), "series")
    shared, series = body.spec or Spec(), cast(list[Any], body.series)
    chosen, has_lines = answers.as_fields(fields), takes_lines(accept)
    if body.identities:
        batch = Batch(_table_of(shared, series), Spec(), identities=body.identities)
        return job_of(batch, partial(BatchJob.of, fields=chosen, reading=None, has_lines=has_lines))
    plan = PickledWork.of(
        partial(_decompose_entry, shared, chosen),
        # Unlike pickle, marshal takes any depth of nesting that the JSON reader does.
        [marshal.dumps(unchecked) for unchecked in series],
        [_work(shared, unchecked) for unchecked in series],
        list(map(_name_of, series)),
    )
    return BatchJob(plan, has_lines=has_lines)


@router.post("/v1/decompose/records", response_model=RecordsAnswer)
def decompose_records(body: RecordsRequest, fields: _Fields = None) -> Job:
    """Adjust the series in some rows, and give the same rows back with the chosen fields."""
    spec, stored = body.spec or Spec(), _spec_file(body.specs)
    named = regressor_columns(spec, stored)
    panel = panel_of_records(body.records, body.dating, body.date, body.keys, body.value, named)
    check_series_count(len(panel.members), "records")
    entries = [replace(each.entry, name=name_of(label)) for label, each in panel.members.items()]
    batch = Batch(
        Table(entries, bare_reading("The series were given as records.", "long")),
        spec.but(refresh=body.refresh or spec.refresh),
        is_round=True,
        specs=stored,
        identities=body.identities,
        adds_totals=False,  # They would have no rows to go into.
        check=partial(check_length, field="records"),
    )
    return job_of(
        batch, partial(RecordsJob.of, body.records, panel, fields=answers.as_fields(fields))
    )


def _spec_file(specs: Mapping[str, Any] | None) -> SpecFile | None:
    if specs is None:
        return None
    check_series_count(len(specs), "specs")
    try:
        return SpecFile(Shelf((name, orjson.dumps(spec)) for name, spec in specs.items()))
    except orjson.JSONEncodeError:
        message = "`specs` holds what no spec can. Send each as an answer gave it."
        raise SablError("invalid_specs", message, "specs") from None


def _name_of(unchecked: Any) -> str | None:
    name = unchecked.get("name") if isinstance(unchecked, dict) else None
    return name[:500] if isinstance(name, str) else None


def _work(shared: Spec, unchecked: Any) -> int:
    """Its dates are not read yet, so a series that gives no period is priced as monthly."""
    match unchecked:
        case {"values": list(values)}:
            own, period = unchecked.get("spec"), unchecked.get("period")
            period = period if isinstance(period, int) and 2 <= period <= len(values) else 12
            with suppress(SablError):
                spec = under(shared.refresh, check(Spec, own)) if own else shared
                return work_of_run(len(values), period, spec)
    return WORK_OF_A_REFUSAL


def _table_of(shared: Spec, series: list[Any]) -> Table:
    entries, specs = list[Series | Failure](), []
    for unchecked in series:
        found = attempt(_checked, shared, unchecked)
        if isinstance(found, SablError):
            entries.append(Failure(_name_of(unchecked), found))
        else:
            entries.append(found[0])
        specs.append(shared if isinstance(found, SablError) else found[1])
    return Table(entries, bare_reading("The series were given as JSON.", "columns"), tuple(specs))


def _decompose_entry(shared: Spec, fields: answers.Fields, packed: bytes) -> Any:
    """Checking a series takes as long as a quick method does, so the workers share that too."""
    unchecked = marshal.loads(packed)
    name, found = _name_of(unchecked), attempt(_checked, shared, unchecked)
    task = SeriesTask(name, found) if isinstance(found, SablError) else SeriesTask(name, *found)
    return json_piece(fields, task)


def _checked(shared: Spec, unchecked: Any) -> tuple[Series, Spec]:
    entry = check(BatchSeries, unchecked, "series")
    spec = under(shared.refresh, entry.spec or shared)
    return entry.to_series(spec), spec
