"""Long tables: the columns that tell one series from another, and the rows of each series."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sabl.tables.cells import words
from sabl.tables.grid import TextArray, factorize, quoted, refusal
from sabl.tables.layout.body import Body
from sabl.tables.layout.header import LONGEST_NAME
from sabl_core.errors import Notice, listing
from sabl_core.numerics.arrays import IntArray

# A real key resolves many repeats for each group that it adds. A flag on a few repeated rows does
# not, nor does a column of values.
_REPEATS_A_GROUP = 3
_ALIKE = str.maketrans("‐‑–—’‘", "----''", " ")
MOST_CANDIDATES = 20
# Such a heading, or a cell with a date or a serial number, may differ in the next release.
_ABOUT_THE_FILE = re.compile(
    r"\b(action|dataflow|decimals|freq|frequency|release|scalar|source|structure|units?|uom|"
    r"updated?|version|vintage)\b"
)
_STAMPED = re.compile(r"\d{4}|\d[-/:]\d")


@dataclass(frozen=True, eq=False)
class Grouping:
    """A split of the body's rows by the cells of some key columns."""

    body: Body
    keys: list[int]
    codes: IntArray
    """The group of each row."""
    labels: tuple[TextArray, ...] = ()
    """Keys that have no column of their own, such as the titles of blocks of rows."""
    further_keys: tuple[int, ...] = ()
    """Those that are not needed to tell today's series apart, but would be beside others."""

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def is_keyed(self) -> bool:
        return bool(self.keys or self.labels)

    @property
    def headings(self) -> list[str]:
        return [self.body.header.describe(key) for key in sorted(self.keys)]

    def split_by(self, key: int | TextArray) -> "Grouping":
        distinct, codes = self._key(key)
        _, joint = np.unique(self.codes * len(distinct) + codes, return_inverse=True)
        if isinstance(key, int):
            return replace(self, keys=[*self.keys, key], codes=joint)
        return replace(self, labels=(*self.labels, key), codes=joint)

    def repeats(self, slots: IntArray) -> int:
        """How many rows have the group and the slot of an earlier row."""
        pairs = np.sort(self.codes * (int(slots.max()) + 1) + slots)
        return int(np.count_nonzero(pairs[1:] == pairs[:-1]))

    def varies_within(self, column: int) -> bool:
        """Whether `column` changes within any group."""
        cells = self.body.grid.cells[self.body.rows, column]
        codes, cells = self.codes[cells != ""], cells[cells != ""]
        _, firsts, groups = np.unique(codes, return_index=True, return_inverse=True)
        return bool((cells != cells[firsts][groups]).any())

    def groups(self) -> list[tuple[str, IntArray]]:
        """Each group's name and its indexes into the body's rows, in the order of the file."""
        order = np.argsort(self.codes, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(self.codes[order])) + 1)
        members.sort(key=lambda indexes: int(indexes[0]))
        firsts = [indexes[0] for indexes in members]
        names = self._names([*self.keys, *self.further_keys], firsts)
        if any(len(name) > LONGEST_NAME for name in names):
            pairs = zip(names, self._names(self.keys, firsts), strict=True)
            names = [name if len(name) <= LONGEST_NAME else short for name, short in pairs]
        return [(name[:LONGEST_NAME], own) for name, own in zip(names, members, strict=True)]

    def short_names(self, name_each: Callable[[str], list[str]]) -> dict[str, str]:
        """What the needed keys alone call each series. `name_each` names those of a group."""
        if not self.further_keys:
            return {}
        pairs = zip(self.groups(), replace(self, further_keys=()).groups(), strict=True)
        return {
            name: short
            for (group, _), (short_group, _) in pairs
            for name, short in zip(name_each(group), name_each(short_group), strict=True)
        }

    def _names(self, columns: list[int], rows: list[int]) -> list[str]:
        keys = [*map(self._key, self.labels), *map(self._key, sorted(columns))]
        parts = [[distinct[code] for code in codes[rows]] for distinct, codes in keys]
        return [", ".join(part[at] for part in parts if part[at]) for at in range(len(rows))]

    def _key(self, key: int | TextArray) -> tuple[list[str], IntArray]:
        """The values of a key, of which those that look alike are one, and that of each row."""
        cells = self.body.grid.cells[self.body.rows, key] if isinstance(key, int) else key
        written, codes = factorize(cells)
        distinct, alike = factorize([words.tidy(cell) for cell in written])
        codes = alike[codes]
        if distinct[0] and "" in distinct:
            codes = _carried_down(codes, distinct.index(""))
        return distinct, codes


def group_rows(
    body: Body, dates: IntArray, given: list[str], beside_dates: list[TextArray]
) -> tuple[Grouping, list[Notice]]:
    """Split the rows until no group repeats one of its `dates`, or no key helps."""
    grouping = Grouping(body, [], np.zeros(len(body.rows), dtype=np.int64))
    if given:
        for heading in given:
            grouping = grouping.split_by(_column_headed(body, heading))
        return grouping, []

    term = body.header.term
    labels = [column for column in body.labels if not words.ATTRIBUTE.search(term(column))]
    for column in _declared_keys(body):
        finer = grouping.split_by(column)
        if grouping.count < finer.count <= len(body.rows) / 2:
            grouping = finer
    _, slots = np.unique(dates, return_inverse=True)
    grouping, repeats = _refined(grouping, labels, slots)
    if repeats:
        blocks = [] if body.inner_headings else [body.block_labels()]
        grouping, repeats = _refined(grouping, blocks + beside_dates, slots)
    if repeats:
        # Numbers may be codes, and so may what looks like flags: a marital status, or sector C.
        # These are believed only if they account for nearly every repeat.
        flags = [column for column in body.labels + body.empty if column not in labels]
        unlikely = _possible_codes(body, grouping.keys) + flags[:MOST_CANDIDATES]
        finer, remaining = _refined(grouping, unlikely, slots)
        if remaining <= repeats / 100:
            grouping = finer
    grouping = replace(grouping, further_keys=_further_keys(grouping, labels))
    return grouping, _spliced(grouping, labels) + _similar_names(grouping)


