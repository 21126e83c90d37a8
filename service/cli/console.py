"""What a command says on standard error, and how it ends."""

import argparse
import gc
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import Any, NoReturn

from sabl.batch.plan import Batch, Ledger
from sabl.batch.task import Receipt
from sabl.tables import ReadOptions
from sabl_core.errors import SablError, listing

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


# What `sabl adjust` says while its series run, and when they are done.

_FAILURES_SHOWN = 20


def with_progress(
    receipts: Generator[Receipt, None, None], batch: Batch, is_quiet: bool
) -> Generator[Receipt, None, None]:
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # A process with threads is not safe to fork.
    progress = tqdm(
        receipts,
        total=len(batch),
        unit=" series",
        delay=1,
        leave=False,
        disable=is_quiet or None,  # None: unless standard error is a terminal.
    )
    with closing(receipts), progress, compiling_announced(is_quiet):
        yield from progress


def tell_of_round(batch: Batch, specs: str | None, is_saved: bool) -> None:
    if batch.new:
        how = "" if batch.table.specs else f", adjusted by {batch.new_series.method}"
        say(f"New series{how}: {_named(batch.new)}.")
    if batch.vanished:
        kept = "their specs and figures are kept"
        say(f"warning: These series have vanished, and {kept}: {_named(batch.vanished)}.")
    if specs and batch.has_first_spec and not batch.new:
        say("warning: Every series has a stored spec, so the spec given here served none.")
    if specs and not is_saved:
        say(f"{specs} is unchanged. To keep this round's specs, add --save-specs.")


def sum_up(ledger: Ledger, is_quiet: bool) -> int:
    """Tell of the warnings and failures, and give the exit status."""
    for code, (name, notice) in {} if is_quiet else ledger.first_warnings.items():
        more = ledger.warnings[code] - 1
        others = f" The output has {more:,} more like it." if more else ""
        say(f"warning: Series {name!r}: {notice.message}{others}")
    for failure in ledger.failures[:_FAILURES_SHOWN]:
        say(f"error: {failure.named_error.message}")
    if not ledger.failures:
        return 0
    total = ledger.adjusted + len(ledger.failures)
    say(f"{len(ledger.failures):,} of {total:,} series failed. The output lists them all.")
    return SOME_FAILED


def _named(names: list[str]) -> str:
    return listing(list(map(repr, names)), 20)
