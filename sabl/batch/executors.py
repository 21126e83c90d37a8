"""Where a batch runs: in this process, on this machine's cores, or on a Dask cluster.

It goes in chunks of about equal work. Only a few run ahead of the writer, so results never pile
up, and they come back in order, so the output does not depend on where it was computed. The
service's workers are fed by the same `cut` and `in_order`.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any, ClassVar, Protocol, TypeVar

from sabl_core.errors import SablError


class _Cancellable(Protocol):
    def cancel(self) -> object: ...


_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Started = TypeVar("_Started", bound=_Cancellable)

WORK_OF_A_REFUSAL = 100
CLUSTER_PATIENCE_SECONDS = 30.0
# A chunk is long enough to repay its hand-over, and short enough to let other requests in.
_WORK_A_CHUNK = 25_000
_LEAST_CHUNKS_A_WORKER = 4
_CHUNKS_AHEAD_A_WORKER = 3
_MOST_POOLS = 3


def cut(items: Sequence[_Item], work: Sequence[int], workers: int) -> list[Sequence[_Item]]:
    """`items` in order, in chunks that share their `work` out among the `workers`."""
    enough = min(_WORK_A_CHUNK, sum(work) // (_LEAST_CHUNKS_A_WORKER * workers))
    chunks = []
    start = held = 0
    for stop, size in enumerate(work, 1):
        held += size
        if held >= enough or stop == len(items):
            chunks.append(items[start:stop])
            start, held = stop, 0
    return chunks


def in_order(
    start: Callable[[_Item], _Started], chunks: Iterable[_Item], window: Callable[[], int]
) -> Generator[_Started, None, None]:
    """The future of each chunk. At most `window()` are started and not yet taken."""
    waiting, running = iter(chunks), deque[_Started]()
    try:
        while True:
            running.extend(map(start, islice(waiting, max(window() - len(running), 0))))
            if not running:
                return
            yield running.popleft()
    finally:
        for future in running:
            future.cancel()


@dataclass(frozen=True)
class Cores:
    """Processes of this machine. With one, it is this process."""

    workers: int = 1

    def results(self, works: Iterator[Callable[[], _Result]]) -> Generator[_Result, None, None]:
        """When a worker is killed, a new pool takes up at the first chunk not yet delivered."""
        # The first chunk compiles or loads the kernels, once, and forked workers inherit them.
        for work in works if self.workers == 1 else islice(works, 1):
            yield work()
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        undelivered = deque(islice(works, self.workers))
        workers = len(undelivered)

        def start(pool: ProcessPoolExecutor, work: Callable[[], _Result]) -> Future[_Result]:
            undelivered.append(work)
            return pool.submit(work)

        for _ in range(_MOST_POOLS):
            if not undelivered:
                return
            works = chain(list(undelivered), works)
            undelivered.clear()
            pool = ProcessPoolExecutor(workers, context, follow_parent, (os.getpid(),))
            try:
                for future in in_order(partial(start, pool), works, _ahead_of(workers)):
                    yield future.result()
                    undelivered.popleft()
                return
            except BrokenExecutor:
                continue
            finally:
                pool.shutdown(cancel_futures=True)
        raise SablError(
            "worker_lost",
            f"A worker process was killed {_MOST_POOLS} times, perhaps for memory. Try fewer jobs.",
        )


@dataclass(frozen=True)
class Cluster:
    """A chunk travels inside its task, so Dask can rerun it when a worker is lost."""

    scheduler: Any
    """Its address, or a `distributed.Client`, which is left open."""
    workers: ClassVar[int] = 1
    """For cutting chunks, which comes before the cluster is asked for its size."""

    def results(self, works: Iterator[Callable[[], _Result]]) -> Generator[_Result, None, None]:
        try:
            from distributed import Client
        except ImportError:
            raise SablError("dask_missing", "Dask needs an extra. Install sabl[dask].") from None
        try:
            with ExitStack() as stack:
                if not isinstance(client := self.scheduler, Client):
                    own = Client(client, timeout=CLUSTER_PATIENCE_SECONDS, set_as_default=False)
                    client = stack.enter_context(own)
                client.wait_for_workers(1, timeout=CLUSTER_PATIENCE_SECONDS)
                window = _ahead_of(sum(client.nthreads().values()))
                futures = in_order(partial(_submit, client), works, window)
                for future in stack.enter_context(closing(futures)):
                    yield _result(client, future)
        except Exception as error:
            raise SablError(
                "cluster_failed",
                f"The Dask cluster at {self.scheduler} failed: "
                f"{str(error) or type(error).__name__}. Check that it is up, and that its workers "
                "have this release of sabl.",
            ) from None


Executor = Cores | Cluster


def executor_for(jobs: int, dask: Any) -> Executor:
    """`jobs` of −1 is every core."""
    if not isinstance(jobs, int) or (jobs < 1 and jobs != -1):
        raise SablError(
            "invalid_field", f"`jobs` is {jobs!r}. Give 1 or more, or -1 for every core.", "jobs"
        )
    if dask is None:
        return Cores(os.cpu_count() or 1 if jobs == -1 else jobs)
    if jobs != 1:
        raise SablError("invalid_field", "Give `jobs` or `dask`, and not both.", "jobs")
    return Cluster(dask)


def _ahead_of(workers: int) -> Callable[[], int]:
    return lambda: _CHUNKS_AHEAD_A_WORKER * workers


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _submit(client: Any, work: Callable[[], object]) -> Any:
    return client.submit(work, key=f"sabl-{os.urandom(12).hex()}")


def _result(client: Any, future: Any) -> Any:
    """Wait for as long as the cluster has a worker, or may be about to replace one."""
    while True:
        try:
            return future.result(timeout=CLUSTER_PATIENCE_SECONDS)
        except TimeoutError:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE_SECONDS)
