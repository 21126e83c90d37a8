"""Gzip files and zip members made of pieces that were compressed apart, as pigz makes them.

The standard library compresses a stream in one process, which would leave most of the work on a
table to the process that only has to put it together.
"""

import struct
from dataclasses import dataclass
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from isal import isal_zlib

_LEVEL = 2
_LAST_BLOCK = b"\x03\x00"  # Empty (RFC 1951, section 3.2.6).
_GZIP_HEADER = b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"  # No name or time (RFC 1952).


@dataclass(frozen=True)
class Deflated:
    """Deflate blocks that end on a whole byte, so that any others can follow them."""

    blocks: bytes
    size: int
    crc: int
    """Both are of the text before it was compressed."""

    @classmethod
    def of(cls, text: bytes) -> "Deflated":
        compressor = isal_zlib.compressobj(_LEVEL, isal_zlib.DEFLATED, -isal_zlib.MAX_WBITS)
        blocks = compressor.compress(text) + compressor.flush(isal_zlib.Z_FULL_FLUSH)
        return cls(blocks, len(text), isal_zlib.crc32(text))


class DeflateStream:
    """Writes pieces one after another, and keeps the size and checksum of their text."""

    def __init__(self, output: IO[bytes]) -> None:
        self.output = output
        self.size = self.crc = 0

    def append(self, piece: Deflated) -> None:
        self.output.write(piece.blocks)
        self.crc = isal_zlib.crc32_combine(self.crc, piece.crc, piece.size)
        self.size += piece.size


class GzipStream(DeflateStream):
    def __init__(self, output: IO[bytes]) -> None:
        super().__init__(output)
        output.write(_GZIP_HEADER)

    def finish(self) -> None:
        self.output.write(_LAST_BLOCK + struct.pack("<II", self.crc, self.size % 2**32))


class ZipMember(DeflateStream):
    """The next member of `archive`. Its first `opening_size` bytes of text are given last."""

    def __init__(self, archive: ZipFile, name: str, opening_size: int) -> None:
        assert archive.fp is not None
        super().__init__(archive.fp)
        self._archive, self._opening_size = archive, opening_size
        self._info = info = ZipInfo(name)
        info.compress_type, info.header_offset, info.CRC = ZIP_DEFLATED, self.output.tell(), 0
        self.output.write(info.FileHeader(zip64=False))
        self._start = self.output.tell()
        self.output.write(_stored(bytes(opening_size)))

    def finish(self, opening: bytes) -> None:
        assert len(opening) == self._opening_size
        output, info = self.output, self._info
        output.write(_LAST_BLOCK)
        end = output.tell()
        info.file_size, info.compress_size = len(opening) + self.size, end - self._start
        info.CRC = isal_zlib.crc32_combine(isal_zlib.crc32(opening), self.crc, self.size)
        output.seek(info.header_offset)
        output.write(info.FileHeader(zip64=False) + _stored(opening))
        self._archive.start_dir = output.seek(end)
        self._archive.filelist.append(info)


def _stored(text: bytes) -> bytes:
    """A block that is not compressed, so that its length is known beforehand."""
    return struct.pack("<BHH", 0, len(text), len(text) ^ 0xFFFF) + text
