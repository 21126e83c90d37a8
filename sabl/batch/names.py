"""Which of today's series a stored name belongs to.

As a rule it is the series of that name. But a series is called otherwise when its file gains a key
or a row of headings, or is read better, and a name such as `Total (column C)` tells only where a
series stood. Such names are matched by the data, and never by position.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from sabl.batch.previous import Previous
from sabl.batch.spec_file import SpecFile, spec_from
from sabl.batch.task import attempt
from sabl.tables.table import Failure, Table
from sabl.tables.writers.outcome import Figures
from sabl_core.errors import SablError
from sabl_core.refresh.origin import checksum
from sabl_core.series import Series

_POSITION = re.compile(r"(^| ?\()(column [A-Z]+|row \d+)\)?$")
_BETWEEN_KEYS = re.compile(", | / ")
_LEAST_AGREEMENT = 0.5
_POINTS_INDEXED = 8
_MOST_ENDS = 100
_MOST_CANDIDATES = 100
_CANDIDATES_COMPARED = 10

Renaming = dict[str, str]
"""By each stored name that is not just that of a series, today's name of the one it belongs to."""


def of_figures(output: Previous, table: Table, is_selection: bool) -> Renaming:
    match = _Match(output.series, table, is_selection)
    holders = match.index(_some_points)
    for least in (1, _LEAST_AGREEMENT):  # A series that is the same goes before one that is alike.
        for orphan in match.orphans():
            figures = output.series[orphan]
            points = zip(figures.dates, figures.observed.tolist(), strict=True)
            for name in match.candidates(orphan, (holders.get(point, ()) for point in points)):
                share = _share_unrevised(figures, match.unclaimed[name])
                if share >= least and match.claim(orphan, name):
                    break
    return match.settled()


def of_specs(
    specs: SpecFile, outputs: Sequence[tuple[Previous, Renaming]], table: Table, is_selection: bool
) -> Renaming:
    """A spec goes where the figures of its name went, or else by the checksum of its data."""
    match, ends = _Match(specs.series, table, is_selection), {}
    for orphan in match.orphans():
        spec = attempt(spec_from, specs.series[orphan])
        origin = None if isinstance(spec, SablError) else spec.origin
        for output, renaming in outputs:
            if (name := renaming.get(orphan)) in match.unclaimed and (
                not _POSITION.search(orphan)  # A position holds only for the round that wrote it.
                or (origin and origin.through == output.series[orphan].dates[-1])
            ):
                match.claim(orphan, name)
                break
        else:
            if origin:
                ends[orphan] = origin.through, origin.checksum
            elif orphan in match.unclaimed:  # It was written by hand, for the series of that name.
                match.claim(orphan, orphan)
    dates = dict(Counter(date for date, _ in ends.values()).most_common(_MOST_ENDS))
    holders = match.index(partial(_checksums_through, dates))
    for orphan, end in ends.items():
        for name in match.candidates(orphan, [holders.get(end, ())]):
            if match.claim(orphan, name):
                break
    return match.settled()


