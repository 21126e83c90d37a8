"""Records, as a database's query returns them, read as a long frame is."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from sabl.answers import BY_DATE, column_names
from sabl.frames.columns import is_numeric, taken, text_of
from sabl.frames.panel import Columns, Dating, Panel, date_columns, from_frame, key_columns, quoted
from sabl.regressor_columns import RegressorColumns
from sabl_core.dates import words
from sabl_core.errors import SablError

_DECIMAL = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?|NaN")
_IDENTIFIER = re.compile(r"(?i:(.*_|row)?id)|.*[a-z]I[dD]")
_STAMP = re.compile(r"(?is:.*_at|.*(created|updated|modified|loaded|inserted).*)|.*[a-z]At")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_DATE_PARTS = words.YEAR.union(*words.UNITS.values())
_FIELDS = frozenset(column_names(BY_DATE)) - {"observed"}
_FEWEST_ROWS, _MOST_RUNS = 12, 3
"""Stretches of a column's values that are shorter or more are flags or labels of time."""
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
        label: _column([record.get(label) for record in records]) for label in labels
    }
    columns = Columns(records, own, {})
    dated, dates = _dates(columns, dating, date, (*(keys or ()), value))
    others = {k: v for k, v in own.items() if k not in (*dated, value, *named.names)}
    if value:  # It goes last, where no key is sought among numbers.
        others[value] = _as_numbers(own[columns.require(value, "value")])
    else:
        measures = {k: v for k, v in others.items() if _may_measure(k) and k not in (keys or ())}
        if not any(map(is_numeric, measures.values())):
            others |= {k: _Numbers(v) for k, v in measures.items() if _are_numbers(v)}
    columns_left = replace(columns, own=others)
    found = list(keys) if keys is not None else _keys(columns_left, dates, value)
    values = value or _value(columns_left, found)
    counted = {values, *named.names, *(label for label in dated if is_numeric(own[label]))}
    numbers = {k: _as_numbers(v) for k, v in own.items() if k in counted}
    panel = named.in_frame(
        replace(columns, own=own | numbers),
        values,
        lambda frame, label: from_frame(frame, dating, dated or None, found, label),
    )
    if keys is None:
        for label, cells in others.items():
            if label not in (*found, values) and _may_name(label, cells):
                _check_unjoined(panel, label, cells)
    return panel


def name_of(label: Hashable) -> str:
    """It is the same whether or not other series bring further keys, or make 7 into 7.0."""
    keys = list(label) if isinstance(label, tuple) else [label]
    while len(keys) > 1 and keys[-1] is None:
        keys.pop()
    return text_of(tuple(int(k) if isinstance(k, float) and k.is_integer() else k for k in keys))


def _column(cells: list[Any]) -> list[Any]:
    """Drivers write exact decimals as text. It is kept, since the codes 47.1 and 47.10 differ."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and (kinds <= {int, float} or kinds == {bool}):
        return _Numbers(cells)
    if kinds == {str} and _are_numbers(cells) and any("." in cell for cell in cells if cell):
        return _Numbers(cells)
    return _Texts(str(cell) if isinstance(cell, list | dict) else cell for cell in cells)


def _are_numbers(cells: list[Any]) -> bool:
    return any(cells) and all(_DECIMAL.fullmatch(str(cell)) for cell in cells if cell)


def _as_numbers(cells: list[Any]) -> _Numbers:
    def number(cell: Any) -> Any:
        is_written = type(cell) is str and _DECIMAL.fullmatch(cell)
        return float(cell) if is_written or type(cell) is bool else None if cell == "" else cell

    return _Numbers(map(number, cells))


def _dates(
    columns: Columns, dating: Dating, date: str | None, other: tuple[Hashable, ...]
) -> tuple[list[Hashable], Any]:
    """When a row was written, or a date that all rows share, serves only if nothing else does."""
    stamps = [k for k, v in columns.own.items() if _STAMP.fullmatch(str(k)) or len(set(v)) == 1]
    numbers = {
        k: _as_numbers(v) for k, v in columns.own.items() if is_numeric(v) and str in map(type, v)
    }
    columns = replace(columns, own=columns.own | numbers)
    with suppress(SablError):
        if (found := date_columns(columns, dating, date, (*other, *stamps)))[0]:
            return found
    return date_columns(columns, dating, date, other)


def _keys(columns: Columns, dates: Any, value: str | None) -> list[Hashable]:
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

    steady = [label for label, cells in own.items() if label != value and is_of_series(cells)]
    if value is None and not any(_may_measure(label) for label in rest.keys() - {*needed, *steady}):
        steady = [label for label in steady if label not in rest or _is_identifier(label)]
    return [
        label
        for label, cells in columns.own.items()
        if label in needed or (label in steady and _may_name(label, cells))
    ]


def _may_name(label: Hashable, cells: list[Any]) -> bool:
    """Text and whole numbers may. A date, as of a release, would rename the series each month."""
    first = next((cell for cell in cells if cell is not None), None)
    if first is None or type(first) is bool or label in _FIELDS or _STAMP.fullmatch(str(label)):
        return False
    if type(first) is str:
        return not _DAY.match(first)
    return all(cell.is_integer() for cell in cells if type(cell) is float)


def _check_unjoined(panel: Panel, label: Hashable, cells: list[Any]) -> None:
    """Two series that share no date need no key to tell their rows apart, and would be joined."""
    members = [each for each in panel.members.values() if each.rows]
    places = [np.arange(len(cells)) if each.numbers is None else each.numbers for each in members]
    totals, doubts, is_steady_somewhere = Counter(cells), [], False
    for member, numbers in zip(members, places, strict=True):
        assert member.rows is not None
        by_date = taken(cells, numbers[member.rows.positions.argsort()])
        runs = [(cell, len(list(run))) for cell, run in groupby(by_date) if cell is not None]
        if all(length == totals[cell] for cell, length in runs):
            is_steady_somewhere |= len(runs) == 1 and runs[0][1] == len(numbers)
            is_long = sum(length >= _FEWEST_ROWS for _, length in runs) == len(runs)
            doubts += [(runs[0][0], runs[1][0], is_long)] if 1 < len(runs) <= _MOST_RUNS else []
    for first, second, is_long in doubts:
        if is_long or is_steady_somewhere:
            raise SablError(
                "keys_needed",
                f"The rows whose {label!r} is {first!r} end before those with {second!r} begin, so "
                "they may be one series or two. Name the columns that tell series apart as `keys`.",
                "keys",
            )


def _is_identifier(label: Hashable) -> bool:
    return bool(_IDENTIFIER.fullmatch(str(label)))


def _may_measure(label: Hashable) -> bool:
    return not _is_identifier(label) and words.term(str(label)) not in _DATE_PARTS


def _value(columns: Columns, keys: Sequence[Hashable]) -> Hashable:
    numeric = [k for k, cells in columns.own.items() if k not in keys and is_numeric(cells)]
    labels = [label for label in numeric if _may_measure(label)]
    # Flags, and figures that an earlier answer left in the table, yield to any other column.
    labels = [
        k for k in labels if k not in _FIELDS and bool not in map(type, columns.own[k])
    ] or labels
    if len(labels) == 1:
        return labels[0]
    doubt = f"could be in {quoted(labels)}" if labels else "are in no column of numbers"
    raise SablError("value_needed", f"The records' values {doubt}. Name one as `value`.", "value")
