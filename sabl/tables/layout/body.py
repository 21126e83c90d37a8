"""The rows of data in a grid: what each column holds, and the checks that nothing is skipped."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_error, is_missing, is_number
from sabl.tables.cells.years import find_year
from sabl.tables.grid import Grid, TextArray, quoted, refusal, sample_indexes
from sabl.tables.layout.header import Header
from sabl.tables.sources import Worksheet
from sabl_core.dates.text import parse_season
from sabl_core.errors import Notice, listing
from sabl_core.numerics.arrays import IntArray

FINANCIAL_YEARS = (
    "Write each financial year like 2019-20, and name its seasons in order from the first: Apr to "
    "Mar, or Apr-Jun to Jan-Mar."
)
_SAMPLE_CELLS = 16


@dataclass(frozen=True, eq=False)
class Body:
    grid: Grid
    rows: IntArray
    header: Header
    numbers: list[int]
    """The columns of numbers."""
    labels: list[int]
    """The columns of text."""
    empty: list[int]
    """The columns with a heading, but only missing values."""
    seasons: list[int]
    """The columns of values in a table of years by seasons, which can be no keys."""

    @classmethod
    def of(
        cls, grid: Grid, rows: IntArray, dates: tuple[int, ...], seasons: Collection[int] = ()
    ) -> "Body":
        """Sort the columns of `rows`, other than those of the `dates` and the `seasons`."""
        numbers, labels, empty = [], [], []
        for column in sorted(set(range(grid.width)) - {*dates, *seasons}):
            cells = _present(grid.cells[rows, column])
            # A column of errors is a series, to be refused with its cause.
            if not cells and not is_error(grid.cells[rows[-1], column]):
                empty.append(column)
            # A column with some bad cells is still numbers, so that they are refused by place.
            elif 4 * sum(map(is_number, cells)) >= len(cells):
                numbers.append(column)
            else:
                labels.append(column)
        header = Header.above(grid, int(rows[0]), dates, [*seasons, *numbers] or empty)
        empty = [column for column in empty if header.heading(column)]
        return cls(grid, rows, header, numbers, labels, empty, list(seasons))

    @cached_property
    def other_rows(self) -> IntArray:
        return np.delete(np.arange(self.grid.height), self.rows)

    @cached_property
    def rows_between(self) -> list[int]:
        """The other rows that lie among the data."""
        others = self.other_rows
        return list(others[(self.rows[0] < others) & (others < self.rows[-1])].tolist())

    @cached_property
    def inner_headings(self) -> list[int]:
        """The rows among the data that head the numbers again, or head other numbers."""
        cells, values = self.grid.cells, (self.seasons or self.numbers)[:_SAMPLE_CELLS]
        return [
            row
            for row in self.rows_between
            if self._repeats_headings(row, values) or is_text(cells[row, values].tolist())
        ]

    def block_labels(self) -> TextArray:
        """For each row, the nearest line above it that has text but nothing over the numbers."""
        filled = self.grid.cells[self.other_rows] != ""
        lines = self.other_rows[
            filled.any(axis=1) & ~filled[:, self.seasons or self.numbers].any(axis=1)
        ]
        texts = [next(filter(None, self.grid.cells[line].tolist())) for line in lines]
        return np.array(["", *texts], dtype="T")[np.searchsorted(lines, self.rows)]

    def require_cells_in_line(self, sheet: Worksheet) -> None:
        """Refuse rows whose cells have shifted, as when the separator lies within a number."""
        if self.grid.is_transposed:
            return
        if sheet.separator == "space" and not sheet.is_aligned:
            self._require_equal_rows()
        if sheet.separator in ("comma", "space") and (row := self._overflowing_row()):
            raise refusal(
                "ragged_row",
                f"There are more cells in {self.grid.row(row)} than headings, as when a "
                f"{sheet.separator} within a number splits it. Put such numbers in quotation "
                "marks, or give every column a heading.",
            )

    def refuse_new_headings(self, dates: int, values: list[int]) -> None:
        """Other series lie below headings that are set apart, or that head the dates too."""
        for row in self.inner_headings:
            headings, term = self.grid.cells[row, values], words.term(self.grid.cells[row, dates])
            if (headings == "").any() or self._repeats_headings(row, values):
                continue
            if term in {self.header.term(dates), *words.DATE} or row - 1 not in self.rows:
                raise refusal(
                    "several_tables",
                    f"There are new headings in {self.grid.row(row)}, such as "
                    f"{quoted(headings[0])}, so another table may begin there. Save each table as "
                    "a file of its own, or remove them.",
                )

    def refuse_financial_years(self, dates: int) -> None:
        """Bare years that only their heading calls financial may begin in any month."""
        heading, first = self.header.heading(dates), self.grid.cells[self.rows[0], dates]
        if first.isdecimal() and words.FINANCIAL.search(words.fold(heading)):
            raise refusal(
                "ambiguous_date",
                f"Nothing says when the years headed {quoted(heading)} begin. {FINANCIAL_YEARS} "
                "If they begin in January, head them Year.",
            )

    def skipped_rows(self, texts: TextArray, values: list[int]) -> list[Notice]:
        """Each row of numbers whose text is no date is refused, or said to be left out."""
        first, last = int(self.rows[0]), int(self.rows[-1])
        left_out = []
        for row in self._other_rows_of_numbers(values):
            text = texts[row]
            if row > first and self._repeats_headings(row, values):
                continue
            is_like_date = is_error(text) or _is_like(text, texts[first if row < first else last])
            is_inside = first < row < last or (is_like_date and first - 2 <= row <= last + 2)
            if is_inside and not _says_it_is_no_date(text):
                raise refusal(
                    "invalid_date",
                    f"There are numbers in {self.grid.row(row)}, but "
                    f"{f'{quoted(text)} is not a date' if text else 'no date'}. Write it like the "
                    "other dates, or remove it.",
                )
            if row > first or is_like_date or words.is_weight(text):
                left_out.append(self.grid.row(row) + (f" ({quoted(text)})" if text else ""))
        if not left_out:
            return []
        return [
            Notice("rows_left_out", f"Numbers without a date are left out: {listing(left_out)}.")
        ]

    def columns_left_out(self, used: set[int]) -> list[Notice]:
        if not (columns := {*self.labels, *self.numbers, *self.empty} - used):
            return []
        names = listing([quoted(self.header.describe(column)) for column in sorted(columns)])
        return [Notice("columns_left_out", f"These hold no series and are left out: {names}.")]

    def _require_equal_rows(self) -> None:
        counts = (self.grid.cells != "")[self.rows].sum(axis=1)
        usual = np.bincount(counts).argmax()
        # Only a short last row leaves no doubt which of its cells are absent.
        odd = (counts > usual) | ((counts < usual) & (self.rows != self.rows[-1]))
        if odd.any():
            raise refusal(
                "ragged_row",
                f"The cells are separated by spaces, and {self.grid.row(self.rows[odd][0])} has "
                f"{counts[odd][0]} where most rows have {usual}. Write NA for a missing value, and "
                "no spaces within a number.",
            )

    def _overflowing_row(self) -> int | None:
        """A row that runs past the headings with a number where none belongs, unlike a remark."""
        if not self.header.rows:
            return None
        cells, (best, *others) = self.grid.cells, self.header.rows
        headings = [best, *others, *(row for row in self.header.spare_rows if row > best)]
        width = int(np.flatnonzero((cells[headings] != "").any(axis=0))[-1]) + 1
        suspects = [*self.labels, *range(width, self.grid.width)]
        longer = self.rows[(cells[:, width:] != "").any(axis=1)[self.rows]].tolist()
        return next((row for row in longer if any(map(is_number, cells[row, suspects]))), None)

    def _repeats_headings(self, row: int, values: list[int]) -> bool:
        cells = self.grid.cells
        return bool(values) and any(
            (cells[row, values] == cells[own, values]).all() for own in self.header.rows
        )

    def _other_rows_of_numbers(self, values: list[int]) -> list[int]:
        cells = self.grid.cells[np.ix_(self.other_rows, np.array(values))]
        filled = np.flatnonzero((cells != "").any(axis=1))
        return [int(self.other_rows[n]) for n in filled if any(map(is_number, cells[n]))]


def is_text(cells: list[str]) -> bool:
    """Whether there are words among `cells`, and no numbers."""
    return not any(map(is_number, cells)) and not all(map(is_missing, cells))


def _is_like(text: str, date: str) -> bool:
    """Whether `text` may be a slip for a date that is written as `date` is."""
    shapes = [re.sub(r"[^\W\d]+", "a", re.sub(r"\d", "0", each[:60])) for each in (text, date)]
    return bool(parse_season(text)) or SequenceMatcher(a=shapes[0], b=shapes[1]).ratio() >= 0.6


def _says_it_is_no_date(text: str) -> bool:
    """As a total, a financial year or a weight does."""
    year = find_year(text)
    return words.is_summary(text) or words.is_weight(text) or bool(year and year.is_financial)


def _present(cells: TextArray) -> list[str]:
    """A sample of the cells that are not missing."""
    sample = [
        c for c in cells[sample_indexes(len(cells), _SAMPLE_CELLS)].tolist() if not is_missing(c)
    ]
    if 2 * len(sample) >= _SAMPLE_CELLS:
        return sample
    distinct = dict.fromkeys(cells[cells != ""].tolist())
    return [cell for cell in distinct if not is_missing(cell)][:_SAMPLE_CELLS]
