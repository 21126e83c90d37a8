"""Workbooks and Parquet.

A few kilobytes of either can describe billions of cells, and the native libraries that read them
abort the process when memory runs out. So `unpacker.py` reads them in a process of its own, under
a cap on memory and time.
"""

import io
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Literal

import orjson

from sabl.tables.grid import quoted, refusal
from sabl.tables.options import Limits
from sabl_core.errors import SablError, listing

BinaryFormat = Literal["xlsx", "xls", "ods", "parquet"]

_UNPACKER = Path(__file__).with_name("unpacker.py")
_BASE_MEMORY = 256 * 2**20
_MEMORY_A_CELL = 64


def format_of(data: bytes, limits: Limits) -> BinaryFormat | None:
    if data.startswith(b"PK\x03\x04"):
        return _zipped_format(data, limits)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return "parquet"
    return None


def too_large(limits: Limits) -> SablError:
    return refusal(
        "body_too_large",
        f"The file unpacks to more than the limit of {limits.unpacked_bytes:,} bytes. Remove "
        "unused sheets and stray cells, or split it.",
    )


def unpack(
    data: bytes, kind: BinaryFormat, sheet: str | None, limits: Limits
) -> Iterator[tuple[tuple[str | None, list[str], bool], Iterator[list[str]]]]:
    """What the unpacker says of each sheet, and its rows. Take all of those before the next."""
    if kind == "parquet" and find_spec("pyarrow") is None:
        raise refusal(
            "unsupported_file",
            "The file is Parquet, which needs an extra. Install sabl[parquet], or send CSV.",
        )
    records = map(orjson.loads, io.BytesIO(_run_unpacker(data, kind, sheet, limits)))
    names = next(records)
    if sheet is not None and sheet not in names:
        raise refusal(
            "unknown_sheet",
            f"The file has no sheet {quoted(sheet)}. Give as `sheet` one of: "
            f"{listing([quoted(name) for name in names], 20)}.",
        )
    for about in records:
        yield about, takewhile(lambda row: row is not None, records)


def _run_unpacker(data: bytes, kind: BinaryFormat, sheet: str | None, limits: Limits) -> bytes:
    task = {
        "kind": kind,
        "sheet": sheet,
        "memory": _BASE_MEMORY + _MEMORY_A_CELL * limits.cells,
        "bytes": limits.unpacked_bytes,
    }
    command = [sys.executable, "-P", str(_UNPACKER), orjson.dumps(task).decode()]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=limits.seconds)
    except subprocess.TimeoutExpired:
        raise too_large(limits) from None
    if done.returncode == 0:
        return done.stdout
    raise _damaged(kind) if done.stderr.endswith(b"damaged\n") else too_large(limits)


def _damaged(kind: str) -> SablError:
    return refusal(
        "unreadable_file",
        f"The {kind} file is damaged, cut short or protected by a password. Open it and save it "
        "again, without a password.",
    )


def _zipped_format(data: bytes, limits: Limits) -> BinaryFormat:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            declared = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, zlib.error, ValueError, NotImplementedError):
        raise _damaged("zipped") from None
    # An archive that understates its size meets the unpacker's caps instead.
    if declared > limits.unpacked_bytes:
        raise too_large(limits)
    if "content.xml" in names:
        return "ods"
    if any(name.lower().startswith("xl") for name in names):
        return "xlsx"
    raise refusal(
        "unsupported_file",
        f"The file is a zip archive of {listing([quoted(name) for name in names], 3)}. Unpack it, "
        "and send the file that holds the table.",
    )
