"""Flags made from the declarations of options, so that a new option is a new flag."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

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
