"""Text files: their characters, their separator and their rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from sabl.tables.cells import words
from sabl.tables.cells.numbers import is_number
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
    names = (n for n in re.finditer(rb"[^,;\t\r\n]+", data) if not n[0].isascii())
    example = next(names, [b""])[0].decode(encoding, "replace")
    message = (
        f"The file is not Unicode, and is read as {encoding}. If {quoted(example)} is garbled, "
        "save it as UTF-8 or give its `encoding`, such as cp1252, cp1250, gbk or big5."
    )
    return encoding, [Notice("encoding_guessed", message)]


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
