"""Dates that look like numbers. They are believed only when they are evenly spaced."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.dates import NO_DATE, Resolution, parse_date
from sabl.tables.cells.years import parse_year
from sabl.tables.grid import TextArray, factorize
from sabl.tables.layout.date_parsing import even_frequency, with_annual_codes
from sabl_core.arrays import IntArray
from sabl_core.clock import MINUTES_IN_DAY
from sabl_core.timeline import IN_MINUTES, IN_MONTHS

_SERIAL_ZERO = datetime(1899, 12, 30)
_UNIX_ZERO = datetime(1970, 1, 1)


@dataclass(frozen=True)
class NumericFormat:
    name: str
    pattern: str
    normalize: Callable[[re.Match[str]], str]

    def match(self, cell: str) -> re.Match[str] | None:
        """The p of a provisional figure, or the r of a revised one, is passed over."""
        return re.fullmatch(self.pattern, cell.strip("prPR* "), re.ASCII)

    def normalize_all(self, cells: TextArray | list[str]) -> list[str]:
        matches = ((cell, self.match(cell)) for cell in cells)
        return [self.normalize(match) if match else cell for cell, match in matches]


def _serial(match: re.Match[str]) -> str:
    days = match[0].replace(",", ".")
    unit = 1 if len(days.partition(".")[2]) > 2 else 60  # Two decimals cannot tell the minute.
    minutes = unit * round(MINUTES_IN_DAY * float(days) / unit)
    return f"{_SERIAL_ZERO + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"


def _unix_time(match: re.Match[str]) -> str:
    return f"{_UNIX_ZERO + timedelta(seconds=int(match[1])):%Y-%m-%d %H:%M}"


def _month_and_short_year(month: str, year: str) -> str:
    return f"{words.ENGLISH_MONTHS[int(month) - 1]} {year}" if 1 <= int(month) <= 12 else "?"


def _fraction_of_year(match: re.Match[str]) -> str:
    months = 12 * float(f"0.{match[2] or 0}")
    return f"{match[1]}-{round(months) + 1:02}" if abs(months - round(months)) < 0.07 else "?"


_YEAR = r"((?:1[6-9]|2[01])\d\d)"
NUMERIC_FORMATS = (
    NumericFormat("year, month and day", _YEAR + r"(\d\d)(\d\d)", lambda m: "-".join(m.groups())),
    NumericFormat("year and quarter", _YEAR + r"[.,]?0?([1-4])", lambda m: f"{m[1]}-Q{m[2]}"),
    # A spreadsheet drops the last zero of 2020.10.
    NumericFormat("year and month", _YEAR + r"[.,]?(\d\d?)", lambda m: f"{m[1]}-{m[2]:0<2}"),
    NumericFormat("month and year", r"(\d\d?)\." + _YEAR, lambda m: f"{m[2]}-{m[1]}"),
    NumericFormat(
        "month and year", r"(\d\d?)[/-](\d\d)", lambda m: _month_and_short_year(m[1], m[2])
    ),
    NumericFormat(
        "year and month", r"(\d\d)[/-](\d\d?)", lambda m: _month_and_short_year(m[2], m[1])
    ),
    NumericFormat(
        "Taiwan's year and month", r"(1[0-4]\d)[/M](\d\d)", lambda m: f"{m[1]}年{m[2]}月"
    ),
    NumericFormat("year and week", _YEAR + r"(\d\d)", lambda m: f"{m[1]}-W{m[2]}"),
    NumericFormat("fractions of a year", _YEAR + r"(?:[.,](\d+))?", _fraction_of_year),
    NumericFormat("spreadsheet day numbers", r"[1-7]?\d{4}(?:[.,]\d+)?", _serial),
    NumericFormat("Unix times", r"(\d{9,10}?)(?:000)?", _unix_time),
)


def count_numeric_dates(form: NumericFormat, sample: list[str], column: TextArray) -> int:
    """How many different dates `column` holds in this format: 0 unless nearly all cells fit."""
    figures = [cell for cell in sample if cell[0].isdigit()]
    fitting = sum(bool(form.match(cell)) for cell in figures)
    # Years may stand among the months, for their totals.
    if fitting < max(3, 0.9 * sum(not parse_year(cell) for cell in figures)):
        return 0
    distinct = [cell for cell in factorize(column)[0] if cell[:1].isdigit()]
    dates = [parse_date(text, "ymd") for text in with_annual_codes(form.normalize_all(distinct))]
    finer = [date for date in dates if date.resolution != Resolution.YEAR]
    minutes = np.array([date.minutes for date in finer if date != NO_DATE], dtype=np.int64)
    if len(minutes) < max(3, 0.9 * len(finer)):
        return 0
    frequency = even_frequency(minutes)
    steps = np.sign(np.diff(minutes))
    is_in_order = abs(steps.sum()) >= 0.9 * len(steps)
    if not frequency or not is_in_order:
        return 0
    if form.normalize in (_serial, _unix_time):
        # Values too can rise by about thirty at a time, but they do not keep to the calendar.
        is_like_dates = frequency == "hourly" or len(np.unique(minutes // 60 % 24)) <= 2
        if (step := IN_MINUTES.get(frequency, 60)) < 60:
            is_like_dates = minutes.min() > 0 and not (minutes % step).any()
        if frequency in IN_MONTHS:
            is_like_dates &= _keep_to_one_week_of_the_month(minutes)
        # Any counter steps by one, and so do plain years.
        if not is_like_dates or (frequency == "daily" and minutes.min() < 0):
            return 0
    return len(minutes)


def _keep_to_one_week_of_the_month(minutes: IntArray) -> bool:
    days = minutes.astype("datetime64[m]").astype("datetime64[D]")
    # A week around the month's end lies within a month once it is moved on by a fortnight.
    into_month = (moved - moved.astype("datetime64[M]") for moved in (days, days + 14))
    return any(np.ptp(distances.astype(np.int64)) <= 7 for distances in into_month)
