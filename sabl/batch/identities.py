"""A batch's identities: their lines, and the series that their names stand for."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from sabl.tables.sources.text import decode, encoding_of
from sabl.tables.table import Failure, Table
from sabl.whole_file import Sources
from sabl_core.errors import SablError, listing
from sabl_core.reconciliation.derived import total_of
from sabl_core.reconciliation.rules import Rule, read_rules
from sabl_core.series import Series

# For each point of the data. A few lines must not fill the memory.
_MOST_DERIVED_POINTS = 20


def lines_of(text: str | bytes) -> list[str]:
    """Bytes are decoded as a table's are. A wrong guess would show as an unknown name."""
    if isinstance(text, bytes):
        # A short file has too few letters for a guess to tell UTF-8 from UTF-16.
        is_utf8 = b"\0" not in text and text.decode(errors="ignore").encode() == text
        try:
            text = decode(text, "utf-8" if is_utf8 else encoding_of(text)[0])
        except SablError:
            message = "The file of identities is not plain text. Save it as text in UTF-8."
            raise SablError("invalid_identities", message, "identities") from None
    return list(map(_out_of_cell, re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))))


def _out_of_cell(line: str) -> str:
    """A spreadsheet quotes a line that has a comma or a quote."""
    cell = re.fullmatch(r'"((?:[^"]|"")*+)"[,;\s]*+', line)
    return cell[1].replace('""', '"') if cell else line


def lines_at(path: Path, sources: Sources) -> list[str]:
    sources.add(path)
    return lines_of(path.read_bytes())


def rules_for(
    lines: Iterable[str],
    names: Sequence[str],
    aliases: Mapping[str, str],
    absent: Container[str] | None,
) -> list[Rule]:
    """`aliases` has other names of today's series. Those `absent` are known, and have no data.

    With None, any name may be, as in a selection.
    """
    counts, alike = Counter(names), defaultdict(set)
    for given, name in (*zip(names, names, strict=True), *aliases.items()):
        alike[_folded(given)].add(name)

    def resolve(given: str) -> str:
        found = {given} if given in counts or given in (absent or ()) else alike[_folded(given)]
        if len(found) > 1 or any(counts[name] > 1 for name in found):
            raise SablError("repeated_name", f"names {given!r}, and several series are called so.")
        if not found and absent is not None:
            near = get_close_matches(given[:200], list(counts), 1)
            example = f"Give a name as the output has it, such as {names[0][:200]!r}."
            remedy = f"Did you mean {near[0]!r}?" if near else example
            raise SablError(
                "unknown_series",
                f"names {given[:200]!r}, and there is no such series. {remedy} A name with =, + or "
                "*, or a minus after a space, goes in double quotes.",
            )
        return next(iter(found), given)

    return list(read_rules(lines, resolve, names))


def with_totals(
    table: Table,
    lines: Iterable[str],
    aliases: Mapping[str, str],
    in_span: Callable[[Series], Series],
) -> Table:
    """After its own series, those that `derive` defines and the data lacks."""
    entries = {entry.name or "": entry for entry in table.entries}
    rules = rules_for(lines, list(entries), aliases, None)
    lacking = {r.subject: r for r in rules if r.kind == "derive" and r.subject not in entries}
    parts_of = {name: list(rule.terms)[1:] for name, rule in lacking.items()}
    try:
        order = [name for name in TopologicalSorter(parts_of).static_order() if name in lacking]
    except CycleError as error:
        message = f"{lacking[error.args[1][0]]} derives a total from itself. Mend or remove it."
        raise SablError("invalid_identities", message, "identities") from None
    room = _MOST_DERIVED_POINTS * sum(map(len, table.series))
    for name in order:
        parts = {n: in_span(p) for n in parts_of[name] if isinstance(p := entries.get(n), Series)}
        if lack := lack_of_parts(lacking[name], parts):
            entries[name] = Failure(name, lack)
            continue
        entries[name] = total = total_of(lacking[name], parts)
        if (room := room - len(total)) < 0:
            message = f"From {lacking[name]} on, the totals are too many. Give them as data."
            raise SablError("too_much_work", message, "identities")
    return replace(table, entries=[*table.entries, *(entries[name] for name in lacking)])


def lack_of_parts(rule: Rule, present: Container[str]) -> SablError | None:
    absent = [repr(part) for part in list(rule.terms)[1:] if part not in present]
    message = f"{rule} needs {listing(absent)}. Give each part's data, and mend any that failed."
    return SablError("no_values", message, "identities") if absent else None


def _folded(name: str) -> str:
    """A file joins a series' keys by commas, and a frame by slashes."""
    return " ".join(unicodedata.normalize("NFC", name).split()).replace(" / ", ", ")
