"""A large JSON file, read one value at a time."""

import json
import re
from collections.abc import Iterator
from typing import IO

import orjson

_BLOCK = 2**16
_SPACE = re.compile(r"[ \t\r\n]*")
_DECODER = json.JSONDecoder()


class JsonStream:
    """Step into objects and arrays, and take each value inside whole. Faults are `ValueError`s."""

    def __init__(self, source: IO[str]) -> None:
        self._source, self._text, self._at, self._lines_before = source, "", 0, 0

    def names(self) -> Iterator[str]:
        """Of the next object's members. Take each one's value before asking for the next."""
        for _ in self._inside("{", "}"):
            if self._peek() != '"':
                raise self._fault("a name in quotes is expected")
            name = orjson.loads(self.value())
            self._take(":")
            yield name

    def items(self) -> Iterator[str]:
        """The text of each value of the next array."""
        return (self.value() for _ in self._inside("[", "]"))

    def value(self) -> str:
        """The text of the next value."""
        self._peek()
        while True:
            try:
                _, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if self._read_more():
                    continue
                raise self._fault(error.msg.lower(), error.pos) from None
            except RecursionError:
                raise self._fault("it is nested too deeply") from None
            if end < len(self._text) or not self._read_more():  # A number may go on.
                text, self._at = self._text[self._at : end], end
                return text

    def require_end(self) -> None:
        if self._peek():
            raise self._fault("there is more after the end")

    def _inside(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self._peek() != closing:
            yield
            while self._peek() == ",":
                self._take(",")
                yield
        self._take(closing)

    def _take(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._fault(f"{mark} is expected")
        self._at += 1

    def _peek(self) -> str:
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space is not None
            self._at = space.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        if more := self._source.read(max(_BLOCK, len(self._text) - self._at)):
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def _fault(self, cause: str, position: int | None = None) -> ValueError:
        lines = self._text.count("\n", 0, self._at if position is None else position)
        return ValueError(f"{cause}, on line {self._lines_before + lines + 1:,}")
