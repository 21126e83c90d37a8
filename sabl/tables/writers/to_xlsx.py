"""Answers as workbooks, whose rows any process can write."""

import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from tempfile import SpooledTemporaryFile
from typing import IO, Self
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from sabl.answers import Fields
from sabl.tables.table import Reading
from sabl.tables.writers.outcome import Figures, Outcome, has_verdict, number_columns
from sabl.tables.writers.to_csv import number_rows

# The little of SpreadsheetML (ECMA-376, part 1, section 18) that a table of results needs.
#
# Rows and cells carry no address, so a row is the same text wherever it ends up, and any process
# can write it. Spreadsheet libraries write a sheet in one process, a cell at a time.

ROWS_A_SHEET = 1_048_576
LONGEST_TEXT = 32_767

_BYTES_A_SHEET = 2**31 - 2**20  # Past this, a member needs Zip64, which some readers refuse.
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONSHIPS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"
# What XML cannot hold is written as _x0001_, so text of that form needs an escape too.
_NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BOLD = 1
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2">'
    '<font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="2"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


@dataclass(frozen=True)
class RowBlock:
    """Rows that stay together on one sheet."""

    count: int
    xml: bytes

    @classmethod
    def of(cls, rows: Sequence[bytes]) -> "RowBlock":
        """From the cells of each row."""
        xml = b"<row>%b</row>" % b"</row><row>".join(rows) if rows else b""
        return cls(len(rows), xml)


def text_cell(text: str, style: int = 0) -> bytes:
    """A cell that is never a formula or a link."""
    text = _NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:LONGEST_TEXT])
    styled = f' s="{style}"' if style else ""
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c t="inlineStr"{styled}><is><t{space}>{escape(text, False)}</t></is></c>'.encode()


def new_archive(output: IO[bytes]) -> ZipFile:
    return ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1)


class SheetTable:
    """Rows under bold headings. They go on in a new sheet when one is full.

    Nothing else may be written to the archive within its `with` block.
    """

    def __init__(self, archive: ZipFile, title: str, widths: dict[str, int]) -> None:
        self.sheets: dict[str, str] = {}
        """The path of each, by its name."""
        self._archive, self._title, self._widths = archive, title, widths

    def __enter__(self) -> Self:
        self._begin_sheet()
        return self

    def __exit__(self, *_: object) -> None:
        self._end_sheet()

    def append(self, rows: RowBlock) -> None:
        is_full = (
            self._rows + rows.count > ROWS_A_SHEET or self._bytes + len(rows.xml) > _BYTES_A_SHEET
        )
        if is_full and self._rows > 1:
            self._end_sheet()
            self._begin_sheet()
        self._bytes += self._member.write(rows.xml)
        self._rows += rows.count

    def _begin_sheet(self) -> None:
        number = len(self.sheets) + 1
        path = f"worksheets/sheet-{self._title.lower()}{number}.xml"
        self.sheets[self._title if number == 1 else f"{self._title} {number}"] = path
        self._member = self._archive.open(f"xl/{path}", "w")
        self._rows, self._bytes = 0, self._member.write(self._opening())
        self.append(RowBlock.of([b"".join(text_cell(heading, _BOLD) for heading in self._widths)]))

    def _end_sheet(self) -> None:
        if not self._member.closed:  # It is, if a full disk stopped the change of sheets.
            with self._member:
                self._member.write(b"</sheetData></worksheet>")

    def _opening(self) -> bytes:
        columns = "".join(
            f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
            for number, width in enumerate(self._widths.values(), 1)
        )
        return (
            f'{_DECLARATION}<worksheet xmlns="{_MAIN}">'
            '<sheetViews><sheetView workbookViewId="0">'
            '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
            f"</sheetView></sheetViews><cols>{columns}</cols><sheetData>"
        ).encode()


