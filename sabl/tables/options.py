"""What a caller may say about a file that does not speak for itself, and how much is read."""

import sys
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from sabl_core.dates.text import DateOrder
from sabl_core.dates.timeline import Frequency
from sabl_core.series import LONGEST_PERIOD
from sabl_core.spec.base import Options

Separator = Literal["tab", "semicolon", "pipe", "comma", "space"]
DecimalMark = Literal["point", "comma"]
Text = Annotated[str, Field(max_length=500)]


class ReadOptions(Options):
    """How to read a file. Most files need none of this: an error names the option to give."""

    sheet: Text | None = None
    """The sheet of a workbook, by name. Left out, the first table and any that carry it on."""
    encoding: Text | None = None
    """The character encoding of a text file, such as `cp1250`."""
    separator: Separator | None = None
    """What separates the cells of a text file."""
    decimal: DecimalMark | None = None
    """The decimal mark. The other mark then separates thousands."""
    dash: Literal["zero", "missing"] | None = None
    """What a cell that holds only a dash means."""
    missing: list[Text] = Field(default=[], max_length=20)
    """More marks for a missing value, such as `-999`; or `none`, if every number was observed."""
    brackets: Literal["negative", "flag"] | None = None
    """What the brackets of `(5)` mean."""
    date_column: Text | None = None
    """The heading of the column of dates."""
    date_order: DateOrder | None = None
    """The order of day, month and year in a date such as 01/02/2020."""
    frequency: Frequency | None = None
    """How far apart the values are, if not what the spacing of the dates suggests."""
    time_zone: Text | None = None
    """Such as `Europe/Berlin`. Hours and days are those of its clock, with its changes."""
    repeated: Literal["first", "last", "sum", "mean"] | None = None
    """What to make of several values in one period. Left out, they are refused."""
    keys: list[Text] = Field(default=[], max_length=20)
    """The headings of the columns that tell the series of a long table apart."""
    select: list[Text] = Field(default=[], max_length=1000)
    """The names of the series to keep. Left out, all of them."""
    start: Text | None = None
    """The date of the first value, for a file without dates, such as `1967-01`."""
    period: int | None = Field(default=None, ge=2, le=LONGEST_PERIOD)
    """The points in a cycle, for a file without dates or to replace the usual cycle."""

    @field_validator("missing", mode="before")
    @classmethod
    def _as_texts(cls, marks: Any) -> list[Any]:
        listed = marks if isinstance(marks, list | tuple | set) else [marks]
        return [str(mark) if isinstance(mark, int | float) else mark for mark in listed]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that one file may ask for."""

    unpacked_bytes: int = 32 * 2**20
    cells: int = 8 * 2**20
    series: int = 10_000
    points: int = 100_000
    seconds: float = 60.0

    @classmethod
    def for_own_file(cls, size: int, unpacked_megabytes: int) -> "Limits":
        """For a file of `size` bytes that is read on its owner's machine."""
        most = max(unpacked_megabytes * 2**20, size)
        return cls(
            unpacked_bytes=most, cells=most // 4, series=sys.maxsize, points=1_000_000, seconds=600
        )
