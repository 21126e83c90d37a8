"""Text files: their characters, their separator or fixed widths, and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import filterfalse, islice

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_missing, is_number
from sabl.tables.grid import quoted, refusal
from sabl.tables.options import DecimalMark, Separator
from sabl_core.errors import Notice

# On a tie the earlier one wins, since commas and spaces also turn up inside cells.
_DELIMITERS: dict[Separator, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
}
_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# A table has too few words to tell cp1252 from the other Latin code pages.
_CODE_PAGES = ["cp1252", "cp1251", "cp932", "euc_jp", "euc_kr", "gb2312", "big5"]
_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "utf-7")
_NOT_A_TABLE = {
    "a PDF document": r"%PDF",
    "HTML or XML": r"<[!?a-zA-Z][^>\n]*>\s*<",
    "binary data": r"(?s).*[\x01-\x08]",
}
_SAMPLE_LINES = 200
_CELLS_SHOWN = 5


def encoding_of(data: bytes) -> tuple[str, list[Notice]]:
    """The likeliest encoding, with a warning unless it is Unicode. If none fits, nor will UTF-8."""
    from charset_normalizer import from_bytes

    # Even to sound UTF-8, the library prefers a code page where the names are full of symbols.
    is_utf8 = data.isascii() or data.decode(errors="ignore").encode() == data
    allowed = _UNICODE if is_utf8 else _UNICODE + _CODE_PAGES
    found = from_bytes(data, threshold=0.5, cp_isolation=allowed, preemptive_behaviour=False)
    # Of readings that are equally clean, the commonest.
    best = min(
        found,
        key=lambda each: (round(each.chaos, 2), "cp1252" not in each.could_be_from_charset),
        default=None,
    )
    encoding = codecs.lookup(best.encoding if best else "utf-8").name
    if best.encoding in _UNICODE if best else is_utf8:
        return encoding, []
    shown = " or ".join(map(quoted, _telling_cells(data, encoding)))
    message = (
        f"The file is not Unicode, and is read as {encoding}. If {shown} is garbled, "
        "save it as UTF-8 or give its `encoding`, such as cp1252, cp1250, gbk or big5."
    )
    return encoding, [Notice("encoding_guessed", message)]


def _telling_cells(data: bytes, encoding: str) -> list[str]:
    """Cells that each show a further letter, since code pages agree on many, such as á."""
    lines = islice((line for line in io.BytesIO(data) if not line.isascii()), _SAMPLE_LINES)
    cells = (cell[0] for line in lines for cell in re.finditer(rb"[^,;\t\r\n]+", line))
    first_with: dict[int, bytes] = {}
    for cell in filterfalse(bytes.isascii, cells):
        first_with |= {byte: cell for byte in set(cell) - first_with.keys() if byte > 127}
    telling = list(dict.fromkeys(first_with.values()))[:_CELLS_SHOWN]
    return [cell.decode(encoding, "replace") for cell in telling] or [""]


def decode(data: bytes, encoding: str) -> str:
    """All of `data` as text, unless it is of a kind that holds no table."""
    try:
        if codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError(encoding)
        opening = data[:4000].decode(encoding, "replace").lstrip("\ufeff").lstrip()
        kind = next((kind for kind, form in _NOT_A_TABLE.items() if re.match(form, opening)), None)
        if kind is None:
            return io.TextIOWrapper(io.BytesIO(data), encoding).read().lstrip("\ufeff")
    except (LookupError, ValueError) as error:
        line = data.count(b"\n", 0, error.start) + 1 if isinstance(error, UnicodeDecodeError) else 0
        where = f" at line {line:,}" if line else ""
        raise refusal(
            "unreadable_file",
            f"The file is not text in the encoding {quoted(encoding)}{where}. Give its `encoding`, "
            "such as cp1252, cp932 or gbk, or save it as UTF-8.",
        ) from None
    raise refusal(
        "unsupported_file",
        f"The file holds {kind}. Save the table as CSV, TSV, xlsx, xls, ods or Parquet.",
    )


def separator_of(data: bytes, encoding: str, decimal: DecimalMark | None) -> Separator:
    """The separator that splits the most lines of figures."""
    lines = list(islice(lines_of(data, encoding), _SAMPLE_LINES))
    figures = [line for line in lines if re.search(r"\d", line)]
    if len(figures) > 10:
        figures = figures[len(figures) // 4 :]  # Titles are no guide.
    if decimal == "comma" and all(is_number(line.strip()) for line in figures):
        return "semicolon"  # One column, whose commas separate nothing.
    unquoted = [re.sub(r'"[^"]*"', "x", line).strip(" \r\n") for line in figures]
    if not re.match(r"(?!.*  ).*[^\W\d],\S", "".join(lines[:1])):  # Headings such as date,sales.
        unquoted = list(map(_without_commas_of_numbers, unquoted))
    splits = {name: sum(mark in line for line in unquoted) for name, mark in _DELIMITERS.items()}
    most = max(splits.values())
    if 4 * most <= len(figures):
        return "comma"
    return next(name for name, count in splits.items() if count >= 0.6 * most)


def _without_commas_of_numbers(line: str) -> str:
    """Where runs of spaces set the cells apart, a comma within a number separates nothing."""
    numbers = [word for word in line.split()[1:] if "," in word]
    is_spaced = "  " in line and (line[0].isdigit() or len(numbers) > 1)
    are_numbers = is_spaced and "," not in line.split()[0] and all(map(is_number, numbers))
    return line.replace(",", "") if are_numbers else line


def lacks_first_heading(data: bytes, encoding: str, separator: Separator) -> bool:
    """Whether the first line heads all columns but the first, as R and pandas print a table."""
    headings, *rows = [*islice(rows_of(data, encoding, separator), 10)] or [[]]
    if not headings or words.term(headings[0]) in words.DATE | words.CALENDAR | {""}:
        return False
    # A comma or a space may have split a number instead, unless the headings are set as R's are.
    is_set_apart = next(lines_of(data, encoding)).startswith(('"', " "))
    if separator == "comma" or (separator == "space" and not is_set_apart):
        return False
    longer = [row for row in rows if len(row) == len(headings) + 1 and is_number(row[-1].strip())]
    is_above_data = 2 * len(longer) > len(rows) and any(map(is_number, rows[0]))
    return is_above_data and not any(map(is_number, headings))


def rows_of(data: bytes, encoding: str, separator: Separator) -> Iterator[list[str]]:
    lines: Iterable[str] = lines_of(data, encoding)
    if separator == "space":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=_DELIMITERS[separator], skipinitialspace=True, strict=True)
    last_whole_line = 0
    try:
        for row in reader:
            last_whole_line = reader.line_num
            yield row
    except csv.Error:
        raise refusal(
            "unreadable_file",
            f"A quotation mark on line {last_whole_line + 1} does not close at the end of its "
            f"cell, or the cell is far too long. Correct the line, or give the `separator` if it "
            f"is not a {separator}.",
        ) from None


def lines_of(data: bytes, encoding: str) -> Iterator[str]:
    for line in io.TextIOWrapper(io.BytesIO(data), encoding, newline=None):
        yield line.lstrip("\ufeff").replace("\0", "")


# Text that is laid out in columns, where a cell is known by its place in the line.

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
