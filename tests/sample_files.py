"""Small files of a shipped series, in the forms that people hold them in."""

import csv
import io
from datetime import date

from sabl import datasets

MONTHS = [date(2015 + index // 12, index % 12 + 1, 1) for index in range(48)]
NORTH = [value + 500.5 for value in datasets.load("hardware_wholesale").values[:48].tolist()]
SOUTH = datasets.load("mens_clothing").values[:48].tolist()


def text(rows, separator=",", encoding="utf-8"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows).encode(encoding)


def saved(rng, rows):
    """`rows` as text, with a separator, quoting, line ends and encoding that `rng` picks."""
    file, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending, width = rng.choice(["\n", "\r\n"]), max(map(len, rows))
    writer = csv.writer(file, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=ending)
    writer.writerows([*row, *[""] * (width - len(row))] for row in rows)
    return file.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def one_series(day="{:%Y-%m}".format, number=str):
    return [["date", "north"], *([day(m), number(v)] for m, v in zip(MONTHS, NORTH, strict=True))]


def two_series(day="{:%Y-%m}".format):
    return [
        ["date", "north", "south"],
        *map(list, zip(map(day, MONTHS), NORTH, SOUTH, strict=True)),
    ]


def panel(count, months=48):
    """`count` different series, one a row."""
    shape = datasets.load("hardware_wholesale").window(0, months)
    rows = (
        [f"s{n}", *(f"{v + (n * 7 + t * (n + 3)) % 41:g}" for t, v in enumerate(shape.values))]
        for n in range(count)
    )
    return [["series", *shape.dates], *rows]


def xlsx(rows=None, cells=None, **sheets):
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, sheet_rows in (sheets or {"Data": rows}).items():
        sheet = workbook.create_sheet(name)
        for row in sheet_rows:
            sheet.append(row)
        for place, cell in (cells or {}).items():
            sheet[place] = cell
    workbook.save(file := io.BytesIO())
    return file.getvalue()
