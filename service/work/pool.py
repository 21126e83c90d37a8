"""A fixed number of worker processes, any of which can be killed and replaced.

Compiled kernels cannot be interrupted, and the standard executors cannot end one task without
breaking the rest. Here, cancelling a call kills the process that runs it.
"""

import asyncio
import os
import pickle
import signal
import socket
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from sabl_core.errors import SablError
from service.operation.logs import log, request_id
from service.operation.resources import memory_in_use
from service.operation.settings import Settings
from service.work import forkserver, worker

_Result = TypeVar("_Result")

_GRACE_SECONDS = 0.1  # Most abandoned calls end sooner than their worker could be replaced.
_MEMORY_CHECK_SECONDS = 0.1
# With no worker left, the pool is broken after this many failures to start one, or after longer
# than a new fork server could take to compile the kernels.
_MOST_FAILED_STARTS = 5
_LONGEST_RESTART_SECONDS = 180


@dataclass(eq=False)
class _Call:
    request: tuple[str | None, Callable[..., Any], tuple[Any, ...]]
    """The request's id, a function and its arguments. Pickling waits, since it copies them."""
    reply: asyncio.Future[bytearray]
    """Where its pickled outcome goes."""
    on_start: Callable[[], None]


class _Connection(asyncio.Protocol):
    """The event loop's end of the socket to a worker, which has one call at a time."""

    _transport: asyncio.Transport

    def __init__(self, pid: int, on_free: Callable[["_Connection"], None]) -> None:
        self.pid = pid
        self.call: _Call | None = None
        self.is_open = False
        self.lost = asyncio.Event()
        self._on_free = on_free
        self._incoming = bytearray()

    def send(self, call: _Call) -> None:
        self.call = call
        call.on_start()
        message = pickle.dumps(call.request)
        self._transport.writelines([worker.HEADER.pack(len(message)), message])

    def kill(self) -> None:
        if self.is_open:  # Once the socket has closed, the pid may be another process's.
            self.is_open = False
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._transport.abort()

    def connection_made(self, transport: Any) -> None:
        self._transport, self.is_open = transport, True

    def data_received(self, data: bytes) -> None:
        self._incoming += data
        length = len(self._incoming) - worker.HEADER.size
        if length < 0 or length < worker.HEADER.unpack_from(self._incoming)[0]:
            return
        call, outcome = self.call, self._incoming
        self.call, self._incoming = None, bytearray()
        del outcome[: worker.HEADER.size]
        if call and not call.reply.done():
            call.reply.set_result(outcome)
        self._on_free(self)

    def connection_lost(self, error: Exception | None) -> None:
        if self.is_open:
            self.is_open = False
            log.warning("A worker died", extra={"fields": {"pid": self.pid}})
        if self.call and not self.call.reply.done():
            self.call.reply.set_exception(_worker_lost())
        self.lost.set()


