"""X-13's dates, such as 2003.10 or 2003.oct, as counts of periods since the year 0."""

import re
from dataclasses import dataclass

from sabl.x13.files.syntax import Argument, Token, shown
from sabl_core.dates.timeline import IN_MONTHS, USUAL_PERIOD, Frequency, Timeline

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {name[:n]: rank for n in (3, None) for rank, name in enumerate(_MONTHS, 1)}
_QUARTER_NUMBERS = {f"q{quarter}": quarter for quarter in range(1, 5)}
_FREQUENCIES = {USUAL_PERIOD[frequency]: frequency for frequency in IN_MONTHS}
_DATE = re.compile(r"(\d{1,4})(?:\.(\w{0,9}))?", re.ASCII)


@dataclass(frozen=True)
class PeriodDating:
    """The dates of a series with `period` values a year."""

    period: int

    @property
    def frequency(self) -> Frequency | None:
        """None for annual data and the like, whose points are numbered instead."""
        return _FREQUENCIES.get(self.period)

    @property
    def season_names(self) -> dict[str, int]:
        return {12: _MONTH_NUMBERS, 4: _QUARTER_NUMBERS}.get(self.period, {})

    def count(self, year: int, season: int) -> int:
        return year * self.period + season - 1

    def read(self, argument: Argument, item: Token | None = None) -> int:
        item = item or argument.item()
        if match := _DATE.fullmatch(item.text.strip().lower()):
            name = match[2] or ("1" if self.period == 1 else "")
            season = int(name) if name.isdecimal() else self.season_names.get(name, 0)
            if 1 <= season <= self.period:
                return self.count(int(match[1]), season)
        raise argument.invalid(
            f"has {shown(item.text)}, which is no date of a series with period {self.period}. "
            f"Write it as {self.written(self.count(2003, self.period))}.",
            item.line,
        )

    def written(self, count: int) -> str:
        """As a spec has it."""
        year, season = divmod(count, self.period)
        return f"{year}.{season + 1}" if self.period > 1 else str(year)

    def in_table(self, count: int) -> str:
        """As a saved table has it."""
        year, season = divmod(count, self.period)
        return f"{year}{season + 1:02}" if self.period > 1 else str(year)

    def timeline(self, first: int) -> Timeline:
        if self.frequency is None:
            return Timeline(max(self.period, 2))  # No series has a shorter cycle.
        return Timeline(self.period, self.frequency, first * (12 // self.period) - 1970 * 12)


@dataclass(frozen=True)
class Span:
    """The dates from `first` to `last`, both included."""

    dating: PeriodDating
    first: int
    last: int

    def __len__(self) -> int:
        return self.last - self.first + 1

    def __contains__(self, count: int) -> bool:
        return self.first <= count <= self.last

    def __str__(self) -> str:
        return f"{self.dating.written(self.first)} to {self.dating.written(self.last)}"

    def label(self, count: int) -> str:
        """A date as the spec of a series over this span has it."""
        return self.dating.timeline(self.first).label(count - self.first)

    def narrowed(self, argument: Argument | None) -> "Span":
        """The part that `span=(first, last)` names. The year 0 stands for the latest there is."""
        if argument is None:
            return self
        dating, (opening, closing) = self.dating, argument.padded(2)
        first = dating.read(argument, opening) if opening else self.first
        last = dating.read(argument, closing) if closing else self.last
        if last < dating.period:
            last = self.last - (self.last - last) % dating.period
        if not self.first <= first <= last <= self.last:
            raise argument.invalid(
                f"runs from {Span(dating, first, last)}, and the series from {self}. Give dates "
                "within the series, the earlier one first."
            )
        return Span(dating, first, last)
