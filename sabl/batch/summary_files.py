"""The summary as CSV, JSON, a sheet of a workbook, or one HTML page."""

import math
from collections.abc import Callable
from dataclasses import fields
from os import PathLike
from pathlib import PurePath
from typing import IO
from zipfile import ZipFile

import numpy as np
import orjson

from sabl.batch.plan import Ledger
from sabl.batch.summary import RecentValues, SummaryRow
from sabl.encoding import to_json
from sabl.tables.writers import to_csv, to_xlsx
from sabl_core.errors import SablError

HEADINGS = [field.name for field in fields(SummaryRow) if field.name != "recent"]

_WIDTHS = dict.fromkeys(HEADINGS, 14) | {"series": 28, "why": 60, "model": 18, "new_outliers": 24}
_CHART_WIDTH, _CHART_HEIGHT = 180, 48
_DIGITS = 6

SummaryWriter = Callable[[IO[bytes], Ledger], None]


def cells(row: SummaryRow) -> list[str | float | None]:
    """One for each of `HEADINGS`."""
    values = (vars(row) | {"changed": "; ".join(row.changed)}).get
    return [", ".join(v) if isinstance(v, list) else v for v in map(values, HEADINGS)]


def write_csv(output: IO[bytes], ledger: Ledger) -> None:
    output.write(",".join(HEADINGS).encode() + b"\n")
    for row in ledger.rows():
        output.write(b",".join(map(_csv_cell, cells(row))) + b"\n")


def write_json(output: IO[bytes], ledger: Ledger) -> None:
    output.write(b"[")
    for number, row in enumerate(ledger.rows()):
        output.write((b",\n" if number else b"\n") + to_json(row))
    output.write(b"\n]\n")


def write_workbook(output: IO[bytes], ledger: Ledger) -> None:
    with to_xlsx.new_archive(output) as archive:
        to_xlsx.finish_workbook(archive, [write_sheet(archive, ledger)])


def write_page(output: IO[bytes], ledger: Ledger) -> None:
    from sabl.pages import template  # Most rounds write no page, and need no Jinja.

    page = template("batch/summary.html", paths=_paths, figure=_figure, percent=_percent)
    box = _CHART_WIDTH, _CHART_HEIGHT
    for text in page.generate(rows=ledger.rows(), counts=ledger.counts, box=box):
        output.write(text.encode(errors="replace"))


SUMMARY_WRITERS: dict[str, SummaryWriter] = {
    "csv": write_csv,
    "json": write_json,
    "xlsx": write_workbook,
    "html": write_page,
}


def writer_for(path: str | PathLike[str]) -> SummaryWriter:
    if writer := SUMMARY_WRITERS.get(PurePath(path).suffix.lower().removeprefix(".")):
        return writer
    raise SablError(
        "unknown_format",
        f"Cannot write a summary as {path}. End it with .csv, .json, .xlsx or .html.",
    )


def write_sheet(archive: ZipFile, ledger: Ledger) -> to_xlsx.SheetTable:
    with to_xlsx.SheetTable(archive, "Summary", _WIDTHS) as sheet:
        for row in ledger.rows():
            sheet.append(to_xlsx.RowBlock.of([b"".join(map(_sheet_cell, cells(row)))]))
    return sheet


def _csv_cell(value: str | float | None) -> bytes:
    if value is None:
        return b""
    return to_csv.text_cell(value) if isinstance(value, str) else orjson.dumps(value)


def _sheet_cell(value: str | float | None) -> bytes:
    if value is None:
        return b"<c/>"
    if isinstance(value, str):
        return to_xlsx.text_cell(value)
    return b"<c><v>%b</v></c>" % orjson.dumps(value)


def _paths(recent: RecentValues) -> list[str]:
    """The observed and the adjusted series as SVG paths on one scale, broken at gaps."""
    both = np.array([recent.observed, recent.adjusted])
    low, high = np.nanmin(both), np.nanmax(both)
    heights = (_CHART_HEIGHT - 2) * (high - both) / (high - low or 1) + 1
    across = np.linspace(1, _CHART_WIDTH - 1, both.shape[1]).tolist()
    return [
        "".join(
            f"{'M' if math.isnan(before) else 'L'}{x:.0f} {y:.1f}"
            for x, y, before in zip(across, line, [math.nan, *line], strict=False)
            if not math.isnan(y)
        )
        for line in heights.tolist()
    ]


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    if not 1e-4 < abs(value) < 1e15:
        return f"{value:.{_DIGITS}g}"
    return f"{value:,.{max(_DIGITS - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:+z,.2f}%"
