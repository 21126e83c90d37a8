"""What a command says on standard error, and how it ends."""

import argparse
import gc
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NoReturn

from sabl.tables import ReadOptions
from sabl_core.errors import SablError

Command = Callable[[argparse.Namespace], int]

SOME_FAILED, REFUSED = 1, 2
_STOPS = (signal.SIGINT, signal.SIGTERM)


class _Stopped(BaseException):
    """Its argument is the signal's number."""


def say(message: str) -> None:
    """Print to standard error, with options named as flags and no control codes of a user's."""
    is_about_x13 = re.search(r", line [\d,]+: ", message)  # Its `start` and `period` are its own.
    for option in (
        () if is_about_x13 else (*ReadOptions.model_fields, "freeze_before", "previous", "specs")
    ):
        message = message.replace(f"`{option}`", "--" + option.replace("_", "-"))
    print("sabl:", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", message), file=sys.stderr)


def guarded(command: Command) -> Command:
    """Make a command end with a message and a status, and tidy up when it is stopped."""

    def run(arguments: argparse.Namespace) -> int:
        try:
            with _stops_raised(), _fewer_collections():
                return command(arguments)
        except SablError as error:
            hint = " Or raise --max-unpacked." if error.code == "body_too_large" else ""
            say(f"error: {error.message}{hint}")
            return REFUSED
        except _Stopped as stop:
            say("Stopped before the end.")
            return 128 + int(stop.args[0])
        except BrokenPipeError:  # The reader, such as `head`, has had enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0

    return run


def compiling_announced(is_quiet: bool) -> AbstractContextManager[None]:
    from sabl_core.numerics import jit  # Numba is slow to import.

    return nullcontext() if is_quiet else jit.compiling_announced(say)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Most of a short run is loading, which makes many objects and little garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(20_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _stops_raised() -> Iterator[None]:
    def stop(number: int, _: object) -> NoReturn:
        raise _Stopped(number)

    def retry(unraisable: Any) -> None:
        # Python drops an exception raised in a finalizer, a hook of `fork` or a callback of LLVM's.
        if isinstance(unraisable.exc_value, _Stopped):
            threading.Timer(0.05, os.kill, (os.getpid(), *unraisable.exc_value.args)).start()
        else:
            usual_hook(unraisable)

    usual_handlers = {number: signal.signal(number, stop) for number in _STOPS}
    usual_hook, sys.unraisablehook = sys.unraisablehook, retry
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in usual_handlers.items():
            signal.signal(number, handler)
