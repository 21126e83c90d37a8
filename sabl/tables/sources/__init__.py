"""From the bytes of a file to grids of cells. The content decides the format, never the name."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

from sabl.tables.cells.numbers import is_number
from sabl.tables.grid import Grid, refusal, sample_indexes
from sabl.tables.options import Limits, ReadOptions, Separator
from sabl.tables.sources import binary, cubes, text
from sabl.tables.sources.text import FixedWidth
from sabl_core.errors import Notice, listing

FileFormat = Literal["text"] | binary.BinaryFormat | cubes.CubeFormat

_JSON = re.compile(r'\s*[\[{]\s*[\[{"]')
_GZIP = b"\x1f\x8b"


@dataclass(frozen=True, kw_only=True)
class Worksheet:
    """One grid of a file, and what was found out in getting to it."""

    grid: Grid
    format: FileFormat
    name: str | None = None
    encoding: str | None = None
    separator: Separator | None = None
    is_aligned: bool = False
    """Whether cells between spaces were known by their place, so that some may be blank."""
    warnings: tuple[Notice, ...] = ()


def sheets_of(data: bytes, options: ReadOptions, limits: Limits) -> Iterator[Worksheet]:
    """The visible sheets of a workbook, or the one grid of any other file."""
    if data.startswith(_GZIP):
        data = _gunzip(data, limits)
    kind = binary.format_of(data, limits)
    if options.sheet is not None and kind in (None, "parquet"):
        raise refusal("unknown_sheet", "The file has no sheets. Leave `sheet` out.")
    if kind is not None:
        for (name, strays, is_1904), rows in binary.unpack(data, kind, options.sheet, limits):
            message = f"Cells far from the table are left out: {listing(strays)}."
            notices = (Notice("stray_cells", message),) if strays else ()
            grid = replace(Grid.of(rows, limits.cells), counts_from_1904=is_1904)
            sheet = Worksheet(grid=grid, format=kind, name=name, warnings=notices)
            yield _split_again(sheet, options, limits)
        return
    encoding, warnings = (options.encoding, []) if options.encoding else text.encoding_of(data)
    if _JSON.match(text.decode(data, encoding)):
        grid, cube_format, others = cubes.read_cube(text.decode(data, encoding), limits)
        sheet = Worksheet(grid=grid, format=cube_format, encoding=encoding, warnings=tuple(others))
    else:
        sheet = _text_sheet(data, encoding, options, limits)
        sheet = sheet if options.separator else _split_again(sheet, options, limits)
    yield replace(sheet, warnings=(*warnings, *sheet.warnings))


def _text_sheet(data: bytes, encoding: str, options: ReadOptions, limits: Limits) -> Worksheet:
    separator = options.separator or text.separator_of(data, encoding, options.decimal)
    rows, warnings, columns = text.rows_of(data, encoding, separator), [], None
    if separator == "space" and b'"' not in data:
        columns = FixedWidth.of(map(str.expandtabs, text.lines_of(data, encoding)))
    if columns:
        rows = map(columns.cells, map(str.expandtabs, text.lines_of(data, encoding)))
    elif text.lacks_first_heading(data, encoding, separator):
        rows = chain([["", *next(rows)]], rows)
        message = "There is one heading too few, so the first column is taken to have none."
        warnings.append(Notice("headings_shifted", message))
    return Worksheet(
        grid=cubes.with_actions_applied(Grid.of(rows, limits.cells)),
        format="text",
        encoding=encoding,
        separator=separator,
        is_aligned=bool(columns),
        warnings=tuple(warnings),
    )


def _split_again(sheet: Worksheet, options: ReadOptions, limits: Limits) -> Worksheet:
    """A spreadsheet that expected another separator has put each whole line in one cell."""
    if sheet.grid.width != 1:
        return sheet
    lines = sheet.grid.cells[:, 0]
    sample = lines[sample_indexes(len(lines), 100)].tolist()
    is_line = [bool(re.search(r"\d *[,;\t]", cell)) and not is_number(cell) for cell in sample]
    if 2 * sum(is_line) <= len(sample):
        return sheet
    inner = _text_sheet("\n".join(lines).encode(), "utf-8", options, limits)
    return replace(inner, format=sheet.format, name=sheet.name, encoding=sheet.encoding)


def _gunzip(data: bytes, limits: Limits) -> bytes:
    stream = zlib.decompressobj(wbits=31)
    try:
        content = stream.decompress(data, limits.unpacked_bytes + 1)
    except zlib.error:
        content = b""
    if len(content) > limits.unpacked_bytes:
        raise binary.too_large(limits)
    if not stream.eof or stream.unused_data:
        raise refusal(
            "unreadable_file",
            "The gzip file is damaged, cut short or in several parts. Unpack it, and send that.",
        )
    return content
