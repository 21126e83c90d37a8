"""The cells of a file as text, and the words that point a user to one of them."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sabl_core.errors import SablError
from sabl_core.numerics.arrays import IntArray

TextArray = np.ndarray[Any, Any]
"""Of `StringDType`: sixteen bytes a cell, where a list of Python strings takes sixty."""

_CELLS_A_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of trimmed cells.

    A table whose dates run across the page is read through its transpose, so that the code always
    sees dates run down. Only the places named in messages know the difference.
    """

    cells: TextArray
    is_transposed: bool = False
    counts_from_1904: bool = False
    """Whether it is from a workbook that numbers its days from then, and not from 1900."""

    @classmethod
    def of(cls, rows: Iterable[list[str]], most_cells: int) -> "Grid":
        """Pad `rows` to one width."""
        blocks = list(_blocks(rows, most_cells))
        width = max((block.shape[1] for block in blocks), default=0)
        cells = np.empty((sum(map(len, blocks)), width), dtype="T")
        stop = len(cells)
        while blocks:
            block = blocks.pop()
            cells[stop - len(block) : stop, : block.shape[1]] = block
            stop -= len(block)
        return cls(cells)

    @property
    def height(self) -> int:
        return int(self.cells.shape[0])

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    def transposed(self) -> "Grid":
        return replace(self, cells=self.cells.T, is_transposed=not self.is_transposed)

    def above(self, row: int) -> "Grid":
        return replace(self, cells=self.cells[:row])

    def left_of(self, column: int) -> "Grid":
        return replace(self, cells=self.cells[:, :column])

    def row(self, index: int) -> str:
        return f"column {_letters(index)}" if self.is_transposed else f"row {index + 1}"

    def column(self, index: int) -> str:
        return f"row {index + 1}" if self.is_transposed else f"column {_letters(index)}"

    def place(self, row: int, column: int) -> str:
        """Where a cell is in the file, as a spreadsheet would number it."""
        return ", ".join(sorted([self.row(row), self.column(column)], reverse=True))


def refusal(code: str, message: str) -> SablError:
    return SablError(code, message, "file")


def quoted(cell: str) -> str:
    """A cell as it is shown in a message."""
    return repr(cell if len(cell) <= 40 else cell[:39] + "…")


def factorize(cells: TextArray | list[str]) -> tuple[list[str], IntArray]:
    """The distinct cells in order of appearance, and the index of each cell among them."""
    seen: dict[str, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(seen.__getitem__, cells), np.int64, len(cells))
    return list(seen), codes


def sample_indexes(count: int, most: int) -> IntArray:
    """Up to `most` indexes below `count`, in order: the first few, then evenly to the last."""
    if count <= most:
        return np.arange(count)
    head = most // 2
    return np.concatenate([np.arange(head), np.linspace(head, count - 1, head, dtype=np.int64)])


def _letters(index: int) -> str:
    rest, letter = divmod(index, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def _blocks(rows: Iterable[list[str]], most_cells: int) -> Iterator[TextArray]:
    pending: list[list[str]] = []
    width = 1
    for height, row in enumerate(rows, 1):
        width = max(width, len(row))
        if height * width > most_cells:
            raise refusal(
                "too_many_cells",
                f"By row {height:,} the table is {width:,} columns wide, which is more than the "
                f"{most_cells:,} cells allowed. Remove stray cells, or split the file.",
            )
        pending.append(row)
        if len(pending) * width >= _CELLS_A_BLOCK:
            yield _block(pending, width)
            pending = []
    if pending:
        yield _block(pending, width)


def _block(rows: list[list[str]], width: int) -> TextArray:
    padded = [[*map(str.strip, row), *[""] * (width - len(row))] for row in rows]
    return np.array(padded, dtype="T")
