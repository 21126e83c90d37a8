"""`sabl report`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import sabl_core
from sabl.imports import is_import
from sabl.regressor_columns import RegressorColumns
from sabl.tables import Table
from sabl_core.errors import SablError, listing
from service.cli import inputs, x13
from service.cli.console import compiling_announced, guarded, say
from service.cli.output import whole_output


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "report",
        usage="sabl report FILE [-o OUT] [options]",
        description="Write one series' adjustment, verdict and plots as a self-contained page.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="default: standard output or, from a terminal, NAME-report.html",
    )
    x13.add_data_metafile(parser)
    inputs.add_arguments(parser)
    parser.set_defaults(run=guarded(run))


def run(arguments: argparse.Namespace) -> int:
    beside = f"{Path(arguments.file).stem.lstrip('-') or 'series'}-report.html"
    target = arguments.output or (beside if sys.stdout.isatty() else "-")
    sources = inputs.sources_of(arguments)
    with whole_output(target) as output:
        sources.refuse_loss(target)
        if is_import(arguments.file):
            table = x13.table_of(arguments, sources)[1]
            sources.refuse_loss(target)
            spec = table.specs[0]
        else:
            x13.refuse_flags(arguments)
            spec, table = inputs.spec_of(arguments), inputs.table_of(arguments)
            table = RegressorColumns.of(spec).in_table(table)
        series = _only_series(table)
        from sabl.report import report_html  # Matplotlib is slow to import.

        with compiling_announced(arguments.quiet):
            output.write(report_html(sabl_core.decompose(series, spec)).encode())
    if target != "-" and not arguments.quiet:
        say(f"Wrote {target}.")
    return 0


def _only_series(table: Table) -> "sabl_core.Series":
    if len(table.entries) > 1:
        names = listing([repr(entry.name) for entry in table.entries], 10)
        raise SablError(
            "several_series",
            f"A report is on one series, and the file has {len(table.entries):,}. Name one with "
            f"--select: {names}.",
        )
    series = table.series[0]
    return replace(series, warnings=(*table.reading.warnings, *series.warnings))
