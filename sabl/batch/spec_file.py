"""The file of specs: one for each series, by name.

It is laid out for `git diff`: series in order of name, options in a fixed order and left out at
their defaults, and an outlier or an effect to a line.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import orjson

from sabl.batch.large_files import Shelf, is_round_zip, json_members, opened
from sabl.whole_file import Sources
from sabl.x13 import Imported
from sabl_core.errors import SablError, listing
from sabl_core.reconciliation.rules import read_rules
from sabl_core.spec import Spec, as_spec

FORMAT, VERSION = "sabl-specs", 3
_WITHOUT_IDENTITIES = 2
"""The version of a file that has none."""

_ALWAYS_WRITTEN = ("version", "method")


@dataclass
class SpecFile:
    series: Shelf[bytes] = field(default_factory=Shelf)
    """The text of each spec. It is checked when it is used, so a bad one costs only its series."""
    new_series: Spec | None = None
    """What a series starts from if it has no spec yet."""
    identities: list[str] | None = None

    @classmethod
    def read(cls, source: IO[bytes]) -> "SpecFile":
        file = cls()
        try:
            heading = dict(file._fill(source))
        except SablError:
            raise
        except ValueError as error:
            raise _refusal(f"cannot be read as JSON: {error}. Mend it") from None
        _check_heading(heading)
        if heading["version"] == 1:
            file._mark_as_version_1(heading)
        if heading.get("new_series") is not None:
            file.new_series = _checked(heading["new_series"], "The spec for `new_series`")
        file.identities = lines = heading.get("identities")
        if not (lines is None or (isinstance(lines, list) and {*map(type, lines)} <= {str})):
            raise _refusal("has `identities` that are no list of lines. Put each in quotes")
        return file

    @classmethod
    def of(cls, imported: Imported) -> "SpecFile":
        return cls(Shelf((r.series.name or "", spec_text(r.spec)) for r in imported.requests))

    @classmethod
    def at(cls, path: Path, sources: Sources) -> "SpecFile":
        sources.add(path, None if is_round_zip(path) else "specs")
        with opened(path, "specs.json", "specs") as source:
            return cls.read(source)

    @classmethod
    def unread_at(cls, path: Path, sources: Sources) -> "SpecFile":
        """The specs that saving to `path` would replace, unless the round started from them."""
        if path in sources or not (path.is_file() and path.stat().st_size):
            return cls()
        try:
            with path.open("rb") as source:
                return cls.read(source)
        except SablError:
            message = f"{path} is there already, and is no file of specs. Give another name."
            raise SablError("unwritable", message) from None

    def _fill(self, source: IO[bytes]) -> Iterator[tuple[str, Any]]:
        """Shelve the specs, and give the file's other fields."""
        for key, name, value in json_members(source, {"series"}):
            if name is None:
                yield key, value
                if key == "version":
                    _check_version(value)  # Before a later layout can fail in some other way.
            elif isinstance(name, int):
                raise _refusal("has a list of `series`. Give each spec under its series' name")
            elif name in self.series:
                raise _refusal(f"has two specs for {name!r}. Remove one")
            else:
                self.series[name] = _laid_out(value, 2)

    def keep(self, older: "SpecFile", may_replace: bool) -> None:
        """Take in the other series of a file that this will be saved over, and their identities."""
        replaced = [n for n, text in older.series.items() if self.series.get(n, text) != text]
        if replaced and not may_replace:
            raise SablError(
                "unwritable",
                f"The round started from no specs, and would replace the stored ones of "
                f"{listing(list(map(repr, replaced)))}. Give their file as `specs` too or, to "
                "start afresh, delete it.",
            )
        self.identities = (self.identities or []) + [
            rule.text
            for rule in read_rules(older.identities or ())
            if rule.text not in (self.identities or ())
            and (self.identities is None or any(name not in self.series for name in rule.terms))
        ]
        self.series.update((n, older.series[n]) for n in older.series if n not in self.series)
        if not may_replace:
            self.new_series = older.new_series or self.new_series

    def _mark_as_version_1(self, heading: dict[str, Any]) -> None:
        """In a file of that version, so is a spec that was added by hand with none."""
        if isinstance(first := heading.get("new_series"), dict):
            first.setdefault("version", 1)
        for name in self.series:
            fields = orjson.loads(self.series[name])
            if isinstance(fields, dict) and "version" not in fields:
                self.series[name] = _laid_out({"version": 1} | fields, 2)

    def write(self, output: IO[bytes]) -> None:
        version = VERSION if self.identities else _WITHOUT_IDENTITIES
        output.write(b'{\n  "format": "%b",\n  "version": %d,\n' % (FORMAT.encode(), version))
        if self.new_series is not None:
            output.write(b'  "new_series": %b,\n' % _laid_out(_fields(self.new_series), 1))
        if self.identities:
            lines = _block(b"[", list(map(orjson.dumps, self.identities)), b"]", 1)
            output.write(b'  "identities": %b,\n' % lines)
        output.write(b'  "series": {')
        for number, name in enumerate(sorted(self.series)):
            comma = b"," if number else b""
            output.write(b"%b\n    %b: %b" % (comma, orjson.dumps(name), self.series[name]))
        output.write(b"\n  }\n}\n")


