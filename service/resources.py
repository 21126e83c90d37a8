"""The cores and the memory that this process may use, and one BLAS thread for each process."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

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