class _Match:
    """The stored names that no series has, and the series that nothing is stored for."""

    def __init__(self, stored: Collection[str], table: Table, is_selection: bool) -> None:
        self._table, self._is_selection = table, is_selection
        self._today = {entry.name or "" for entry in table.entries}
        plain = {name for name in stored if name in self._today and not _POSITION.search(name)}
        self._orphans = dict.fromkeys(name for name in stored if name not in plain)
        self.unclaimed = {e.name or "": e for e in table.entries if (e.name or "") not in plain}
        self._found: Renaming = {}
        for name, short in table.short_names.items():
            if short in self._orphans and name in self.unclaimed and not _POSITION.search(short):
                self.claim(short, name)

    def orphans(self) -> list[str]:
        return list(self._orphans) if self.unclaimed else []

    def index(
        self, marks: Callable[[Series], Iterable[Hashable]]
    ) -> Mapping[Hashable, Sequence[str]]:
        """The unclaimed series by marks of their data, so that not every pair is compared."""
        holders = defaultdict(list)
        for name, entry in self.unclaimed.items():
            if self._orphans and isinstance(entry, Series):
                for mark in marks(entry):
                    holders[mark].append(name)
        return holders

    def candidates(self, orphan: str, holders: Iterable[Sequence[str]]) -> list[str]:
        """Those that hold the most of its marks. Among equals, the nearest in name come first."""
        votes: Counter[str] = Counter()
        for names in filter(None, holders):
            votes.update(islice(filter(self.unclaimed.__contains__, names), _MOST_CANDIDATES))
        ranked = sorted(votes, key=lambda n: (-votes[n], n != orphan, -_shared_parts(orphan, n)))
        return [n for n in ranked[:_CANDIDATES_COMPARED] if 2 * votes[n] >= votes[ranked[0]]]

    def claim(self, orphan: str, name: str) -> bool:
        """Give the series what is stored, unless that may be another's with the same data."""
        if not (_shared_parts(orphan, name) or self._may_be_named_anew(name)):
            return False
        if not _POSITION.search(orphan) and self._is_unselected(orphan):
            return False
        self._found[orphan] = name
        del self._orphans[orphan], self.unclaimed[name]
        return True

    def settled(self) -> Renaming:
        """It is refused if something stored under a shared heading fits none of its series."""
        open_headings = {_heading(name) for name in self.unclaimed}
        for name in self._orphans:
            if name in self._today or _heading(name) in open_headings:
                raise SablError(
                    "repeated_name",
                    "Series with equal headings, or none, are told apart by their data, and no "
                    f"data agrees with what is stored as {name!r}. Give each series a heading of "
                    "its own, and put that name in `specs` and `previous`.",
                )
        return self._found

    def _may_be_named_anew(self, name: str) -> bool:
        """Names from Python or an X-13 spec are the user's own, and any constants are alike."""
        reading, entry = self._table.reading, self.unclaimed[name]
        if reading.format == "text" and reading.encoding is None:
            return False
        return isinstance(entry, Failure) or bool(np.nanmin(entry.values) < np.nanmax(entry.values))

    def _is_unselected(self, name: str) -> bool:
        others = self._table.unselected
        return bool(others(name.__eq__)) if others else self._is_selection


def _some_points(series: Series) -> Iterator[tuple[str, float]]:
    """Spread evenly, so that a revision or a loss of dates spares some."""
    rows, dates = np.flatnonzero(~np.isnan(series.values)), series.dates
    for row in rows[:: len(rows) // _POINTS_INDEXED + 1]:
        yield dates[row], float(series.values[row])


def _checksums_through(ends: Collection[str], series: Series) -> Iterator[tuple[str, int]]:
    for row, date in enumerate(series.dates):
        if date in ends:
            yield date, checksum(series.values[: row + 1])


def _share_unrevised(published: Figures, series: Series | Failure) -> float:
    """Of the shorter one's values, beyond those that two such series would share by chance."""
    if isinstance(series, Failure):
        return 0
    then, now = published.at(series.dates)["observed"], series.values
    possible = min(np.count_nonzero(~np.isnan(each)) for each in (published.observed, now))
    if (equal := np.count_nonzero(then == now)) == possible:
        return 1
    is_shared = ~np.isnan(then + now)
    olds, news = Counter(then[is_shared].tolist()), Counter(now[is_shared].tolist())
    by_chance = sum(olds[value] * news[value] for value in olds) / max(olds.total(), 1)
    return float((equal - by_chance) / (possible - by_chance))


def _heading(name: str) -> str:
    return _POSITION.sub("", name)


def _shared_parts(one: str, other: str) -> int:
    return len(_parts(one) & _parts(other))


def _parts(name: str) -> set[str]:
    """Its keys or headings, whatever a table did to their edges. `value` stands for none."""
    parts = (part.strip("' ") for part in _BETWEEN_KEYS.split(_heading(name)))
    return {"" if part == "value" else part for part in parts}
