"""From the cells of one series to a `Series`: ordered, evenly spaced, and with its gaps."""

from dataclasses import replace

import numpy as np

from sabl.tables.alignment import Alignment, align
from sabl.tables.cells.numbers import NumberFormat
from sabl.tables.grid import refusal
from sabl.tables.layout.raw_series import RawSeries
from sabl.tables.options import Limits, ReadOptions
from sabl_core.arrays import GappyArray
from sabl_core.dates.text import Resolution
from sabl_core.errors import Notice, SablError
from sabl_core.series import Series

_FEWEST_TO_SHOW_A_SPACING = 6
_USUAL_CODES = {-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 9999, 99999, 999999}


def series_of(
    raw: RawSeries,
    alignment: Alignment,
    number_format: NumberFormat,
    options: ReadOptions,
    limits: Limits,
) -> Series:
    used = alignment.used
    numbers, notices = number_format.read(raw.cells()[used], lambda index: raw.place(used[index]))
    is_sparse = 2 * np.count_nonzero(np.isnan(numbers)) >= len(numbers) - 1
    if is_sparse and (coarser := _coarser(raw, alignment, number_format, options, limits)):
        return series_of(raw, coarser, number_format, options, limits)
    values = _on_timeline(numbers, alignment, options)
    if np.isnan(values).all():
        raise refusal(
            "all_missing", f"Every value of the series that starts at {raw.place(0)} is missing."
        )
    checked = Series.of(values, period=alignment.timeline.period)
    warnings = (*alignment.warnings, *notices)
    series = Series(checked.values, alignment.timeline, raw.name, warnings).trimmed()
    if options.period is None:
        series = series.with_cycle_in_reach()
    return replace(series, warnings=(*series.warnings, *_sentinel_warnings(series)))


def _on_timeline(numbers: GappyArray, alignment: Alignment, options: ReadOptions) -> GappyArray:
    positions = alignment.positions
    values = np.full(alignment.length, np.nan)
    if options.repeated in ("sum", "mean"):
        counts = np.bincount(positions)
        totals = np.bincount(positions, weights=numbers)
        np.divide(totals, counts if options.repeated == "mean" else 1, values, where=counts > 0)
        return values
    if options.repeated == "last":
        positions, numbers = positions[::-1], numbers[::-1]
    if options.repeated:
        positions, firsts = np.unique(positions, return_index=True)
        numbers = numbers[firsts]
    values[positions] = numbers
    return values


def _coarser(
    raw: RawSeries,
    alignment: Alignment,
    number_format: NumberFormat,
    options: ReadOptions,
    limits: Limits,
) -> Alignment | None:
    """The filled cells alone, if they keep to a frequency of their own: GDP in a monthly table."""
    if raw.dates is None or options.frequency or options.period:
        return None
    is_empty = np.array(list(map(number_format.marks_missing, raw.cells())))
    if np.count_nonzero(~is_empty) < _FEWEST_TO_SHOW_A_SPACING:
        return None
    dates = replace(
        raw.dates, resolutions=np.where(is_empty, Resolution.NONE, raw.dates.resolutions)
    )
    try:
        own = align(
            replace(raw, dates=dates), options.model_copy(update={"repeated": None}), limits
        )
    except SablError:
        return None
    frequency, shared = own.timeline.frequency, alignment.timeline.frequency
    if frequency == shared:
        return None
    message = f"The table is {shared}, but this series' values are {frequency}, and are read so."
    return replace(own, warnings=[Notice("own_frequency", message), *own.warnings])


def _sentinel_warnings(series: Series) -> list[Notice]:
    """Warn of numbers that may stand for missing values. They are still read as numbers."""
    values = series.values
    lowest, highest = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    for code in sorted({lowest, highest} & _USUAL_CODES):
        others = values[(values != code) & ~np.isnan(values)]
        if len(others) and np.abs(others - code).min() > np.ptp(others):
            message = (
                f"{code:g} at {series.dates_where(values == code)} lies far from the other values. "
                "If it marks a missing value, list it under `missing`."
            )
            return [Notice("suspect_values", message)]
    if lowest == values[-1] == 0 < highest:
        first = int(np.argmax(values == 0))
        if not values[first:].any():
            message = (
                f"The series is zero from {series.timeline.label(first)} on, and never before. If "
                "those values are not yet known, empty their cells."
            )
            return [Notice("suspect_values", message)]
    return []
