"""JSON records, read as a table: a list of objects, such a list in an envelope, or one a line."""

from collections.abc import Iterator
from typing import Any

import orjson

from sabl.tables.grid import Grid
from sabl.tables.options import Limits
from sabl.tables.sources.unpacker import text_of

_DEEPEST = 4
_Records = list[dict[str, Any]]


def parsed(text: str) -> Any:
    """The one document, or the list of those on its lines."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if error.msg != "unexpected content after document":
            raise
    documents, start = [], 0
    for line in text.split("\n"):
        try:
            documents += [orjson.loads(line)] if line.strip() else []
        except orjson.JSONDecodeError as error:
            raise orjson.JSONDecodeError(error.msg, text, start + error.pos) from None
        start += len(line) + 1
    return documents


def lists_of_records(document: Any, depth: int = 0) -> Iterator[_Records]:
    is_list = isinstance(document, list) and {type(each) for each in document} == {dict}
    if is_list and any(not isinstance(cell, dict | list) for cell in document[0].values()):
        yield document
        if len(document) > 1:  # A list of one may be an envelope.
            return
    if depth < _DEEPEST and isinstance(document, dict | list):
        for each in document.values() if isinstance(document, dict) else document:
            yield from lists_of_records(each, depth + 1)


def grid_of(records: _Records, limits: Limits) -> Grid:
    """The fields of an object within a record are columns too. Lists within one are left out."""
    flat = [dict(_cells(record)) for record in records]
    headings = list(dict.fromkeys(heading for record in flat for heading in record))
    rows = ([text_of(record.get(heading)) for heading in headings] for record in flat)
    return Grid.of((row for part in ([headings], rows) for row in part), limits.cells)


def _cells(record: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, cell in record.items():
        if isinstance(cell, dict):
            inner = ((f"{name} {key}", each) for key, each in cell.items())
            yield from (pair for pair in inner if not isinstance(pair[1], dict | list))
        elif not isinstance(cell, list):
            yield name, cell
