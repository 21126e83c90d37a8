"""Where a panel's chunks run: in this process, on this machine's cores, or on a Dask cluster.

Only a few chunks run ahead of the writer, so the results never pile up, and they come back in the
file's order, so the output does not depend on where it was computed.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from sabl.panel import Packer, SeriesOutput, prepare
from sabl.panel.chunks import cut, work_of_entry
from sabl.tables import Failure
from sabl_core.errors import SablError
from sabl_core.series import Series
from sabl_core.spec import Spec

Entries = Sequence[Series | Failure]
Chunk = Sequence[tuple[Series | Failure, Spec]]
Outputs = Generator[SeriesOutput, None, None]
Work = Callable[[], list[SeriesOutput]]
"""A chunk with all that it needs, ready to be sent to a worker."""
_Chunk = TypeVar("_Chunk")
_Ticket = TypeVar("_Ticket")

_CHUNKS_AHEAD_A_WORKER = 3
_MOST_POOLS = 3
CLUSTER_PATIENCE_SECONDS = 30.0


def adjust_panel(
    entries: Entries,
    spec: Spec | Sequence[Spec],
    writer: Packer,
    *,
    jobs: int = 1,
    dask: str | None = None,
) -> Outputs:
    """`spec` is that of every entry, or there is one for each."""
    specs = [spec] * len(entries) if isinstance(spec, Spec) else spec
    pairs = list(zip(entries, specs, strict=True))
    chunks = cut(pairs, [work_of_entry(*pair) for pair in pairs], jobs)
    return run_chunks(
        chunks, lambda chunk: partial(_prepare_chunk, chunk, writer), jobs=jobs, dask=dask
    )


def run_chunks(
    chunks: Sequence[_Chunk], work_of: Callable[[_Chunk], Work], *, jobs: int, dask: str | None
) -> Outputs:
    """`work_of` is called in this process, and only when its chunk is about to run."""
    if dask:
        results = _on_cluster(map(work_of, chunks), dask)
    elif jobs > 1:
        results = _on_cores(chunks, work_of, jobs)
    else:
        results = (work_of(chunk)() for chunk in chunks)
    try:
        for chunk in results:
            yield from chunk
    finally:
        results.close()


def _prepare_chunk(chunk: Chunk, writer: Packer) -> list[SeriesOutput]:
    return [prepare(entry, spec, writer) for entry, spec in chunk]


def _in_order(tickets: Iterable[_Ticket], workers: int) -> Iterator[_Ticket]:
    """Pass `tickets` on, having drawn enough of the next ones to keep the `workers` busy."""
    tickets = iter(tickets)
    waiting = deque(islice(tickets, _CHUNKS_AHEAD_A_WORKER * workers))
    while waiting:
        yield waiting.popleft()
        waiting.extend(islice(tickets, 1))


def _on_cores(
    chunks: Sequence[_Chunk], work_of: Callable[[_Chunk], Work], jobs: int
) -> Generator[list[SeriesOutput], None, None]:
    """When a worker is killed, a new pool takes up at the first chunk that was not delivered."""
    # The first chunk compiles or loads the kernels, once, and forked workers inherit them.
    yield work_of(chunks[0])()
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    remaining = deque(chunks[1:])
    for _ in range(_MOST_POOLS):
        workers = min(jobs, len(remaining)) or 1
        pool = ProcessPoolExecutor(workers, context, _follow_parent, (os.getpid(),))
        try:
            futures = (pool.submit(work_of(chunk)) for chunk in list(remaining))
            for future in _in_order(futures, workers):
                yield future.result()
                remaining.popleft()
        except BrokenExecutor:
            continue
        finally:
            pool.shutdown(cancel_futures=True)
        return
    raise SablError(
        "worker_lost",
        f"A worker process was killed {_MOST_POOLS} times, perhaps for memory. Try fewer jobs.",
    )


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(works: Iterator[Work], address: str) -> Generator[list[SeriesOutput], None, None]:
    """A chunk travels inside its task, so the scheduler can rerun it when a worker is lost."""
    try:
        from distributed import Client
    except ImportError:
        raise SablError("dask_missing", "--dask needs an extra. Install sabl[dask].") from None
    try:
        with Client(address, timeout=CLUSTER_PATIENCE_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE_SECONDS)
            futures = (client.submit(work, key=_key()) for work in works)
            for future in _in_order(futures, sum(client.nthreads().values())):
                yield _result(client, future)
    except Exception as error:
        raise SablError(
            "cluster_failed",
            f"The Dask cluster at {address} failed: {str(error) or type(error).__name__}. Check "
            "that it is up, and that its workers have this release of sabl.",
        ) from None


def _key() -> str:
    return f"sabl-{os.urandom(12).hex()}"


def _result(client: Any, future: Any) -> list[SeriesOutput]:
    """Wait for as long as the cluster has a worker, or may be about to replace one."""
    while True:
        try:
            result: list[SeriesOutput] = future.result(timeout=CLUSTER_PATIENCE_SECONDS)
        except TimeoutError:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE_SECONDS)
        else:
            return result
