"""Wide and long frames: the series that one holds, and many series as one."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from sabl.frames.columns import (
    installed_library,
    is_numeric,
    is_pandas,
    library_of,
    new_frame,
    taken,
    text_of,
)
from sabl.frames.dates import MOST_CANDIDATES, date_labels, dates_in
from sabl.frames.rows import Rows, own_frame
from sabl.tables.table import Failure
from sabl_core.dates.column import holds_dates
from sabl_core.dates.notations import Clues
from sabl_core.errors import SablError, listing
from sabl_core.numerics.arrays import GappyArray, IntArray
from sabl_core.series import Series

Dating = Mapping[str, Any]


@dataclass(frozen=True)
class Member:
    """A series of a panel, or why it could not be made."""

    entry: Series | Failure
    rows: Rows | None = None
    numbers: IntArray | None = None
    """Of its rows in a long frame."""


@dataclass(frozen=True)
class Panel:
    members: dict[Hashable, Member]
    long: "Columns | None" = None
    """The dates and keys of a long frame."""
    naming: Mapping[str, Any] = field(default_factory=dict)
    """Of a frame: its `date`, `keys` and `value`, as they were given or found."""

    def with_totals(self, totals: Sequence[Series | Failure]) -> "Panel":
        """Each takes the rows of the series whose dates it has."""
        every = (each.rows for each in self.members.values() if each.rows)
        rows = {(each.template.timeline, len(each.template)): each for each in every}
        members = dict(self.members)
        for total in totals:
            own = rows[total.timeline, len(total)] if isinstance(total, Series) else None
            members[total.name] = Member(total, own)
        return replace(self, members=members)


@dataclass(frozen=True)
class Columns:
    """A frame's columns by label, with the levels of any pandas index as more of them."""

    frame: Any
    own: dict[Hashable, Any]
    levels: dict[Hashable, Any]

    @classmethod
    def of(cls, frame: Any) -> "Columns":
        labels = list(frame.columns)
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise SablError("repeated_name", f"Two columns are called {twice!r}. Rename one.")
        levels = {}
        if library_of(frame) == "pandas":
            for rank, name in enumerate(frame.index.names):
                level = frame.index.get_level_values(rank)
                if name is not None or not is_numeric(level) or holds_dates(level, Clues()):
                    levels[f"level_{rank}" if name is None else name] = level
        return cls(frame, {label: frame[label] for label in labels}, levels)

    @property
    def every(self) -> dict[Hashable, Any]:
        return self.levels | self.own

    @property
    def index(self) -> Any:
        return self.frame.index if library_of(self.frame) == "pandas" else None

    def require(self, label: Hashable, argument: str) -> Hashable:
        if label not in self.every:
            raise SablError(
                "unknown_column",
                f"`{argument}` names {label!r}, which the frame lacks. Give one of "
                f"{quoted(list(self.every))}.",
                argument,
            )
        return label


def from_frame(
    columns: Columns,
    dating: Dating,
    date: Hashable | list[Hashable] | None,
    keys: Sequence[Hashable] | None,
    value: Hashable | None,
) -> Panel:
    if not len(columns.frame):
        raise SablError("no_values", "The frame has no rows. Give one with data.", "table")
    given = [columns.require(key, "keys") for key in _listed(keys)]
    dated, dates = date_columns(columns, dating, date, (*given, value))
    dating = {option: each for option, each in dating.items() if option != "dates"}
    is_open = keys is None and dates is not None
    keys = key_columns(columns, list(dates), (*dated, value)) if is_open else given
    labels = _value_labels(columns, value, (*dated, *keys))
    leading = _own(columns, (*keys, *dated))
    naming = {"date": dated or None, "keys": keys, "value": value}
    if keys:
        naming["value"] = value = _value_column(columns, labels)
        members = _groups([columns.every[key] for key in keys], dates, columns.every[value], dating)
        return Panel(_on_own_rows(members, columns, dated), replace(columns, own=leading), naming)
    rows = _own_rows(columns, Rows.dated(len(columns.frame), dates, dating), leading)
    members = {label: _on(lambda: rows, columns.every[label], label) for label in labels}
    return Panel(members, naming=naming)


