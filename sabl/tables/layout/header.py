"""The headings above a table's first row of data, and the names that they give its columns."""

from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_number
from sabl.tables.cells.years import parse_year
from sabl.tables.grid import Grid

LONGEST_NAME = 200
_MOST_ROWS = 30
_DEEPEST_BLOCKS = 3
_WORTH_OF_A_CODE = 0.6
"""Against a name. A few names may be alike where all the codes differ."""


@dataclass(frozen=True, eq=False)
class Header:
    grid: Grid
    rows: list[int]
    """The rows that head the data, the one with the columns' own names first."""
    upper_rows: list[int]
    """Those beyond a blank row, which are titles unless they tell columns apart."""

    @classmethod
    def above(
        cls, grid: Grid, first_row: int, dates: tuple[int, ...], values: list[int]
    ) -> "Header":
        """The rows over `first_row` that have text above the `values`."""
        nearby = range(first_row - 1, max(first_row - _MOST_ROWS, 0) - 1, -1)
        headed = [row for row in nearby if (grid.cells[row, values] != "").any()]
        upwards = range(headed[0], headed[-1] - 1, -1) if headed else range(0)
        unbroken = set(takewhile(lambda row: (grid.cells[row] != "").any(), upwards))
        rows = sorted(unbroken.intersection(headed))

        def merit(row: int) -> tuple[bool, float]:
            calendar = words.DATE | words.CALENDAR
            names_dates = any(words.term(grid.cells[row, column]) in calendar for column in dates)
            names = set(grid.cells[row, values].tolist()) - {""}
            return names_dates, len(names) * (_WORTH_OF_A_CODE if _are_codes(names) else 1)

        if rows:
            best = max(rows, key=merit)
            rows.sort(key=lambda row: row != best)
        return cls(grid, rows, sorted(set(headed) - unbroken))

    def heading(self, column: int) -> str:
        cells = (self.grid.cells[row, column] for row in self.rows)
        return words.tidy(next((cell for cell in cells if cell), ""))

    def term(self, column: int) -> str:
        return words.term(self.heading(column))

    def describe(self, column: int) -> str:
        return self.heading(column)[:40] or self.grid.column(column)

    def names(self, columns: list[int]) -> tuple[list[str], set[int]]:
        """A different name for each column, from as few levels as will tell them apart.

        Also the columns without values whose headings were used, as the labels of blocks.
        """
        if not self.rows:
            names = ["value"] if len(columns) == 1 else [self.grid.column(c) for c in columns]
            return names, set()
        own = [self.heading(column) for column in columns]
        levels, labels = {self.rows[0]: own}, set()
        if len(set(own)) < len(own):
            blocks = self._blocks(columns)
            levels = self._levels(columns, blocks)
            labels = {path[level] for path in blocks for level in levels if level < 0}
        names = [
            ", ".join(dict.fromkeys(filter(None, cells)))[:LONGEST_NAME]
            for cells in zip(*(levels[level] for level in sorted(levels)), strict=True)
        ]
        counts = Counter(names)
        return [
            name if name and counts[name] == 1 else f"{name} ({self.grid.column(column)})".strip()
            for name, column in zip(names, columns, strict=True)
        ], labels

    def _levels(self, columns: list[int], blocks: list[list[int]]) -> dict[int, list[str]]:
        """The parts of the names, by their row. Those from blocks come first, under -3 to -1."""
        first = self.rows[0]
        further = {
            level: [self.heading(path[level]) if path[level] >= 0 else "" for path in blocks]
            for level in range(-1, -_DEEPEST_BLOCKS - 1, -1)
        }
        for row in self.rows[1:] + self.upper_rows:
            if not self._holds_weights(row):
                further[row] = self._merged(row, columns, blocks)
        # Blanks in the first row are filled from the other rows, or else from the left.
        starts = [list(map(self.heading, columns)), self._merged(first, columns, blocks)]
        levels = max((_refined({first: own}, further) for own in starts), key=_count_distinct)
        if levels.keys() & self.upper_rows and len(set(levels[first])) == 1:
            del levels[first]  # Only a unit, below the real headings.
        return levels

    def _blocks(self, columns: list[int]) -> list[list[int]]:
        """For each column, the labels that it stands under, such as ADJUSTED: outermost first.

        A label is a heading with no values. A run of them replaces as many inner levels.
        """
        paths, path = [], [-1] * _DEEPEST_BLOCKS
        for before, column in zip([-1, *columns], columns, strict=False):
            run = [c for c in range(before + 1, column) if self._is_label(c)][-_DEEPEST_BLOCKS:]
            path = path[: _DEEPEST_BLOCKS - len(run)] + run
            paths.append(path)
        return paths

    def _is_label(self, column: int) -> bool:
        below = self.grid.cells[max(self.rows) + 1 :, column]
        return bool(self.heading(column)) and not (below != "").any()

    def _merged(self, row: int, columns: list[int], blocks: list[list[int]]) -> list[str]:
        """A merged cell keeps its text in its first column only. A code is for one column."""
        cells = [words.tidy(cell) for cell in self.grid.cells[row, columns].tolist()]
        if not _are_codes(set(cells) - {""}):
            own = self.grid.cells[self.rows[0], columns]
            for index in range(1, len(cells)):
                is_under_new = blocks[index] != blocks[index - 1] or (
                    row > self.rows[0] and own[index]
                )
                if not (cells[index] or is_under_new):
                    cells[index] = cells[index - 1]
        return cells

    def _holds_weights(self, row: int) -> bool:
        cells = self.grid.cells[row, :10].tolist()
        return any(map(is_number, cells)) and words.is_weight(" ".join(cells))


def _are_codes(cells: set[str]) -> bool:
    return 2 * sum(is_number(cell) and not parse_year(cell) for cell in cells) > len(cells)


def _refined(levels: dict[int, list[str]], further: dict[int, list[str]]) -> dict[int, list[str]]:
    for level, cells in further.items():
        if _count_distinct({**levels, level: cells}) > _count_distinct(levels):
            levels[level] = cells
    return levels


def _count_distinct(levels: dict[int, list[str]]) -> int:
    return len(set(zip(*levels.values(), strict=True)))
