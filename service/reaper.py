"""The duty of process 1 in a container that has no init."""

import os
import signal
from contextlib import suppress

_FORWARDED = {signal.SIGINT, signal.SIGTERM}


def fork_and_reap() -> None:
    """Return in a child. The parent passes signals on, reaps orphans, and exits as the child does.

    A killed worker orphans what it had started. The service cannot wait for those itself, since it
    would also take the exit statuses that `multiprocessing` waits for.
    """
    signal.pthread_sigmask(signal.SIG_BLOCK, _FORWARDED)  # Until there is a child to take them.
    child = os.fork()

    def forward(number: int, _: object) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, number)

    for number in _FORWARDED if child else ():
        signal.signal(number, forward)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _FORWARDED)
    while child:
        pid, status = os.wait()
        if pid == child:
            code = os.waitstatus_to_exitcode(status)
            os._exit(code if code >= 0 else 128 - code)
