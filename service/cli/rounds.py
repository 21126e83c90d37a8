"""`sabl adjust` as one round of many: with a file of specs, a previous output, or a summary."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from sabl.panel import Tally
from sabl.tables import Limits, Table
from sabl.tables.writers import WRITERS, OutputFormat
from sabl.x13 import is_x13
from sabl_core.errors import SablError, listing
from service.cli import inputs, x13
from service.cli.console import say
from service.cli.output import whole_output
from service.cli.progress import sum_up, with_progress

if TYPE_CHECKING:
    from sabl.rounds.plan import RoundPlan

_OPTIONS = ("specs", "save_specs", "previous", "freeze_before", "summary")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the monthly round", "With --specs, --refresh is fixed_parameters unless it is given."
    )
    group.add_argument(
        "--specs", metavar="FILE", help="A spec for each series. The flags below serve new series."
    )
    group.add_argument(
        "--save-specs", metavar="FILE", help="Write this round's specs. It may be that of --specs."
    )
    group.add_argument(
        "--previous",
        metavar="FILE",
        action="append",
        help="The output that was published last. Repeat it to fall back on older ones.",
    )
    group.add_argument(
        "--freeze-before", metavar="DATE", help="Keep the rows of --previous before this date."
    )
    group.add_argument(
        "--summary",
        metavar="FILE",
        action="append",
        help="Write a row for each series, worst first: .csv, .json, .xlsx or .html. Repeatable.",
    )


def is_asked(arguments: argparse.Namespace) -> bool:
    return any(getattr(arguments, option) is not None for option in _OPTIONS)


def run(arguments: argparse.Namespace, format: OutputFormat) -> int:
    from sabl.rounds.summary_files import open_table, writer_for

    _require_distinct_files(arguments)
    summaries = {path: writer_for(path) for path in arguments.summary or ()}
    source, tally = arguments.file, Tally()
    with ExitStack() as drafts:
        # The specs are the last to be swapped in, so they never run ahead of the figures.
        specs = arguments.save_specs and drafts.enter_context(
            whole_output(arguments.save_specs, source, "--save-specs")
        )
        pages = [drafts.enter_context(whole_output(p, source, "--summary")) for p in summaries]
        output = drafts.enter_context(whole_output(arguments.output, source))
        plan = _plan(arguments)
        ledger = plan.ledger()
        step = plan.step(WRITERS[format].piece, summarises=bool(summaries) or format == "xlsx")
        done = plan.run(step, jobs=arguments.jobs, dask=arguments.dask)
        with (
            closing(with_progress(done, len(plan.names), arguments.quiet)) as outputs,
            open_table(output, format, plan.table.reading, ledger) as append,
        ):
            for each in outputs:
                append(ledger.enter(tally.count(each)))
        tally.require_a_result()
        for page, write in zip(pages, summaries.values(), strict=True):
            write(page, ledger)
            page.flush()
        if specs:
            ledger.specs.write(specs)
            specs.flush()
    if not arguments.quiet:
        _report(plan, arguments)
    return sum_up(tally, arguments.quiet)


def _plan(arguments: argparse.Namespace) -> "RoundPlan":
    from sabl.rounds.plan import RoundPlan
    from sabl.rounds.previous import Previous
    from sabl.rounds.spec_file import SpecFile

    spec, specs = inputs.spec_of(arguments), None
    if arguments.specs is not None:
        with _opened(arguments.specs) as source:
            specs = SpecFile.read(source)
    previous = Previous() if arguments.previous else None
    for path in arguments.previous or ():
        assert previous is not None
        with _opened(path) as source:
            previous.read(source, Limits.for_own_file(0, arguments.max_unpacked))
    return RoundPlan(
        table=_table(arguments),
        spec=spec,
        specs=specs,
        previous=previous,
        freeze_before=arguments.freeze_before,
        is_selection=bool(getattr(arguments, "--select")),
    )


def _table(arguments: argparse.Namespace) -> Table:
    if not is_x13(arguments.file):
        x13.refuse_flags(arguments)
        return inputs.table_of(arguments)
    if arguments.tables:
        raise SablError("invalid_field", "A round writes no X-13 tables. Remove --tables.")
    return x13.table_of(arguments)[1]


@contextmanager
def _opened(path: str) -> Iterator[IO[bytes]]:
    try:
        with Path(path).open("rb") as source:
            yield source
    except OSError as error:
        cause = error.strerror or "it is not a plain file"
        raise SablError("unreadable_file", f"Cannot read {path}: {cause}.") from None


def _require_distinct_files(arguments: argparse.Namespace) -> None:
    """Only the specs and the output may replace their own last editions."""
    uses = [
        ("--specs", arguments.specs, "specs"),
        ("--save-specs", arguments.save_specs, "specs"),
        ("-o", arguments.output, "figures"),
        *(("--previous", path, "figures") for path in arguments.previous or ()),
        *(("--summary", path, "summary") for path in arguments.summary or ()),
    ]
    seen: dict[Path, tuple[str, str]] = {}
    for flag, path, content in (use for use in uses if use[1] is not None):
        other, held = seen.setdefault(Path(path).resolve(), (flag, content))
        if held != content:
            raise SablError("unwritable", f"{other} and {flag} are both {path}. Give two names.")
    saved = Path(arguments.save_specs or "")
    if saved.is_file() and arguments.specs is None and getattr(arguments, "--select"):
        raise SablError(
            "unwritable",
            f"{saved} would lose the series that --select leaves out. Give it as --specs too.",
        )


def _report(plan: "RoundPlan", arguments: argparse.Namespace) -> None:
    if new := plan.new:
        how = "" if plan.table.specs else f", adjusted by {plan.new_series.method}"
        say(f"New series{how}: {_named(new)}.")
    if vanished := plan.vanished:
        say(f"warning: These series have vanished, and their specs are kept: {_named(vanished)}.")
    if plan.specs and plan.has_first_spec and not new:
        say("warning: Every series has a stored spec, so the spec given here served none.")
    if plan.specs and not arguments.save_specs:
        say(f"{arguments.specs} is unchanged. To keep this round's specs, add --save-specs.")


def _named(names: list[str]) -> str:
    return listing(list(map(repr, names)), 20)
