"""Where the files that a spec names are found: among uploads, or on the caller's own disk.

Paths in specs are often absolute ones of another machine, or differ from the disk in case.
"""

import io
import posixpath
import re
import sys
import unicodedata
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from sabl.tables import Limits
from sabl.tables.sources.text import decode, encoding_of
from sabl.x13.files.syntax import refusal
from sabl_core.errors import Notice, SablError, listing

# Each of many specs may name one file of regressors, but not without end.
_READS_PER_BYTE = 8
# Nor may a small upload call for much work, by being packed well or by naming one file often.
_READS_PER_BYTE_SENT, _FREE_READS = 500, 2**20
_MOST_FILES_PER_SERIES = 5
_LONGEST_PATH = 1_000
_SAYS_UTF_8 = 0x800
XML_HEAD = 2000
"""The bytes that tell what an XML file is."""
OWN_FILES = Limits(unpacked_bytes=256 * 2**20, cells=64 * 2**20, series=sys.maxsize)


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def stem(path: str) -> str:
    return posixpath.splitext(base_name(path))[0]


def extension(path: str) -> str:
    return posixpath.splitext(base_name(path))[1].lower()


def program_of(name: str, content: bytes | None = None) -> Literal["x13", "jdemetra"] | None:
    """Whose file it is, or whose files a zip holds. With no `content`, it is on the disk."""
    names = [base_name(name) if content is None else name]
    with suppress(OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        if extension(name) == ".zip":
            with zipfile.ZipFile(name if content is None else io.BytesIO(content)) as archive:
                names = archive.namelist()
        elif extension(name) == ".xml" and content is None and Path(name).is_file():
            with Path(name).open("rb") as stream:
                content = stream.read(XML_HEAD)
    is_index = extension(name) == ".xml" and b"ec/tss." in (content or b"")[:XML_HEAD]
    if is_index or any(re.search(r"(?i)saprocessing[/\\]", each) for each in names):
        return "jdemetra"
    return "x13" if any(extension(each) in (".spc", ".mta") for each in names) else None


def _parts(path: str) -> list[str]:
    return [part.strip() for part in re.split(r"[/\\]", path) if part.strip() not in ("", ".")]


class Source(ABC):
    """Files by name, with a bound on how much of them is read."""

    remedy: str
    """What to do about a file that is not found."""

    def __init__(self, limits: Limits, encoding: str | None = None) -> None:
        self.limits, self._encoding = limits, encoding
        self.guesses: list[Notice] = []
        """Of the files that were read since the last request, those that are not Unicode."""
        self._bytes_left = _READS_PER_BYTE * limits.unpacked_bytes

    @abstractmethod
    def find(self, path: str, beside: str) -> str | None:
        """The name of the file that `path` means, where it stands in the file `beside`."""

    @abstractmethod
    def sibling(self, name: str, other_extension: str) -> str | None:
        """The file that differs from `name` only in its extension."""

    @abstractmethod
    def content(self, name: str) -> bytes: ...

    def charge(self, name: str, size: int) -> None:
        """Count one more pass over a file of this size."""
        self._bytes_left -= size
        if self._bytes_left < 0:
            fault = (
                "The specs have read too much data in all. Import them in several parts, or send "
                "the files unpacked."
            )
            raise refusal("x13_too_large", name, None, fault)

    def text(self, name: str) -> str:
        data = self.content(name)
        self.charge(name, len(data))
        if self._encoding:
            text = decode(data, self._encoding)
        else:
            encoding, guesses = encoding_of(data)
            text = data.decode(encoding, "replace").lstrip("\ufeff")
            message = (
                f"{name} is not Unicode, and is read as {encoding}. If a name is garbled, save the "
                "file as UTF-8, or in Python give its `encoding`."
            )
            self.guesses += [Notice(guess.code, message) for guess in guesses]
        # MS-DOS ended a file with Ctrl-Z.
        return re.sub(r"\r\n?", "\n", text.partition("\x1a")[0])


class _Group:
    """Files that a path may mean. It remembers its subgroups, so no search passes over all."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files = files
        self._by_place: dict[int, dict[str, _Group]] = {}

    def split(self, key: Callable[[str], str]) -> dict[str, "_Group"]:
        groups = defaultdict[str, dict[str, bytes]](dict)
        for name, data in self.files.items():
            groups[key(name)][name] = data
        return {shared: _Group(files) for shared, files in groups.items()}

    def sharing(self, place: int, part: str) -> "_Group | None":
        """Those with this folder at `place`, or at a negative one, this part from the end."""

        def part_of(name: str) -> str:
            parts = name.lower().split("/")[: -1 if place >= 0 else None]
            return parts[place] if -len(parts) <= place < len(parts) else ""

        if place not in self._by_place:
            self._by_place[place] = self.split(part_of)
        return self._by_place[place].get(part.lower())

    @cached_property
    def shortest(self) -> list[str]:
        """Of those in the fewest folders, one name for each content."""
        least = min(name.count("/") for name in self.files)
        names: dict[bytes, str] = {}
        for name, data in self.files.items():
            if name.count("/") == least:
                names.setdefault(data, name)
        return list(names.values())


class Uploads(Source):
    """Files held in memory, with each zip among them unpacked. It never touches a disk."""

    remedy = "Send it along with the spec."

    def __init__(
        self, files: Iterable[tuple[str, bytes]], limits: Limits, encoding: str | None = None
    ) -> None:
        super().__init__(limits, encoding)
        self._files: dict[str, bytes] = {}
        self._room, sent = limits.unpacked_bytes, 0
        for name, data in files:
            sent += len(data)
            for member in self._unpacked(name, data) if _is_zip(data) else [(name, data)]:
                self._add(*member)
        self._bytes_left = min(self._bytes_left, _FREE_READS + _READS_PER_BYTE_SENT * sent)
        self.limits = replace(limits, cells=min(limits.cells, self._bytes_left))
        self._all = _Group(self._files)
        self._by_lower_case = self._all.split(str.lower)

    @property
    def names(self) -> list[str]:
        return list(self._files)

    def find(self, path: str, beside: str) -> str | None:
        wanted, folder = _parts(path), _parts(beside)[:-1]
        if not wanted:
            return None
        stated = posixpath.normpath("/".join([*folder, *wanted]))
        if stated in self._files:
            return stated
        group = self._by_lower_case.get(stated.lower()) or self._all.sharing(-1, wanted[-1])
        if group is None:
            return None
        # The nearest to the spec, and of those the most like the path from its end.
        places = (enumerate(folder), ((~rank, part) for rank, part in enumerate(wanted[::-1])))
        for each in places:
            for place, part in each:
                if len(group.files) == 1 or (closer := group.sharing(place, part)) is None:
                    break
                group = closer
        if len(group.shortest) > 1:
            rivals = listing(group.shortest)
            fault = f"The file that it names could be any of {rivals}. Send only one."
            raise refusal("x13_ambiguous_file", beside, None, fault)
        return group.shortest[0]

    def sibling(self, name: str, other_extension: str) -> str | None:
        group = self._by_lower_case.get((posixpath.splitext(name)[0] + other_extension).lower())
        return group.shortest[0] if group else None

    def content(self, name: str) -> bytes:
        return self._files[name]

    def _add(self, path: str, data: bytes) -> None:
        name = "/".join(_parts(path[-_LONGEST_PATH:]))
        if self._files.setdefault(name, data) != data:
            fault = "Two different files have this name. Rename one, or send a zip with folders."
            raise refusal("x13_ambiguous_file", name, None, fault)
        if len(self._files) > (most := _MOST_FILES_PER_SERIES * self.limits.series):
            fault = f"There are over {most:,} files. Import them in several parts."
            raise refusal("x13_too_large", name, None, fault)

    def _unpacked(self, name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for member in archive.infolist():
                    if not (member.is_dir() or base_name(member.filename).startswith("._")):
                        yield _name_of(member), self._member(name, archive, member)
        except SablError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            fault = "The zip is damaged or has a password. Pack it again, or send its files."
            raise refusal("unreadable_file", name, None, fault) from None

    def _member(self, name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
        # Only these two can be unpacked a bounded piece at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            fault = "The zip has an unusual compression. Pack it again with Deflate."
            raise refusal("unreadable_file", name, None, fault)
        with archive.open(member) as stream:
            content = stream.read(self._room + 1)
        self._room -= len(content)
        if self._room < 0:
            fault = f"It unpacks to over {self.limits.unpacked_bytes:,} bytes. Send it in parts."
            raise refusal("x13_too_large", name, None, fault)
        return content


class Disk(Source):
    """The caller's own files, for the command and the library."""

    remedy = "Correct the path, or put the file beside the one that names it."

    def __init__(self, limits: Limits, encoding: str | None = None) -> None:
        super().__init__(limits, encoding)
        self._folders: dict[Path, dict[str, str]] = {}

    def find(self, path: str, beside: str) -> str | None:
        folder, parts = Path(beside).parent, _parts(path[-_LONGEST_PATH:])
        root = Path("/") if path.startswith("/") else folder
        # X-13 itself looks from the working directory.
        places = [(root, parts), (Path(), parts)]
        places += [(folder, parts[skipped:]) for skipped in range(len(parts))]
        return next(filter(None, (self._in_any_case(*place) for place in places)), None)

    def sibling(self, name: str, other_extension: str) -> str | None:
        return self._in_any_case(Path(name).parent, [stem(name) + other_extension])

    def content(self, name: str) -> bytes:
        try:
            with Path(name).open("rb") as stream:
                data = stream.read(self.limits.unpacked_bytes + 1)
        except OSError as error:
            raise SablError("unreadable_file", f"Cannot read {name}: {error.strerror}.") from None
        if len(data) > self.limits.unpacked_bytes:
            fault = f"It has over {self.limits.unpacked_bytes:,} bytes. Is it the right file?"
            raise refusal("x13_too_large", name, None, fault)
        return data

    def _in_any_case(self, folder: Path, parts: list[str]) -> str | None:
        path = folder
        try:
            for part in parts:
                is_there = (path / part).exists()
                path /= part if is_there else self._names(path).get(part.lower(), part)
            return str(path) if path.is_file() else None
        except (OSError, ValueError):
            return None

    def _names(self, folder: Path) -> dict[str, str]:
        """Those in it, by their lower case."""
        if folder not in self._folders:
            names = sorted((entry.name for entry in folder.iterdir()), reverse=True)
            self._folders[folder] = {name.lower(): name for name in names}
        return self._folders[folder]


def _is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and parts accents from their letters."""
    name = member.filename
    if not member.flag_bits & _SAYS_UTF_8:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return unicodedata.normalize("NFC", name)
