"""`sabl report`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import sabl_core
from sabl.tables import Table
from sabl_core.errors import SablError, listing
from service.cli import inputs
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
    inputs.add_arguments(parser)
    parser.set_defaults(run=guarded(run))


def run(arguments: argparse.Namespace) -> int:
    spec = inputs.spec_of(arguments)
    beside = f"{Path(arguments.file).stem.lstrip('-') or 'series'}-report.html"
    target = arguments.output or (beside if sys.stdout.isatty() else "-")
    with whole_output(target, arguments.file) as output:
        series = _only_series(inputs.table_of(arguments))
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
