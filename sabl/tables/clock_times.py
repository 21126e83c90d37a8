"""Days and times of day, which have closed times and clock changes that longer steps lack."""

import re

import numpy as np

from sabl.tables.grid import refusal
from sabl.tables.layout.raw_series import Dates, RawSeries
from sabl.tables.options import ReadOptions
from sabl_core.arrays import IntArray
from sabl_core.clock import offset_label
from sabl_core.dating import Dating, Placement
from sabl_core.errors import SablError
from sabl_core.timeline import IN_MINUTES, Frequency, Timeline, ticks


def place_times(
    raw: RawSeries, used: IntArray, dates: Dates, frequency: Frequency, options: ReadOptions
) -> Placement:
    """Place `dates`, those of the cells `used`, as the core would if they were in order."""
    has_times = frequency in IN_MINUTES
    local = ticks(dates.minutes.astype("datetime64[m]"), frequency)
    step = Timeline(1, frequency).step
    # Readings are taken a little late, or are to be added up.
    if (options.frequency and options.repeated) or (step == 60 and np.ptp(local % step)):
        local = local - local % step
    offsets = dates.offsets if has_times else None

    def place(rows: IntArray) -> Placement:
        moments = local[rows].astype("datetime64[m]" if has_times else "datetime64[D]")
        labels = np.datetime_as_string(moments).tolist()
        if offsets is not None:
            labels = list(map(str.__add__, labels, map(offset_label, offsets[rows].tolist())))
        try:
            return Dating(frequency, options.period, options.time_zone).place(labels)
        except SablError as error:
            message = re.sub(
                r"series\.dates\[(\d+)\]",
                lambda field: f"The date at {raw.place(used[rows[int(field[1])]])}",
                error.message,
            )
            raise refusal(error.code, message) from None

    instants = local if offsets is None else local - offsets
    _, firsts, ranks = np.unique(instants, return_index=True, return_inverse=True)
    if has_times and offsets is None and not options.repeated and len(firsts) < len(local):
        order = _as_the_clock_ran(local)
        try:
            placed = place(order)
        except SablError:
            pass  # The clock did not go back, so the repeats are refused like any others.
        else:
            return placed._replace(positions=placed.positions[order.argsort()])
    placed = place(firsts)
    return placed._replace(positions=placed.positions[ranks])


def _as_the_clock_ran(local: IntArray) -> IntArray:
    """The order of the times, with the second pass through an hour after all of the first."""
    is_newest_first = np.sign(np.diff(local)).sum() < 0
    order = np.lexsort((np.arange(len(local)) * (-1 if is_newest_first else 1), local))
    times = local[order]
    is_second = np.append(False, np.diff(times) == 0)
    twice = times[is_second]
    ends = np.where(is_second, twice[twice.searchsorted(times + 60) - 1], times)
    return order[np.lexsort((times, is_second, ends))]
