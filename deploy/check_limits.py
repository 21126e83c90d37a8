"""The largest request that each route takes, and one just larger, under caps on memory and time.

`python -m deploy.check_limits [WORD ...]` runs the cases whose names hold a word. It needs Linux.
The cap on time is the service's own, so on a busy machine raise `SABL_TIMEOUT_SECONDS`.
"""

import re
import resource
import sys
from pathlib import Path

import httpx

from benchmarks.timing import print_table
from service.operation.settings import Settings
from tests.largest import cases
from tests.serving import serving

MEMORY_CAP = 2 * 2**30
LIMITS = Settings()
PLAIN = {"Accept-Encoding": "identity"}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


def take_peak(server):
    """The most that any process has held since the last call, in MB."""
    peak = 0
    for process in server.family():
        folder = Path(f"/proc/{process.pid}")
        if held := re.search(r"VmHWM:\s*(\d+)", (folder / "status").read_text()):
            peak = max(peak, int(held[1]))
            (folder / "clear_refs").write_text("5")
    return peak // 1024


def send(client, url, request):
    """The code of a refusal, or of a batch's first error, or `ok`. An answer is not kept."""
    with client.stream("POST", url, **request) as answer:
        if not answer.is_success:
            answer.read()
            return answer.json()["code"]
        found = (re.search(rb'"error":{[^}]*?"code":"(\w+)', each) for each in answer.iter_bytes())
        return next(iter([match[1].decode() for match in found if match]), "ok")


def main(words):
    rows, failures = [], []
    with (
        serving(workers=2, preexec_fn=cap_memory) as server,
        httpx.Client(
            base_url=server.url, timeout=LIMITS.timeout_seconds + 5, headers=PLAIN
        ) as client,
    ):
        for case in cases(LIMITS):
            if words and not any(word in case.name for word in words):
                continue
            request, before = case.request(case.limit), server.cpu_seconds()
            largest = send(client, case.url, request)
            seconds = server.cpu_seconds() - before
            larger = send(client, case.url, case.request(case.limit + 1))
            rows.append([case.name, largest, f"{seconds:.1f} s", f"{take_peak(server)} MB", larger])
            print(*rows[-1], sep=", ", file=sys.stderr)
            if (largest, larger) != (case.outcome, case.refusal):
                failures.append(case.name)
    print_table(["request", "at the limit", "CPU time", "largest process", "just past it"], rows)
    return f"Failed: {'; '.join(failures)}" if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
