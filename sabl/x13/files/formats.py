"""The layouts of X-13's data files, for a series, its regressors and its prior factors."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

from sabl.x13.files.dates import PeriodDating
from sabl.x13.files.syntax import as_number, refusal, shown
from sabl_core.errors import SablError

# Fields of fixed width, as a Fortran format such as (a6,i2,12f6.1) lays them out.

_MOST_STEPS = 2_000
_PIECE = re.compile(
    r"(\d{0,4})(?:(?P<mark>[()/,x])|(?P<kind>[fegdiat])(?P<width>\d{1,4})(?:\.(?P<places>\d\d?))?)",
    re.ASCII,
)


class Descriptor(NamedTuple):
    kind: str
    """`f` for a number, `i`, `a`, `x` to skip, `t` to go to a column, or `/` for a new line."""
    width: int = 1
    places: int = 0


class Field(NamedTuple):
    step: Descriptor
    text: str
    line: int


class FortranFormat(NamedTuple):
    steps: list[Descriptor]
    restart: int
    """Fortran goes back to the last outer group when it runs out of steps."""


def layout_of(format_: str) -> FortranFormat | None:
    """None for a format that is malformed, too long, or reads no number."""
    text = re.sub(r"\s", "", format_.lower())
    groups: list[tuple[int, list[Descriptor]]] = [(1, [])]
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
                return FortranFormat(steps, restart) if reads and at == len(text) else None
        elif mark:
            steps = [] if mark == "," else [Descriptor(mark)]
        else:
            kind = "f" if piece["kind"] in "egd" else piece["kind"]
            steps = [Descriptor(kind, int(piece["width"]), int(piece["places"] or 0))]
        if sum(len(group) for _, group in groups) + count * len(steps) > _MOST_STEPS:
            break
        groups[-1][1].extend(steps * count)
    return None


def records(lines: list[str], layout: FortranFormat, kinds: str) -> Iterator[list[Field]]:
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


def _places(steps: list[Descriptor], kinds: str) -> tuple[list[tuple[Descriptor, int, int]], int]:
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


# The data files.

# For months, and for quarters. `#` stands for the implied decimals.
NAMED_LAYOUTS = {
    "1r": ("(12f6.#,i2,a6)", "(4(12x,f6.#),i2,a6)"),
    "2r": ("(6f12.#,/,6f12.#,i2,a6)", "(4f12.#,24x,i2,a6)"),
    "1l": ("(a6,i2,12f6.#)", "(a6,i2,4(12x,f6.#))"),
    "2l": ("(a6,i2,6f12.#,/,8x,6f12.#)", "(a6,i2,4f12.#)"),
    "2l2": ("(a8,i4,6f11.#,/,12x,6f11.#)", "(a8,i4,4f11.#)"),
}
SAVED_FORMATS = frozenset({"x12save", "x13save"})
_LAST_YEAR_OF_2000S = 45
_MOST_BLANK_FIELDS = 10_000
_REPEAT = re.compile(r"(\d{1,9})\*(.+)", re.ASCII)
_QUARTER_ENDS = {3, 6, 9, 12}
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Data:
    values: list[float]
    """Row by row, where there are several columns."""
    first: int | None = None
    """The date of the first row, if the file has dates."""
    period: int | None = None
    """If the file states it."""


@dataclass(frozen=True)
class DataFile:
    name: str
    text: str
    dating: PeriodDating
    columns: int
    most_values: int
    has_2000s: bool
    """Whether a year of two digits can be after 1999."""

    def free(self, decimal_comma: bool = False) -> Data:
        return Data(self._bounded(self._numbers(self._rows(decimal_comma))))

    def date_value(self, decimal_comma: bool = False) -> Data:
        """Year, season and values. A row may run on to the next line, and may have more columns."""
        rows, dated = self._rows(decimal_comma), []
        for line, cells in rows:
            while len(cells) < 2 + self.columns and (more := next(rows, None)):
                cells += more[1]
            year, season = (self._whole(cell, line) for cell in [*cells, ""][:2])
            dated.append((line, self._full(year), season, self._row(cells[2:], line)))
        if self.dating.period == 4 and {season for _, _, season, _ in dated} == _QUARTER_ENDS:
            dated = [(line, year, month // 3, row) for line, year, month, row in dated]
        return self._in_sequence(dated)

    def saved_table(self) -> Data:
        dated = []
        for line, cells in self._rows(skipped=2):
            date = self._whole(cells[0], line)
            year, season = divmod(date, 100) if self.dating.period > 1 else (date, 1)
            dated.append((line, year, season, self._row(cells[1:], line)))
        return self._in_sequence(dated)

    def tramo(self) -> Data:
        rows = self._rows(skipped=1)
        line, cells = next(rows, (2, []))
        count, year, season, period = (self._whole(c, line) for c in [*cells, *[""] * 4][:4])
        wanted = count * self.columns
        values = self._bounded(islice(self._numbers(rows), wanted))
        if len(values) < wanted or not 1 <= season <= period <= 12:
            raise self._fault(
                line,
                f"It announces {count:,} values from season {season} of {period}, and "
                f"{len(values):,} follow. Give the count, year, season and period.",
            )
        return Data(values, PeriodDating(period).count(self._full(year), season), period)

    def fixed(self, layout: FortranFormat) -> Data:
        """By a format of the user's. Blank fields count as 0, except at the end."""
        fields = (field for record in records(self._lines(), layout, "f") for field in record)
        most = len(self.text) + _MOST_BLANK_FIELDS
        numbers = self._bounded(map(self._field, islice(fields, most + 1)))
        if len(numbers) > most:
            fault = "Its format reads far more values than it has characters. Check `format`."
            raise self._fault(None, fault)
        return Data(_without_last_blanks(numbers))

    def named(self, format_: str, series: str, decimals: int) -> Data:
        """One series of a file in which each record has a name, a year and that year's values."""
        pattern = NAMED_LAYOUTS[format_][self.dating.period == 4]
        layout = layout_of(pattern.replace("#", str(decimals)))
        assert layout is not None
        first, values = None, list[float | None]()
        for record in records(self._lines(), layout._replace(restart=0), "fia"):
            labels = {field.step.kind: field for field in record}
            if "a" not in labels or labels["a"].text.strip() != series[: labels["a"].step.width]:
                continue
            line, digits = labels["i"].line, labels["i"].step.width
            year = self._whole(labels["i"].text.strip(), line)
            if first is None:
                is_recent = self.has_2000s and year <= _LAST_YEAR_OF_2000S
                first = year if digits == 4 else year + (2000 if is_recent else 1900)
            due = first + len(values) // self.dating.period
            if year != due % 10**digits:
                raise self._fault(line, f"The year {due} is due here. Give each once, in order.")
            values += [self._field(field) for field in record if field.step.kind == "f"]
        if first is None:
            raise self._fault(
                None, f"It has no series {shown(series)}. Check `name`, its case, and `format`."
            )
        return Data(self._bounded(_without_last_blanks(values)), self.dating.count(first, 1))

    def _full(self, year: int) -> int:
        """Unlike the named layouts, these have no year at which the century turns."""
        return year if year >= 100 else year + (2000 if self.has_2000s else 1900)

    def _lines(self) -> list[str]:
        return self.text.rstrip().split("\n")

    def _rows(
        self, decimal_comma: bool = False, skipped: int = 0
    ) -> Iterator[tuple[int, list[str]]]:
        for line, text in enumerate(self._lines()[skipped:], skipped + 1):
            if cells := text.replace(",", "." if decimal_comma else " ").split():
                yield line, cells

    def _numbers(self, rows: Iterable[tuple[int, list[str]]]) -> Iterator[float]:
        for line, cells in rows:
            for cell in cells:
                repeat = _REPEAT.fullmatch(cell)
                number = self._number(repeat[2] if repeat else cell, line)
                yield from (number for _ in range(int(repeat[1]) if repeat else 1))

    def _row(self, cells: list[str], line: int) -> list[float]:
        if len(cells) < self.columns:
            fault = f"It has {len(cells)} of {self.columns} values. Complete it, or remove it."
            raise self._fault(line, fault)
        return [self._number(cell, line) for cell in cells[: self.columns]]

    def _in_sequence(self, rows: list[tuple[int, int, int, list[float]]]) -> Data:
        dating = self.dating
        first = dating.count(*rows[0][1:3]) if rows else 0
        for due, (line, year, season, _) in enumerate(rows, first):
            if not 1 <= season <= dating.period or dating.count(year, season) != due:
                raise self._fault(
                    line,
                    f"It has season {season} of {year}, where period {dating.period} leads to "
                    f"{dating.written(due)}. Check `period`, and give each date once, in order.",
                )
        return Data(self._bounded(value for *_, row in rows for value in row), first)

    def _field(self, field: Field) -> float | None:
        if not (text := field.text.replace(" ", "")):
            return None
        number = self._number(text, field.line)
        return number if "." in text else number / 10.0**field.step.places

    def _number(self, text: str, line: int) -> float:
        if (number := as_number(text)) is None:
            raise self._fault(line, f"{shown(text)} is not a number. Check it, and `format`.")
        return number

    def _whole(self, text: str, line: int) -> int:
        number = self._number(text, line)
        if not (number.is_integer() and 0 <= number < 1e6):
            raise self._fault(line, f"{shown(text)} is not part of a date. Check `format`.")
        return int(number)

    def _bounded(self, values: Iterable[_Value]) -> list[_Value]:
        kept = list(islice(values, self.most_values + 1))
        if len(kept) > self.most_values:
            fault = f"It has over {self.most_values:,} values. Send a shorter span."
            raise refusal("too_many_points", self.name, None, fault)
        return kept

    def _fault(self, line: int | None, text: str) -> SablError:
        return refusal("x13_data", self.name, line, text)


def _without_last_blanks(values: list[float | None]) -> list[float]:
    while values and values[-1] is None:
        values.pop()
    return [value or 0.0 for value in values]
