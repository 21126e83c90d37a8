"""A checked series: its values, its dates, and what was assumed in reading them."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sabl_core.arrays import BoolArray, GappyArray
from sabl_core.errors import Notice, SablError, listing
from sabl_core.timeline import IN_MONTHS, USUAL_PERIOD, Frequency, Timeline, parse_date, ticks

Values = Sequence[float | None] | NDArray[Any]

# Squares of values, and their sums, must stay within double precision.
LARGEST_VALUE = 1e100
SMALLEST_SCALE = 1e-100
LONGEST_PERIOD = 50_000
_LONGEST_SPAN = 1_000_000


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced values. Build one with `Series.of`, which checks them."""

    values: GappyArray
    timeline: Timeline
    name: str | None = None
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls,
        values: Values,
        *,
        start: str | None = None,
        dates: Sequence[str] | None = None,
        frequency: Frequency | None = None,
        period: int | None = None,
        name: str | None = None,
    ) -> "Series":
        """Check `values`, where None or NaN is missing, and date them.

        Give one of `start`, `dates`, or `period` alone. With dates, `period` overrides the usual
        cycle of their frequency.
        """
        numbers = _as_numbers(values)
        _check_dating(start, dates, frequency, period)
        if dates is not None:
            series = _from_dates(numbers, dates, frequency, period)
        elif start is not None:
            series = cls(numbers, _from_start(start, frequency, period))
        else:
            assert period is not None
            series = cls(numbers, Timeline(period))
        series.timeline.require_in_calendar(len(series))
        _check_magnitude(series)
        return cls(series.values, series.timeline, name, series.warnings)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def period(self) -> int:
        return self.timeline.period

    @property
    def dates(self) -> list[str]:
        return self.timeline.labels(0, len(self))

    def dates_where(self, mask: BoolArray) -> str:
        """The dates that `mask` marks, as a phrase for a message."""
        dates = self.dates
        return listing([dates[position] for position in np.flatnonzero(mask)])

    def window(self, start: int, stop: int) -> "Series":
        """Positions `start` up to `stop`, as a series of their own."""
        return Series(self.values[start:stop], self.timeline.shifted(start), self.name)

    def trimmed(self) -> "Series":
        """The series without its leading and trailing missing values, with a warning if any."""
        if not (math.isnan(self.values[0]) or math.isnan(self.values[-1])):
            return self
        present = np.flatnonzero(~np.isnan(self.values))
        if len(present) == 0:
            raise SablError(
                "all_missing",
                f"All {len(self):,} of the series' values are missing. Send observed values.",
                "series.values",
            )
        first, last = int(present[0]), int(present[-1])
        notice = Notice(
            "trimmed",
            f"{first} leading and {len(self) - 1 - last} trailing missing values were dropped, so "
            f"the result runs from {self.timeline.label(first)} to {self.timeline.label(last)}.",
        )
        return replace(self.window(first, last + 1), warnings=(*self.warnings, notice))


def _as_numbers(values: Values) -> GappyArray:
    is_array = hasattr(values, "dtype")
    if not np.iterable(values) or len(values) == 0 or getattr(values, "ndim", 1) != 1:
        raise SablError(
            "invalid_values",
            "series.values must be one flat, non-empty list of numbers.",
            "series.values",
        )
    if is_array:
        is_plain = np.asarray(values).dtype.kind in "fiu"
    else:
        is_plain = set(map(type, values)) <= {float, NoneType}
    if not is_plain:
        for position, value in enumerate(values):
            if value is not None and not _is_number(value):
                raise SablError(
                    "invalid_values",
                    f"series.values[{position}] is {str(value)[:40]!r}, which is not a number in "
                    "range. Give a number, or null where the value is missing.",
                    f"series.values[{position}]",
                )
    return np.array(values, dtype=np.float64)


def _is_number(value: object) -> bool:
    if isinstance(value, int):
        return not isinstance(value, bool) and abs(value) <= sys.float_info.max
    return isinstance(value, float | Decimal | np.integer | np.floating)


def _check_dating(
    start: str | None, dates: Sequence[str] | None, frequency: Frequency | None, period: int | None
) -> None:
    if start is not None and dates is not None:
        raise SablError(
            "conflicting_dates", "The series has both `start` and `dates`. Keep one.", "series"
        )
    if start is None and dates is None and (period is None or frequency is not None):
        raise SablError(
            "dates_needed",
            "The series needs `start` (such as 1967-01), or `dates`, or `period` alone.",
            "series",
        )
    if frequency is not None and frequency not in USUAL_PERIOD:
        raise SablError(
            "invalid_frequency",
            f"series.frequency is {frequency!r}. Give one of {', '.join(USUAL_PERIOD)}.",
            "series.frequency",
        )
    if period is not None and not (isinstance(period, int) and 2 <= period <= LONGEST_PERIOD):
        raise SablError(
            "invalid_period",
            f"series.period is {period}. Give a whole number from 2 to {LONGEST_PERIOD:,}.",
            "series.period",
        )


def _check_magnitude(series: Series) -> None:
    sizes = np.abs(series.values)
    largest = np.fmax.reduce(sizes)
    if largest > LARGEST_VALUE:
        raise SablError(
            "value_out_of_range",
            f"The series is beyond ±{LARGEST_VALUE:g} at "
            f"{series.dates_where(sizes > LARGEST_VALUE)}. Use larger units, or null for a value "
            "that is missing.",
            "series.values",
        )
    if 0 < largest < SMALLEST_SCALE:
        raise SablError(
            "value_out_of_range",
            f"Every value of the series is within ±{SMALLEST_SCALE:g}. Use smaller units.",
            "series.values",
        )


