"""Text that is laid out in columns, where a cell is known by its place in the line."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from sabl.tables.cells.numbers import is_missing, is_number

_WORD = re.compile(r"\S+")
_CELL = re.compile(r"(?:(?=\S*[a-z]{2})[^\s0]++ (?=[^\s0]+(?!\S)))*\S+")
"""A word, or a name of several, in a line whose digits are all zeros."""
_PHRASE = re.compile(r"\S+(?: \S+)*")
_ZEROS = str.maketrans("123456789", "0" * 9)
_LONGEST_LINE, _MOST_SHAPES = 2000, 2000


@dataclass(frozen=True)
class FixedWidth:
    spans: tuple[tuple[int, int], ...]
    """Where each column begins and ends."""

    @classmethod
    def of(cls, lines: Iterable[str]) -> "FixedWidth | None":
        """None unless each column's numbers line up: left, right or on their decimal mark."""
        shapes: list[list[tuple[int, int, str]]] = []
        openings: Counter[str] = Counter()
        padding = 0
        for line, count in Counter(line.translate(_ZEROS) for line in lines).items():
            if len(line) > _LONGEST_LINE or len(shapes) > _MOST_SHAPES:
                return None
            found = list(_CELL.finditer(line))
            if _is_data([word[0] for word in found]):
                shapes.append([(*word.span(), word[0]) for word in found])
                openings[found[0][0]] += count
                padding += count if "  " in line.strip() else -count
        # A title such as "Table 24" opens like no other line. Where each has a name, it is short.
        longest, is_named = max(map(len, shapes), default=0), 2 * len(openings) > openings.total()
        shapes = [s for s in shapes if openings[s[0][2]] > 1 or (is_named and len(s) == longest)]
        cells = sorted({cell for shape in shapes for cell in shape})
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
        edges = (zip(*each, strict=True) for each in anchors if each)
        lined_up = (any(len(set(edge)) == 1 for edge in column) for column in edges)
        figures = max((sum("0" in text for *_, text in shape) for shape in shapes), default=0)
        are_columns = padding > 0 and len(spans) >= max(figures, 2) and all(lined_up)
        return cls(tuple(spans)) if are_columns else None

    def cells(self, line: str) -> list[str]:
        cells = [""] * len(self.spans)
        for column, start, end in _places(line.translate(_ZEROS), self.spans):
            cells[column] += f" {line[start:end]}"
        return cells


@lru_cache(maxsize=1024)
def _places(line: str, spans: tuple[tuple[int, int], ...]) -> list[tuple[int, int, int]]:
    """The column of each part of `line`, and its ends. A heading of several words stays whole."""

    def overlaps(text: re.Match[str]) -> list[int]:
        return [min(text.end(), end) - max(text.start(), start) for start, end in spans]

    words, places = line.split(), []
    if len(words) == len(spans) and "  " not in line:  # Headings that were not lined up.
        return [(column, *word.span()) for column, word in enumerate(_WORD.finditer(line))]
    is_data = _is_data(words)
    for phrase in _PHRASE.finditer(line):
        # Cells may stand only one space apart, but so do the words of a title.
        found = list(_WORD.finditer(line, *phrase.span()))
        below = [tuple(overlap > 0 for overlap in overlaps(word)) for word in found]
        is_heading = len(set(below)) == len(below) and 2 * len(words) > len(spans)
        is_split = (is_data or is_heading) and set(map(sum, below)) == {1}
        for part in found if is_split else [phrase]:
            shares = overlaps(part)
            is_title = sum(share > 0 for share in shares) > 1 and " " in part[0]
            places.append((0 if is_title else shares.index(max(shares)), *part.span()))
    return places


def _is_data(cells: list[str]) -> bool:
    """Whether, the first aside, half of them are figures or marks for a missing value."""
    figures = [any(map(str.isdigit, cell)) for cell in cells]
    values = sum(has or is_missing(cell) for has, cell in zip(figures[1:], cells[1:], strict=True))
    return any(figures) and 2 * values >= len(cells) > 1
