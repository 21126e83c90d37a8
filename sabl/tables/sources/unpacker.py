"""A script that turns a workbook or Parquet file on standard input into lines of JSON.

It prints the names of all sheets; then, for each one read, its name with its stray cells and
whether its days count from 1904, its rows and `null`. It imports nothing of the project's, so that
it starts in a few hundredths of a second.
"""

import io
import json
import os
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from xml.etree import ElementTree

_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")
_ERROR_TYPE = re.compile(rb""" t=["']e["'](?=[^<>]*>)""")
_ODS_ERROR = re.compile(rb'office:string-value=""(?= [^<>]*value-type="error")')
_FORMULA = rb'(<(\w*:?)c r="\w+")(?![^>]* t="str")[^>]*>(?:<\2f\b[^>]*/>|<\2f\b[^>]*>[^<]*</\2f>)'
_NO_VALUE = rb"(?:<\2v ?/>|<\2v>%b</\2v>)?(?=</\2c>)"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FILLED_COLUMN = re.compile(rb'c r="([A-Z]+)[^>]*+(?<!/)>')
_FILLED_ROW = re.compile(rb'c r="[A-Z]+(\d+)[^>]*+(?<!/)>')
# Calamine applies it only to cells with a date's format. In xls, CalcPrecision follows Date1904.
_FROM_1904 = {
    "xlsx": re.compile(rb"""date1904=["'](1|true)"""),
    "ods": re.compile(rb"<table:null-date [^>]*1904-01-01"),
    "xls": re.compile(rb"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"),
}
_WIDEST_GAP, _MOST_STRAYS = 1000, 20
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
_MONTHS_A_PERIOD = {"M": 1, "Q": 3, "Y": 12, "A": 12}
_SECONDS_A_PERIOD = dict.fromkeys("WBD", 86_400) | {
    "h": 3600,
    "H": 3600,
    "min": 60,
    "T": 60,
    "s": 1,
}


