"""The pool and a batch's stream, on calls that sleep, fail or die."""

import asyncio
import json
import os
import subprocess
import time
from functools import partial

import psutil
import pytest

from sabl.batch.task import SeriesTask, attempt
from sabl.tables.writers.to_json import JsonPiece
from sabl_core.errors import SablError
from service.middleware.backpressure import Admission, Budgets
from service.operation.resources import memory_in_use
from service.operation.settings import Settings
from service.work.job import BatchJob, PickledWork, json_piece
from service.work.pool import Pool
from tests.serving import PATIENCE, is_dead, wait_until

OWN_CHUNK = 10**6


def with_pool(use, workers=1, **settings):
    async def run():
        pool = Pool(Settings(workers=workers, warm_up=False, **settings))
        pool.start()
        try:
            async with asyncio.timeout(PATIENCE):
                while len(pool.workers) < workers:
                    await pool.run(os.getpid)
                return await use(pool)
        finally:
            await pool.stop()

    return asyncio.run(run())


def receipt_of(function, item):
    found = attempt(function, item)
    if isinstance(found, SablError):
        return json_piece(None, SeriesTask(None, found))
    return JsonPiece(json.dumps({"result": found}).encode(), b"", True)


async def pieces(pool, function, items):
    admission = Admission(Budgets(pool.settings), lambda: None)
    work, names = [OWN_CHUNK] * len(items), list(map(str, items))
    job = BatchJob(PickledWork.of(partial(receipt_of, function), items, work, names))
    return (await job.respond(pool, admission)).body_iterator


def outcomes(answer):
    entries = json.loads(b"".join(answer))["results"]
    return [entry["error"]["code"] if "error" in entry else entry["result"] for entry in entries]


def test_the_time_limit_costs_a_batch_only_the_series_that_reached_it():
    async def use(pool):
        await pool.run(receipt_of, abs, 1)  # The worker imports this module, with no clock running.
        stream = await pieces(pool, time.sleep, [0, 10**4, 0])
        done = [await anext(stream), await anext(stream)]
        loop = asyncio.get_running_loop()
        loop.time = lambda: time.monotonic() + 30
        return done + [piece async for piece in stream]

    answer = with_pool(use, timeout_seconds=30)
    assert outcomes(answer) == [None, "deadline_exceeded", None]
    assert json.loads(b"".join(answer))["results"][1]["name"] == "10000"


def test_a_fault_or_a_lost_worker_costs_a_batch_only_its_own_entry():
    async def use(pool):
        items = ["1", "1 / 0", "__import__('os')._exit(1)", "4"]
        return [piece async for piece in await pieces(pool, eval, items)]

    assert outcomes(with_pool(use)) == [1, "internal_error", "worker_lost", 4]


def test_past_the_memory_limit_the_largest_worker_is_killed_and_no_other():
    def hold(megabytes, seconds):
        return eval, f"(b'x' * {megabytes} * 2**20, __import__('time').sleep({seconds}))[1]"

    async def at_rest(pool):
        return memory_in_use(each.pid for each in pool.workers)[0]

    async def use(pool):
        calls = pool.run(*hold(50, 2)), pool.run(*hold(300, 60))
        return await asyncio.gather(*calls, return_exceptions=True)

    limit = with_pool(at_rest, workers=2) + 200 * 2**20
    small, large = with_pool(use, workers=2, max_memory_bytes=limit)
    assert (small, large.code) == (None, "worker_lost")


def test_a_fault_of_ours_does_not_quote_the_data():
    with pytest.raises(SablError) as refusal:
        with_pool(lambda pool: pool.run(float, "confidential"))
    assert refusal.value.code == "internal_error"
    assert "confidential" not in refusal.value.message


def test_cancelling_a_call_also_ends_what_it_started():
    async def use(pool):
        worker = psutil.Process(await pool.run(os.getpid))
        call = asyncio.create_task(pool.run(subprocess.call, ["sleep", str(2 * PATIENCE)]))
        while not worker.children():
            await asyncio.sleep(0.02)
        [child] = worker.children()
        call.cancel()
        return child, await pool.run(os.getpid) != worker.pid

    child, is_replaced = with_pool(use)
    assert is_replaced
    wait_until(lambda: is_dead(child))


async def started(pool, calls):
    """Tasks for `calls`, once each of them is running or waiting."""
    tasks = [asyncio.create_task(pool.run(*call)) for call in calls]
    await asyncio.sleep(0)
    assert (pool.busy, pool.waiting) == (len(pool.workers), len(calls) - len(pool.workers))
    return tasks


def test_each_call_gets_its_own_answer():
    async def use(pool):
        return await asyncio.gather(*(pool.run(bytes, 1000 * size) for size in range(200)))

    assert list(map(len, with_pool(use, workers=2))) == list(range(0, 200_000, 1000))


def test_each_call_runs_once_however_long_its_answer_waits(tmp_path):
    async def use(pool):
        tasks = await started(pool, [(os.mkdir, tmp_path / str(number)) for number in range(20)])
        time.sleep(0.2)  # The event loop is busy.
        return await asyncio.gather(*tasks)  # A second run would find its folder there, and fail.

    assert with_pool(use, workers=2) == [None] * 20


def test_no_call_is_stuck_behind_a_long_one():
    async def use(pool):
        long, *quick = await started(pool, [(time.sleep, 2 * PATIENCE), *[(abs, -1)] * 8])
        return await asyncio.gather(*quick), long.done()

    assert with_pool(use, workers=2) == ([1] * 8, False)


def test_a_lost_worker_costs_only_the_call_that_it_was_running():
    async def use(pool):
        tasks = await started(pool, [(abs, -1), (os._exit, 1), (abs, -3), (abs, -4)])
        return await asyncio.gather(*tasks, return_exceptions=True)

    first, lost, *others = with_pool(use)
    assert (first, lost.code, others) == (1, "worker_lost", [3, 4])


def test_a_call_that_is_cancelled_while_it_waits_never_runs(tmp_path):
    async def use(pool):
        calls = [(time.sleep, 0.5), (os.mkdir, tmp_path / "made"), (abs, -3)]
        _, cancelled, last = await started(pool, calls)
        cancelled.cancel()
        return await last, pool.replaced

    assert with_pool(use) == (3, 0)
    assert not (tmp_path / "made").exists()
