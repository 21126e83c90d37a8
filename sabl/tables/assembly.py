"""From the cells of one series to a `Series`: in one unit, evenly spaced, and with its gaps."""

import re
from dataclasses import replace

import numpy as np

from sabl.tables.aggregation import aggregated
from sabl.tables.alignment import Alignment, align
from sabl.tables.cells import words
from sabl.tables.cells.numbers import NumberFormat
from sabl.tables.grid import factorize, quoted, refusal
from sabl.tables.layout.raw_series import RawSeries
from sabl.tables.options import Limits, ReadOptions
from sabl_core.arrays import GappyArray
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.dates.text import Resolution
from sabl_core.errors import Notice, SablError
from sabl_core.missing_codes import without_codes
from sabl_core.series import Series

_FEWEST_TO_SHOW_A_SPACING = 6
_POWERS = {"unit": 0, "ten": 1, "hundred": 2, "thousand": 3, "million": 6, "billion": 9}


def series_of(
    raw: RawSeries,
    alignment: Alignment,
    number_format: NumberFormat,
    options: ReadOptions,
    limits: Limits,
) -> Series:
    used = alignment.used
    numbers, notices = number_format.read(raw.cells()[used], lambda index: raw.place(used[index]))
    numbers = without_codes(
        numbers, number_format.codes, lambda marked: raw.place(used[marked.argmax()])
    )
    is_sparse = 2 * np.count_nonzero(np.isnan(numbers)) >= len(numbers) - 1
    if is_sparse or 2 * len(numbers) < alignment.length:
        _refuse_annual(raw, number_format)
    if is_sparse and (coarser := _coarser(raw, alignment, number_format, options, limits)):
        return series_of(raw, coarser, number_format, options, limits)
    if np.isnan(numbers).all():
        causes = "".join(f" {notice.message}" for notice in notices)
        raise refusal(
            "all_missing",
            f"Every value of the series that starts at {raw.place(0)} is missing.{causes}",
        )
    numbers, rescaled = _in_one_unit(numbers, raw, alignment)
    if options.repeated and raw.dates:
        values, partial = aggregated(numbers, alignment, options.repeated)
        notices += partial
    else:
        values = np.full(alignment.length, np.nan)
        values[alignment.positions] = numbers
    checked = Series.of(values, period=alignment.timeline.period, missing="none")
    warnings = (*alignment.warnings, *notices, *rescaled)
    series = Series(checked.values, alignment.timeline, raw.name, warnings).trimmed()
    if options.period is None:
        series = series.with_cycle_in_reach()
    zeros = [] if number_format.codes == "none" else _final_zeros(series)
    return replace(series, warnings=(*series.warnings, *zeros))


def _refuse_annual(raw: RawSeries, number_format: NumberFormat) -> None:
    if raw.dates:
        is_empty = np.array(list(map(number_format.marks_missing, raw.cells())))
        steps = np.diff(np.unique(raw.dates.minutes[~is_empty]))
        if len(steps) and steps.min() >= 360 * MINUTES_IN_DAY:
            raise refusal(
                "annual_data",
                f"The series at {raw.place(0)} has one value a year, so it has no seasons to "
                "adjust. Use its months or quarters.",
            )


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


def _in_one_unit(
    numbers: GappyArray, raw: RawSeries, alignment: Alignment
) -> tuple[GappyArray, list[Notice]]:
    """The unit is that of the earliest value, in which earlier rounds were published."""
    order = np.argsort(alignment.positions, kind="stable")
    for cells in raw.units():
        stated = order[(cells[alignment.used] != "")[order] & ~np.isnan(numbers[order])]
        units, codes = factorize(cells[alignment.used[stated]])
        if len(set(map(words.term, units))) < 2:
            continue
        change = (
            f"The unit changes from {quoted(units[0])} to {quoted(units[1])} at "
            f"{raw.place(alignment.used[stated[codes.argmax()]])}"
        )
        powers, measures = zip(*map(_scale, units), strict=True)
        if len(set(measures)) > 1:
            raise refusal(
                "mixed_units",
                f"{change}. Convert the values, or list the column under `keys` to read a series "
                "for each unit.",
            )
        numbers[stated] *= 10.0 ** (np.array(powers)[codes] - powers[0])
        return numbers, [Notice("unit_changes", f"{change}. All values are put in the first.")]
    return numbers, []


def _scale(unit: str) -> tuple[int, str]:
    """The power of ten in `3`, `3: Thousands` or `million euro`, and what else the unit says."""
    if power := re.fullmatch(r"(-?1?\d)(?::.*)?", unit):
        return int(power[1]), ""
    terms = [term.removesuffix("s") for term in words.term(unit).split() if term != "of"]
    rest = " ".join(term for term in terms if term not in _POWERS)
    return sum(_POWERS.get(term, 0) for term in terms), rest


def _final_zeros(series: Series) -> list[Notice]:
    """A sheet laid out to December may show zeros for the months to come. So may a closure."""
    values, timeline = series.values, series.timeline
    first = int(np.argmax(values <= 0))
    is_dummy = first == 0 or np.ptp(values[:first]) == 0
    if is_dummy or values[first:].any():
        return []
    message = (
        f"The series is zero from {timeline.label(first)} on, and never before. If those values "
        "are not yet known, give 0 as `missing`. If they were observed, set `missing` to none."
    )
    fills_the_year = timeline.label(len(values))[:4] != timeline.label(len(values) - 1)[:4]
    if timeline.frequency and fills_the_year and 2 <= len(values) - first < timeline.period:
        raise refusal("missing_code", message)
    return [Notice("suspect_values", message)]
