"""The columns of a frame or a file that specs name as regressors.

They leave the series to be adjusted, and travel with each of those as its `columns`, from which the
core takes their values. No other column travels, so a series stays small on its way to a worker.
"""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import orjson

from sabl.frames.columns import is_pandas, text_of
from sabl.frames.panel import Columns, Member, Panel
from sabl.tables.table import Failure, Table
from sabl_core.errors import SablError, listing
from sabl_core.series import Series
from sabl_core.spec import Spec

_Entry = Series | Failure
_Key = TypeVar("_Key")
_BETWEEN_KEYS = ", "


@dataclass(frozen=True)
class RegressorColumns:
    names: frozenset[str] = frozenset()
    adjusted: Container[str] = ()
    """Series that have a stored spec, and so are adjusted even if they serve another."""

    @classmethod
    def of(cls, *specs: Spec, stored: Mapping[str, bytes] | None = None) -> "RegressorColumns":
        """`stored` are the texts of a file of specs, by name."""
        stored = stored or {}
        having = (spec for spec in specs if spec.regressors or spec.origin)
        fields = [spec.model_dump(include={"regressors", "origin"}) for spec in having]
        fields += [orjson.loads(text) for text in stored.values() if b'"column"' in text]
        return cls(frozenset(name for each in fields for name in _named(each)), stored)

    def in_table(self, table: Table) -> Table:
        """The columns are read even if `select` leaves them out."""
        if not self.names or any(series.columns is not None for series in table.series):
            return table
        unselected = table.unselected(self._is_named) if table.unselected else []
        kept = self._split(dict(enumerate(table.entries)), unselected)
        specs = tuple(table.specs[number] for number in kept) if table.specs else ()
        return replace(table, entries=list(kept.values()), specs=specs)

    def in_panel(self, panel: Panel) -> Panel:
        entries = {label: member.entry for label, member in panel.members.items()}
        if not self.names or any(getattr(e, "columns", None) is not None for e in entries.values()):
            return panel
        return _with_entries(panel, self._split(entries, []))

    def in_frame(
        self, frame: Columns, value: Hashable | None, read: Callable[[Columns, Hashable], Panel]
    ) -> Panel:
        """`read` gives the series in one column of `frame`, or with None, in all.

        In a long frame, each series takes its own rows of a column.
        """
        labels = [label for label in frame.own if text_of(label) in self.names]
        if not labels:
            return self.in_panel(read(frame, value))
        own = {
            label: column
            for label, column in frame.own.items()
            if label not in labels or label == value or text_of(label) in self.adjusted
        }
        panel = read(replace(frame, own=own), value)
        frame = replace(frame, own=frame.own | {k: _as_numbers(frame.own[k]) for k in labels})
        sources = {label: read(frame, label).members for label in labels}

        def columns_of(key: Hashable) -> dict[str, _Entry]:
            return {text_of(k): each[key if panel.long else k].entry for k, each in sources.items()}

        entries = {key: _with(each.entry, columns_of(key)) for key, each in panel.members.items()}
        return _with_entries(panel, entries)

    def _is_named(self, name: str) -> bool:
        return any(name == each or name.endswith(_BETWEEN_KEYS + each) for each in self.names)

    def _split(
        self, entries: Mapping[_Key, _Entry], others: Iterable[_Entry]
    ) -> dict[_Key, _Entry]:
        """Of a long table, `DE, sales` takes `DE, price` for `price`, or else `price` itself."""
        every = (*entries.values(), *others)
        found = {entry.name: entry for entry in every if entry.name and self._is_named(entry.name)}

        def columns_of(name: str) -> dict[str, _Entry]:
            keys = name.split(_BETWEEN_KEYS)
            return {
                column: found[full]
                for column in self.names
                for count in range(len(keys))
                if (full := _BETWEEN_KEYS.join([*keys[:count], column])) in found
            }

        kept = {
            key: _with(entry, columns_of(entry.name or ""))
            for key, entry in entries.items()
            if entry.name not in found or entry.name in self.adjusted
        }
        if not kept:
            names = listing(list(map(repr, found)))
            message = f"There are only regressors: {names}. Add a series to adjust."
            raise SablError("no_values", message)
        return kept


NO_COLUMNS = RegressorColumns()


def _named(spec: Any) -> Iterator[str]:
    """Among the fields of a spec that may be unchecked. One that a test dropped is in `origin`."""
    match spec:
        case {"origin": {"given": {"regressors": given}}}:
            yield from _named({"regressors": given})
    match spec:
        case {"regressors": list(regressors)}:
            columns = (each.get("column") for each in regressors if isinstance(each, dict))
            yield from (column for column in columns if isinstance(column, str))


def _with(entry: _Entry, columns: Mapping[str, _Entry]) -> _Entry:
    if isinstance(entry, Failure):
        return entry
    others = {k: c.error if isinstance(c, Failure) else c for k, c in columns.items()}
    return replace(entry, columns=others)


def _with_entries(panel: Panel, entries: Mapping[Hashable, _Entry]) -> Panel:
    members: dict[Hashable, Member] = {
        label: replace(panel.members[label], entry=entry) for label, entry in entries.items()
    }
    return replace(panel, members=members)


def _as_numbers(column: Any) -> Any:
    """A column of true and false is one of ones and zeros."""
    if not str(column.dtype).lower().startswith("bool"):
        return column
    return column.astype("Float64") if is_pandas(column) else column.cast(float)
