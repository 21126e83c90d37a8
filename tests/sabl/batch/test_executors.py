"""Panels on a local Dask cluster, and how far the work runs ahead of the writer."""

import os
import signal
from concurrent.futures import Future

import pytest
from distributed import Client, LocalCluster

import sabl
from sabl.batch import executors
from sabl.batch.plan import Batch
from sabl.tables import read_table
from sabl.tables.writers import to_json
from sabl_core import SablError, Spec
from sabl_core.studies.work import work_of_run
from tests.sample_files import panel, text
from tests.serving import free_port

QUICK = Spec(method="sabl")


@pytest.fixture
def table(monkeypatch):
    monkeypatch.setattr(executors, "_WORK_A_CHUNK", 5 * work_of_run(48, 12, QUICK))
    return read_table(text(panel(120)))


def pieces(table, dask=None):
    batch = Batch(table, QUICK)
    receipts = batch.run(batch.step(to_json.entry), executors.executor_for(1, dask))
    return (receipt.piece for receipt in receipts)


def test_a_worker_killed_midway_loses_nothing(table):
    expected = list(pieces(table))
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        received, victim = [], None
        for piece in pieces(table, dask=cluster.scheduler_address):
            received.append(piece)
            if len(received) == len(table.entries) // 3:
                workers = cluster.scheduler.workers.values()
                busiest = max(workers, key=lambda w: len(w.processing) + len(w.has_what))
                assert busiest.processing or busiest.has_what
                victim = busiest.address
                os.kill(cluster.workers[busiest.name].pid, signal.SIGKILL)
        assert victim not in cluster.scheduler.workers
    assert received == expected


def test_python_takes_a_client_and_leaves_it_open(table):
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster, Client(cluster) as client:
        found = sabl.decompose_many(table, QUICK, dask=client)
        again = sabl.run_round(table, QUICK, dask=cluster.scheduler_address)
        assert client.status == "running"
    expected = sabl.decompose_many(table, QUICK).to_frame()
    assert found.to_frame().equals(expected)
    assert again.to_frame().equals(expected)


def test_an_absent_cluster_is_an_error(table, monkeypatch):
    monkeypatch.setattr(executors, "CLUSTER_PATIENCE_SECONDS", 0.2)
    with pytest.raises(SablError, match="Check that it is up"):
        list(pieces(table, dask=f"tcp://127.0.0.1:{free_port()}"))


def test_work_stays_a_few_chunks_ahead_of_the_writer_and_stops_with_it():
    started = []
    futures = executors.in_order(
        lambda _: started.append(Future()) or started[-1], range(100), lambda: 6
    )
    for taken in range(50):
        assert next(futures) is started[taken]
        assert len(started) == taken + 6
    futures.close()
    assert [future.cancelled() for future in started] == [False] * 50 + [True] * 5


@pytest.mark.parametrize(
    ("work", "sizes"),
    [
        ([1] * 16, [2] * 8),
        ([10_000] * 30, [3] * 10),
        ([10**6, 100, 100, 10**6, 100], [1, 3, 1]),
        ([], []),
    ],
)
def test_chunks_keep_the_order_and_share_the_work(work, sizes):
    cut = executors.cut(range(len(work)), work, workers=2)
    assert [len(chunk) for chunk in cut] == sizes
    assert [item for chunk in cut for item in chunk] == list(range(len(work)))
