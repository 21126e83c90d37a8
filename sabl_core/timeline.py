"""Evenly spaced dates: their labels, their place in the year, and the way back from a label."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sabl_core.arrays import IntArray
from sabl_core.errors import SablError

Frequency = Literal[
    "monthly",
    "bimonthly",
    "quarterly",
    "four-monthly",
    "half-yearly",
    "fortnightly",
    "weekly",
    "daily",
    "hourly",
]

USUAL_PERIOD: dict[Frequency, int] = {
    "monthly": 12,
    "bimonthly": 6,
    "quarterly": 4,
    "four-monthly": 3,
    "half-yearly": 2,
    "fortnightly": 26,
    "weekly": 52,
    "daily": 7,
    "hourly": 24,
}

# One step of each frequency, as a count of NumPy time units.
_STEP: dict[Frequency, tuple[int, Literal["M", "D", "h"]]] = {
    "monthly": (1, "M"),
    "bimonthly": (2, "M"),
    "quarterly": (3, "M"),
    "four-monthly": (4, "M"),
    "half-yearly": (6, "M"),
    "fortnightly": (14, "D"),
    "weekly": (7, "D"),
    "daily": (1, "D"),
    "hourly": (1, "h"),
}
IN_MONTHS = frozenset(frequency for frequency, (_, unit) in _STEP.items() if unit == "M")
"""The frequencies whose step is a whole number of months."""
# These have labels of their own, and the calendar says where each period begins.
_LETTERS: dict[Frequency, str] = {"quarterly": "Q", "half-yearly": "H"}
# The periods that stand for a year, where a year is no whole number of points.
_YEARS: dict[Frequency | None, tuple[int, ...]] = {"daily": (365, 366), "hourly": (8760, 8766)}
_LABEL = re.compile(
    r"(?P<year>\d{4})-(?:Q(?P<quarter>[1-4])|H(?P<half>[12])"
    r"|(?P<month>\d\d)(?P<day>-\d\d(?:[T ](?P<hour>\d\d)(?::00){0,2})?)?)",
    re.ASCII,
)
_LAST_YEAR = 9999
_LAST_TICK = {
    unit: int(np.datetime64(str(_LAST_YEAR), unit).astype(int)) for _, unit in _STEP.values()
}


def parse_date(label: str, field: str) -> tuple[np.datetime64, Frequency | None]:
    """The first hour of `label`, and the frequency that its form implies, if any."""
    match = _LABEL.fullmatch(label)
    if match is not None and match["year"] != "0000":
        year = match["year"]
        if match["quarter"]:
            return np.datetime64(f"{year}-{3 * int(match['quarter']) - 2:02}", "h"), "quarterly"
        if match["half"]:
            return np.datetime64(f"{year}-{6 * int(match['half']) - 5:02}", "h"), "half-yearly"
        try:
            return np.datetime64(label[:13], "h"), None if match["day"] else "monthly"
        except ValueError:
            pass
    raise SablError(
        "invalid_date",
        f"{field} is {label[:40]!r}, which is not a date. Write it as 1967-01, 1967-Q1, 1967-H1, "
        "1967-01-31 or 1967-01-31T23:00.",
        field,
    )


def ticks(moments: NDArray[np.datetime64], frequency: Frequency) -> IntArray:
    """Count the units of `frequency` since 1970, rounding down to a quarter or half-year."""
    step, unit = _STEP[frequency]
    counts = moments.astype(f"datetime64[{unit}]").astype(np.int64)
    return counts - counts % step if frequency in _LETTERS else counts


@dataclass(frozen=True)
class Timeline:
    """The dates of a series and of any point before or after it, by position.

    Position 0 is the first value. Undated data has no frequency, and its labels count from 1.
    """

    period: int
    frequency: Frequency | None = None
    origin: int = 0
    """Where position 0 lies: in `ticks` if dated, else in points from the one labelled 1."""

    @property
    def step(self) -> int:
        """Ticks from one point to the next."""
        return _STEP[self.frequency][0] if self.frequency else 1

    @property
    def is_annual_cycle(self) -> bool:
        """Whether a cycle is a calendar year, in steps of whole months."""
        return self.frequency in IN_MONTHS and self.period * self.step == 12

    @property
    def phase(self) -> int:
        """The season of position 0, from 0: January, the first quarter, Monday or midnight."""
        is_in_weeks = self.frequency in ("weekly", "fortnightly")
        if is_in_weeks or self.period in _YEARS.get(self.frequency, ()):
            first = self.moments(0, 1)[0]
            into_year = int((first - first.astype("datetime64[Y]")).astype(int))
            return into_year // self.step % self.period
        # Weeks start on Monday, and 1970 began on a Thursday.
        since_monday = {"daily": 3, "hourly": 3 * 24}.get(self.frequency or "", 0)
        return (self.origin // self.step + since_monday) % self.period

    def shifted(self, steps: int) -> "Timeline":
        """The same dates, with position 0 moved `steps` points later."""
        return replace(self, origin=self.origin + steps * self.step)

    def moments(self, start: int, stop: int) -> NDArray[np.datetime64]:
        """When each of the positions `start` to `stop` begins, in months, days or hours."""
        if self.frequency is None:
            raise SablError(
                "dates_needed",
                "This needs dates, and the series has only a period. Give it `start` or `dates`.",
                "series.start",
            )
        counts = self.origin + self.step * np.arange(start, stop)
        return counts.astype(f"datetime64[{_STEP[self.frequency][1]}]")

    def labels(self, start: int, stop: int) -> list[str]:
        """The labels of positions `start` up to `stop`."""
        if stop - start <= 1200:  # Panels repeat the same few spans.
            return list(_remembered_labels(self, start, stop))
        return _labels(self, start, stop)

    def label(self, position: int) -> str:
        return _remembered_labels(self, position, position + 1)[0]

    def position(self, label: str, field: str) -> int:
        """The position of the point that holds `label`. It may lie outside the series."""
        if self.frequency is None:
            if not re.fullmatch(r"-?\d{1,9}", label, re.ASCII):
                raise SablError(
                    "invalid_date",
                    f"{field} is {label[:40]!r}, but the series has no dates. Give the point's "
                    "number, counting from 1.",
                    field,
                )
            return int(label) - 1 - self.origin
        moment, _ = parse_date(label, field)
        return (int(ticks(np.array([moment]), self.frequency)[0]) - self.origin) // self.step

    def require_in_calendar(self, length: int) -> None:
        """Refuse `length` points that would run past the years that a label can hold."""
        last = self.origin + self.step * (length - 1)
        if self.frequency and last >= _LAST_TICK[_STEP[self.frequency][1]]:
            raise SablError(
                "invalid_date",
                f"The series runs from {self.label(0)} into the year {_LAST_YEAR} or beyond. "
                "Correct its start, or give `period` alone.",
                "series.start",
            )


def _labels(timeline: Timeline, start: int, stop: int) -> list[str]:
    if timeline.frequency is None:
        return [str(timeline.origin + position + 1) for position in range(start, stop)]
    moments = timeline.moments(start, stop)
    if timeline.frequency in _LETTERS:
        letter = _LETTERS[timeline.frequency]
        return [
            f"{1970 + month // 12:04}-{letter}{month % 12 // timeline.step + 1}"
            for month in moments.astype(np.int64).tolist()
        ]
    if timeline.frequency == "hourly":
        moments = moments.astype("datetime64[m]")
    labels: list[str] = np.datetime_as_string(moments).tolist()
    return labels


@lru_cache(maxsize=128)
def _remembered_labels(timeline: Timeline, start: int, stop: int) -> tuple[str, ...]:
    return tuple(_labels(timeline, start, stop))