class Pool:
    """Runs calls in worker processes, first come first served."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.workers: set[_Connection] = set()
        self.replaced = 0
        self.has_started = False
        """True once the first worker has."""
        self._failed_starts = 0
        self._last_loss = time.monotonic()
        self._waiting: deque[_Call] = deque()
        self._tasks: list[asyncio.Task[None]] = []
        self._forker = ThreadPoolExecutor(1)

    @property
    def busy(self) -> int:
        return sum(bool(each.call) for each in self.workers)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    @property
    def is_broken(self) -> bool:
        """Whether it has no worker and cannot get one. It goes on trying all the same."""
        if self.workers:
            return False
        is_overdue = time.monotonic() - self._last_loss > _LONGEST_RESTART_SECONDS
        has_failed = self._failed_starts >= _MOST_FAILED_STARTS * self.settings.workers
        return has_failed or (self.has_started and is_overdue)

    def require_workers(self) -> None:
        if self.is_broken:
            raise _no_worker()

    def start(self) -> None:
        """Begin to start the workers. Calls made meanwhile wait for them."""
        forkserver.launch(self.settings.warm_up)
        duties = [self._supervise() for _ in range(self.settings.workers)]
        if self.settings.max_memory_bytes:
            duties.append(self._limit_memory(self.settings.max_memory_bytes))
        self._tasks = [asyncio.create_task(duty) for duty in duties]

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def run(
        self, function: Callable[..., _Result], *arguments: Any, limit: float | None = None
    ) -> _Result:
        """Call a module-level `function` in a worker. Cancelling this stops the work.

        So does a `TimeoutError`, `limit` seconds after a worker took the call.
        """
        self.require_workers()
        loop = asyncio.get_running_loop()
        async with asyncio.timeout(None) as timeout:

            def on_start() -> None:
                timeout.reschedule(limit and loop.time() + limit)

            call = _Call((request_id.get(), function, arguments), loop.create_future(), on_start)
            outcome: _Result = await self._outcome(call)
        return outcome

    async def _outcome(self, call: _Call) -> Any:
        self._waiting.append(call)
        self._dispatch()
        try:
            outcome = pickle.loads(await call.reply)
        except asyncio.CancelledError:
            if call in self._waiting:
                self._waiting.remove(call)
            else:
                asyncio.get_running_loop().call_later(_GRACE_SECONDS, self._kill_if_running, call)
            raise
        if isinstance(outcome, SablError):
            raise outcome
        return outcome

    def _dispatch(self) -> None:
        for each in self.workers:
            while self._waiting and each.is_open and not each.call:
                if not (call := self._waiting.popleft()).reply.done():
                    each.send(call)

    def _kill_if_running(self, call: _Call) -> None:
        for each in self.workers:
            if each.call is call:
                each.kill()

    def _put_to_work(self, connection: _Connection) -> None:
        self.workers.add(connection)
        self._failed_starts = 0
        if not self.has_started:
            self.has_started = True
            log.info("Ready", extra={"fields": {"workers": self.settings.workers}})
        self._dispatch()

    async def _supervise(self) -> None:
        """Keep one worker alive for as long as the pool runs."""
        while True:
            try:
                await self._run_one_worker()
                self.replaced += 1
            except Exception:
                log.exception("A worker could not start, and will be tried again")
                self._failed_starts += 1
                while self.is_broken and self._waiting:
                    if not (reply := self._waiting.popleft().reply).done():
                        reply.set_exception(_no_worker())
                await asyncio.sleep(1)

    async def _run_one_worker(self) -> None:
        loop = asyncio.get_running_loop()
        pid, ours = await loop.run_in_executor(self._forker, self._fork)
        connection = _Connection(pid, on_free=self._put_to_work)
        try:
            await loop.create_unix_connection(lambda: connection, sock=ours)
            await connection.lost.wait()
        finally:
            connection.kill()
        if connection not in self.workers:  # It never said that it was ready.
            raise EOFError
        self.workers.remove(connection)
        self._last_loss = time.monotonic()

    def _fork(self) -> tuple[int, socket.socket]:
        """Start a worker. The first call blocks until the kernels are compiled."""
        ours, theirs = socket.socketpair()
        with theirs:
            process = forkserver.CONTEXT.Process(target=worker.serve, args=(theirs, self.settings))
            try:
                process.start()
            except (OSError, EOFError):
                ours.close()
                forkserver.reset()
                raise
        assert process.pid is not None
        return process.pid, ours

    async def _limit_memory(self, limit: int) -> None:
        """Past a container's limit, the system would kill every process in it."""
        while True:
            await asyncio.sleep(_MEMORY_CHECK_SECONDS)
            if not self.busy:
                continue
            by_pid = {each.pid: each for each in self.workers}
            total, shares = memory_in_use(by_pid)
            if total > limit and shares:
                largest = max(shares, key=shares.__getitem__)
                fields = {"pid": largest, "bytes": shares[largest], "total_bytes": total}
                log.warning("A worker was killed to free memory", extra={"fields": fields})
                by_pid[largest].kill()


def _worker_lost() -> SablError:
    return SablError(
        "worker_lost",
        "The process that had this work was killed, perhaps for want of memory. Try again, and if "
        "it recurs, send less at a time.",
    )


def _no_worker() -> SablError:
    return SablError(
        "not_ready", "The service has no worker, and cannot start one. Its log says why."
    )
