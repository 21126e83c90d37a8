"""What is put together from pieces, as independent readers see it."""

import gzip
import io
import time
import zipfile

import numpy as np
import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from sabl.batch.outputs import GZIPPED_CSV, WRITERS
from sabl.batch.plan import Ledger
from sabl.batch.spec_file import SpecFile
from sabl.tables import read_table
from sabl.tables.table import COLUMNS
from sabl.tables.writers import to_xlsx
from sabl.tables.writers.outcome import Outcome
from sabl_core import SablError, Series, decompose
from tests.sample_files import NORTH, one_series, text

READING = read_table(text(one_series())).reading
FAILURE = Outcome("west", error=SablError("too_short", "Send <more> & more."))


def result(name):
    values = np.array(NORTH, dtype=float) * 1e-7
    values[7] = np.nan
    return Outcome(name, decompose(Series.of(values, start="2015-01", name=name), method="sabl"))


def written(writer, outcomes):
    output = io.BytesIO()
    writer.write(output, READING, Ledger(SpecFile(), []), map(writer.piece, outcomes))
    return output.getvalue()


def sheets(workbook):
    assert zipfile.ZipFile(io.BytesIO(workbook)).testzip() is None
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_gzipped_csv_is_the_same_csv():
    outcomes = [result("north"), FAILURE, result("süd")]
    assert gzip.decompress(written(GZIPPED_CSV, outcomes)) == written(WRITERS["csv"], outcomes)


def test_a_workbook_holds_every_digit_in_its_own_column():
    north = result("north")
    found = sheets(written(WRITERS["xlsx"], [FAILURE, north]))
    header, *rows = found["Adjusted"]
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert list(columns["date"]) == north.result.dates
    for name in COLUMNS:
        assert list(columns[name]) == [
            "" if np.isnan(v) else v for v in getattr(north.result, name)
        ]
    assert ["west", "error", "too_short", "Send <more> & more."] in found["Notes"]


@pytest.mark.parametrize("name", [" a ", "<b>&amp;", "bell\x07", "a\r\nb", "_x0041_", "東京 🗼"])
def test_a_name_in_a_workbook_is_kept_as_it_is(name):
    assert sheets(written(WRITERS["xlsx"], [result(name)]))["Adjusted"][1][0] == name


@pytest.mark.parametrize(("limit", "value"), [("ROWS_A_SHEET", 100), ("_BYTES_A_SHEET", 30_000)])
def test_each_sheet_keeps_a_series_whole(monkeypatch, limit, value):
    monkeypatch.setattr(to_xlsx, limit, value)
    workbook = written(WRITERS["xlsx"], [result(name) for name in "abc"])
    assert list(sheets(workbook)) == ["Adjusted", "Notes", "Adjusted 2"]
    book = load_workbook(io.BytesIO(workbook))
    extents = [book[name].calculate_dimension() for name in ("Adjusted", "Adjusted 2")]
    assert extents == ["A1:H97", "A1:H49"]
    sheet = book["Adjusted 2"]
    assert (sheet["A1"].font.b, sheet["A2"].font.b, sheet.freeze_panes) == (True, False, "A2")


@pytest.mark.parametrize("writer", [WRITERS["xlsx"], GZIPPED_CSV])
def test_the_same_results_give_the_same_bytes_on_another_day(monkeypatch, writer):
    outcomes = [result("north"), FAILURE]
    today = written(writer, outcomes)
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert written(writer, outcomes) == today


def test_a_workbook_that_is_broken_off_lets_the_cause_through():
    def outcomes():
        yield result("north")
        raise FAILURE.error

    with pytest.raises(SablError, match="more"):
        written(WRITERS["xlsx"], outcomes())
