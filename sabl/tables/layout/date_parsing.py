"""A column of texts as dates. What one cell leaves open, the spacing of them all may settle."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import get_args

import numpy as np

from sabl.tables.cells.dates import Resolution, parse_date
from sabl.tables.cells.years import FIRST_SHORT_YEAR
from sabl.tables.grid import Grid, TextArray, factorize, quoted, refusal
from sabl.tables.layout.raw_series import Dates
from sabl.tables.options import DateOrder
from sabl_core.arrays import IntArray
from sabl_core.clock import MINUTES_IN_DAY
from sabl_core.dating import spacing
from sabl_core.errors import Notice, SablError
from sabl_core.timeline import IN_MINUTES, Frequency, Timeline, ticks

_STORED = re.compile(r"\d{4}-\d\d-(\d\d)")
_ANNUAL_CODE = re.compile(r"(\d{4})[-/:]?(?:13|00)")
_FRACTIONAL = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d\.[5-9]")
_TYPED = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-]\d\d")


def read_dates(texts: TextArray, grid: Grid, order: DateOrder | None) -> tuple[Dates, list[Notice]]:
    """A date for each row of `grid`, with `Resolution.NONE` where its text is not one."""
    distinct, codes = factorize(texts)
    distinct = with_annual_codes(_to_the_second(distinct))
    _refuse_half_converted(distinct, codes, grid)
    orders = [order] if order else get_args(DateOrder)
    first = [parse_date(text, orders[0]) for text in distinct]
    # Only a date of three numbers that does not open with a full year can depend on the order.
    is_open = [not text[:4].isdecimal() for text in distinct]
    readings: list[IntArray] = [np.array(first, dtype=np.int64)]
    for other in orders[1:]:
        reading = [
            parse_date(text, other) if may_differ else parsed
            for text, may_differ, parsed in zip(distinct, is_open, first, strict=True)
        ]
        if reading != first:
            readings.append(np.array(reading, dtype=np.int64))

    counts = [np.count_nonzero(reading[:, 1] != Resolution.NONE) for reading in readings]
    readings = [r for r, count in zip(readings, counts, strict=True) if count == max(counts)]
    if len(readings) > 1:
        even = [r for r in readings if even_frequency(r[r[:, 1] == Resolution.FINE, 0])]
        if len(even) != 1:
            differing = int(np.flatnonzero((readings[0] != readings[1]).any(axis=1))[0])
            raise refusal(
                "ambiguous_date",
                f"The date {quoted(distinct[differing])} in "
                f"{grid.row(int(np.argmax(codes == differing)))} can be read with its day first or "
                "its month first, and the spacing of the dates does not settle it. Set "
                "`date_order` to dmy, mdy or ymd.",
            )
        readings = even
    minutes, resolutions, short_years, is_week, has_offset, offsets = readings[0].T
    is_dated, notices = resolutions != Resolution.NONE, []
    if is_year_inferred := bool(2 * short_years.sum() > is_dated.sum()):
        span = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
        notices.append(Notice("century_assumed", f"Years of two digits are taken as {span}."))
    is_fine = resolutions == Resolution.FINE
    dates = Dates(
        minutes=minutes,
        resolutions=resolutions,
        is_year_inferred=is_year_inferred,
        offsets=offsets if has_offset[is_dated].all() else None,
        are_iso_weeks=bool(is_week[is_fine].all()),
    )
    return dates.take(codes), notices


def frequency_of(minutes: IntArray) -> Frequency | None:
    """The minutes of a time count only in steps under an hour, since clocks are read late."""
    for unit in (1, 60):
        with suppress(SablError):
            return spacing(np.unique(minutes - minutes % unit).astype("datetime64[m]"))
    return None


def even_frequency(minutes: IntArray) -> Frequency | None:
    """The frequency of some dates, if they keep to one and fill at least half of their span."""
    if (frequency := frequency_of(minutes)) is None:
        return None
    counts = ticks(np.unique(minutes).astype("datetime64[m]"), frequency)
    if frequency in IN_MINUTES:  # Opening hours may fill far less, so their days must do.
        days = np.unique(counts // MINUTES_IN_DAY)
        return frequency if 2 * len(days) > np.ptp(days) else None
    span = (counts[-1] - counts[0]) // Timeline(1, frequency).step + 1
    return frequency if span >= len(counts) >= span / 2 else None


def with_annual_codes(texts: list[str]) -> list[str]:
    """A month 13 or 00 stands for its whole year, if it recurs. Once only, it is a slip."""
    years = {text: match[1] for text in texts if (match := _ANNUAL_CODE.fullmatch(text))}
    return [years.get(text, text) for text in texts] if len(set(years.values())) > 1 else texts


def _to_the_second(texts: list[str]) -> list[str]:
    """Sums of 1/24 drift to 11:59:59.999. Where all times are such, they are ends of periods."""
    drifted = [index for index, text in enumerate(texts) if _FRACTIONAL.match(text)]
    if not drifted or len(drifted) == sum(map(bool, map(_STORED.match, texts))):
        return texts
    rounded = texts.copy()
    for index in drifted:
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(texts[index]).replace(microsecond=0)
            rounded[index] = str(moment + timedelta(seconds=1))
    return rounded


def _refuse_half_converted(distinct: list[str], codes: IntArray, grid: Grid) -> None:
    """A spreadsheet that expects the other order takes 5/1 for May, and leaves 13/1 as text."""
    stored_days = {int(match[1]) for match in map(_STORED.match, distinct) if match}
    if len(stored_days) < 3 or max(stored_days) > 12:
        return
    typed = {index: match for index, match in enumerate(map(_TYPED.match, distinct)) if match}
    if typed and all(max(map(int, match.groups())) > 12 for match in typed.values()):
        first = min(typed)
        raise refusal(
            "ambiguous_date",
            f"Only the dates after the 12th are written like {quoted(distinct[first])} in "
            f"{grid.row(int(np.argmax(codes == first)))}, so a spreadsheet has probably swapped "
            "day and month in the others. Send the file as it was before it was opened.",
        )
