"""A script that turns a workbook or Parquet file on standard input into lines of JSON.

It prints the names of all sheets; then, for each one read, its name, its rows and `null`. It
imports nothing of the project's, so that it starts in a few hundredths of a second.
"""

import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta

_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")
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
    for record in _parquet(file) if kind == "parquet" else _workbook(file, sheet):
        written += sys.stdout.write(json.dumps(record) + "\n")
        if written > 2 * most_bytes:  # Quotation marks and commas take up to half.
            raise MemoryError


def _workbook(file: io.BytesIO, wanted: str | None) -> Iterator[object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    yield [sheet.name for sheet in sheets]
    for sheet in sheets:
        if sheet.name == wanted or (wanted is None and sheet.visible == SheetVisibleEnum.Visible):
            yield sheet.name
            yield from map(_texts, workbook.get_sheet_by_name(sheet.name).to_python(False))
            yield None


def _parquet(file: io.BytesIO) -> Iterator[object]:
    # Arrow's own allocator and BLAS's threads each reserve more address space than the cap allows.
    os.environ.update(ARROW_DEFAULT_MEMORY_POOL="system", OPENBLAS_NUM_THREADS="1")
    from pyarrow import parquet

    table = parquet.ParquetFile(file, pre_buffer=False)
    yield []
    yield None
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
    except BaseException:  # A panic in Rust is not an Exception.
        sys.exit("damaged")
