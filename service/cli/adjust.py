"""`sabl adjust`."""

import argparse
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import repeat
from pathlib import Path

from sabl.panel import SeriesOutput, Tally
from sabl.regressor_columns import RegressorColumns
from sabl.tables import Table
from sabl.tables.writers import WRITERS, OutputFormat, Writer
from sabl.x13 import is_x13
from sabl_core.errors import SablError
from sabl_core.series import Series
from sabl_core.spec import Spec
from service.cli import inputs, rounds, x13
from service.cli.console import guarded
from service.cli.output import whole_output
from service.cli.progress import sum_up, with_progress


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
    parser.add_argument("--format", choices=WRITERS, help="default: by OUT's extension, or csv")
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
    if rounds.is_asked(arguments):
        return rounds.run(arguments, _format(arguments))
    writer, tally = WRITERS[_format(arguments)], Tally()
    with whole_output(arguments.output, arguments.file) as output:
        if is_x13(arguments.file):
            imported, table = x13.table_of(arguments)
            saver = x13.TableSaver(imported, arguments)
            done = saver.saving(_adjusted(table, table.specs, saver.beside(writer), arguments))
        else:
            x13.refuse_flags(arguments)
            spec, table = inputs.spec_of(arguments), inputs.table_of(arguments)
            table = RegressorColumns.of(spec).in_table(table)
            done = _adjusted(table, spec, writer, arguments)
        with closing(done):
            writer.write(output, table.reading, map(tally.count, done))
        tally.require_a_result()
    return sum_up(tally, arguments.quiet)


def _adjusted(
    table: Table, spec: Spec | Sequence[Spec], writer: Writer, arguments: argparse.Namespace
) -> Generator[SeriesOutput, None, None]:
    # This is imported here so that help, and the refusal of a file, come without a wait.
    from sabl.panel.runners import adjust_panel

    done = adjust_panel(table.entries, spec, writer, jobs=arguments.jobs, dask=arguments.dask)
    pairs = zip(table.entries, repeat(spec) if isinstance(spec, Spec) else spec, strict=False)
    first = next(((entry, own) for entry, own in pairs if isinstance(entry, Series)), None)
    return with_progress(done, len(table.entries), arguments.quiet, first)


def _format(arguments: argparse.Namespace) -> OutputFormat:
    extension = Path(arguments.output).suffix.lower().removeprefix(".")
    wanted = arguments.format or extension or "csv"
    chosen = next((name for name in WRITERS if name == wanted), None)
    if chosen is None:
        raise SablError(
            "unknown_format",
            f"Cannot write .{extension} files. End -o with .csv, .xlsx or .json, or give --format.",
        )
    if chosen == "xlsx" and arguments.output == "-" and sys.stdout.isatty():
        raise SablError("unwritable", "A workbook cannot go to a terminal. Give -o OUT.xlsx.")
    return chosen
