"""A real server under load, past its deadlines, and with its processes killed.

A suspended worker stands in for a slow call, so that no test depends on the machine's speed.
"""

import json
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil
import pytest

from service.operation.resources import cpu_allowance
from service.schemas.series import example_series
from tests.serving import PATIENCE, http, is_dead, metric, needs, posting, serving, wait_until

DOCKERFILE = Path(__file__).parents[2] / "Dockerfile"
QUICK = {"series": example_series(), "spec": {"method": "sabl"}}
# Every power of a fine grid, on as many points as are allowed: some seconds of work.
LONG = {"period": 12, "values": np.random.default_rng(0).integers(9, 99, 10**5).tolist()}
SLOW_BATCH = {
    "series": [LONG] * 8,
    "spec": {"method": "sabl", "power_search": {"grid": np.linspace(-3, 3, 61).tolist()}},
}


def logged(server):
    return [json.loads(line) for line in server.log.read_text().split("\n")[:-1]]


@contextmanager
def suspended(workers):
    for worker in workers:
        worker.suspend()
    try:
        yield workers
    finally:
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.resume()


def is_listening(server):
    with suppress(httpx.TransportError):
        return http.get(f"{server.url}/healthz").is_success
    return False


def wait_for_work(server, busy):
    wait_until(lambda: metric(server, "sabl_workers_busy") == busy)


@pytest.fixture(scope="module")
def shared_server():
    with serving(workers=2, max_queue=1, max_body_bytes=2**22, max_queue_bytes=2**22) as server:
        yield server


@pytest.fixture
def server(shared_server):
    """With two idle workers."""
    wait_for_work(shared_server, 0)
    wait_until(lambda: metric(shared_server, "sabl_workers") == len(shared_server.workers()) == 2)
    return shared_server


def test_past_the_queue_a_request_is_turned_away_and_probes_still_answer(server):
    held = (server, "/v1/decompose", QUICK)
    with suspended(server.workers()), posting(*held), posting(*held), posting(*held):
        wait_until(lambda: metric(server, "sabl_queue_length") == 1)
        refused = http.post(f"{server.url}/v1/decompose", json=QUICK)
        probes = [http.get(server.url + path) for path in ("/healthz", "/readyz")]
    assert (refused.status_code, refused.json()["code"]) == (503, "overloaded")
    assert refused.headers["retry-after"] == "1"
    assert all(probe.is_success for probe in probes)
    wait_for_work(server, 0)
    assert http.post(f"{server.url}/v1/decompose", json=QUICK).is_success


def test_past_the_bytes_that_may_be_held_a_request_is_turned_away(server):
    url, large = f"{server.url}/v1/decompose", json.dumps(QUICK).ljust(3 * 2**20)
    with ThreadPoolExecutor() as threads, suspended(server.workers()):
        first = threads.submit(http.post, url, content=large)
        wait_for_work(server, 1)
        assert http.post(url, content=large).json()["code"] == "overloaded"
    assert first.result().is_success
    assert http.post(url, content=large).is_success


def test_work_stops_when_its_client_goes(server):
    with suspended(server.workers()) as workers:
        with posting(server, "/v1/decompose", QUICK):
            wait_for_work(server, 1)
        wait_until(lambda: sum(map(is_dead, workers)) == 1)
    wait_until(lambda: metric(server, "sabl_requests_total", status="499") > 0)


def test_a_batch_stops_on_every_worker_when_its_client_goes(server):
    with ExitStack() as client:
        client.enter_context(posting(server, "/v1/decompose/batch", SLOW_BATCH))
        wait_for_work(server, 2)
        with suspended(server.workers()) as workers:
            client.close()
            wait_until(lambda: all(map(is_dead, workers)))
    wait_for_work(server, 0)
    assert metric(server, "sabl_queue_length") == 0


def test_a_killed_worker_costs_its_request_and_is_replaced(server):
    replaced = metric(server, "sabl_workers_replaced_total")
    with ThreadPoolExecutor() as threads, suspended(server.workers()) as workers:
        answer = threads.submit(http.post, f"{server.url}/v1/decompose", json=QUICK)
        wait_for_work(server, 1)
        for worker in workers:
            worker.kill()
    assert (answer.result().status_code, answer.result().json()["code"]) == (503, "worker_lost")
    wait_until(lambda: metric(server, "sabl_workers_replaced_total") == replaced + 2)
    assert http.post(f"{server.url}/v1/decompose", json=QUICK).is_success


def test_metrics_count_the_requests_of_every_worker(server):
    def counts():
        return np.array(
            [
                metric(server, "sabl_requests_total", route="/v1/transform", status="200"),
                metric(server, "sabl_request_seconds_count", route="/v1/transform"),
                metric(server, "sabl_requests_total", route="other", status="404"),
            ]
        )

    before = counts()
    with ThreadPoolExecutor(2) as threads:
        for path in ["/v1/transform"] * 40 + ["/a", "/b"]:
            threads.submit(http.post, server.url + path, json=QUICK)
    wait_until(lambda: (counts() - before).tolist() == [40, 40, 2])


