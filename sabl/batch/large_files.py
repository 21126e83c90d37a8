"""What keeps memory flat however many series there are: a shelf, and files read in parts."""

import codecs
import json
import math
import pickle
import sqlite3
import weakref
import zlib
from collections.abc import Container, Iterable, Iterator, MutableMapping
from contextlib import contextmanager
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import IO, Any, TypeVar
from zipfile import BadZipFile, ZipFile

import ijson

from sabl_core.errors import SablError

_Value = TypeVar("_Value")
_Events = Iterator[tuple[str, Any]]

_DEEPEST = 50
_ENDS = ("end_map", "end_array")


class Shelf(MutableMapping[str, _Value]):
    """Values by name, in the order of their first entry, in a temporary database."""

    def __init__(self, items: Iterable[tuple[str, _Value]] = ()) -> None:
        # With no path, SQLite keeps 2 MB in memory, and the rest in a file that it deletes.
        self._database = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._execute("CREATE TABLE shelf (name TEXT UNIQUE, value BLOB)")
        self.update(items)

    def __setitem__(self, name: str, value: _Value) -> None:
        upsert = "INSERT INTO shelf VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = ?"
        self._execute(upsert, name, *[pickle.dumps(value)] * 2)

    def __getitem__(self, name: str) -> _Value:
        for (content,) in self._execute("SELECT value FROM shelf WHERE name = ?", name):
            value: _Value = pickle.loads(content)
            return value
        raise KeyError(name)

    def __delitem__(self, name: str) -> None:
        self._execute("DELETE FROM shelf WHERE name = ?", name)

    def __contains__(self, name: object) -> bool:
        return bool(self._execute("SELECT 1 FROM shelf WHERE name = ?", name))

    def __iter__(self) -> Iterator[str]:
        return (name for (name,) in self._execute("SELECT name FROM shelf ORDER BY rowid"))

    def __len__(self) -> int:
        return int(self._execute("SELECT count(*) FROM shelf")[0][0])

    def __reduce__(self) -> tuple[Any, ...]:
        return Shelf, (list(self.items()),)

    def _execute(self, statement: str, *values: object) -> list[Any]:
        try:
            return self._database.execute(statement, values).fetchall()
        except sqlite3.OperationalError as error:  # Callers know what to say of a full disk.
            raise OSError(0, f"in the temporary folder, {error}") from None


@contextmanager
def opened(path: Path, member: str, field: str) -> Iterator[IO[bytes]]:
    """The file or, of a round's zip, that member."""
    if not is_round_zip(path):
        with path.open("rb") as source:
            yield source
        return
    try:
        with ZipFile(path) as archive, archive.open(member) as source:
            yield source
    except (BadZipFile, EOFError, KeyError, RuntimeError, zlib.error):
        message = f"{path} has no {member} that can be read. Give a round's own zip."
        raise SablError("unreadable_file", message, field) from None


def is_round_zip(path: Path) -> bool:
    """By its name, since a workbook is a zip too."""
    return path.suffix.lower() == ".zip"


def json_members(
    source: IO[bytes], in_parts: Container[str]
) -> Iterator[tuple[str, str | int | None, Any]]:
    """The key, the place within it and the value of each member of a file's one object.

    A member that is named `in_parts` comes an item at a time, with its name or its number. Any
    other comes whole, with no place. A fault is a `ValueError`.
    """
    source.seek(len(codecs.BOM_UTF8) * (source.read(3) == codecs.BOM_UTF8))
    events: _Events = ijson.basic_parse(source)
    try:
        if next(events)[0] != "start_map":
            raise ValueError("it is no object in braces")
        for key, opening in _inside(events):
            if key in in_parts and opening[0].startswith("start"):
                for place, first in _inside(events):
                    yield key, place, _value(first, events, 1)
            else:
                yield key, None, _value(opening, events, 0)
        next(events, None)  # Whatever follows is a fault.
    except (ijson.JSONError, UnicodeError):
        raise ValueError(_fault_in(source)) from None


def _inside(events: _Events) -> Iterator[tuple[Any, tuple[str, Any]]]:
    """The name or number, and the first event, of each item of an object or array just begun."""
    for number, event in zip(count(), events):
        if event[0] in _ENDS:
            return
        yield (event[1], next(events)) if event[0] == "map_key" else (number, event)


def _value(first: tuple[str, Any], events: _Events, depth: int) -> Any:
    kind, content = first
    if isinstance(content, Decimal) or (kind == "number" and abs(content) >= 2**63):
        if math.isinf(number := float(Decimal(content))):
            raise ValueError("a number is too large")
        return number
    if not kind.startswith("start"):
        return content
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    items = {place: _value(event, events, depth + 1) for place, event in _inside(events)}
    return items if kind == "start_map" else list(items.values())


def _fault_in(source: IO[bytes]) -> str:
    """The streaming parser counts no lines, so the standard one is asked where the fault is."""
    source.seek(0)
    try:
        json.loads(source.read().decode("utf-8-sig"), object_hook=lambda _: None)
    except UnicodeError:
        return "it is not in UTF-8"
    except json.JSONDecodeError as error:
        return f"{error.msg.lower()}, on line {error.lineno:,}"
    except RecursionError:
        return "it is nested too deeply"
    return "it has a value that JSON does not allow, such as NaN"
