"""Records, as a database's query returns them, read as a long frame is."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sabl.frames.columns import is_numeric
from sabl.frames.panel import Columns, Dating, Panel, date_columns, from_frame, key_columns, quoted
from sabl.regressor_columns import RegressorColumns
from sabl_core.errors import SablError

_DECIMAL = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")
_IDENTIFIER = re.compile(r"(.*_)?id", re.IGNORECASE)
_MOST_COLUMNS = 200


class _Numbers(list[Any]):
    dtype = np.dtype(np.float64)


class _Texts(list[Any]):
    dtype = np.dtype(object)


def panel_of_records(
    records: Sequence[Mapping[str, Any]],
    dating: Dating,
    date: str | None,
    keys: Sequence[str] | None,
    value: str | None,
    named: RegressorColumns,
) -> Panel:
    """What is not named is found. A record may lack a column, which is then null in it."""
    labels = list(dict.fromkeys(label for record in records for label in record))
    if len(labels) > _MOST_COLUMNS or len(labels) * len(records) > 4 * sum(map(len, records)):
        message = f"The records have {len(labels):,} columns. Give each the same few."
        raise SablError("too_many_cells", message, "records")
    value = value or next((label for label in labels if label.lower() == "value"), None)
    own: dict[Hashable, Any] = {
        label: _column([record.get(label) for record in records], label == value)
        for label in labels
    }
    columns = Columns(records, own, {})
    dated, dates = date_columns(columns, dating, date, (*(keys or ()), value))
    others = {k: v for k, v in own.items() if k not in (*dated, value, *named.names)}
    if value:  # It goes last, where no key is sought among numbers.
        others[value] = own[columns.require(value, "value")]
    columns_left = replace(columns, own=others)
    found = list(keys) if keys is not None else _keys(columns_left, dates)
    values = value or _value(columns_left, found)
    return named.in_frame(
        columns, values, lambda frame, label: from_frame(frame, dating, dated or None, found, label)
    )


def _column(cells: list[Any], is_value: bool) -> list[Any]:
    """Drivers write exact decimals as text. Digits alone could be a code, so they are no number."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {int, float}:
        return _Numbers(cells)
    if is_value or (kinds == {str} and all(_has_point(cell) for cell in cells if cell)):
        return _Numbers(float(c) if type(c) is str and _DECIMAL.fullmatch(c) else c for c in cells)
    if kinds == {bool}:
        return _Numbers(cell if cell is None else int(cell) for cell in cells)
    return _Texts(str(cell) if isinstance(cell, list | dict) else cell for cell in cells)


def _has_point(cell: str) -> bool:
    return "." in cell and bool(_DECIMAL.fullmatch(cell))


def _keys(columns: Columns, dates: Any) -> list[Hashable]:
    """Those that tell the series apart, and any other that says the same of a whole series.

    So a series keeps its name when it is sent alone, or with other neighbours.
    """
    if dates is None:
        return []
    rows = len(columns.frame)
    # A row's own id tells every row apart, and names no series.
    own = {label: cells for label, cells in columns.own.items() if 2 * len(set(cells)) <= rows}
    codes = {label: _Texts(cells) for label, cells in own.items() if _is_identifier(label)}
    rest = {label: cells for label, cells in columns.own.items() if is_numeric(cells)}
    needed = key_columns(replace(columns, own=own | rest | codes), list(dates), ())
    series = list(zip(*(columns.own[key] for key in needed), strict=True)) or [()] * rows
    count = len(set(series))

    def is_of_series(cells: list[Any]) -> bool:
        return len(set(zip(series, cells, strict=True))) == count

    return [
        label
        for label, cells in columns.own.items()
        if label in needed or (label in own and _may_name(label, cells) and is_of_series(cells))
    ]


def _may_name(label: Hashable, cells: list[Any]) -> bool:
    return cells[0] is not None and (not is_numeric(cells) or _is_identifier(label))


def _is_identifier(label: Hashable) -> bool:
    return bool(_IDENTIFIER.fullmatch(str(label)))


def _value(columns: Columns, keys: Sequence[Hashable]) -> Hashable:
    numeric = [k for k, cells in columns.own.items() if k not in keys and is_numeric(cells)]
    labels = [label for label in numeric if not _is_identifier(label)]
    if len(labels) == 1:
        return labels[0]
    doubt = f"could be in {quoted(labels)}" if labels else "are in no column of numbers"
    raise SablError("value_needed", f"The records' values {doubt}. Name one as `value`.", "value")