def end_of_first_table(grouping: Grouping, dates: IntArray) -> int | None:
    """Where the data stops, if headings follow and the same dates then come round again."""
    body = grouping.body
    if not body.inner_headings:
        return None
    _, slots = np.unique(dates, return_inverse=True)
    _, firsts = np.unique(grouping.codes * len(slots) + slots, return_index=True)
    repeats = np.delete(body.rows, firsts)
    headings = [row for row in body.inner_headings if len(repeats) and row < repeats[0]]
    if not headings:
        return None
    above = int(np.searchsorted(body.rows, headings[-1]))
    is_table = 2 * len(repeats) >= min(above, len(body.rows) - above)
    return int(body.rows[above - 1]) + 1 if is_table else None


def _refined(
    grouping: Grouping, columns: Sequence[int | TextArray], slots: IntArray
) -> tuple[Grouping, int]:
    """`grouping` split by those of `columns` that help, and the repeats that are left."""
    repeats = grouping.repeats(slots)
    for column in columns:
        if repeats == 0:
            break
        finer = grouping.split_by(column)
        remaining = finer.repeats(slots)
        if repeats - remaining >= _REPEATS_A_GROUP * max(finer.count - grouping.count, 1):
            grouping, repeats = finer, remaining
    return grouping, repeats


def _further_keys(grouping: Grouping, labels: list[int]) -> tuple[int, ...]:
    """The other labels that hold for a whole series. With them, a name needs no neighbours."""
    body, term = grouping.body, grouping.body.header.term
    has_values = any(term(column) in words.VALUE for column in body.numbers[:MOST_CANDIDATES])
    if not (grouping.is_keyed or has_values):
        return ()
    declared = _declared_keys(body)
    if any(term(key) in words.IDENTIFIER for key in grouping.keys):
        return ()  # A series' identifier is all of its name.

    def is_key(column: int) -> bool:
        if column in grouping.keys or not term(column) or _ABOUT_THE_FILE.search(term(column)):
            return False
        if column not in declared and any(map(_STAMPED.search, grouping._key(column)[0])):
            return False
        return grouping.split_by(column).count == grouping.count

    candidates = [column for column in labels if column in declared] or labels
    return tuple(filter(is_key, candidates[:MOST_CANDIDATES]))


def _possible_codes(body: Body, keys: list[int]) -> list[int]:
    """Columns of numbers, least varied first. The most varied one is taken to be the values."""
    columns = [column for column in body.numbers if column not in keys][:MOST_CANDIDATES]
    columns.sort(key=lambda column: len(set(body.grid.cells[body.rows, column])))
    columns.sort(key=lambda column: body.header.term(column) in words.VALUE)
    return columns[:-1]


def _carried_down(codes: IntArray, blank: int) -> IntArray:
    """A pivot table names each series on its first row only."""
    is_named = codes != blank
    if 4 * np.count_nonzero(is_named) > len(codes):
        return codes
    carried: IntArray = codes[is_named][np.cumsum(is_named) - 1]
    return carried


def _declared_keys(body: Body) -> list[int]:
    """The columns that are keys by their heading, or by SDMX's rule: all before TIME_PERIOD."""
    terms = [body.header.term(column) for column in range(min(body.grid.width, 100))]
    dimensions = (
        terms.index("time period") if "obs value" in terms and "time period" in terms else 0
    )
    return [
        column
        for column in sorted(body.labels + body.numbers)
        if column < dimensions or (column < len(terms) and terms[column] in words.IDENTIFIER)
    ]


def _spliced(grouping: Grouping, labels: list[int]) -> list[Notice]:
    """Warn of a label that changes in blocks within a series, which may really be several."""
    notices = []
    body = grouping.body
    for column in [column for column in labels if column not in grouping.keys][:MOST_CANDIDATES]:
        if (body.grid.cells[body.rows, column] == "").any():
            continue
        finer = grouping.split_by(column)
        in_series_order = finer.codes[np.argsort(grouping.codes, kind="stable")]
        blocks = np.count_nonzero(np.diff(in_series_order)) + 1
        if grouping.count < finer.count == blocks <= len(body.rows) / 8:
            message = (
                f"{quoted(body.header.describe(column))} changes along a series, which is still "
                "read as one. If it names different series, list it under `keys`."
            )
            notices.append(Notice("label_changes", message))
    return notices


def _similar_names(grouping: Grouping) -> list[Notice]:
    """Warn of names such as North and NORTH, which may really be one series."""
    seen: dict[str, str] = {}
    for name, _ in grouping.groups() if grouping.is_keyed else []:
        if (other := seen.setdefault(words.fold(name).translate(_ALIKE), name)) != name:
            message = (
                f"{quoted(other)} and {quoted(name)} are read as two series. If they are one, "
                "spell them alike."
            )
            return [Notice("similar_names", message)]
    return []


def _column_headed(body: Body, heading: str) -> int:
    columns = sorted(body.labels + body.numbers + body.empty)
    for column in columns:
        if body.header.term(column) == words.term(heading):
            return column
    known = listing([quoted(body.header.describe(column)) for column in columns], 20)
    raise refusal(
        "unknown_column", f"No column is headed {quoted(heading)}. Give as `keys` some of: {known}."
    )
