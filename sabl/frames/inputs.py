"""Whatever a user has, as one series or as a panel of them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from sabl.frames.columns import (
    is_frame,
    is_pandas,
    library_of,
    plain_values,
    text_of,
)
from sabl.frames.panel import Columns, Dating, Member, Panel, from_frame, no_dates, quoted
from sabl.frames.rows import Rows
from sabl.regressor_columns import NO_COLUMNS, RegressorColumns
from sabl.tables.table import Failure, Table
from sabl_core.errors import SablError
from sabl_core.series import Series, as_numbers
from sabl_core.series.inputs import as_series, dates_of_index

DATING = ("start", "dates", "frequency", "period", "time_zone", "date_order", "missing")
"""The keywords that say how values are dated, and which are missing. The others are the spec's."""


def one_series(
    data: Any, dating: Dating, name: str | None = None, named: RegressorColumns = NO_COLUMNS
) -> tuple[Series, Rows]:
    """A series, its values, or a frame or a table that holds one series."""
    _refuse_path(data)
    if is_frame(data) or isinstance(data, Table):
        members = panel_of(data, dating, named=named).members
        if len(members) > 1:
            raise SablError(
                "several_series",
                f"This takes one series, and there are {len(members):,}: {quoted(list(members))}. "
                "Pick one, or use `decompose_many`.",
                "series",
            )
        (member,) = members.values()
        if isinstance(member.entry, Failure):
            raise member.entry.error
        assert member.rows is not None
        series, rows = member.entry, member.rows
    elif isinstance(data, Series):
        series = as_series(data, **dating)
        rows = Rows.of_series(series)
    else:
        series, rows = _from_column(data, dating)
    return series if name is None else replace(series, name=name), rows


def panel_of(
    table: Any,
    dating: Dating,
    date: Hashable | None = None,
    keys: Sequence[Hashable] | None = None,
    value: Hashable | None = None,
    named: RegressorColumns = NO_COLUMNS,
) -> Panel:
    """A frame, a table that was read, or a mapping or a sequence of series."""
    _refuse_path(table)
    if is_frame(table):
        return named.in_frame(
            Columns.of(table),
            value,
            lambda frame, label: from_frame(frame, dating, date, keys, label),
        )
    if (date, keys, value) != (None, None, None):
        raise SablError(
            "invalid_table", "`date`, `keys` and `value` name columns of a frame. Leave them out."
        )
    if isinstance(table, Table):
        if dating:
            raise SablError(
                "conflicting_dates",
                f"A table already has its dates. Give `{next(iter(dating))}` to `read` instead.",
            )
        table = [with_file_warnings(table, entry) for entry in named.in_table(table).entries]
    if isinstance(table, list | tuple) and all(hasattr(each, "name") for each in table):
        names = [each.name for each in table]
        is_named = all(names) and len(set(names)) == len(names)
        table = dict(zip(names if is_named else range(len(table)), table, strict=True))
    if not isinstance(table, Mapping) or not table:
        raise SablError(
            "invalid_table",
            "Give a pandas or polars frame, what `read` gave, or a dictionary of series by name.",
            "table",
        )
    members = {label: _member(data, dating, text_of(label)) for label, data in table.items()}
    if len({member.rows.library for member in members.values() if member.rows}) > 1:
        for label, member in members.items():  # One frame cannot be on the rows of two libraries.
            rows = member.rows and Rows(member.rows.template, member.rows.positions)
            members[label] = replace(member, rows=rows)
    return named.in_panel(Panel(members))


def with_file_warnings(table: Table, entry: Series | Failure) -> Series | Failure:
    if isinstance(entry, Failure):
        return entry
    return replace(entry, warnings=(*table.reading.warnings, *entry.warnings))


def _refuse_path(data: Any) -> None:
    if isinstance(data, str | PathLike):
        raise SablError(
            "invalid_values", "This takes data, and was given a path. Read it with `sabl.read`."
        )


def _member(data: Any, dating: Dating, name: str) -> Member:
    if isinstance(data, Failure):
        return Member(data)
    try:
        return Member(*one_series(data, dating, name))
    except SablError as error:
        return Member(Failure(name, error.with_traceback(None)))


def _from_column(column: Any, dating: Dating) -> tuple[Series, Rows]:
    values = as_numbers(plain_values(column))
    dating = dict(dating)
    dates = dating.pop("dates", None)
    library = library_of(column) or library_of(dates)
    index = column.index if library_of(column) == "pandas" else None
    if dates is None and index is not None and "start" not in dating:
        dates = dates_of_index(column, dating.get("frequency"), dating.get("period"))
        if dates is None and "period" not in dating:
            raise no_dates(f"The index begins with {index[0]!r}, which is not a date")
    rows = Rows.dated(len(values), dates, dating)
    if index is None and is_pandas(dates):
        library, index = "pandas", dates if library_of(dates) is None else None
    leading = {dates.name or "date": dates} if library == library_of(dates) == "polars" else {}
    rows = replace(rows, library=library, index=index, leading=leading)
    label = getattr(column, "name", None)
    return rows.series(values, None if label in (None, "") else text_of(label)), rows
