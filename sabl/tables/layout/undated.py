"""Columns of bare numbers, which the options date."""

import numpy as np

from sabl.tables.cells.numbers import is_number
from sabl.tables.grid import refusal
from sabl.tables.layout.body import Body
from sabl.tables.layout.raw_series import CellRange, Layout, RawSeries
from sabl.tables.layout.value_columns import is_identifier
from sabl.tables.sources import Worksheet


def undated_layout(sheet: Worksheet) -> Layout:
    """Every row from the first number to the last is a point, so a blank row is a missing one."""
    grid = sheet.grid
    numeric = [row for row in range(grid.height) if any(map(is_number, grid.cells[row]))]
    if not numeric:
        raise refusal("no_values", "The file holds no numbers. Check that it is the right file.")
    first = numeric[0]
    while first > 0 and set(grid.cells[first - 1].tolist()) & {"NA", "NaN", "nan"}:
        first -= 1
    body = Body.of(grid, np.arange(first, numeric[-1] + 1), ())
    body.require_cells_in_line(sheet)
    if sheet.separator == "comma" and not body.header.rows and len(body.numbers) == 2:
        raise refusal(
            "ambiguous_number",
            f"The comma in {grid.row(first)} could separate two series or lie within one number. "
            "Add a row of headings, or set `decimal` to comma if there is one series.",
        )
    values = [column for column in body.numbers if not is_identifier(body, column)] or body.numbers
    names, labels = body.header.names(values)
    raw_series = [
        RawSeries(name=name, ranges=(CellRange(grid, body.rows, column),), dates=None)
        for name, column in zip(names, values, strict=True)
    ]
    warnings = body.columns_left_out({*values, *labels})
    return Layout(name="undated", series=raw_series, warnings=warnings)
