"""The headings above a table's first row of data, and the names that they give its columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_number
from sabl.tables.cells.years import parse_year
from sabl.tables.grid import Grid, factorize

LONGEST_NAME = 200
_MOST_ROWS = 30
_DEEPEST_BLOCKS = 3
_WORTH_OF_A_CODE = 0.6
"""Against a name. A few names may be alike where all the codes differ."""
_UNIT = re.compile(
    r"[(\[][^()]*[)\]]|(?:[-%$€£¥'’,.:/ ]|1?[ ,.]?0{3}s?|\d{4} ?= ?100|[千万百億円人]|\b(?:"
    r"(?:unit|thousand|million|billion|dollar|euro|tonne|ton|litre|person)s?|per ?cent|in|of|en|de|"
    r"mi[lo]|mrd|m|[mb]n|tsd|tausend|millionen|milliers|miles de|millones|prozent|eur|usd|gbp|t|kg|"
    r"[kmg]wh)\b)++"
)
_DATE = re.compile(r"\d\d[-./:]\d|\d{4}(?! ?=)")


class _Line(NamedTuple):
    """A row with text over the values."""

    row: int
    block: int
    """Lines with no blank row between them share one."""
    texts: list[str]
    corner: list[str]
    """Its text over the dates."""
    heads_dates: bool
    can_name: bool
    worth: float
    """How many columns it tells apart."""


@dataclass(frozen=True, eq=False)
class Header:
    grid: Grid
    rows: list[int]
    """The rows that head the data, the one with the columns' own names first."""
    spare_rows: list[int]
    """Titles, units and row numbers, which are in a name only if nothing else tells it apart."""
    first_row: int
    """Of the data."""

    @classmethod
    def above(
        cls, grid: Grid, first_row: int, dates: tuple[int, ...], values: list[int]
    ) -> "Header":
        """The rows over `first_row` that have text above the `values`."""
        lines = list(_lines_above(grid, first_row, dates, values))
        if not lines:
            return cls(grid, [], [], first_row)
        lowest_label = max((line.row for line in lines if line.corner), default=0)

        def is_title(line: _Line) -> bool:
            """As "Source, ECB" is, above a line that has its own text over the dates."""
            is_apart = bool(line.corner) and line.block != lines[-1].block
            is_lone = len(line.texts) == 1 < len(values)
            return line.row < lowest_label and (is_apart or is_lone) and not line.heads_dates

        naming = [line for line in lines if line.can_name and not is_title(line)] or lines
        best = _best(naming)
        near = (line.row for line in naming if line.block in (best.block, naming[-1].block))
        rows = list(dict.fromkeys([best.row, *near]))
        spare = dict.fromkeys(line.row for line in naming + lines if line.row not in rows)
        return cls(grid, rows, list(spare), first_row)

    def heading(self, column: int) -> str:
        lower = [row for row in self.spare_rows if row > self.rows[0]]
        cells = (self.grid.cells[row, column] for row in self.rows + lower)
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
        if len(set(own)) < len(own) or not all(self.grid.cells[self.rows[0], columns]):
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
        for row in self.rows[1:] + self.spare_rows:
            if not self._holds_weights(row):
                further[row] = self._merged(row, columns, blocks)
        # A blank in the first row lies under the heading to its left, if that has subheadings.
        own, merged = list(map(self.heading, columns)), self._merged(first, columns, blocks)
        lower = self.grid.cells[np.ix_([r for r in further if r > first], columns)] != ""
        is_spanned = (lower[:, 1:] & lower[:, :-1]).any(axis=0)
        spanned = [own[0], *np.where(is_spanned, merged[1:], own[1:]).tolist()]
        starts = [cell or own[index] for index, cell in enumerate(spanned)], merged
        levels = max((_refined({first: each}, further) for each in starts), key=_count_distinct)
        if levels.keys() & self.spare_rows and len(set(levels[first])) == 1:
            del levels[first]  # Only a unit, below the real headings.
        # Headings in two languages come in pairs of rows, and a name keeps both.
        twins = {row + 1: further.get(row + 1, []) for row in levels if row + 1 not in levels}
        if len(twins) == len(levels) > 1 and all(
            np.array_equal(factorize(cells)[1], factorize(levels[row - 1])[1])
            for row, cells in twins.items()
        ):
            levels |= twins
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
        below = self.grid.cells[self.first_row :, column]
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


def _lines_above(
    grid: Grid, first_row: int, dates: tuple[int, ...], values: list[int]
) -> Iterator[_Line]:
    block = 0
    for row in range(max(first_row - _MOST_ROWS, 0), first_row):
        cells = grid.cells[row]
        block += not (cells != "").any()
        if texts := list(filter(None, cells[values].tolist())):
            # Total under Occupancy and Total under Price are two names.
            sections = np.cumsum((cells != "") & (grid.cells[first_row] == "")).tolist()
            names = {(sections[column], cells[column]) for column in values if cells[column]}
            corner = list(filter(None, cells[list(dates)].tolist()))
            names_dates = any(words.term(cell) in words.DATE | words.CALENDAR for cell in corner)
            is_span = len(texts) == 1 < len(values) and _DATE.search(texts[0])
            yield _Line(
                row=row,
                block=block,
                texts=texts,
                corner=corner,
                heads_dates=names_dates and not is_span,
                can_name=_can_name(texts, grid.width),
                worth=len(names) * (_WORTH_OF_A_CODE if _are_codes(set(texts)) else 1),
            )


def _best(lines: list[_Line]) -> _Line:
    """The line with the columns' own names. A blank row may lie between it and the data."""
    nearest = [line for line in lines if line.block == lines[-1].block]
    best = max(nearest, key=lambda line: (line.heads_dates, line.worth))
    for line in () if best.heads_dates else reversed(lines[: -len(nearest)]):
        is_as_full = not line.corner and line.worth >= max(best.worth, 2)
        is_heading = line.heads_dates and 2 * line.worth >= min(best.worth, 4)
        # "Period, 2015 to 2020" heads nothing.
        if (is_as_full or is_heading) and not any(map(_DATE.search, line.texts)):
            return line
    return best


def _can_name(cells: list[str], width: int) -> bool:
    """Units cannot, nor can numbers that only count the columns."""
    counts = [int(match[1]) for cell in cells if (match := re.fullmatch(r"(\d{1,5})\.?", cell))]
    if len(counts) == len(cells):
        return not (counts == sorted(set(counts)) and counts[-1] <= 2 * width)
    return 2 * sum(bool(_UNIT.fullmatch(words.fold(cell[:60]))) for cell in cells) <= len(cells)


def _are_codes(cells: set[str]) -> bool:
    return 2 * sum(is_number(cell) and not parse_year(cell) for cell in cells) > len(cells)


def _refined(levels: dict[int, list[str]], further: dict[int, list[str]]) -> dict[int, list[str]]:
    for level, cells in further.items():
        if _count_distinct({**levels, level: cells}) > _count_distinct(levels):
            levels[level] = cells
    return levels


def _count_distinct(levels: dict[int, list[str]]) -> int:
    return len(set(zip(*levels.values(), strict=True)))
