"""Real services on loopback, for tests, benchmarks and the checks in deploy/."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

PATIENCE = 120
"""Seconds to wait for what should happen at once. Only a failing test waits them out."""

http = httpx.Client(timeout=PATIENCE, limits=httpx.Limits(max_keepalive_connections=0))


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: Path

    def family(self):
        """The server and every process under it."""
        top = psutil.Process(self.process.pid)
        return [top, *top.children(recursive=True)]

    def cpu_seconds(self):
        """Of all its processes, with those that have ended."""
        total = 0
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    def workers(self):
        return [each for child in self.family()[0].children() for each in child.children()]


def metric(server, name, **labels):
    families = text_string_to_metric_families(http.get(f"{server.url}/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def connect(server):
    """A client that takes in little until it is made to read."""
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**14)
    connection.settimeout(PATIENCE)
    connection.connect(("127.0.0.1", httpx.URL(server.url).port))
    return connection


@contextmanager
def posting(server, path, body):
    """A request whose client goes away when the block ends. It gives the socket."""
    text = json.dumps(body).encode()
    with connect(server) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: test\r\nContent-Length: {len(text)}\r\n\r\n"
        connection.sendall(head.encode() + text)
        yield connection


def is_dead(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def needs(program):
    """The path of a program. Without it a test is skipped, but in CI it fails."""
    path = shutil.which(program) or shutil.which(program, path="/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=PATIENCE):
    began = time.monotonic()
    while not condition():
        waited = time.monotonic() - began
        assert waited < seconds, f"still not so after {seconds} s"
        time.sleep(max(0.02, waited / 50))  # Asking takes CPU from what is awaited.


@contextmanager
def running(command, port, *, probe="/readyz", **popen):
    """Run `command` until the block ends, once it answers `probe` on `port`."""
    with tempfile.NamedTemporaryFile(suffix=".log") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **popen)
        server = Server(f"http://127.0.0.1:{port}", process, Path(log.name))

        def answers():
            assert process.poll() is None, "the server has exited"
            with suppress(httpx.TransportError):
                return http.get(server.url + probe).is_success

        try:
            wait_until(answers, 600)
            yield server
        except Exception as error:
            error.add_note(f"The end of the server's log:\n{server.log.read_text()[-3000:]}")
            raise
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


def serving(*, probe="/readyz", env=None, preexec_fn=None, under=(), **settings):
    """Run `sabl serve` with one worker, and `settings` as its `SABL_*` variables."""
    port = free_port()
    variables = {f"SABL_{k.upper()}": str(v) for k, v in {"workers": 1, **settings}.items()}
    return running(
        [*under, sys.executable, "-m", "service", "serve", "--port", str(port)],
        port,
        probe=probe,
        env=os.environ | variables | (env or {}),
        preexec_fn=preexec_fn,
    )