def date_columns(
    columns: Columns,
    dating: Dating,
    date: Hashable | list[Hashable] | None,
    other: tuple[Hashable, ...],
) -> tuple[list[Hashable], Any]:
    """The labels of the columns of dates, and the date of each row unless `dating` counts them."""
    others = {label: column for label, column in columns.every.items() if label not in other}
    dated = [date] if isinstance(date, tuple) else _listed(date) or date_labels(others, dating)
    dates = dating.get("dates")
    if dated and dates is None and "start" not in dating:
        dates = dates_in(columns.every, [columns.require(label, "date") for label in dated])
    if dates is None and not {"start", "period"} & set(dating):
        raise no_dates("Neither the frame's index nor any of its columns holds dates")
    return list(dated), dates


def _value_labels(
    columns: Columns, value: Hashable | None, other: tuple[Hashable, ...]
) -> list[Hashable]:
    if value is not None:
        return [columns.require(value, "value")]
    if labels := [label for label in columns.own if label not in other]:
        return labels
    raise SablError("no_values", "The frame has no column of values. Add one.", "table")


def _own(columns: Columns, labels: Sequence[Hashable]) -> dict[Hashable, Any]:
    return {label: columns.own[label] for label in labels if label in columns.own}


def _listed(labels: Any) -> list[Hashable]:
    return list(labels) if isinstance(labels, list | tuple) else [] if labels is None else [labels]


def _own_rows(columns: Columns, rows: Rows, leading: dict[Hashable, Any]) -> Rows:
    return replace(rows, library=library_of(columns.frame), index=columns.index, leading=leading)


def _on_own_rows(
    members: dict[Hashable, Member], columns: Columns, dated: list[Hashable]
) -> dict[Hashable, Member]:
    """Each series of a long frame, with its part of the index and of the columns of dates."""

    def placed(member: Member) -> Member:
        if member.rows is None or (numbers := member.numbers) is None:
            return member
        leading = {label: taken(each, numbers) for label, each in _own(columns, dated).items()}
        index = None if columns.index is None else columns.index.take(numbers)
        return replace(member, rows=replace(_own_rows(columns, member.rows, leading), index=index))

    return {label: placed(member) for label, member in members.items()}


def _on(rows_of: Callable[[], Rows], column: Any, label: Hashable) -> Member:
    try:
        rows = rows_of()
        return Member(rows.series(column, text_of(label)), rows)
    except SablError as error:
        return Member(Failure(text_of(label), error.with_traceback(None)))


def key_columns(columns: Columns, dates: list[Any], other: tuple[Hashable, ...]) -> list[Hashable]:
    """As few of the index's levels and the columns as tell the rows of a date apart.

    Columns of numbers serve only where text does not, and if they leave series of some length.
    """
    if len(set(dates)) == len(dates):
        return []
    every = {label: column for label, column in columns.every.items() if label not in other}
    values = cache(lambda label: _key_values(every[label]))

    def distinct(labels: list[Hashable]) -> int:
        return len(set(zip(dates, *map(values, labels), strict=True)))

    keys = [label for label in every if label in columns.levels or not is_numeric(every[label])]
    if distinct(keys) < len(dates):
        numbers = [label for label in every if label not in keys][:MOST_CANDIDATES]
        repeats = len(dates) - distinct(keys)
        codes = [label for label in numbers if 3 * len(set(values(label))) <= repeats]
        codes = codes[: len(numbers) - 1]  # One column must be left for the values.
        keys += codes if distinct(keys + codes) == len(dates) else []
    most = distinct(keys)
    for label in keys[::-1]:
        if distinct(fewer := [key for key in keys if key != label]) == most:
            keys = fewer
    if not keys and 2 * most <= len(dates):
        raise SablError(
            "keys_needed",
            "The dates repeat, and no column tells the series apart. Name the columns "
            "that do as `keys`.",
            "keys",
        )
    return keys


def _key_values(column: Any) -> list[Any]:
    """A missing key is None, since NaN would differ from itself."""
    return list(column.to_numpy(dtype=object, na_value=None) if is_pandas(column) else column)


