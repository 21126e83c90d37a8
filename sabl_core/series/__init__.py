"""A checked series: its values, its dates, and what was assumed in reading them."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from types import NoneType
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray

from sabl_core.dates.placing import Dating
from sabl_core.dates.text import DateOrder
from sabl_core.dates.timeline import IN_MINUTES, USUAL_PERIOD, Frequency, Timeline
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import BoolArray, GappyArray

# Numbers that stand for a missing value, such as -999, and must never be adjusted as data.

Missing = float | Sequence[float] | Literal["none"] | None
"""The numbers that mark a missing value, or `none` if every number is an observation."""

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 13) for part in range(5)]
_REPDIGITS = [float(digit * count) for digit in "678" for count in range(3, 10)]
# The limits of integers, and the fill values of netCDF, of climate models and of rasters.
_FILLS = [-32767.0, -32768.0, 32767.0, 65535.0, -2147483647.0, -2147483648.0, 2147483647.0]
_FILLS += [1e20, -1e20, 1e30, -1e30, 9.96921e36, 9.969209968386869e36]
_FILLS += [-3.4028235e38, -3.4028234663852886e38]
_SMALL = (-1.0, -9.0, -9.9, -9.99)
"""These are as often observations, so they count only below values that are far larger."""
_WRITTEN = [
    *(-size for size in (*_NINES, *_REPDIGITS, 998.0, 9998.0, 99998.0)),
    *(size for size in _NINES if size >= 999),
    *_FILLS,
    *_SMALL,
]
_IN_SINGLE_PRECISION = [np.float32(code) for code in _WRITTEN if abs(code) < 1e5]
# Some of those round to a whole number, such as 10000, that is no code.
_CODES = frozenset([*_WRITTEN, *(float(code) for code in _IN_SINGLE_PRECISION if code % 1)])


def without_codes(
    values: GappyArray, missing: Missing, where: Callable[[BoolArray], str]
) -> GappyArray:
    """`values` with NaN for those that are `missing`. A code that is not listed is refused.

    `where` names the places that a mask marks.
    """
    if isinstance(missing, str) and missing == "none":
        return values
    if missing is not None:
        values = np.where(_are_listed(values, missing), np.nan, values)
    if (code := stray_code(values)) is not None:
        raise SablError(
            "missing_code",
            f"{code:.12g} at {where(values == code)} lies far from the other values, as a code for "
            f"a missing value does. If it is one, give {code:.12g} as `missing`. If it was "
            "observed, set `missing` to none.",
            "series.missing",
        )
    return values


def stray_code(values: GappyArray) -> float | None:
    """A usual code that is the lowest or the highest of `values`, and is unlike the others."""
    extremes = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    for code in (extreme for extreme in extremes if extreme in _CODES):
        others = values[np.isfinite(values) & ~np.isin(values, list(_CODES))]
        if len(others) and _stands_apart(code, float(others.min()), float(others.max())):
            return code
    return None


def _stands_apart(code: float, lowest: float, highest: float) -> bool:
    if (is_dwarfed := lowest >= 10 * abs(code)) or -10 < code < 0:
        return is_dwarfed
    distance = max(lowest - code, code - highest)
    return code < min(0, 2 * lowest) or distance > max(highest - lowest, abs(code) / 10)


def _are_listed(values: GappyArray, missing: object) -> BoolArray:
    listed = list(missing) if np.iterable(missing) else [missing]
    if not all(isinstance(code, Real) for code in listed):
        raise SablError(
            "invalid_field",
            f"`missing` is {str(missing)[:40]!r}. Give numbers, such as -999, or none.",
            "series.missing",
        )
    codes = np.array(listed, dtype=np.float64)
    # A column of single precision holds -999.9 as -999.900024.
    return np.isin(values, [*codes, *codes[np.abs(codes) < 1e5].astype(np.float32)])


# The series and its checks.

Values = Sequence[float | None] | NDArray[Any]

# Squares of values, and their sums, must stay within double precision.
LARGEST_VALUE = 1e100
SMALLEST_SCALE = 1e-100
LONGEST_PERIOD = 50_000
_LONGEST_SPAN = 1_000_000
_SORTED = Notice(
    "dates_sorted",
    "The values were put in order of date. Any list in the spec is read from the oldest date on.",
)


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced values. Build one with `Series.of`, which checks them."""

    values: GappyArray
    timeline: Timeline
    name: str | None = None
    warnings: tuple[Notice, ...] = ()
    columns: "Mapping[str, Series | SablError] | None" = None
    """Those of its frame or file that regressors name, or why one could not be read."""

    @classmethod
    def of(
        cls,
        values: Values,
        *,
        start: Any = None,
        dates: Any = None,
        frequency: Frequency | None = None,
        period: int | None = None,
        name: str | None = None,
        time_zone: str | None = None,
        date_order: DateOrder | None = None,
        missing: Missing = None,
    ) -> Self:
        """Check `values`, where None, NaN or a masked value is missing, and date them.

        Give one of `start`, `dates`, or `period` alone. Dates are text, numbers or objects, in any
        order. With them, `period` overrides the usual cycle of their frequency. `time_zone` is that
        of the clock that people there live by. `missing` lists codes such as -999, or is `none`.
        """
        numbers = as_numbers(values)
        dating = Dating(frequency, period, time_zone, date_order)
        _check_dating(start, dates, dating)
        series: Series
        if dates is not None:
            series = _from_dates(numbers, dates, dating)
        elif start is not None:
            series = cls(numbers, dating.from_start(start))
        elif time_zone is not None:
            raise SablError(
                "dates_needed",
                "`time_zone` needs `start` or `dates`. Give one.",
                "series.time_zone",
            )
        else:
            assert period is not None
            series = cls(numbers, Timeline(period))
        series.timeline.require_in_calendar(len(series))
        series = replace(series, values=without_codes(series.values, missing, series.dates_where))
        check_magnitude(series)
        timeline = (series if period else series.with_cycle_in_reach()).timeline
        return cls(series.values, timeline, name, series.warnings)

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

    def with_cycle_in_reach(self) -> "Series":
        """Minutes that span under two days have the hour as their cycle."""
        timeline = self.timeline
        is_in_minutes = timeline.frequency in IN_MINUTES and timeline.step < 60
        if is_in_minutes and len(self) < 2 * timeline.period and timeline.opening is None:
            return replace(self, timeline=replace(timeline, period=60 // timeline.step))
        return self

    def with_closed_times(self) -> "Series":
        """The series on every day or hour, with missing values where it is closed."""
        frequency = self.timeline.frequency
        assert frequency is not None
        frequency = "daily" if frequency == "business-daily" else frequency
        whole = Series.of(
            self.values,
            dates=self.dates,
            frequency=frequency,
            period=USUAL_PERIOD[frequency],
            missing="none",
        )
        return replace(whole, name=self.name, warnings=(*self.warnings, *whole.warnings))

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


def as_numbers(values: Values) -> GappyArray:
    is_array = hasattr(values, "dtype")
    if not np.iterable(values) or len(values) == 0 or getattr(values, "ndim", 1) != 1:
        raise SablError(
            "invalid_values",
            "series.values must be one flat, non-empty list of numbers.",
            "series.values",
        )
    if isinstance(values, np.ma.MaskedArray):
        values, is_array = values.tolist(), False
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


def _check_dating(start: Any, dates: Any, dating: Dating) -> None:
    frequency, period = dating.frequency, dating.period
    if dating.date_order not in (None, *get_args(DateOrder)):
        raise SablError(
            "invalid_field",
            f"series.date_order is {dating.date_order!r}. Give dmy, mdy or ymd.",
            "series.date_order",
        )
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


def check_magnitude(series: Series) -> None:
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


def _from_dates(values: GappyArray, dates: Any, dating: Dating) -> Series:
    if len(dates) != len(values):
        raise SablError(
            "length_mismatch",
            f"The series has {len(dates):,} dates and {len(values):,} values. Give one date for "
            "each value.",
            "series.dates",
        )
    timeline, positions, warnings, _ = dating.read(dates)
    length = int(positions.max()) + 1
    if length > _LONGEST_SPAN:
        raise SablError(
            "too_many_points",
            f"series.dates span {length:,} {timeline.frequency} points, from {timeline.label(0)} "
            f"to {timeline.label(length - 1)}. Check the first and last dates.",
            "series.dates",
        )
    filled = np.full(length, np.nan)
    filled[positions] = values
    if (np.diff(positions) < 0).any():
        warnings = [*(notice for notice in warnings if notice.code != _SORTED.code), _SORTED]
    return Series(filled, timeline, warnings=tuple(warnings))
