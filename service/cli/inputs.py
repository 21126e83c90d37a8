"""What `sabl adjust` and `sabl report` share: a file, how to read it, and a spec."""

import argparse
import codecs
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sabl.tables import Limits, ReadOptions, Table, read_table
from sabl.whole_file import Sources
from sabl_core.errors import SablError
from sabl_core.spec import Spec
from service.cli.console import say
from service.validation import check, read_json

# Flags made from the declarations of options, so that a new option is a new flag.

_Json = dict[str, Any]


@dataclass(frozen=True)
class Flag:
    path: tuple[str, ...]
    """Such as `("stl", "robust")`, for `--stl-robust`."""
    schema: _Json

    @property
    def name(self) -> str:
        return "--" + "-".join(self.path).replace("_", "-")

    def add_to(self, group: "argparse._ActionsContainer", is_shown: bool = True) -> None:
        description = " ".join(self.schema.get("description", "").split())
        if self.schema.get("default") not in (None, False, []):
            description += f" Default: {self.schema['default']}."
        shown = description.replace("%", "%%") if is_shown else argparse.SUPPRESS
        group.add_argument(self.name, dest=self.name, default=None, help=shown, **self._syntax())

    def _syntax(self) -> _Json:
        kind, item = self.schema["type"], self.schema.get("items", self.schema)
        if kind == "object":
            return {"action": "store_const", "const": {}}
        if kind == "boolean":
            return {"action": argparse.BooleanOptionalAction}
        read = {"integer": int, "number": float}.get(item["type"], str)
        choices = "|".join(map(str, item.get("enum", [])))
        metavar = choices or ("TEXT" if read is str else "N")
        if kind != "array":
            return {"type": read, "metavar": metavar}
        if read is str and not choices:  # Free text may hold commas, so the flag is repeated.
            return {"action": "append", "metavar": metavar}

        def listed(text: str) -> list[Any]:
            return [read(part.strip()) for part in text.split(",") if part.strip()]

        return {"type": listed, "metavar": f"{metavar},..."}


def flags_of(model: type[BaseModel]) -> list[Flag]:
    """A flag for each option of `model` and of its blocks, but for lists of objects."""
    schema = model.model_json_schema()
    return list(_walk(schema, schema.get("$defs", {}), ()))


def given(flags: list[Flag], arguments: argparse.Namespace, base: _Json) -> _Json:
    """`base`, with each flag that was given laid over it."""
    for flag in flags:
        value = getattr(arguments, flag.name)
        if value is None:
            continue
        is_block = flag.schema["type"] == "object"
        block = base
        for name in flag.path if is_block else flag.path[:-1]:
            if not isinstance(block.get(name), dict):
                block[name] = {}
            block = block[name]
        if not is_block:
            block[flag.path[-1]] = value
    return base


def _walk(block: _Json, definitions: _Json, path: tuple[str, ...]) -> Iterator[Flag]:
    for name, declared in block["properties"].items():
        schema = _resolved(declared, definitions)
        if "items" in schema:
            schema["items"] = _resolved(schema["items"], definitions)
        is_nested = schema.get("items", {}).get("type") in ("object", "array")
        if "const" in schema or "x-recorded" in schema or is_nested:
            continue
        yield Flag((*path, name), schema)
        if schema["type"] == "object":
            yield from _walk(schema, definitions, (*path, name))


def _resolved(schema: _Json, definitions: _Json) -> _Json:
    """`schema` without its `null` alternative, and with its reference followed."""
    inner = schema.get("anyOf", [schema])[0]
    target = definitions[inner["$ref"].rpartition("/")[2]] if "$ref" in inner else {}
    return {**target, **inner, **schema}


# The file and the spec.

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
