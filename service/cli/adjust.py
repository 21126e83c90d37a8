"""`sabl adjust`."""

import argparse
import sys
from contextlib import ExitStack, closing
from pathlib import Path

from sabl.tables.writers import MEDIA_TYPES, RoundFormat
from sabl.x13 import is_x13
from sabl_core.errors import SablError
from sabl_core.spec import DEFAULT_SPEC
from service.cli import inputs, rounds, x13
from service.cli.console import guarded
from service.cli.output import whole_output


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "adjust",
        usage="sabl adjust FILE [-o OUT] [options]",
        description="Adjust every series of a file, with no server.",
        epilog="Exit status: 0 if all were adjusted, 1 if some failed, 2 if nothing was written.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="default: standard output"
    )
    parser.add_argument("--format", choices=MEDIA_TYPES, help="default: by OUT's extension, or csv")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "-j", "--jobs", type=inputs.positive, default=1, metavar="N", help="processes (default: 1)"
    )
    where.add_argument("--dask", metavar="ADDRESS", help="a Dask scheduler to use instead")
    specs = parser.add_argument_group("X-13", "FILE may be a .spc, a .mta or a .zip of them.")
    specs.add_argument("--tables", metavar="DIR", help="write there the tables that `save` names")
    x13.add_data_metafile(specs)
    rounds.add_arguments(parser)
    inputs.add_arguments(parser)
    parser.set_defaults(run=guarded(run))


def run(arguments: argparse.Namespace) -> int:
    format, sources = _format(arguments), inputs.sources_of(arguments)
    is_round = rounds.is_asked(arguments) or format == "zip"
    rounds.refuse_loss(arguments, sources)
    with ExitStack() as drafts:
        # Each is claimed before anything is read, so that no other run's work is overwritten.
        # The specs are the last to be swapped in, so they never run ahead of the figures.
        specs = arguments.save_specs and drafts.enter_context(whole_output(arguments.save_specs))
        pages = {path: drafts.enter_context(whole_output(path)) for path in arguments.summary}
        output = drafts.enter_context(whole_output(arguments.output))
        imported = None
        if is_x13(arguments.file):
            imported, table = x13.table_of(arguments, sources)
            spec = inputs.spec_of(arguments) if is_round else DEFAULT_SPEC
        else:
            x13.refuse_flags(arguments)
            spec, table = inputs.spec_of(arguments), inputs.table_of(arguments)

        # These are imported here so that help, and the refusal of a file, come without a wait.
        from sabl.batch.executors import executor_for
        from sabl.batch.outputs import WRITERS
        from sabl.batch.summary_files import writer_for
        from service.cli import progress

        writer, summaries = WRITERS[format], {page: writer_for(p) for p, page in pages.items()}
        batch = rounds.batch_of(arguments, table, spec, is_round, sources)
        older = rounds.specs_to_keep(arguments, sources)
        saver = imported and x13.TableSaver(imported, arguments, sources)
        piece = saver.beside(writer.piece) if saver else writer.piece
        step, ledger = batch.step(piece, writer.has_summary or bool(pages)), batch.ledger()
        receipts = batch.run(step, executor_for(arguments.jobs, arguments.dask))
        with closing(progress.with_progress(receipts, batch, arguments.quiet)) as shown:
            pieces = map(ledger.enter, shown)
            writer.write(output, table.reading, ledger, saver.saving(pieces) if saver else pieces)
        ledger.require_a_result()
        for page, write in summaries.items():
            write(page, ledger)
            page.flush()
        if specs:
            ledger.specs.keep(older, may_replace=arguments.specs is not None)
            ledger.specs.write(specs)
            specs.flush()
    if not arguments.quiet:
        progress.tell_of_round(batch, arguments.specs, arguments.save_specs is not None)
    return progress.sum_up(ledger, arguments.quiet)


def _format(arguments: argparse.Namespace) -> RoundFormat:
    extension = Path(arguments.output).suffix.lower().removeprefix(".")
    wanted = arguments.format or extension or "csv"
    chosen = next((name for name in MEDIA_TYPES if name == wanted), None)
    if chosen is None:
        raise SablError(
            "unknown_format",
            f"Cannot write .{extension} files. End -o with .csv, .xlsx, .json or .zip, or give "
            "--format.",
        )
    if chosen in ("xlsx", "zip") and arguments.output == "-" and sys.stdout.isatty():
        raise SablError("unwritable", f"That format cannot go to a terminal. Give -o OUT.{chosen}.")
    return chosen
