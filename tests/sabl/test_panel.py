"""Panels on a local Dask cluster, and how far the work runs ahead of the writer."""

import os
import signal

import pytest
from distributed import LocalCluster

from sabl.panel import chunks, runners
from sabl.panel.runners import adjust_panel
from sabl.tables import read_table
from sabl.tables.writers import WRITERS
from sabl_core import SablError, Spec
from sabl_core.studies.work import work_of_run
from tests.sample_files import panel, text
from tests.serving import free_port


@pytest.fixture
def entries(monkeypatch):
    monkeypatch.setattr(chunks, "_WORK_A_CHUNK", 5 * work_of_run(48, 12, Spec()))
    return read_table(text(panel(120))).entries


def pieces(entries, **where):
    return (done.piece for done in adjust_panel(entries, Spec(), WRITERS["json"], **where))


def test_a_worker_killed_midway_loses_nothing(entries):
    expected = list(pieces(entries))
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        received, victim = [], None
        for piece in pieces(entries, dask=cluster.scheduler_address):
            received.append(piece)
            if len(received) == len(entries) // 3:
                workers = cluster.scheduler.workers.values()
                busiest = max(workers, key=lambda w: len(w.processing) + len(w.has_what))
                assert busiest.processing or busiest.has_what
                victim = busiest.address
                os.kill(cluster.workers[busiest.name].pid, signal.SIGKILL)
        assert victim not in cluster.scheduler.workers
    assert received == expected


def test_an_absent_cluster_is_an_error(entries, monkeypatch):
    monkeypatch.setattr(runners, "CLUSTER_PATIENCE_SECONDS", 0.2)
    with pytest.raises(SablError, match="Check that it is up"):
        list(pieces(entries, dask=f"tcp://127.0.0.1:{free_port()}"))


def test_work_stays_a_few_chunks_ahead_of_the_writer():
    drawn = []
    tickets = (drawn.append(n) or n for n in range(100))
    leads = [len(drawn) - ticket for ticket in runners._in_order(tickets, workers=2)]
    assert (len(leads), max(leads)) == (100, 6)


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
    cut = chunks.cut(range(len(work)), work, workers=2)
    assert [len(chunk) for chunk in cut] == sizes
    assert [item for chunk in cut for item in chunk] == list(range(len(work)))
