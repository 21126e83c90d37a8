"""A fixed number of worker processes, any of which can be killed and replaced.

Compiled kernels cannot be interrupted, and the standard executors cannot end one task without
breaking the rest. Here, cancelling a call kills the process that runs it.
"""

import asyncio
import pickle
import socket
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from sabl_core.errors import SablError
from service.logs import log, request_id
from service.settings import Settings
from service.work import forkserver, worker
from service.work.connection import LONGEST_WAIT_SECONDS, Call, WorkerConnection
from service.work.memory import memory_in_use

_Result = TypeVar("_Result")

# Most abandoned calls end sooner than their worker could be replaced. By then, one that was sent
# ahead has started or never will.
_GRACE_SECONDS = 2 * LONGEST_WAIT_SECONDS
_MEMORY_CHECK_SECONDS = 0.1
# With no worker left, the pool is broken after this many failures to start one, or after longer
# than a new fork server could take to compile the kernels.
_MOST_FAILED_STARTS = 5
_LONGEST_RESTART_SECONDS = 180


class Pool:
    """Runs calls in worker processes, first come first served."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.workers: set[WorkerConnection] = set()
        self.replaced = 0
        self.has_started = False
        """True once the first worker has."""
        self._failed_starts = 0
        self._last_loss = time.monotonic()
        self._waiting: deque[Call] = deque()
        self._tasks: list[asyncio.Task[None]] = []
        self._forker = ThreadPoolExecutor(1)

    @property
    def busy(self) -> int:
        return sum(bool(each.calls) for each in self.workers)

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

    async def run(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        """Call a module-level `function` in a worker. Cancelling this stops the work."""
        self.require_workers()
        reply: asyncio.Future[bytearray] = asyncio.get_running_loop().create_future()
        self._waiting.append(Call((request_id.get(), function, arguments), reply))
        self._dispatch()
        try:
            outcome: _Result | SablError = pickle.loads(await reply)
        except asyncio.CancelledError:
            self._abandon(reply)
            raise
        if isinstance(outcome, SablError):
            raise outcome
        return outcome

    def _dispatch(self) -> None:
        while self._waiting and (free := [each for each in self.workers if each.can_take_call]):
            if not (call := self._waiting.popleft()).reply.done():
                min(free, key=lambda each: len(each.calls)).send(call)

    def _put_first(self, call: Call) -> None:
        self._waiting.appendleft(call)
        self._dispatch()

    def _abandon(self, reply: asyncio.Future[bytearray]) -> None:
        self._waiting = deque(call for call in self._waiting if call.reply is not reply)
        asyncio.get_running_loop().call_later(_GRACE_SECONDS, self._kill_if_running, reply)

    def _kill_if_running(self, reply: asyncio.Future[bytearray]) -> None:
        for each in self.workers:
            if each.calls and each.calls[0].reply is reply:
                each.kill()

    def _put_to_work(self, connection: WorkerConnection) -> None:
        self.workers.add(connection)
        self._failed_starts = 0
        if not self.has_started:
            self.has_started = True
            log.info("Ready", extra={"fields": {"workers": self.settings.workers}})
        self._dispatch()

    def _remove(self, connection: WorkerConnection) -> None:
        if connection in self.workers:
            self.workers.remove(connection)
            self._last_loss = time.monotonic()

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
        connection = WorkerConnection(
            pid, on_ready=self._put_to_work, on_requeue=self._put_first, on_lost=self._remove
        )
        try:
            await loop.create_unix_connection(lambda: connection, sock=ours)
            await connection.lost.wait()
        finally:
            connection.kill()
        if not connection.has_started:
            raise EOFError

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
            if not any(each.is_on_a_long_call for each in self.workers):
                continue
            by_pid = {each.pid: each for each in self.workers}
            total, shares = memory_in_use(by_pid)
            if total > limit and shares:
                largest = max(shares, key=shares.__getitem__)
                fields = {"pid": largest, "bytes": shares[largest], "total_bytes": total}
                log.warning("A worker was killed to free memory", extra={"fields": fields})
                by_pid[largest].kill()


def _no_worker() -> SablError:
    return SablError(
        "not_ready", "The service has no worker, and cannot start one. Its log says why."
    )
