"""A batch's identities: their lines, and the series that their names stand for."""

import codecs
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from sabl.whole_file import Sources
from sabl_core.errors import SablError
from sabl_core.reconciliation.rules import Rule, read_rules


def lines_of(text: str | bytes) -> list[str]:
    if isinstance(text, bytes):
        is_wide = text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = text.decode("utf-16" if is_wide else "utf-8")
        except UnicodeError:
            message = "The file of identities is not in UTF-8. Save it so."
            raise SablError("invalid_identities", message, "identities") from None
    return re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))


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
            remedy = f"Did you mean {near[0]!r}?" if near else "Give a name as the output has it."
            raise SablError(
                "unknown_series",
                f"names {given[:200]!r}, and there is no such series. {remedy} A name with =, + or "
                "*, or a minus after a space, goes in double quotes.",
            )
        return next(iter(found), given)

    return list(read_rules(lines, resolve, names))


def _folded(name: str) -> str:
    """A file joins a series' keys by commas, and a frame by slashes."""
    return " ".join(unicodedata.normalize("NFC", name).split()).replace(" / ", ", ")
