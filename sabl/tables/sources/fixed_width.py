"""Text that is laid out in columns, where a cell is known by its place in the line."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sabl.tables.cells.numbers import is_missing, is_number

_WORD = re.compile(r"\S+")
_CELL = re.compile(r"(?:(?=\S*[a-z]{2})[^\s0]++ (?=[^\s0]+(?!\S)))*\S+")
"""A word, or a name of several, in a line whose digits are all zeros."""
_PHRASE = re.compile(r"\S+(?: \S+)*")
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class FixedWidth:
    spans: list[tuple[int, int]]
    """Where each column begins and ends."""

    @classmethod
    def of(cls, lines: Iterable[str]) -> "FixedWidth | None":
        """None unless each column's numbers line up: left, right or on their decimal mark."""
        shapes: dict[int, set[tuple[int, int, str]]] = defaultdict(set)
        padding = 0
        for line in lines:
            if len(line) > _LONGEST_LINE:
                return None
            found = list(_CELL.finditer(re.sub(r"\d", "0", line)))
            if _is_data([word[0] for word in found]):
                shapes[len(found)].update((*word.span(), word[0]) for word in found)
                padding += 1 if "  " in line.strip() else -1
        # The shortest lines may be titles, such as "Table 24".
        cells = sorted(cell for n, own in shapes.items() if 2 * n > max(shapes) for cell in own)
        spans: list[tuple[int, int]] = []
        anchors: list[set[tuple[int, int, int]]] = []
        for start, end, text in cells:
            if not spans or start >= spans[-1][1]:
                spans.append((start, end))
                anchors.append(set())
            spans[-1] = spans[-1][0], max(spans[-1][1], end)
            if is_number(text.replace("0", "1")):
                mark = re.search(r"[.,]0*\D*$|\D*$", text)
                anchors[-1].add((start, end, start + (mark.start() if mark else 0)))
        lined_up = (
            min(map(len, map(set, zip(*each, strict=True)))) == 1 for each in anchors if each
        )
        return cls(spans) if padding > 0 and len(spans) > 1 and all(lined_up) else None

    def cells(self, line: str) -> list[str]:
        """Each word goes to the column below it. A heading of several words stays whole."""
        phrases = list(_PHRASE.finditer(line))
        if len(line.split()) == len(self.spans) and len(phrases) == 1 and not line[0].isspace():
            return line.split()  # Headings that were not lined up.
        cells = [""] * len(self.spans)
        # Cells may stand only one space apart, but so do the words of a title.
        is_data = _is_data(line.split())
        for phrase in phrases:
            found = list(_WORD.finditer(line, *phrase.span()))
            below = [tuple(overlap > 0 for overlap in self._overlaps(word)) for word in found]
            is_heading = len(set(below)) == len(below) and 2 * len(line.split()) > len(self.spans)
            is_split = (is_data or is_heading) and set(map(sum, below)) == {1}
            for part in found if is_split else [phrase]:
                overlaps = self._overlaps(part)
                is_title = sum(overlap > 0 for overlap in overlaps) > 1 and " " in part[0]
                cells[0 if is_title else overlaps.index(max(overlaps))] += f" {part[0]}"
        return cells

    def _overlaps(self, text: re.Match[str]) -> list[int]:
        """With each column. It is negative for one that lies some way off."""
        return [min(text.end(), end) - max(text.start(), start) for start, end in self.spans]


def _is_data(cells: list[str]) -> bool:
    """Whether, the first aside, half of them are figures or marks for a missing value."""
    figures = [any(map(str.isdigit, cell)) for cell in cells]
    values = sum(has or is_missing(cell) for has, cell in zip(figures[1:], cells[1:], strict=True))
    return any(figures) and 2 * values >= len(cells) > 1
