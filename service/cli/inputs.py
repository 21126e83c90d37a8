"""What `sabl adjust` and `sabl report` share: a file, how to read it, and a spec."""

import argparse
import codecs
import os
import sys
from pathlib import Path
from typing import Any

from sabl.tables import Limits, ReadOptions, Table, read_table
from sabl.whole_file import Sources
from sabl_core.errors import SablError
from sabl_core.spec import Spec
from service.cli.console import say
from service.cli.flags import flags_of, given
from service.validation import check, read_json

_SPEC_FLAGS = flags_of(Spec)
_READ_FLAGS = flags_of(ReadOptions)
# Blocks that do something when they are empty.
_SWITCHES = (("calendar",), ("outliers",), ("model",))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of series, or - for standard input")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only errors")
    parser.add_argument("--help-all", action=_HelpAll, nargs=0, help="list every method's flags")

    adjusting = parser.add_argument_group("adjusting")
    adjusting.add_argument(
        "--spec", metavar="FILE", help="A spec as JSON, in a file or in place. Flags override it."
    )
    for flag in _SPEC_FLAGS:
        is_plain = len(flag.path) == 1 and flag.schema["type"] != "object"
        flag.add_to(adjusting, is_shown=is_plain or flag.path in _SWITCHES)

    reading = parser.add_argument_group("reading", "Most files need none of these.")
    for flag in _READ_FLAGS:
        flag.add_to(reading)
    reading.add_argument(
        "--max-unpacked",
        type=positive,
        default=256,
        metavar="MB",
        help="The most that a workbook or a gzip file may unpack to. Default: %(default)s.",
    )


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 up, not {text!r}")
    return int(text)


def spec_of(arguments: argparse.Namespace) -> Spec:
    content: Any = {}
    if arguments.spec is not None:
        if arguments.spec == arguments.file == "-":
            raise SablError("invalid_field", "FILE and --spec are both -. Give one as a file.")
        is_inline = _is_inline(arguments.spec)
        text = os.fsencode(arguments.spec) if is_inline else _bytes_of(arguments.spec)
        content = read_json(text.removeprefix(codecs.BOM_UTF8), "--spec")
    if isinstance(content, dict):
        content = given(_SPEC_FLAGS, arguments, content)
    return check(Spec, content, "spec")


def overridden(spec: Spec, arguments: argparse.Namespace) -> Spec:
    """`spec`, with the flags laid over it."""
    content = spec.model_dump(exclude_unset=True)
    return check(Spec, given(_SPEC_FLAGS, arguments, content), "spec")


def reading_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    return given(_READ_FLAGS, arguments, {})


def table_of(arguments: argparse.Namespace) -> Table:
    options = check(ReadOptions, reading_flags(arguments))
    data = _bytes_of(arguments.file)
    table = read_table(data, options, Limits.for_own_file(len(data), arguments.max_unpacked))
    if not arguments.quiet:
        say(table.reading.summary)
        for notice in table.reading.warnings:
            say(f"warning: {notice.message}")
    return table


def sources_of(arguments: argparse.Namespace) -> Sources:
    """FILE and the spec. Standard input may be a file too."""
    spec = [] if arguments.spec is None or _is_inline(arguments.spec) else [arguments.spec]
    return Sources(Path("/dev/stdin" if path == "-" else path) for path in [arguments.file, *spec])


def _is_inline(spec: str) -> bool:
    return spec.lstrip().startswith("{")


def _bytes_of(path: str) -> bytes:
    if path == "-" and sys.stdin.isatty():
        say("Reading standard input. Paste the cells, and end with Ctrl-D.")
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise SablError("unreadable_file", f"Cannot read {path}: {error.strerror}.") from None


class _HelpAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        full = argparse.ArgumentParser(parser.prog, parser.usage, add_help=False)
        groups = {}
        for flag in _SPEC_FLAGS:
            title = (
                flag.path[0] if len(flag.path) > 1 or flag.schema["type"] == "object" else "spec"
            )
            if title not in groups:
                groups[title] = full.add_argument_group(title)
            flag.add_to(groups[title])
        full.print_help()
        parser.exit()
