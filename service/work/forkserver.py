"""The process from which workers are forked.

It imports the routes and compiles the kernels once, so a new worker is ready in milliseconds and
shares their memory. This module imports little, so that a command can start it first.
"""

import multiprocessing
import os
from contextlib import suppress
from multiprocessing import forkserver, util
from pathlib import Path

import psutil

from service.operation.resources import use_one_blas_thread

CONTEXT = multiprocessing.get_context("forkserver")


def launch(warm_up: bool) -> None:
    """Start it, unless it runs already. This does not wait for it."""
    use_one_blas_thread()
    # It is run with `python -c`, which would import any `service` in the working directory.
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    CONTEXT.set_forkserver_preload(
        ["service.work.preload"] if warm_up else ["service.app", "sabl_core.api"]
    )
    forkserver.ensure_running()


def stop() -> None:
    """End it now. Left alone, it ends with this process, but only once it has compiled."""
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(forkserver.__name__ in word for word in child.cmdline()):
                child.kill()


def reset() -> None:
    """End it, so that a later fork starts another, with a new socket.

    `multiprocessing` restarts one that has died, but not one that it can no longer reach, as when
    a cleaner of /tmp has taken its socket, with the folder that held it.
    """
    stop()
    Path(util.get_temp_dir()).mkdir(0o700, exist_ok=True)
