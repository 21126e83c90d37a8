"""The cores and the memory that the service may use, the memory in use, and one BLAS thread."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_NO_MEMORY_LIMIT = 2**62  # Version 1 writes none as a number just under 2⁶³.


def cpu_allowance(root: Path = Path("/")) -> int:
    """The cores that this process can run on, cut to its cgroup's quota, rounded up."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min([cores, *(math.ceil(quota) for quota in _quotas(root))])


def memory_allowance(root: Path = Path("/")) -> int | None:
    """The tightest limit on the memory of this process's cgroup, in bytes, if it has one."""
    mount = root / "sys/fs/cgroup"
    limits = [
        int(word)
        for group in _cgroups(root)
        for name in (group / "memory.max", "memory" / group / "memory.limit_in_bytes")
        for word in _words(mount / name)
        if word.isdigit() and int(word) < _NO_MEMORY_LIMIT
    ]
    return min(limits, default=None)


def use_one_blas_thread() -> None:
    """Leave the cores to the workers. It holds for processes that have yet to import NumPy."""
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ.setdefault(f"{library}_THREADS", "1")


def _quotas(root: Path) -> Iterator[float]:
    """In cores, by version 2 or version 1 of cgroups."""
    mount = root / "sys/fs/cgroup"
    for group in _cgroups(root):
        v1 = mount / "cpu" / group
        match _words(mount / group / "cpu.max") or (
            _words(v1 / "cpu.cfs_quota_us") + _words(v1 / "cpu.cfs_period_us")
        ):
            case [quota, period] if quota.isdigit():  # No quota is `max`, or -1.
                yield int(quota) / int(period)


def _cgroups(root: Path) -> Iterator[Path]:
    """Those that this process is in, and each one above them."""
    for membership in _words(root / "proc/self/cgroup"):
        group = Path(membership.split(":", 2)[-1].lstrip("/"))
        yield from (group, *group.parents)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


# The memory that the service's processes hold between them.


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