def _value_column(columns: Columns, labels: list[Hashable]) -> Hashable:
    numeric = [label for label in labels if is_numeric(columns.every[label])] or labels
    if len(numeric) > 1:
        raise SablError(
            "value_needed",
            f"The values of this long frame could be in {quoted(numeric)}. Name one as `value`.",
            "value",
        )
    return numeric[0]


def _groups(keys: list[Any], dates: Any, values: Any, dating: Dating) -> dict[Hashable, Member]:
    groups: dict[Hashable, list[int]] = {}
    for row, key in enumerate(zip(*map(_key_values, keys), strict=True)):
        groups.setdefault(key if len(key) > 1 else key[0], []).append(row)
    moments = None if dates is None else list(dates)
    known: dict[Hashable, Rows] = {}  # Most series have the same dates, which are read once.

    def rows_of(numbers: IntArray) -> Rows:
        own = None if moments is None else tuple(taken(moments, numbers))
        if (key := own or len(numbers)) not in known:
            known[key] = Rows.dated(len(numbers), own, dating)
        return known[key]

    members = {}
    for label, group in groups.items():
        numbers = np.array(group)
        member = _on(partial(rows_of, numbers), taken(values, numbers), label)
        members[label] = replace(member, numbers=numbers)
    return members


def no_dates(cause: str) -> SablError:
    return SablError(
        "dates_needed",
        f"{cause}. Convert the dates, as with `pandas.to_datetime`, or give `start` (such as "
        "1967-01), or `period` alone.",
        "series",
    )


def quoted(labels: list[Hashable]) -> str:
    return listing(list(map(repr, labels)), 10)


# Many series as one frame.

_Columns = dict[str, GappyArray]


def wide_frame(columns: Mapping[Hashable, tuple[Rows, GappyArray]]) -> Any:
    """A column for each series, on all the dates of any of them."""
    alike: dict[Hashable, tuple[Rows, dict[Hashable, GappyArray]]] = {}
    for label, (rows, values) in columns.items():
        alike.setdefault(_identity(rows), (rows, {}))[1][label] = values
    frames = [rows.frame(shared) for rows, shared in alike.values()]
    if len(frames) == 1:
        return frames[0]
    if library_of(frames[0]) == "pandas":
        return import_module("pandas").concat(frames, axis=1, sort=True)[list(columns)]
    joined = import_module("polars").concat(frames, how="align")
    return joined.select(joined.columns[0], *map(text_of, columns))


def stacked_frame(pieces: Mapping[Hashable, tuple[Rows, _Columns]]) -> Any:
    """A row for each series and date."""
    first, names = next(iter(pieces.values()))
    library = first.library or installed_library()
    known: dict[Hashable, Any] = {}
    labels, dates = [], []
    for label, (rows, _) in pieces.items():
        if (key := _identity(rows)) not in known:
            own = rows.dates()
            known[key] = import_module("pandas").Index(own) if is_pandas(own) else own
        dates.append(known[key])
        labels += [text_of(label) if library == "polars" else label] * len(rows.positions)
    is_polars = library == "polars"
    joined = import_module("polars").concat(dates) if is_polars else dates[0].append(dates[1:])
    values = {name: np.concatenate([each[name] for _, each in pieces.values()]) for name in names}
    return new_frame(library, {"series": labels, "date": joined, **values})


def long_frame(panel: Panel, pieces: Mapping[Hashable, _Columns]) -> Any:
    """The rows of the long frame that the `panel` came from, with its keys and dates."""
    source = panel.long
    assert source is not None
    columns = {name: np.full(len(source.frame), np.nan) for name in next(iter(pieces.values()))}
    for label, piece in pieces.items():
        if (numbers := panel.members[label].numbers) is not None:  # A derived total has no rows.
            for name, values in piece.items():
                columns[name][numbers] = values
    return own_frame(library_of(source.frame), source.index, source.own, columns)


def _identity(rows: Rows) -> Hashable:
    """Equal for rows that are known to have the same dates."""
    if rows.index is not None or rows.leading:
        return rows
    return rows.template.timeline, rows.positions.tobytes()
