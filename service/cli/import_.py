"""`sabl import`."""

import argparse

from sabl.encoding import to_json
from sabl.imports import read_import
from sabl.whole_file import Sources
from sabl.x13.request import import_answer
from service.cli.console import SOME_FAILED, guarded, say
from service.cli.output import whole_output
from service.cli.x13 import add_data_metafile


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "import",
        usage="sabl import FILE... [-o OUT] [options]",
        description="Print the request for /v1/decompose that an X-13 spec file stands for. For "
        "several, a metafile or a zip, print them all as /v1/import/x13 answers. For a JDemetra+ "
        "workspace, print the file of specs that `sabl adjust --specs` takes.",
        epilog="Exit status: 0 if all were imported, 1 if some were refused, 2 if all were.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a .spc, a .mta, a workspace's .xml or a .zip"
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="default: standard output"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print only errors")
    add_data_metafile(parser)
    parser.set_defaults(run=guarded(run))


def run(arguments: argparse.Namespace) -> int:
    first, *others = arguments.files
    with whole_output(arguments.output) as output:
        sources = Sources()
        imported = read_import(sources, first, *others, data_metafile=arguments.data_metafile)
        sources.refuse_loss(arguments.output)
        if imported.program == "jdemetra":
            from sabl.batch.spec_file import SpecFile

            SpecFile.of(imported).write(output)
        else:
            answer = import_answer(imported)
            is_many = others or arguments.data_metafile or first.lower().endswith((".mta", ".zip"))
            output.write(to_json(answer if is_many else answer["requests"][0]) + b"\n")
    for request in [] if arguments.quiet else imported.requests:
        subject = f"{request.series.name}: " if imported.program == "jdemetra" else ""
        for notice in request.warnings:
            say(f"warning: {subject}{notice.message}")
    for failure in imported.failures:
        say(f"error: {failure.error.message}")
    return SOME_FAILED if imported.failures else 0
