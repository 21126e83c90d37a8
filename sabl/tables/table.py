"""What reading a file gives: its series, and an account of how it was read."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sabl.tables.layout.raw_series import LayoutName
from sabl.tables.options import DecimalMark, Separator
from sabl.tables.sources import FileFormat
from sabl_core.errors import Notice, SablError
from sabl_core.series import Series
from sabl_core.spec import Spec


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was read."""

    summary: str
    """All of the below in a sentence."""
    format: FileFormat
    sheet: str | None
    encoding: str | None
    separator: Separator | None
    layout: LayoutName
    dates_in: str | None
    """The columns or rows that hold the dates."""
    keys: list[str]
    """The headings of the columns that tell the series of a long table apart."""
    decimal: DecimalMark
    warnings: list[Notice]
    """What was left out or assumed in the file as a whole."""


def bare_reading(summary: str, layout: LayoutName) -> Reading:
    """For series that came from no table, and so had no sheet, separator or headings."""
    return Reading(
        summary=summary,
        format="text",
        sheet=None,
        encoding=None,
        separator=None,
        layout=layout,
        dates_in=None,
        keys=[],
        decimal="point",
        warnings=[],
    )


@dataclass(frozen=True)
class Failure:
    """A series that could not be read or adjusted. It costs the others nothing."""

    name: str | None
    error: SablError

    @property
    def named_error(self) -> SablError:
        """The error, for a place where nothing else says which series it is about."""
        if self.name is None:
            return self.error
        return SablError(self.error.code, f"Series {self.name!r}: {self.error}", self.error.field)


@dataclass(frozen=True)
class Table:
    entries: list[Series | Failure]
    """In the order of the file. At least one is a series."""
    reading: Reading
    specs: tuple[Spec, ...] = ()
    """One for each entry, if the file says how to adjust its series, as X-13's do."""
    unselected: Callable[[Callable[[str], bool]], list[Series | Failure]] | None = None
    """Reads those of the series that `select` left out whose names pass a test."""
    short_names: dict[str, str] = field(default_factory=dict)
    """By a series' name, the fewest of its keys that tell it from the others. Release 1.0 stored
    specs and figures under those."""

    @property
    def series(self) -> list[Series]:
        return [entry for entry in self.entries if isinstance(entry, Series)]


COLUMNS = ("observed", "adjusted", "trend", "seasonal", "calendar", "irregular")
"""The components in a written table, after `series` and `date`."""
