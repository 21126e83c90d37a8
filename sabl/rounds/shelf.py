"""What is kept about each series waits on disk, so that memory does not grow with a panel."""

import weakref
from collections.abc import Iterator, Mapping
from tempfile import SpooledTemporaryFile

_BYTES_IN_MEMORY = 2**20


class Shelf(Mapping[str, bytes]):
    """Bytes by name, in a temporary file."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (It lasts as this does.)
        self._places: dict[str, tuple[int, int]] = {}
        weakref.finalize(self, self._file.close)

    def __setitem__(self, name: str, content: bytes) -> None:
        self._places[name] = self._file.seek(0, 2), self._file.write(content)

    def __getitem__(self, name: str) -> bytes:
        start, size = self._places[name]
        self._file.seek(start)
        return self._file.read(size)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
