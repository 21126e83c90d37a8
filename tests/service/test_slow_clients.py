"""A real server, and clients that send or read too little."""

import signal
from contextlib import ExitStack, suppress

import psutil
import pytest

from tests.largest import values
from tests.methods import PAPER
from tests.sample_files import panel, text
from tests.serving import connect, http, metric, posting, serving, wait_until

LONG = {"period": 12, "values": values(20_000)}
"""Its answer has 3 MB."""
UNSENT_BYTES = 8 * 2**20
PROBE = b"GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n"


@pytest.fixture(scope="module")
def server():
    with serving(
        max_unsent_bytes=UNSENT_BYTES, max_spool_bytes=2**19, max_connections=12
    ) as server:
        yield server


@pytest.fixture(scope="module")
def hasty_server():
    with serving(timeout_seconds=2) as server:
        yield server


def status_of(connection):
    return int(connection.recv(12)[-3:])


def rest_of(connection):
    """What arrives until the server ends the connection."""
    received = b""
    connection.settimeout(30)
    with suppress(ConnectionResetError):
        while block := connection.recv(2**16):
            received += block
    return received


def clients_of(server):
    sockets = psutil.Process(server.process.pid).net_connections("tcp")
    return sum(each.status != psutil.CONN_LISTEN for each in sockets)


def test_unread_answers_count_against_a_limit_and_small_ones_still_pass(server):
    with ExitStack() as readers:
        statuses = [
            status_of(
                readers.enter_context(
                    posting(server, "/v1/decompose", {"series": LONG, "spec": PAPER})
                )
            )
            for _ in range(4)
        ]
        assert statuses == [200, 200, 503, 503]
        assert UNSENT_BYTES / 2 < metric(server, "sabl_unsent_bytes") <= UNSENT_BYTES
        short = LONG | {"values": LONG["values"][:100]}
        assert http.post(f"{server.url}/v1/decompose", json={"series": short}).is_success
    wait_until(lambda: metric(server, "sabl_unsent_bytes") == 0)
    assert http.post(f"{server.url}/v1/decompose", json={"series": LONG, "spec": PAPER}).is_success


def test_unread_batches_stay_within_the_same_limit(server):
    with ExitStack() as readers:
        for _ in range(4):
            batch = posting(server, "/v1/decompose/batch", {"series": [LONG] * 5, "spec": PAPER})
            assert status_of(readers.enter_context(batch)) == 200
        wait_until(lambda: metric(server, "sabl_workers_busy") == 0)
        assert 0 < metric(server, "sabl_unsent_bytes") <= UNSENT_BYTES
    wait_until(
        lambda: metric(server, "sabl_unsent_bytes") + metric(server, "sabl_queue_bytes") == 0
    )


def test_an_unread_table_counts_against_the_spool(server):
    url, files = f"{server.url}/v1/decompose/file?format=csv", {"file": ("a", text(panel(600)))}
    files["spec"] = (None, '{"method": "sabl"}')
    request = http.build_request("POST", url, files=files)
    head = "".join(f"{name}: {value}\r\n" for name, value in request.headers.items())
    with connect(server) as reader:
        reader.sendall(b"POST %b HTTP/1.1\r\n%b\r\n" % (request.url.raw_path, head.encode()))
        reader.sendall(request.read())
        assert status_of(reader) == 200
        assert http.post(url, files=files).json()["code"] == "overloaded"
    wait_until(lambda: metric(server, "sabl_spool_bytes") == 0)
    assert http.post(url, files=files).is_success


def test_silent_connections_make_way_for_new_ones_and_work_does_not(server):
    with ExitStack() as clients:
        reader = clients.enter_context(
            posting(server, "/v1/decompose", {"series": LONG, "spec": PAPER})
        )
        assert status_of(reader) == 200
        silent = [clients.enter_context(connect(server)) for _ in range(20)]
        assert metric(server, "sabl_unsent_bytes") > 0
        assert clients_of(server) <= 12
        assert rest_of(silent[0]) == b""


@pytest.mark.parametrize("_burst", range(5))
def test_of_connections_that_arrive_at_once_the_first_make_way(server, _burst):
    wait_until(lambda: clients_of(server) == 0)
    with ExitStack() as clients:
        server.process.send_signal(signal.SIGSTOP)
        try:
            burst = [clients.enter_context(connect(server)) for _ in range(40)]
        finally:
            server.process.send_signal(signal.SIGCONT)
        for connection in reversed(burst[-12:]):
            connection.sendall(PROBE)
            assert status_of(connection) == 200
        assert [rest_of(connection) for connection in burst[:-12]] == [b""] * 28


def test_a_head_without_end_is_refused(server):
    with connect(server) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nCookie: " + b"a" * 2**16)
        assert status_of(connection) == 400


def test_whatever_a_client_leaves_undone_its_connection_ends_in_time(hasty_server):
    with ExitStack() as clients:
        reader = clients.enter_context(
            posting(hasty_server, "/v1/decompose", {"series": LONG, "spec": PAPER})
        )
        assert status_of(reader) == 200
        clients.enter_context(
            posting(hasty_server, "/v1/decompose/batch", {"series": [LONG] * 3, "spec": PAPER})
        )
        for sent in (b"", PROBE[:20]):
            clients.enter_context(connect(hasty_server)).sendall(sent)
        uploader = clients.enter_context(connect(hasty_server))
        uploader.sendall(b"POST /v1/decompose HTTP/1.1\r\nContent-Length: 9\r\n\r\n{")
        for sent in (PROBE[:20], b"\r\n"):
            kept_alive = clients.enter_context(connect(hasty_server))
            kept_alive.sendall(PROBE)
            assert status_of(kept_alive) == 200
            kept_alive.sendall(sent)
        assert status_of(uploader) == 504
        wait_until(lambda: clients_of(hasty_server) == 0, 30)
        assert len(rest_of(reader)) < 2**20
    assert metric(hasty_server, "sabl_unsent_bytes") == 0
    assert '"error"' not in hasty_server.log.read_text()
