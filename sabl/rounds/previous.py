"""The figures that were published last: an earlier output, in any of its three formats."""

import csv
import io
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import IO, Any, Self

import numpy as np
import orjson

from sabl.rounds.json_stream import JsonStream
from sabl.rounds.shelf import Shelf
from sabl.tables.options import Limits
from sabl.tables.sources import binary
from sabl.tables.table import COLUMNS
from sabl_core.arrays import GappyArray
from sabl_core.errors import SablError

_HEADER = ["series", "date", *COLUMNS]
_NEVER_MISSING = [COLUMNS.index(name) for name in ("trend", "seasonal", "calendar")]


@dataclass(frozen=True, eq=False)
class Published:
    """One series of an earlier output."""

    dates: list[str]
    table: GappyArray
    """A row for each date, and a column for each of `COLUMNS`."""

    @classmethod
    def of(cls, dates: list[str], columns: Iterable[Any]) -> Self:
        table = np.array(list(columns), dtype=np.float64).T
        if table.shape != (len(dates), len(COLUMNS)) or set(map(type, dates)) != {str}:
            raise ValueError("its dates and columns do not match")
        if np.isinf(table).any() or np.isnan(table[:, _NEVER_MISSING]).any():
            raise ValueError("a component is missing or infinite")
        return cls(dates, table)

    def at(self, dates: list[str]) -> dict[str, GappyArray]:
        """Each column at these dates, and missing at any that were not published."""
        rows = {date: row for row, date in enumerate(self.dates)}
        padded = np.vstack([self.table, np.full(len(COLUMNS), np.nan)])
        return dict(zip(COLUMNS, padded[[rows.get(date, -1) for date in dates]].T, strict=True))


class Previous:
    """The published figures of each series, by name."""

    def __init__(self) -> None:
        self._shelf = Shelf()

    def get(self, name: str) -> Published | None:
        # In a CSV, a name that a spreadsheet would take for a formula has a quote mark before it.
        content = self._shelf.get(name) or self._shelf.get(f"'{name}")
        return pickle.loads(content) if content else None

    def add(self, name: str, published: Published) -> None:
        """Unless the series is known already."""
        if name not in self._shelf:
            self._shelf[name] = pickle.dumps(published)

    def read(self, source: IO[bytes], limits: Limits) -> None:
        """Add the series of a file, which must be able to seek."""
        seen = set()
        try:
            for name, published in _series_in(source, limits):
                if name in seen:
                    raise ValueError(f"the rows of {name!r} are not together")
                seen.add(name)
                self.add(name, published)
            if not seen:
                raise ValueError("it has no adjusted series")
        except SablError as error:
            raise SablError(error.code, f"The previous output: {error}", "previous") from None
        except (ValueError, csv.Error) as error:
            cause = "it is not in UTF-8" if isinstance(error, UnicodeError) else error
            raise SablError(
                "invalid_previous",
                f"The previous output cannot be read: {cause}. Give the CSV, workbook or JSON that "
                "an earlier round wrote, as it wrote it.",
                "previous",
            ) from None


def _series_in(source: IO[bytes], limits: Limits) -> Iterator[tuple[str, Published]]:
    opening = source.read(8)
    source.seek(0)
    if opening.startswith(b"PK"):
        data = source.read()
        for _, rows in binary.unpack(data, binary.format_of(data, limits) or "xlsx", None, limits):
            is_table = next(rows, [])[: len(_HEADER)] == _HEADER
            yield from _from_rows(row for row in rows if is_table)
        return
    text = io.TextIOWrapper(source, "utf-8-sig", newline="")
    try:
        if opening.startswith(b"{"):
            yield from _from_json(JsonStream(text))
        elif next(table := csv.reader(text), [])[: len(_HEADER)] == _HEADER:
            yield from _from_rows(table)
        else:
            raise ValueError(f"its first columns are not {', '.join(_HEADER)}")
    finally:
        text.detach()


def _from_rows(rows: Iterable[list[str]]) -> Iterator[tuple[str, Published]]:
    dated = (row for row in rows if len(row) > 1 and row[1])  # A failed series has no date.
    for name, own in groupby(dated, itemgetter(0)):
        whole = (row + [""] * (len(_HEADER) - len(row)) for row in own)
        _, dates, *columns = zip(*(row[: len(_HEADER)] for row in whole), strict=True)
        numbers = ([float(cell or "nan") for cell in column] for column in columns)
        yield name, _checked(name, list(dates), numbers)


def _from_json(stream: JsonStream) -> Iterator[tuple[str, Published]]:
    for key in stream.names():
        if key != "results":
            stream.value()
            continue
        for entry in map(orjson.loads, stream.items()):
            if isinstance(entry, dict) and isinstance(result := entry.get("result"), dict):
                name = str(result.get("name") or "")
                yield name, _checked(name, result.get("dates"), map(result.get, COLUMNS))


def _checked(name: str, dates: Any, columns: Iterable[Any]) -> Published:
    try:
        return Published.of(dates, columns)
    except (ValueError, TypeError) as error:
        raise ValueError(f"in the series {name!r}, {str(error)[:100]}") from None