def main(kind: str, sheet: str | None, memory: int, most_bytes: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    file = io.BytesIO(sys.stdin.buffer.read())
    written = 0
    for record in _parquet(file) if kind == "parquet" else _workbook(file, kind, sheet):
        written += sys.stdout.write(json.dumps(record) + "\n")
        if written > 2 * most_bytes:  # Quotation marks and commas take up to half.
            raise MemoryError


def _workbook(file: io.BytesIO, kind: str, wanted: str | None) -> Iterator[object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    file, strays = (file, {}) if kind == "xls" else _prepared(file)
    is_1904 = _FROM_1904[kind].search(file.getbuffer()) is not None  # No part is compressed now.
    workbook = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    yield [sheet.name for sheet in sheets]
    for sheet in sheets:
        if sheet.name == wanted or (wanted is None and sheet.visible == SheetVisibleEnum.Visible):
            yield sheet.name, strays.get(sheet.name, []), is_1904
            yield from map(_texts, workbook.get_sheet_by_name(sheet.name).to_python(False))
            yield None


def _prepared(file: io.BytesIO) -> tuple[io.BytesIO, dict[str, list[str]]]:
    """The workbook with its errors as text, and without the stray cells of each sheet.

    Calamine gives an error as an empty cell, and allocates the whole rectangle up to a stray one.
    """
    prepared, strays = io.BytesIO(), {}
    with zipfile.ZipFile(file) as given, zipfile.ZipFile(prepared, "w") as archive:
        sheets = _sheets_by_part(given)
        is_stale = bool(sheets) and b'fullCalcOnLoad="1"' in given.read("xl/workbook.xml")
        for part in given.namelist():
            xml = given.read(part)
            if name := sheets.get(part.rpartition("xl/")[2]):
                xml, strays[name] = _without_strays(_with_errors_shown(xml, is_stale))
            archive.writestr(part, _ODS_ERROR.sub(b"", xml) if part == "content.xml" else xml)
    prepared.seek(0)
    return prepared, strays


def _sheets_by_part(archive: zipfile.ZipFile) -> dict[str, str]:
    parts = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not set(parts) <= set(archive.namelist()):
        return {}
    book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
    targets = {link.get("Id"): link.get("Target", "").rpartition("xl/")[2] for link in links}
    return {
        targets[link]: sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _with_errors_shown(xml: bytes, is_stale: bool) -> bytes:
    """A program that cannot calculate stores no value for a formula, or a stale zero for each."""
    if b"f>" in xml:
        values = set(re.findall(rb"f>\s*<(?:\w+:)?v>([^<]+)", xml))
        empty = _NO_VALUE % (b"0?" if is_stale and values == {b"0"} else b"")
        xml = re.sub(_FORMULA + empty, rb'\1 t="str"><\2v>#UNCALCULATED!</\2v>', xml)
    return _ERROR_TYPE.sub(b' t="str"', xml)


def _without_strays(xml: bytes) -> tuple[bytes, list[str]]:
    """A few cells beyond a thousand empty rows or columns belong to no table."""
    letters, digits = (set(part.findall(xml)) for part in (_FILLED_COLUMN, _FILLED_ROW))
    far = _beyond_a_gap({_column_number(each): each for each in letters})
    far |= _beyond_a_gap({int(each): each for each in digits})
    strays = [cell for cell in _FILLED_CELL.finditer(xml if far else b"") if far & {*cell.groups()}]
    if len(strays) > _MOST_STRAYS:
        return xml, []
    for cell in reversed(strays):
        xml = xml[: cell.start()] + re.sub(
            rb"(?s).*?</(?:\w+:)?c>", b"", xml[cell.start() :], count=1
        )
    return xml, [(cell[1] + cell[2]).decode() for cell in strays]


def _beyond_a_gap(lines: dict[int, bytes]) -> set[bytes]:
    gaps = [after for before, after in pairwise(sorted(lines)) if after - before > _WIDEST_GAP]
    return {label for number, label in lines.items() if gaps and number >= gaps[0]}


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _parquet(file: io.BytesIO) -> Iterator[object]:
    # Arrow's own allocator and BLAS's threads each reserve more address space than the cap allows.
    os.environ.update(ARROW_DEFAULT_MEMORY_POOL="system", OPENBLAS_NUM_THREADS="1")
    from pyarrow import parquet

    table = parquet.ParquetFile(file, pre_buffer=False)
    yield []
    yield None, [], False
    yield [re.sub(r"^__index_level_\d+__$", "", name) for name in table.schema_arrow.names]
    frequencies = [_period_frequency(field.metadata or {}) for field in table.schema_arrow]
    for batch in table.iter_batches(batch_size=1024, use_threads=False):
        columns = [
            [
                _period_start(ordinal, frequency)
                for ordinal in getattr(column, "storage", column).to_pylist()
            ]
            if frequency
            else column.to_pylist()
            for column, frequency in zip(batch.columns, frequencies, strict=True)
        ]
        yield from map(_texts, zip(*columns, strict=True))
    yield None


def _period_frequency(metadata: dict[bytes, bytes]) -> str | None:
    """That of a column of pandas periods, such as M or Q-MAR."""
    if metadata.get(b"ARROW:extension:name") != b"pandas.period":
        return None
    return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"]).lstrip("0123456789")


def _period_start(ordinal: int | None, frequency: str) -> object:
    """pandas counts periods from 1970, and names them by where they end. So is a week dated."""
    unit, _, end = frequency.partition("-")
    if ordinal is None or unit not in _MONTHS_A_PERIOD | _SECONDS_A_PERIOD:
        return ordinal
    if unit in _MONTHS_A_PERIOD:
        month = ordinal * _MONTHS_A_PERIOD[unit] + _MONTHS.index(end or "DEC") - 11
        return f"{1970 + month // 12}-{month % 12 + 1:02}"
    if unit == "W":
        ordinal = 7 * ordinal - 4 + _WEEKDAYS.index(end)
    elif unit == "B":
        ordinal += 2 * ((ordinal + 3) // 5)
    return datetime(1970, 1, 1) + timedelta(seconds=ordinal * _SECONDS_A_PERIOD[unit])


def _texts(row: Iterable[object]) -> list[str]:
    return [cell if isinstance(cell, str) else text_of(cell) for cell in row]


def text_of(cell: object) -> str:
    """A stored value, as the reader of text takes it."""
    if cell is None:
        return ""
    text = str(cell).removesuffix(".0")
    # A stored number is never in doubt, and a fourth decimal says so to the reader of text.
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text


if __name__ == "__main__":
    task = json.loads(sys.argv[1])
    try:
        main(task["kind"], task["sheet"], task["memory"], task["bytes"])
    except MemoryError:
        sys.exit("too large")
    except BaseException as error:  # A panic in Rust is not an Exception.
        sys.exit("too large" if re.search("alloc|capacity|too large", str(error)) else "damaged")
