"""Fields of fixed width, as a Fortran format such as (a6,i2,12f6.1) lays them out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_MOST_STEPS = 2_000
_PIECE = re.compile(
    r"(\d{0,4})(?:(?P<mark>[()/,x])|(?P<kind>[fegdiat])(?P<width>\d{1,4})(?:\.(?P<places>\d\d?))?)",
    re.ASCII,
)


class Step(NamedTuple):
    kind: str
    """`f` for a number, `i`, `a`, `x` to skip, `t` to go to a column, or `/` for a new line."""
    width: int = 1
    places: int = 0


class Field(NamedTuple):
    step: Step
    text: str
    line: int


class Layout(NamedTuple):
    steps: list[Step]
    restart: int
    """Fortran goes back to the last outer group when it runs out of steps."""


def layout_of(format_: str) -> Layout | None:
    """None for a format that is malformed, too long, or reads no number."""
    text = re.sub(r"\s", "", format_.lower())
    groups: list[tuple[int, list[Step]]] = [(1, [])]
    at, restart = 1, 0
    while text.startswith("(") and (piece := _PIECE.match(text, at)):
        at, count, mark = piece.end(), int(piece[1] or 1), piece["mark"]
        if mark == "(":
            restart = len(groups[0][1]) if len(groups) == 1 else restart
            groups.append((count, []))
            continue
        if mark == ")":
            count, steps = groups.pop()
            if not groups:
                reads = any(step.kind == "f" and step.width for step in steps[restart:])
                return Layout(steps, restart) if reads and at == len(text) else None
        elif mark:
            steps = [] if mark == "," else [Step(mark)]
        else:
            kind = "f" if piece["kind"] in "egd" else piece["kind"]
            steps = [Step(kind, int(piece["width"]), int(piece["places"] or 0))]
        if sum(len(group) for _, group in groups) + count * len(steps) > _MOST_STEPS:
            break
        groups[-1][1].extend(steps * count)
    return None


def records(lines: list[str], layout: Layout, kinds: str) -> Iterator[list[Field]]:
    """The fields of these kinds in each pass through the layout, until the lines run out."""
    row, (places, height) = 0, _places(layout.steps, kinds)
    later = _places(layout.steps[layout.restart :], kinds)
    while row < len(lines):
        yield [
            Field(step, lines[row + down][column : column + step.width], row + down + 1)
            for step, down, column in places
            if row + down < len(lines)
        ]
        row, (places, height) = row + height, later


def _places(steps: list[Step], kinds: str) -> tuple[list[tuple[Step, int, int]], int]:
    """The line and column of each step of these kinds, and how many lines one pass takes."""
    places, row, column = [], 0, 0
    for step in steps:
        if step.kind == "/":
            row, column = row + 1, 0
        elif step.kind == "t":
            column = max(step.width - 1, 0)
        else:
            if step.kind in kinds:
                places.append((step, row, column))
            column += step.width
    return places, row + 1
