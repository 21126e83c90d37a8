"""What `sabl adjust` says while its series run, and when they are done."""

from collections.abc import Generator
from contextlib import closing

from sabl.batch.plan import Batch, Ledger
from sabl.batch.task import Receipt
from sabl_core.errors import listing
from service.cli.console import SOME_FAILED, compiling_announced, say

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


def tell_of_round(batch: Batch, specs: str | None, way_to_save: str | None) -> None:
    if batch.new:
        how = "" if batch.table.specs else f", adjusted by {batch.new_series.method}"
        say(f"New series{how}: {_named(batch.new)}.")
    if batch.vanished:
        kept = "their specs and figures are kept"
        say(f"warning: These series have vanished, and {kept}: {_named(batch.vanished)}.")
    if specs and batch.has_first_spec and not batch.new:
        say("warning: Every series has a stored spec, so the spec given here served none.")
    if way_to_save:
        say(f"{specs} is unchanged. To keep this round's specs, give {way_to_save}.")


def sum_up(ledger: Ledger, is_quiet: bool) -> int:
    """Tell of the warnings and failures, and give the exit status."""
    if ledger.moves and not is_quiet:
        moves = sorted(ledger.moves.items(), key=lambda move: -abs(move[1]))
        largest = listing([f"{name!r} by {percent:+.2g}%" for name, percent in moves if percent], 3)
        say(f"Reconciled {len(moves):,} series. The largest moves: {largest or 'none'}.")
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
