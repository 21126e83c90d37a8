"""`sabl compile`, which the service also does before it is ready."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress

from service.cli.console import guarded, say
from service.operation.resources import cpu_allowance, memory_allowance

_BYTES_A_PROCESS = 500 * 2**20
_MOST_PROCESSES = 4  # The runs share kernels, so more would only compile those again.


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "compile",
        description="Compile every kernel into the cache, on several cores, so that no later run "
        "or start waits for one. NUMBA_CACHE_DIR moves the cache.",
    )
    parser.set_defaults(run=guarded(run))


def run(_: argparse.Namespace) -> int:
    load_every_kernel(say)
    return 0


def load_every_kernel(tell: Callable[[str], None]) -> None:
    """Other processes fill the cache. Whatever they do not deliver, this one compiles."""
    from sabl_core import warmup  # Numba is slow to import.
    from sabl_core.numerics import jit

    folder = jit.cache_folder() if jit.KERNELS else None
    mark = folder / jit.COMPLETE if folder and jit.can_write(folder) else None
    if mark and not mark.exists() and (count := process_count()) > 1:
        tell(jit.compiling_notice())
        with suppress(BrokenExecutor, OSError):  # One was killed, or none may be started.
            _in_processes(list(warmup.warm_up_runs()), count)
    with jit.compiling_announced(tell):
        warmup.compile_kernels()
    if mark:
        with suppress(OSError):  # The disk is full.
            mark.touch()


def process_count() -> int:
    most, memory = min(cpu_allowance(), _MOST_PROCESSES), memory_allowance()
    return most if memory is None else min(most, memory // _BYTES_A_PROCESS - 1)


def _in_processes(runs: list[str], count: int) -> None:
    from sabl.batch.executors import follow_parent

    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, context, follow_parent, (os.getpid(),)) as pool:
        try:
            list(pool.map(_warm_up, runs))
        except BaseException:  # A command that is stopped does not wait for a compilation.
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            raise


def _warm_up(run: str) -> None:
    from sabl_core.warmup import warm_up_runs

    warm_up_runs()[run]()
