"""The choice of a transform, and the adjustment of one series or of many."""

import marshal
from contextlib import suppress
from functools import partial
from typing import Any, cast

from fastapi import APIRouter

import sabl_core
from sabl.batch.executors import WORK_OF_A_REFUSAL
from sabl.batch.plan import under
from sabl.batch.task import Receipt, SeriesTask, Step, attempt
from sabl.tables.writers import to_json
from sabl_core.errors import SablError
from sabl_core.result import Decomposition
from sabl_core.result.power import PowerSelection
from sabl_core.spec import Spec
from sabl_core.studies.work import work_of_run
from service.limits import check_series_count
from service.schemas.series import BatchAnswer, BatchRequest, BatchSeries, SeriesRequest
from service.validation import check
from service.work.job import BatchJob, PickledWork
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["adjustment"])


@router.post("/v1/transform")
def select_power(body: SeriesRequest) -> PowerSelection:
    """Choose the power under which the seasonal swing depends least on the level."""
    return sabl_core.select_power(*body.unpack())


@router.post("/v1/decompose")
def decompose(body: SeriesRequest) -> Decomposition:
    """Split a series into trend, seasonal, calendar and irregular, and adjust it."""
    return sabl_core.decompose(*body.unpack())


@router.post("/v1/decompose/batch", response_model=BatchAnswer)
def decompose_batch(body: BatchRequest) -> BatchJob:
    """Adjust many series on all the workers. A series that fails costs only its own entry."""
    check_series_count(len(body.series), "series")
    shared = body.spec or Spec()
    work = [_work(shared, unchecked) for unchecked in body.series]
    # Unlike pickle, marshal takes any depth of nesting that the JSON reader does.
    entries = [marshal.dumps(unchecked) for unchecked in cast(list[Any], body.series)]
    return BatchJob(PickledWork.of(partial(_decompose_entry, shared), entries, work))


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


def _decompose_entry(shared: Spec, packed: bytes) -> Receipt:
    task = attempt(_task_of, shared, packed)
    return Step(to_json.entry)(task if isinstance(task, SeriesTask) else SeriesTask(None, task))


def _task_of(shared: Spec, packed: bytes) -> SeriesTask:
    """Checking a series takes as long as a quick method does, so the workers share that too."""
    entry = check(BatchSeries, marshal.loads(packed), "series")
    spec = under(shared.refresh, entry.spec or shared)
    return SeriesTask(entry.name, entry.to_series(spec), spec)
