"""Which of today's series a stored name belongs to.

As a rule it is the series of that name. But a file may call a series otherwise when it gains a key
or a row of headings, and a name such as `Total (column C)` tells only where a series stood. Such
names are matched by the data, and never by position.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from itertools import chain, islice

import numpy as np

from sabl.tables.table import Table
from sabl.tables.writers.outcome import Figures
from sabl_core.errors import SablError
from sabl_core.series import Series

_POSITION = re.compile(r"(^| ?\()(column [A-Z]+|row \d+)\)?$")
_BETWEEN_KEYS = re.compile(", | / ")
_LEAST_AGREEMENT = 0.5
_MOST_CANDIDATES = 100

Evidence = Callable[[str, Series], float]
"""From 0 to 1, how well what is stored under a name agrees with a series' data."""


def renamed(stored: Collection[str], table: Table, evidence: Evidence) -> dict[str, str]:
    """Today's name for each stored one that differs from it."""
    names, entries = list(stored), {entry.name or "": entry for entry in table.entries}
    settled = {name for name in names if name in entries and not _POSITION.search(name)}
    orphans = dict.fromkeys(name for name in names if name not in settled)
    if not orphans:
        return {}
    unclaimed = {name: entry for name, entry in entries.items() if name not in settled}
    holders = defaultdict(list)
    for name in unclaimed:
        for part in _parts(name):
            holders[part].append(name)
    by_short_name = {short: name for name, short in table.short_names.items()}

    def agreement(orphan: str, name: str) -> float:
        entry = unclaimed.get(name)
        return evidence(orphan, entry) if isinstance(entry, Series) else 0

    def candidates(orphan: str) -> Iterator[str]:
        rarest = min(filter(None, map(holders.get, _parts(orphan))), key=len, default=[])
        return islice(filter(unclaimed.__contains__, rarest), _MOST_CANDIDATES)

    found = {}
    for orphan in orphans:
        match = by_short_name.get(orphan, "")
        if match not in unclaimed or _POSITION.search(orphan):
            scores = {}
            for name in chain([orphan], candidates(orphan)):
                scores[name] = agreement(orphan, name)
                if scores[name] == 1:
                    break
            if scores[match := max(scores, key=scores.__getitem__)] <= _LEAST_AGREEMENT:
                continue
        found[orphan] = match
        del unclaimed[match]
    _refuse_doubt([name for name in orphans if name not in found], unclaimed, entries)
    return {old: new for old, new in found.items() if old != new}


def share_unrevised(published: Figures, series: Series) -> float:
    """Of the values that both have. Zeros tell no two series apart."""
    then, now = published.at(series.dates)["observed"], series.values
    is_telling = ~np.isnan(then + now) & ((then != 0) | (now != 0))
    return float(np.mean(then[is_telling] == now[is_telling])) if is_telling.any() else 0


def _refuse_doubt(orphans: list[str], unclaimed: Collection[str], today: Collection[str]) -> None:
    """Something is stored under a heading that several series share, and fits none of them."""
    open_headings = {_heading(name) for name in unclaimed}
    for name in orphans:
        if name in today or _heading(name) in open_headings:
            raise SablError(
                "repeated_name",
                f"Series with equal headings, or none, are told apart by their data, and no data "
                f"agrees with what is stored as {name!r}. Give each series a heading of its own, "
                "and put that name in `specs` and `previous`.",
            )


def _heading(name: str) -> str:
    return _POSITION.sub("", name)


def _parts(name: str) -> list[str]:
    """Its keys or headings, whatever a table did to their edges. `value` stands for none."""
    parts = (part.strip("' ") for part in _BETWEEN_KEYS.split(_heading(name)))
    return ["" if part == "value" else part for part in parts]