def _settle_frequency(
    implied: Frequency | None, given: Frequency | None, label: str, field: str
) -> Frequency | None:
    # A month may stand for a longer period.
    month_in_longer = implied == "monthly" and given in IN_MONTHS
    if implied and given and implied != given and not month_in_longer:
        raise SablError(
            "conflicting_dates",
            f"{field} is {label!r}, a {implied} date, but the series is {given}. Make them agree.",
            field,
        )
    return given or implied


@lru_cache(maxsize=128)  # Panels and repeated calls share a few starts.
def _from_start(start: str, frequency: Frequency | None, period: int | None) -> Timeline:
    moment, implied = parse_date(start, "series.start")
    frequency = _settle_frequency(implied, frequency, start, "series.start")
    if frequency is None:
        raise SablError(
            "frequency_needed",
            f"series.start is the full date {start!r}, which does not say how far apart the values "
            f"are. Add `frequency`: one of {', '.join(USUAL_PERIOD)}.",
            "series.frequency",
        )
    origin = int(ticks(np.array([moment]), frequency)[0])
    return Timeline(period or USUAL_PERIOD[frequency], frequency, origin)


def _from_dates(
    values: GappyArray, dates: Sequence[str], frequency: Frequency | None, period: int | None
) -> Series:
    if len(dates) != len(values):
        raise SablError(
            "length_mismatch",
            f"The series has {len(dates):,} dates and {len(values):,} values. Give one date for "
            "each value.",
            "series.dates",
        )
    parsed = [parse_date(label, f"series.dates[{row}]") for row, label in enumerate(dates)]
    moments = np.array([moment for moment, _ in parsed])
    _require_increasing(moments.astype(np.int64), dates)
    implied = parsed[0][1]
    if frequency is None:
        frequency = implied if implied not in (None, "monthly") else spacing(moments)
    for row, (_, form) in enumerate(parsed):
        _settle_frequency(form, frequency, dates[row], f"series.dates[{row}]")

    counts = ticks(moments, frequency)
    _require_increasing(counts, dates)
    timeline = Timeline(period or USUAL_PERIOD[frequency], frequency, int(counts[0]))
    positions, offsets = np.divmod(counts - counts[0], timeline.step)
    if offsets.any():
        row = int(np.flatnonzero(offsets)[0])
        raise SablError(
            "uneven_dates",
            f"series.dates[{row}] is {dates[row]}, which is not a whole number of {frequency} "
            f"steps after {dates[0]}. Correct it, or give the `frequency` if that is another.",
            f"series.dates[{row}]",
        )
    return _with_gaps(values, positions, timeline)


def spacing(moments: NDArray[np.datetime64]) -> Frequency:
    """The frequency whose step is the usual distance between `moments`."""
    distances = np.sort(np.diff(moments).astype(np.int64))
    hours = int(distances[(len(distances) - 1) // 2]) if len(distances) else 0
    steps: dict[Frequency, tuple[int, int]] = {
        "hourly": (1, 1),
        "daily": (24, 24),
        "weekly": (7 * 24, 7 * 24),
        "fortnightly": (14 * 24, 14 * 24),
        "monthly": (26 * 24, 35 * 24),
        "bimonthly": (56 * 24, 66 * 24),
        "quarterly": (86 * 24, 96 * 24),
        "four-monthly": (117 * 24, 126 * 24),
        "half-yearly": (178 * 24, 187 * 24),
    }
    for frequency, (shortest, longest) in steps.items():
        if shortest <= hours <= longest:
            return frequency
    raise SablError(
        "frequency_needed",
        f"series.dates are usually {hours / 24:g} days apart, which is none of "
        f"{', '.join(USUAL_PERIOD)}. Give `frequency`, or `period` in place of the dates.",
        "series.dates",
    )


def _require_increasing(counts: NDArray[np.int64], dates: Sequence[str]) -> None:
    steps = np.diff(counts)
    if (steps > 0).all():
        return
    row = int(np.flatnonzero(steps <= 0)[0]) + 1
    code, fault, remedy = (
        ("repeated_date", "in the same period as", "Keep one value for each period.")
        if steps[row - 1] == 0
        else ("unsorted_dates", "earlier than", "Sort the series from oldest to newest.")
    )
    raise SablError(
        code,
        f"series.dates[{row}] is {dates[row]}, {fault} the {dates[row - 1]} before it. {remedy}",
        f"series.dates[{row}]",
    )


def _with_gaps(values: GappyArray, positions: NDArray[np.int64], timeline: Timeline) -> Series:
    length = int(positions[-1]) + 1
    if length == len(values):
        return Series(values, timeline)
    if length > _LONGEST_SPAN:
        raise SablError(
            "too_many_points",
            f"series.dates span {length:,} {timeline.frequency} points, from {timeline.label(0)} "
            f"to {timeline.label(length - 1)}. Check the first and last dates.",
            "series.dates",
        )
    filled = np.full(length, np.nan)
    filled[positions] = values
    absent = np.ones(length, dtype=bool)
    absent[positions] = False
    series = Series(filled, timeline)
    notice = Notice(
        "dates_absent", f"Absent dates are taken as missing values: {series.dates_where(absent)}."
    )
    return replace(series, warnings=(notice,))