def test_the_log_is_json_with_request_ids_and_no_data(server):
    series = {"name": "confidential", "period": 4, "values": [7654321.5] * 20 + ["secret"]}
    answer = http.post(f"{server.url}/v1/decompose", json={"series": series})
    assert "secret" in answer.text
    wait_until(lambda: logged(server)[-1].get("request_id") == answer.headers["x-request-id"])
    assert logged(server)[-1].items() >= {"path": "/v1/decompose", "status": 422}.items()
    assert not any(word in server.log.read_text() for word in ("confidential", "7654321", "secret"))


def test_each_worker_has_one_thread(server):
    assert [worker.num_threads() for worker in server.workers()] == [1, 1]


def test_workers_are_replaced_even_if_the_process_that_forks_them_was_killed(server):
    replaced = metric(server, "sabl_workers_replaced_total")
    workers = server.workers()
    for process in [workers[0].parent(), *workers]:
        process.kill()
    wait_until(lambda: metric(server, "sabl_workers_replaced_total") == replaced + 2)
    assert http.post(f"{server.url}/v1/decompose", json=QUICK).is_success


def test_with_no_worker_the_probes_tell_the_truth_and_it_recovers(tmp_path):
    def probes():
        return [http.get(server.url + path).status_code for path in ("/readyz", "/healthz")]

    def lose_the_worker_and(folder):
        replaced, [worker] = metric(server, "sabl_workers_replaced_total"), server.workers()
        shutil.rmtree(folder)
        worker.kill()
        wait_until(lambda: metric(server, "sabl_workers_replaced_total") > replaced)
        assert probes() == [503, 200]
        return http.post(f"{server.url}/v1/decompose", json=QUICK)

    (scratch := tmp_path / "t").mkdir()
    with serving(env={"TMPDIR": str(scratch)}, warm_up=False) as server:
        assert lose_the_worker_and(scratch).json()["code"] == "not_ready"
        assert probes() == [503, 503]
        scratch.mkdir()
        wait_until(lambda: probes() == [200, 200])

        [fork_servers_socket] = scratch.glob("pymp-*")
        assert lose_the_worker_and(fork_servers_socket).is_success
        assert probes() == [200, 200]


def test_under_the_images_init_orphans_are_reaped_and_it_still_stops_well():
    own_pids = ["unshare", "--map-root-user", "--pid", "--fork", "--mount-proc", "--kill-child"]
    if not shutil.which("unshare") or subprocess.run([*own_pids, "true"]).returncode:
        pytest.skip("a namespace of process ids cannot be made here")
    *init, _ = json.loads(DOCKERFILE.read_text().partition("ENTRYPOINT")[2].splitlines()[0])
    needs(init[0])
    with serving(under=[*own_pids, *init], warm_up=False) as server:
        [first] = server.family()[0].children()
        try:
            worker = server.family()[-1]
            worker.parent().kill()
            wait_until(lambda: worker.ppid() == first.pid)
            worker.kill()
            wait_until(lambda: not worker.is_running(), 20)  # A zombie counts as running.
        finally:
            first.terminate()
        assert server.process.wait(PATIENCE) == 0


def test_at_the_deadline_work_stops():
    with serving(timeout_seconds=1, warm_up=False) as server, suspended(server.workers()) as held:
        late = http.post(f"{server.url}/v1/decompose", json=QUICK)
        assert (late.status_code, late.json()["code"]) == (504, "deadline_exceeded")
        wait_until(lambda: is_dead(*held))


def test_sigterm_finishes_what_is_in_flight_and_leaves_no_process():
    with serving() as server, ThreadPoolExecutor() as threads:
        family = server.family()
        with suspended(server.workers()) as [worker]:
            answer = threads.submit(http.post, f"{server.url}/v1/decompose", json=QUICK)
            wait_for_work(server, 1)
            server.process.terminate()
            worker.terminate()  # As systemd does.
            wait_until(lambda: not is_listening(server))
        assert answer.result().is_success
        assert server.process.wait(PATIENCE) == 0
        wait_until(lambda: all(map(is_dead, family)))


def test_while_it_drains_it_still_takes_requests():
    with serving(probe="/healthz", drain_seconds=600, warm_up=False) as server:
        server.process.terminate()
        time.sleep(0.5)
        assert is_listening(server)
        server.process.kill()


def test_while_it_compiles_it_says_so_is_not_ready_and_can_be_stopped(tmp_path):
    empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    with serving(probe="/healthz", timeout_seconds=0.2, env=empty_cache) as server:
        assert http.get(f"{server.url}/readyz").json()["code"] == "not_ready"
        early = http.post(f"{server.url}/v1/decompose", json=QUICK)
        assert (early.status_code, early.json()["code"]) == (503, "not_ready")
        wait_until(lambda: any("Compiling" in line["message"] for line in logged(server)))
        wait_until(lambda: server.workers() or cpu_allowance() == 1)  # These are compiling.
        family = server.family()
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
        wait_until(lambda: all(map(is_dead, family)))
        assert not any(line["message"] == "Ready" for line in logged(server))
