"""Many of the largest requests at once, against the memory that the manifests grant.

`python -m deploy.check_overload [WORD ...]` runs the loads whose names hold a word. It needs Linux.
Each load gets a new service with two workers. It fails if the processes together pass the memory,
if a probe fails or takes a second, or if the service is not left idle and empty.
"""

import asyncio
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import httpx
import psutil
import yaml

from benchmarks.timing import print_table
from deploy.check_limits import PLAIN
from deploy.smoke import ROOT
from service.operation.settings import SHARE_OF_MEMORY, Settings
from tests.largest import cases
from tests.serving import http, metric, serving, wait_until

CASES = {f"{case.url}: {case.what}": case for case in cases(Settings())}


class Clients(NamedTuple):
    count: int
    case: str
    reads: bool = True
    size: int | None = None
    """Left out, it is the limit."""


TWO_CSV = Clients(
    2, "/v1/decompose/file?format=csv: bytes of long series with long names", size=12_500_000
)
UNREAD_ANSWERS = Clients(30, "/v1/decompose: points", reads=False)
UNREAD_BATCHES = Clients(8, "/v1/decompose/batch: bytes of long series", reads=False)
LOADS = {
    "two CSV answers of 840 MB": [TWO_CSV],
    "30 answers of 100,000 points, unread": [UNREAD_ANSWERS],
    "8 batches of 32 MB, unread": [UNREAD_BATCHES],
    "a mix of these with the requests that take most memory": [
        Clients(3, "/v1/decompose: bytes of empty lists"),
        Clients(2, "/v1/compare: points", reads=False),
        TWO_CSV,
        UNREAD_ANSWERS,
        UNREAD_BATCHES._replace(count=2),
    ],
}
GAUGES = ("sabl_workers_busy", "sabl_queue_bytes", "sabl_unsent_bytes", "sabl_spool_bytes")


def granted_bytes():
    deployment = yaml.safe_load((ROOT / "deploy/kubernetes/deployment.yaml").read_text())
    [container] = deployment["spec"]["template"]["spec"]["containers"]
    return int(container["resources"]["limits"]["memory"].removesuffix("Gi")) * 2**30


def send_all(server, load):
    """The statuses. Unread answers stay open until the others are done and the workers idle."""

    async def send(client, url, request, reads):
        answer = await client.send(client.build_request("POST", url, **request), stream=True)
        if reads:
            async for _ in answer.aiter_raw():
                pass
        return answer

    async def at_once(requests):
        async with httpx.AsyncClient(
            base_url=server.url, headers=PLAIN, timeout=2 * Settings().timeout_seconds
        ) as client:
            answers = await asyncio.gather(*(send(client, *request) for request in requests))
            wait_until(lambda: metric(server, "sabl_workers_busy") == 0)
        return Counter(answer.status_code for answer in answers)

    requests = []
    for count, name, reads, size in load:
        case = CASES[name]
        requests += [(case.url, case.request(size or case.limit), reads)] * count
    return asyncio.run(at_once(requests))


def run(load, granted):
    """The statuses, the peak memory of all processes and of the front, and the slowest probe."""
    total = front = slowest = 0
    with (
        serving(workers=2, max_memory_bytes=int(SHARE_OF_MEMORY * granted)) as server,
        ProcessPoolExecutor(1) as clients,  # In this process, they would delay the probes.
    ):
        statuses = clients.submit(send_all, replace(server, process=None), load)
        while not wait([statuses], 0.2).done:
            probe = http.get(f"{server.url}/healthz").raise_for_status()
            slowest = max(slowest, probe.elapsed.total_seconds())
            with suppress(psutil.NoSuchProcess):
                memories = [process.memory_full_info() for process in server.family()]
                total = max(total, sum(memory.pss for memory in memories))
                front = max(front, memories[0].rss)
        wait_until(lambda: not any(metric(server, gauge) for gauge in GAUGES))
    return statuses.result(), total, front, slowest


def main(words):
    rows, failures, granted = [], [], granted_bytes()
    for name, load in LOADS.items():
        if words and not any(word in name for word in words):
            continue
        statuses, total, front, slowest = run(load, granted)
        answers = ", ".join(f"{count} × {status}" for status, count in sorted(statuses.items()))
        memories = (f"{size // 2**20:,} MB" for size in (total, front))
        rows.append([name, answers, *memories, f"{1000 * slowest:.0f} ms"])
        print(*rows[-1], sep="; ", file=sys.stderr)
        if 200 not in statuses or 500 in statuses or total > granted or slowest >= 1:
            failures.append(name)
    print_table(["load", "answers", "all processes", "front process", "slowest probe"], rows)
    return f"Failed: {'; '.join(failures)}" if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
