"""The figures that were published last: an earlier output, in any of its three formats."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import IO, Any

import numpy as np

from sabl.answers import GROWTH_COLUMNS
from sabl.batch.large_files import Shelf, is_round_zip, json_members, opened
from sabl.tables.options import Limits
from sabl.tables.sources import binary
from sabl.tables.table import COLUMNS
from sabl.tables.writers.outcome import Figures
from sabl.tables.writers.to_csv import unescaped
from sabl.whole_file import Sources
from sabl_core.errors import SablError

_HEADER = ["series", "date", *COLUMNS]
_NEVER_MISSING = [COLUMNS.index(name) for name in ("trend", "seasonal", "calendar")]
_REMARKS = {"", "error", "warnings", "reading", "counts", "Notes", "Summary"}
"""The columns, fields and sheets that are about one run, and that the next writes anew."""
_DERIVED = {"verdict", "calendar_adjusted", *GROWTH_COLUMNS}
_DATE = re.compile(r"\d[\w:+\-./ ]{0,39}", re.ASCII)


@dataclass
class Previous:
    """One earlier output."""

    series: Shelf[Figures] = field(default_factory=Shelf)
    extras: list[str] = field(default_factory=list)
    """Its columns, fields and sheets that a new output would lack."""

    @classmethod
    def read(cls, source: IO[bytes], limits: Limits) -> "Previous":
        """`source` must be able to seek."""
        previous, opening = cls(), source.read(8).removeprefix(codecs.BOM_UTF8).lstrip()
        source.seek(0)
        try:
            if opening.startswith(b"PK"):
                previous._read_workbook(source.read(), limits)
            elif opening.startswith(b"{"):
                previous._read_json(source)
            else:
                previous._read_csv(source)
            if not previous.series:
                raise ValueError("it has no adjusted series")
        except SablError as error:
            raise SablError(error.code, f"The previous output: {error}", "previous") from None
        except (ValueError, csv.Error) as error:
            cause = "it is not in UTF-8" if isinstance(error, UnicodeError) else error
            raise SablError(
                "invalid_previous",
                f"The previous output cannot be read: {cause}. Give the CSV, workbook or JSON that "
                "an earlier round wrote, as it wrote it, with its dates and all six components.",
                "previous",
            ) from None
        return previous

    @classmethod
    def at(cls, path: Path, limits: Limits, sources: Sources) -> "Previous":
        """The new output may replace this one, unless someone has added to it."""
        sources.add(path, "figures")
        with opened(path, "adjusted.csv", "previous") as source:
            previous = cls.read(source, limits)
        if previous.extras or is_round_zip(path):
            sources.add(path)
        return previous

    def _read_workbook(self, data: bytes, limits: Limits) -> None:
        kind = binary.format_of(data, limits) or "xlsx"
        for (sheet, *_), rows in binary.unpack(data, kind, None, limits):
            is_table = self._takes(next(rows, []))
            self._add_rows(row for row in rows if is_table)
            if not is_table:
                self._note([(sheet or "").rstrip(" 0123456789")])

    def _read_csv(self, source: IO[bytes]) -> None:
        source.seek(max(source.seek(0, 2) - 1, 0))
        has_last_line_end = source.read() in b"\r\n"
        source.seek(0)
        text = io.TextIOWrapper(source, "utf-8-sig", newline="")
        try:
            table = csv.reader(text, strict=True)
            if not self._takes(last := (header := next(table, []))):
                raise ValueError(f"its first columns are not {', '.join(_HEADER)}")
            self._add_rows([unescaped(row[0]), *(last := row)[1:]] for row in table if row)
        finally:
            text.detach()
        if not has_last_line_end and len(last) < len(header):
            raise ValueError("it is cut short, in the middle of a row")

    def _read_json(self, source: IO[bytes]) -> None:
        for key, place, value in json_members(source, {"results", "carried"}):
            if place is None:
                self._note([key])
                continue
            own = value.get("result") if key == "results" and isinstance(value, dict) else value
            if isinstance(own, dict):
                name = str(own.get("name") or value.get("name") or "")
                figures = _checked(name, own.get("dates"), map(own.get, COLUMNS))
                known = self.series.get(name)
                if known and (known.rows_at(figures.dates) >= 0).any():
                    raise ValueError(f"it has two series called {name!r}")
                self.series[name] = figures.joined(known)

    def _takes(self, header: list[str]) -> bool:
        if is_table := header[: len(_HEADER)] == _HEADER:
            self._note(header[len(_HEADER) :])
        return is_table

    def _note(self, parts: list[str]) -> None:
        self.extras += [part for part in parts if part not in _REMARKS | _DERIVED]

    def _add_rows(self, rows: Iterator[list[str]]) -> None:
        dated = (row for row in rows if len(row) > 1 and row[1])  # An error's row has no date.
        for name, own in groupby(dated, itemgetter(0)):
            if name in self.series:
                raise ValueError(f"the rows of {name!r} are not together")
            whole = (row + [""] * (len(_HEADER) - len(row)) for row in own)
            _, dates, *columns = zip(*(row[: len(_HEADER)] for row in whole), strict=True)
            numbers = ([float(cell or "nan") for cell in column] for column in columns)
            self.series[name] = _checked(name, list(dates), numbers)


def _checked(name: str, dates: Any, columns: Iterable[Any]) -> Figures:
    try:
        table = np.array(list(columns), dtype=np.float64)
        if not dates or table.shape != (len(COLUMNS), len(dates)) or not isinstance(dates, list):
            raise ValueError("its dates and columns do not match")
        # They may be written out again, and must not become a formula or split a cell.
        if wrong := [date for date in dates if not _DATE.fullmatch(date)]:
            raise ValueError(f"{wrong[0]!r} is not a date")
        if np.isinf(table).any() or np.isnan(table[_NEVER_MISSING]).any():
            raise ValueError("a component is missing or infinite")
    except (ValueError, TypeError) as error:
        raise ValueError(f"in the series {name!r}, {str(error)[:100]}") from None
    return Figures(name, dates, *table)
