"""From the cells of one series to a `Series`: in one unit, evenly spaced, and with its gaps."""

import re
from dataclasses import dataclass, replace

import numpy as np

from sabl.tables.cells import words
from sabl.tables.cells.numbers import NumberFormat
from sabl.tables.grid import factorize, quoted, refusal
from sabl.tables.layout.raw_series import RawSeries
from sabl.tables.options import Limits, ReadOptions
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.dates.column import DateSource
from sabl_core.dates.placing import Dating
from sabl_core.dates.text import Resolution
from sabl_core.dates.timeline import IN_DAYS, IN_MINUTES, IN_MONTHS, Timeline, ticks
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import BoolArray, GappyArray, IntArray
from sabl_core.series import Series, without_codes

# Where the dates of a series fall on an even timeline, and the checks that they do.

_ON_REPEATS = (
    "Remove one, set `repeated` to first, last, sum or mean, or give the `keys` that tell series "
    "apart."
)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Where the cells of a series go on a timeline. Series with the same dates share one."""

    timeline: Timeline
    used: IntArray
    """Indexes into the series."""
    positions: IntArray
    """One for each of `used`."""
    warnings: list[Notice]
    minutes: IntArray
    """Of each of `used`, on the local clock."""

    @property
    def length(self) -> int:
        return int(self.positions.max()) + 1


def align(raw: RawSeries, options: ReadOptions, limits: Limits) -> Alignment:
    if raw.dates is None:
        indexes = np.arange(len(raw.cells()))
        given = options.model_dump(include={"start", "frequency", "period", "time_zone"})
        timeline = Series.of(indexes, **given).timeline
        return Alignment(timeline, indexes, indexes, [], indexes)

    used = np.flatnonzero(raw.dates.resolutions == raw.dates.resolutions.min())
    dating = Dating(
        options.frequency, options.period, options.time_zone, merges=bool(options.repeated)
    )
    source = DateSource(lambda index: raw.place(used[index]), "file", _ON_REPEATS)
    timeline, positions, warnings, minutes = dating.place(raw.dates.take(used), source)
    if coarser := np.count_nonzero(raw.dates.resolutions != Resolution.NONE) - len(used):
        message = (
            f"The {timeline.frequency} values are the series, and {coarser:,} values for longer "
            "periods are left out."
        )
        warnings.append(Notice("coarser_left_out", message))
    alignment = Alignment(timeline, used, positions, warnings, minutes)
    _require_plausible_span(raw, alignment, options, limits)
    return alignment


def _require_plausible_span(
    raw: RawSeries, alignment: Alignment, options: ReadOptions, limits: Limits
) -> None:
    timeline, length = alignment.timeline, alignment.length
    first, last = alignment.used[[alignment.positions.argmin(), alignment.positions.argmax()]]
    # Misread months are a few days in each year, and misread quarters a few months or weeks.
    is_implausible = options.frequency is None and 2 * len(alignment.used) < length
    if is_implausible and timeline.frequency not in (*IN_DAYS, *IN_MINUTES):
        seasons = np.unique(alignment.positions % timeline.period)
        is_implausible = 2 * len(seasons) <= timeline.period < len(alignment.used)
    if is_implausible or length > limits.points:
        remedy = (
            "or give the `frequency`" if is_implausible else f"as the limit is {limits.points:,}"
        )
        raise refusal(
            "uneven_dates" if is_implausible else "too_many_points",
            f"{len(alignment.used):,} dates span {length:,} {timeline.frequency} points, from "
            f"{timeline.label(0)} at {raw.place(first)} to {timeline.label(length - 1)} at "
            f"{raw.place(last)}. Check the dates, {remedy}.",
        )


# The cells as a `Series`.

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


# Several values in one period, as `repeated` asks: days to months, say.

_WEEK = 7 * MINUTES_IN_DAY


def aggregated(
    numbers: GappyArray, alignment: Alignment, rule: str
) -> tuple[GappyArray, list[Notice]]:
    """One value for each period. A period that the dates cover only in part has none."""
    is_kept = ~np.isnan(numbers) | (rule == "sum")
    numbers, minutes = numbers[is_kept], alignment.minutes[is_kept]
    positions = alignment.positions[is_kept]
    values, counts = np.full(alignment.length, np.nan), np.bincount(positions)
    periods = np.flatnonzero(counts)
    is_finer = len(np.unique(minutes)) > 1.5 * len(periods)
    if rule in ("sum", "mean"):
        totals = np.bincount(positions, weights=numbers)[periods]
        values[periods] = totals / (counts[periods] if rule == "mean" else 1)
    else:
        order = np.arange(len(minutes))
        if is_finer:  # By date. Within one date, the rows run as those of the whole file do.
            order = np.lexsort((order if minutes[0] <= minutes[-1] else -order, minutes))
        order = order[::-1] if rule == "last" else order
        values[periods] = numbers[order][np.unique(positions[order], return_index=True)[1]]
    if not is_finer or alignment.timeline.frequency is None:
        return values, []
    partial = periods[_are_partial(minutes, positions, alignment.timeline, rule)].tolist()
    values[partial] = np.nan
    labels = listing(list(map(alignment.timeline.label, partial)))
    message = f"The dates cover only a part of these periods, which are left out: {labels}."
    return values, [Notice("incomplete_periods", message)] if partial else []


def _are_partial(
    minutes: IntArray, positions: IntArray, timeline: Timeline, rule: str
) -> BoolArray:
    """Whether the first period begins later than others do, or the last one stops earlier.

    A sum is also short where a record of nearly every day, hour or month has a hole.
    """
    minutes, once = np.unique(minutes, return_index=True)
    _, firsts, counts = np.unique(positions[once], return_index=True, return_counts=True)
    bounds = _bounds(minutes[firsts], timeline)
    usual_step = np.median(np.diff(minutes))
    is_in_months = usual_step >= 28 * MINUTES_IN_DAY and np.diff(_months(minutes)).all()
    if is_in_months:
        steps, bounds = _months(minutes), _months(bounds)
        step = np.gcd.reduce(np.diff(steps))
        steps, bounds = steps // step, bounds // step
    else:
        steps, bounds = _open_steps(minutes, bounds, usual_step)
    late, early = steps[firsts] - bounds[0], bounds[1] - 1 - steps[firsts + counts - 1]
    is_partial = np.zeros(len(firsts), dtype=bool)
    sizes = bounds[1] - bounds[0]
    if rule == "sum" and (is_in_months or np.mean(counts >= sizes) > 0.75):
        is_partial = sizes - counts > (0 if is_in_months else np.maximum(2, sizes / 6))
    for end, lacking, unaffected in ((0, late, "last"), (-1, early[::-1], "first")):
        # Holidays shorten a few periods, and the same season in every cycle. Sparse dates vary.
        same_season = lacking[timeline.period :: timeline.period].tolist() or [0]
        median, high = np.quantile(lacking[1:].tolist() or [0], [0.5, 0.9], method="lower")
        usual = max(2 * high - median, min(same_season))
        is_partial[end] |= rule != unaffected and lacking[0] > usual
    return is_partial


def _open_steps(
    minutes: IntArray, bounds: IntArray, usual_step: float
) -> tuple[IntArray, IntArray]:
    """Both as counts of days, hours or less, without the times of the week that have no value."""
    longer = (step for step in (MINUTES_IN_DAY, 60) if step <= 1.2 * usual_step)
    step = next(longer, np.gcd.reduce([60, *np.diff(minutes)]))
    is_open = np.zeros((_WEEK if np.ptp(minutes) >= _WEEK else MINUTES_IN_DAY) // step, dtype=bool)
    is_open[minutes // step % len(is_open)] = True
    before = np.append(0, is_open.cumsum())

    def count(times: IntArray) -> IntArray:
        cycles, rest = np.divmod(times // step, len(is_open))
        return np.asarray(cycles * before[-1] + before[rest])

    if not is_open.all() and "-01-01" in str(np.datetime64(int(bounds[0, 0]), "m")):
        bounds[0, 0] += MINUTES_IN_DAY  # What closes at all is closed on New Year's Day.
    return count(minutes), count(bounds)


def _bounds(minutes: IntArray, timeline: Timeline) -> IntArray:
    """When the period of each of `minutes` begins, and when the next one does."""
    step = timeline.step
    if timeline.frequency in IN_MINUTES:
        return np.array([minutes - minutes % step + ahead for ahead in (0, step)])
    unit = "datetime64[M]" if timeline.frequency in IN_MONTHS else "datetime64[D]"
    counts = ticks(minutes.astype("datetime64[m]"), timeline.frequency or "daily")
    counts = counts - (counts - timeline.origin) % step + np.array([[0], [step]])
    return ticks(counts.astype(unit), "1-minute")


def _months(minutes: IntArray) -> IntArray:
    return ticks(minutes.astype("datetime64[m]"), "monthly")
