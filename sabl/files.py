"""`sabl.read`, and the table that it gives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, Any

from sabl import tables
from sabl.frames.inputs import with_file_warnings
from sabl.frames.panel import wide_frame
from sabl.frames.rows import Rows
from sabl.imports import is_import, read_import
from sabl.results import summary
from sabl.results.base import Summarised
from sabl.results.summary import Section, Summary
from sabl.series import Series
from sabl.tables import Failure, Limits, ReadOptions, read_table
from sabl.whole_file import Sources
from sabl_core.errors import SablError, listing
from sabl_core.spec.base import checked


class Table(Summarised, tables.Table):
    """The series of a file: `table["name"]`, or `table[0]`."""

    _sources: Sequence[Path] = ()
    """The files that it came from, which a round's outputs must not replace."""
    _is_selection = False

    @property
    def names(self) -> list[str | None]:
        """Of the series that could be read."""
        return [series.name for series in self.series]

    @property
    def failures(self) -> dict[str | None, SablError]:
        """Why each of the others could not."""
        return {entry.name: entry.error for entry in self.entries if isinstance(entry, Failure)}

    def __len__(self) -> int:
        return len(self.series)

    def __iter__(self) -> Iterator[Series]:
        return map(self._whole, self.series)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, which: str | int) -> Series:
        if not isinstance(which, str):
            return self._whole(self.series[which])
        for entry in self.entries:
            if entry.name == which:
                return self._whole(entry)
        raise KeyError(f"No series is {which!r}. There are {listing(list(map(repr, self.names)))}.")

    def to_frame(self) -> Any:
        """A column for each series, on the start of each period: in pandas, or else in polars."""
        return wide_frame({each.name: (Rows.of_series(each), each.values) for each in self.series})

    def summary(self) -> Summary:
        """How the file was read, and what it holds."""
        rows = [
            (
                each.timeline.label(0),
                each.timeline.label(len(each) - 1),
                each.timeline.frequency or "undated",
                len(each),
                int((each.values != each.values).sum()),
                each.name,
            )
            for each in self.series
        ]
        own = [(s.name, notice.message) for s in self.series for notice in s.warnings]
        return Summary.of(
            self.reading.summary,
            [
                Section("", rows, ("from", "to", "frequency", "points", "missing", "name")),
                Section("Not read", [(name, e.message) for name, e in self.failures.items()]),
                summary.warnings(self.reading.warnings),
                Section("Warnings about single series", own, is_detail=True),
            ],
        )

    def _whole(self, entry: Any) -> Series:
        """With the file's warnings, so that they reach its result."""
        entry = with_file_warnings(self, entry)
        if isinstance(entry, Failure):
            raise entry.named_error
        return Series._of(entry)


def read(
    source: str | PathLike[str] | bytes | IO[Any], *, max_unpacked: int = 256, **options: Any
) -> Table:
    """The series in a file of any format and layout that the service reads.

    `source` is a path, an open file or its bytes. `options` are the fields of `ReadOptions`, such
    as `sheet`; an error names the one to give. A workbook or a gzip file may unpack to
    `max_unpacked` megabytes.

    The path of an X-13 spec, a metafile or a zip of them gives series that carry their `spec`.
    Its options are `select`, `data_metafile` and `encoding`. So does that of a JDemetra+
    workspace's NAME.xml or zip, which takes `select`.
    """
    if isinstance(source, str | PathLike) and is_import(path := Path(source).expanduser()):
        return _of_specs(path, **options)
    chosen = checked(ReadOptions, options, "")
    data = _bytes_of(source)
    table = read_table(data, chosen, Limits.for_own_file(len(data), max_unpacked))
    name = source if isinstance(source, str | PathLike) else getattr(source, "name", None)
    paths = [Path(name).expanduser().resolve()] if isinstance(name, str | PathLike) else []
    return Table._of(table, None, _sources=paths, _is_selection=bool(chosen.select))


def _of_specs(
    path: Path,
    select: Sequence[str] = (),
    data_metafile: str | PathLike[str] | None = None,
    encoding: str | None = None,
) -> Table:
    imported = read_import(
        sources := Sources(), path, data_metafile=data_metafile, encoding=encoding, select=select
    )
    table = imported.table()
    entries = [
        entry if isinstance(entry, Failure) else replace(Series._of(entry), spec=spec)
        for entry, spec in zip(table.entries, table.specs, strict=True)
    ]
    table = replace(table, entries=list(entries))
    return Table._of(table, None, _sources=list(sources), _is_selection=bool(select))


def _bytes_of(source: str | PathLike[str] | bytes | IO[Any]) -> bytes:
    if isinstance(source, str | PathLike):
        return Path(source).expanduser().read_bytes()
    content = source if isinstance(source, bytes) else source.read()
    return content.encode() if isinstance(content, str) else content
