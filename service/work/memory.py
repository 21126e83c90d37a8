"""The memory that the service's processes hold between them."""

from collections.abc import Iterable
from contextlib import suppress

import psutil


def memory_in_use(workers: Iterable[int]) -> tuple[int, dict[int, int]]:
    """The bytes of all the processes, and those that killing each of the `workers` would free.

    Pages of files are left out, since the system can drop them. Those that a worker was forked
    with are counted once.
    """
    front = psutil.Process()
    shares, parents = {}, {}
    for pid in workers:
        with suppress(psutil.Error):  # It has just died.
            worker = psutil.Process(pid)
            if (parent := worker.ppid()) not in parents:
                parents[parent] = _anonymous(psutil.Process(parent))
            shares[pid] = max(_anonymous(worker) - parents[parent], 0)
    for process in front.children(recursive=True):  # Such as a worker's reader of workbooks.
        with suppress(psutil.Error):
            if process.pid not in shares and (parent := process.ppid()) in shares:
                shares[parent] += _anonymous(process)
    return _anonymous(front) + sum(parents.values()) + sum(shares.values()), shares


def _anonymous(process: psutil.Process) -> int:
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))  # Only Linux tells them apart.
