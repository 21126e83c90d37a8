"""A batch with identities. The series that they link are adjusted before its answer begins."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fastapi import Response

from sabl.batch.plan import Batch
from sabl.batch.task import as_member
from sabl_core.errors import SablError
from service.limits import check_work
from service.middleware.backpressure import Admission
from service.work.job import Job, PickledWork
from service.work.pool import Pool


def job_of(batch: Batch, plan: Callable[[Batch], Job]) -> Job:
    """What `plan` makes of the batch, once that is reconciled."""
    if not batch.linked:
        return plan(batch)
    check_work(work := batch.work())
    tasks, prices = list(map(batch.task, batch.linked)), [work[each] for each in batch.linked]
    members = PickledWork.of(as_member, tasks, prices, [task.name for task in tasks])
    return _LinkedJob(members, pickle.dumps((batch, plan)))


@dataclass(frozen=True)
class _LinkedJob(Job):
    sequel: bytes
    """The batch, and how to plan its answer."""

    @property
    def size(self) -> int:
        return self.plan.size + len(self.sequel)

    async def respond(self, pool: Pool, admission: Admission) -> Response:
        chunks, run = list[bytes](), partial(self.receipts, pool, admission)
        async with self.finished(run, pool) as finished:
            async for chunk in finished:
                admission.queue.grow(len(chunk))
                chunks.append(chunk)
        seconds = pool.settings.timeout_seconds
        try:
            job = await pool.run(_reconciled, self.sequel, chunks, limit=seconds)
        except TimeoutError:
            message = f"Reconciling was stopped after {seconds:g} s. Send fewer identities."
            raise SablError("deadline_exceeded", message) from None
        admission.note_progress()
        admission.queue.shrink(sum(map(len, chunks)))
        admission.queue.grow(job.size)
        chunks.clear()
        return await job.respond(pool, admission)


def _reconciled(sequel: bytes, chunks: list[bytes]) -> Job:
    batch, plan = pickle.loads(sequel)
    batch.reconcile(each for chunk in chunks for each in pickle.loads(chunk))
    job: Job = plan(batch)
    return job
