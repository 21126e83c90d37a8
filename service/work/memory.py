"""The memory that the service's processes hold between them."""

from collections.abc import Iterable
from contextlib import suppress

import psutil


def memory_in_use(workers: Iterable[int]) -> tuple[int, dict[int, int]]:
    """The bytes of all the processes, and those that killing each of the `workers` would free.

    Pages of files are left out, since the system can drop them. Those that a worker was forked
    with are counted once.
    """
    shares, parents = {}, {}
    for pid in workers:
        with suppress(psutil.Error):  # It has just died.
            worker = psutil.Process(pid)
            inherited = parents[worker.ppid()] = _anonymous(psutil.Process(worker.ppid()))
            started = sum(map(_anonymous, worker.children()))
            shares[pid] = max(_anonymous(worker) - inherited, 0) + started
    return _anonymous(psutil.Process()) + sum(parents.values()) + sum(shares.values()), shares


def _anonymous(process: psutil.Process) -> int:
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))  # Only Linux tells them apart.