def finish_workbook(archive: ZipFile, tables: Sequence[SheetTable]) -> None:
    """Write the parts that list the sheets: the first of each table, and then the others."""
    sheets = dict(next(iter(table.sheets.items())) for table in tables)
    for table in tables:
        sheets |= table.sheets
    parts = dict.fromkeys(sheets.values(), "worksheet") | {"styles.xml": "styles"}
    overrides = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_MEDIA_TYPE.format(kind)}"/>'
        for path, kind in ({"workbook.xml": "sheet.main"} | parts).items()
    )
    listed = "".join(
        f'<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(sheets, 1)
    )
    contents = {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
        ),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/workbook.xml": (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONSHIPS}">'
            f"<bookViews><workbookView/></bookViews><sheets>{listed}</sheets></workbook>"
        ),
        "xl/styles.xml": _STYLES,
    }
    for path, xml in contents.items():
        archive.writestr(ZipInfo(path), _DECLARATION + xml, ZIP_DEFLATED)


def _relationships(kinds: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONSHIPS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


# A workbook: the long table, and a sheet of notes with each warning, error, decision and spec.

_NOTE_WIDTHS = {"series": 24, "kind": 10, "code": 24, "message": 120}
_NOTE_BYTES_IN_MEMORY = 2**18

_Note = tuple[str, str, str]
"""Kind, code and message."""


@dataclass(frozen=True)
class XlsxPiece:
    table: RowBlock
    notes: RowBlock


def piece(outcome: Outcome, fields: Fields = None) -> XlsxPiece:
    name, figures = outcome.name or "", outcome.figures
    rows = _table_rows(outcome, figures, fields) if figures else RowBlock.of([])
    return XlsxPiece(rows, _note_rows(name, _notes(outcome)))


@contextmanager
def appender(
    output: IO[bytes], reading: Reading, more: Callable[[ZipFile], list[SheetTable]], fields: Fields
) -> Iterator[Callable[[XlsxPiece], None]]:
    """`more` writes any further sheets, once every piece is in."""
    about_file: list[_Note] = [("reading", reading.layout, reading.summary)]
    about_file += [("warning", notice.code, notice.message) for notice in reading.warnings]
    headings = [*number_columns(fields), *["verdict"] * has_verdict(fields)]
    widths = {"series": 24, "date": 22} | {name: max(len(name) + 2, 13) for name in headings}
    # An archive takes one sheet at a time, so the notes wait.
    with new_archive(output) as archive, SpooledTemporaryFile(_NOTE_BYTES_IN_MEMORY) as waiting:
        with SheetTable(archive, "Adjusted", widths) as table:

            def append(piece: XlsxPiece) -> None:
                table.append(piece.table)
                pickle.dump(piece.notes, waiting)

            yield append
        with SheetTable(archive, "Notes", _NOTE_WIDTHS) as notes:
            notes.append(_note_rows("", about_file))
            end = waiting.tell()
            waiting.seek(0)
            while waiting.tell() < end:
                notes.append(pickle.load(waiting))
        finish_workbook(archive, [table, notes, *more(archive)])


def _table_rows(outcome: Outcome, figures: Figures, fields: Fields) -> RowBlock:
    named, table = text_cell(outcome.name or ""), outcome.numbers(figures, fields)
    verdict = text_cell(outcome.verdict) if has_verdict(fields) else b""
    rows = []
    for date, numbers in zip(figures.dates, number_rows(table), strict=True):
        cells = b"<c><v>%b</v></c>" % numbers.replace(b",", b"</v></c><c><v>")
        rows.append(named + text_cell(date) + cells.replace(b"<v></v>", b"") + verdict)
    return RowBlock.of(rows)


def _notes(outcome: Outcome) -> Iterator[_Note]:
    if outcome.error:
        yield "error", outcome.error.code, outcome.error.message
    for notice in outcome.warnings:
        yield "warning", notice.code, notice.message
    if (result := outcome.result) is None:
        return
    for decision in result.auto.decisions if result.auto else []:
        yield "decision", decision.topic, f"{decision.choice}. {decision.reason}"
    spec = result.spec.model_dump_json(exclude_none=True)
    if len(spec) > LONGEST_TEXT:
        spec = "The spec is too long for a cell. The JSON output has it."
    yield "spec", result.spec.method, spec


def _note_rows(name: str, notes: Iterable[_Note]) -> RowBlock:
    return RowBlock.of([b"".join(map(text_cell, (name, *note))) for note in notes])