def spec_text(spec: Spec) -> bytes:
    """A series' spec, as it stands in the file."""
    return _laid_out(_fields(spec), 2)


def spec_from(text: bytes, name: str | None = None) -> Spec:
    subject = "Its spec" if name is None else f"The spec of {name!r}"
    return _checked(orjson.loads(text), f"{subject} in the file of specs")


def _checked(fields: Any, subject: str) -> Spec:
    if not isinstance(fields, dict):
        raise SablError("invalid_spec", f"{subject} is no object. Put it in braces.", "specs")
    try:
        return as_spec(fields)
    except SablError as error:
        raise SablError(error.code, f"{subject} is wrong. {error.message}", "specs") from None


def _fields(spec: Spec) -> dict[str, Any]:
    first = {name: getattr(spec, name) for name in _ALWAYS_WRITTEN}
    return first | spec.model_dump(exclude_defaults=True)


def _laid_out(value: Any, depth: int) -> bytes:
    if isinstance(value, dict) and value:
        lines = [b"%b: %b" % (orjson.dumps(k), _laid_out(v, depth + 1)) for k, v in value.items()]
        return _block(b"{", lines, b"}", depth)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        lines = [_on_one_line(v) if _is_flat(v) else _laid_out(v, depth + 1) for v in value]
        return _block(b"[", lines, b"]", depth)
    return _on_one_line(value)


def _block(opening: bytes, lines: list[bytes], closing: bytes, depth: int) -> bytes:
    inner = b"\n" + b"  " * (depth + 1)
    return opening + inner + (b"," + inner).join(lines) + b"\n" + b"  " * depth + closing


def _is_flat(item: Any) -> bool:
    return not (isinstance(item, dict) and any(isinstance(v, dict | list) for v in item.values()))


def _on_one_line(value: Any) -> bytes:
    if isinstance(value, dict):
        pairs = (b"%b: %b" % (orjson.dumps(k), _on_one_line(v)) for k, v in value.items())
        return b"{%b}" % b", ".join(pairs)
    if isinstance(value, list):
        return b"[%b]" % b", ".join(map(_on_one_line, value))
    return orjson.dumps(value)


def _check_heading(heading: dict[str, Any]) -> None:
    if heading.get("format") != FORMAT:
        raise _refusal(
            f'lacks "format": "{FORMAT}". Give a file that a round saved. One spec for all the '
            "series is given as `spec`"
        )
    _check_version(heading.get("version"))
    if unknown := sorted(heading.keys() - {"format", "version", "new_series", "identities"}):
        raise _refusal(f"has the unknown field {unknown[0][:60]!r}. Specs go under `series`")


def _check_version(version: Any) -> None:
    if version not in (1, 2, VERSION) or isinstance(version, bool):
        raise _refusal(
            f"has version {str(version)[:20]}, and this release reads up to {VERSION}. If a "
            "later release wrote it, use that"
        )


def _refusal(fault: str) -> SablError:
    return SablError("invalid_specs", f"The file of specs {fault}.", "specs")
