"""The service over HTTP: `python -m benchmarks.service [rate] [batch] [large] [probes] [memory]`.

It needs Linux and wrk.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.request import Request, urlopen

from benchmarks.timing import print_table
from service.operation.settings import Settings
from service.schemas.series import example_series
from tests.largest import values
from tests.serving import free_port, running, serving

SERIES = example_series("employed_males")
SABL = {"method": "sabl"}  # The quickest to compute shows most of the service's own cost.
CORES = sorted(os.sched_getaffinity(0))[:2]


def on_cores(count):
    return lambda: os.sched_setaffinity(0, CORES[:count])


def load(server, path, seconds):
    """Post one series over 32 connections. Gives the requests answered, and their CPU time."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(
            'wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"\n'
            f"wrk.body = [=[{json.dumps({'series': SERIES, 'spec': SABL})}]=]\n"
        )
        script.flush()
        before = server.cpu_seconds()
        command = ["wrk", "-t1", "-c32", f"-d{seconds}s", "-s", script.name, server.url + path]
        report = subprocess.check_output(command, text=True, preexec_fn=on_cores(2))
    assert "Non-2xx" not in report, report
    return int(re.search(r"(\d+) requests in", report)[1]), server.cpu_seconds() - before


def idle_app(*flags):
    port = free_port()
    uvicorn = [sys.executable, "-m", "uvicorn", "benchmarks.idle_app:app", "--port", str(port)]
    uvicorn += ["--workers", "2", *flags]
    return running(uvicorn, port, probe="/docs", preexec_fn=on_cores(2))


def rate(seconds=2, rounds=7):
    """Each side has two cores and two workers, and shares them with wrk.

    The first row is like for like: with their defaults, both sides serialise an answer and log a
    line. The next two take those jobs from the idle route alone.
    """
    with (
        serving(workers=2, preexec_fn=on_cores(2)) as sabl,
        idle_app() as idle,
        idle_app("--no-access-log") as silent,
    ):
        routes = {
            "no work": (idle, "/typed"),
            "no work and no log": (silent, "/typed"),
            "no work, no log, and the answer stored as bytes": (silent, "/stored"),
            "/v1/decompose": (sabl, "/v1/decompose"),
        }
        for route in routes.values():
            load(*route, 1)
        runs = [[load(*route, seconds) for route in routes.values()] for _ in range(rounds)]
    by_route = list(zip(*runs, strict=True))
    rates = [statistics.median(count for count, _ in each) / seconds for each in by_route]
    costs = [statistics.median(cpu / max(count, 1) for count, cpu in each) for each in by_route]
    print_table(
        ["route, 176 months", "requests a second", "CPU a request", "/v1/decompose's rate to it"],
        [
            [name, f"{each:,.0f}", f"{cost * 1e6:.0f} µs", f"{rates[-1] / each:.0%}"]
            for name, each, cost in zip(routes, rates, costs, strict=True)
        ],
    )


def post(server, path, body):
    """The size of the answer. This client takes little CPU from the service that it measures."""
    with urlopen(server.url + path, body) as answer:
        buffer = bytearray(2**20)
        return sum(iter(lambda: answer.readinto(buffer), 0))


def batch(count=3000, rounds=9):
    body = json.dumps({"series": [SERIES] * count, "spec": SABL}).encode()

    def seconds(server):
        began = time.perf_counter()
        assert post(server, "/v1/decompose/batch", body) > count * 10_000, "some entries failed"
        return time.perf_counter() - began

    with (
        serving(workers=1, preexec_fn=on_cores(1)) as one,
        serving(workers=2, preexec_fn=on_cores(2)) as two,
    ):
        runs = [(seconds(one), seconds(two)) for _ in range(rounds)]
    times = [statistics.median(each) for each in zip(*runs, strict=True)]
    print_table(
        ["cores", f"a batch of {count:,}", "series a second", "speed-up"],
        [
            [cores, f"{each:.2f} s", f"{count / each:,.0f}", f"{times[0] / each:.2f}×"]
            for cores, each in enumerate(times, 1)
        ],
    )


def large(counts=(1000, 5000)):
    """One request under `auto`, beside probes and single requests. Memory is as in `memory`."""
    single, rows = json.dumps({"series": SERIES}).encode(), []

    def seconds(call):
        began = time.perf_counter()
        call()
        return time.perf_counter() - began

    def adjust(server, count):
        body = {"series": [SERIES | {"values": values(176, seed)} for seed in range(count)]}
        url = f"{server.url}/v1/decompose/batch?fields=adjusted,verdict"
        request = Request(url, json.dumps(body).encode(), {"Accept": "application/x-ndjson"})
        with urlopen(request) as lines:
            assert json.loads(deque(lines, 1)[0])["counts"]["adjusted"] == count

    for count in counts:
        with serving(workers=2) as server, ThreadPoolExecutor(1) as thread:
            call, peak, probes, singles = (
                thread.submit(seconds, partial(adjust, server, count)),
                0,
                [],
                [],
            )
            while not call.done():
                probes.append(seconds(lambda: urlopen(f"{server.url}/readyz").close()))
                singles.append(seconds(lambda: post(server, "/v1/decompose", single)))
                peak = max(peak, sum(each.memory_full_info().pss for each in server.family()))
                time.sleep(0.5)
        slowest = (f"{1e3 * max(each):.0f} ms" for each in (probes, singles))
        rows.append([f"{count:,}", f"{call.result():.0f} s", f"{peak / 2**20:.0f} MB", *slowest])
    print_table(
        ["series", "time", "all processes", "slowest probe", "slowest single request"], rows
    )


def probes(callers=4):
    """The slowest probe while every core works on batches of the longest series."""
    longest = {"period": 12, "values": values(Settings().max_points)}
    body, waits = json.dumps({"series": [longest] * 8, "spec": SABL}).encode(), []
    with (
        serving(workers=2, preexec_fn=on_cores(2)) as server,
        ThreadPoolExecutor(callers) as threads,
    ):
        calls = [threads.submit(post, server, "/v1/decompose/batch", body) for _ in range(callers)]
        while not all(call.done() for call in calls):
            began = time.perf_counter()
            urlopen(f"{server.url}/readyz").close()
            waits.append(time.perf_counter() - began)
            time.sleep(0.02)
        assert min(call.result() for call in calls) > len(body), "some entries failed"
    print_table(
        ["probes while every core is busy", "median", "slowest"],
        [[len(waits), f"{statistics.median(waits) * 1e3:.0f} ms", f"{max(waits) * 1e3:.0f} ms"]],
    )


def memory(total=100_000, rows=5):
    """Proportional set size, which counts a page that processes share only once."""
    table, done = [], 0
    with serving(workers=2) as server:
        for row in range(rows + 1):
            for _ in range(200):
                done += load(server, "/v1/decompose", 1)[0]
                if done >= row * total / rows:
                    break
            size = sum(process.memory_full_info().pss for process in server.family())
            table.append([f"{done:,}", f"{size / 2**20:.1f} MB"])
    print_table(["requests so far", "memory of all processes"], table)


if __name__ == "__main__":
    parts = {"rate": rate, "batch": batch, "large": large, "probes": probes, "memory": memory}
    for name in sys.argv[1:] or parts:
        parts[name]()
