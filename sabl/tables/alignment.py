"""Where the dates of a series fall on an even timeline, and the checks that they do."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sabl.tables.cells.dates import Resolution
from sabl.tables.clock_times import place_times
from sabl.tables.grid import refusal
from sabl.tables.layout.date_parsing import frequency_of
from sabl.tables.layout.raw_series import Dates, RawSeries
from sabl.tables.options import Limits, ReadOptions
from sabl_core.arrays import IntArray
from sabl_core.clock import MINUTES_IN_DAY, Clock
from sabl_core.dating import Placement
from sabl_core.errors import Notice, listing
from sabl_core.series import Series
from sabl_core.timeline import (
    IN_DAYS,
    IN_MINUTES,
    IN_MONTHS,
    USUAL_PERIOD,
    Frequency,
    Timeline,
    ticks,
)

_NAMED_FREQUENCY: dict[int, Frequency] = {
    Resolution.BIMESTER: "bimonthly",
    Resolution.QUARTER: "quarterly",
    Resolution.FOUR_MONTHS: "four-monthly",
    Resolution.HALF: "half-yearly",
}
_FARTHEST_ZONE = np.timedelta64(14, "h")


@dataclass(frozen=True, eq=False)
class Alignment:
    """Where the cells of a series go on a timeline. Series with the same dates share one."""

    timeline: Timeline
    used: IntArray
    """Indexes into the series."""
    positions: IntArray
    """One for each of `used`."""
    warnings: list[Notice]

    @property
    def length(self) -> int:
        return int(self.positions.max()) + 1


def align(raw: RawSeries, options: ReadOptions, limits: Limits) -> Alignment:
    if raw.dates is None:
        indexes = np.arange(len(raw.cells()))
        given = options.model_dump(include={"start", "frequency", "period", "time_zone"})
        timeline = Series.of(indexes, **given).timeline
        return Alignment(timeline=timeline, used=indexes, positions=indexes, warnings=[])

    resolution = int(raw.dates.resolutions.min())
    used = np.flatnonzero(raw.dates.resolutions == resolution)
    dates = raw.dates.take(used)
    if options.time_zone is not None:
        dates = dates.on_clock(Clock.of_zone(options.time_zone))
    minutes = dates.minutes
    frequency = options.frequency or _NAMED_FREQUENCY.get(resolution) or frequency_of(minutes)
    if resolution == Resolution.YEAR or (frequency is None and _are_years_apart(minutes)):
        raise refusal(
            "annual_data",
            f"The series at {raw.place(0)} is annual, so it has no seasons to adjust. Use its "
            "months or quarters.",
        )
    if frequency is None:
        return _in_order_only(raw, used, minutes, options)
    if frequency in IN_DAYS or frequency in IN_MINUTES:
        timeline, positions, assumed = place_times(raw, used, dates, frequency, options)
    else:
        timeline, positions, assumed = _place_periods(raw, used, dates, frequency, options)
    alignment = Alignment(timeline, used, positions, warnings=[])
    _require_plausible_span(raw, alignment, options, limits)
    _refuse_repeats(raw, alignment, options)
    warnings = [
        *_order(raw, alignment, raw.dates.is_year_inferred),
        *_omissions(raw.dates, alignment),
        *assumed,
    ]
    return replace(alignment, warnings=warnings)


def _place_periods(
    raw: RawSeries, used: IntArray, dates: Dates, frequency: Frequency, options: ReadOptions
) -> Placement:
    moments = dates.minutes.astype("datetime64[m]")
    counts = ticks(moments, frequency)
    timeline = Timeline(
        options.period or USUAL_PERIOD[frequency],
        frequency,
        int(counts.min()),
        iso_weeks=frequency == "weekly" and dates.are_iso_weeks,
    )
    positions, offsets = np.divmod(counts - timeline.origin, timeline.step)
    if offsets.any() and not (options.frequency and options.repeated):
        odd = np.flatnonzero(offsets != np.bincount(offsets).argmax())[0]
        raise refusal(
            "uneven_dates",
            f"The dates are taken as {frequency}, but that of {raw.place(used[odd])} is out of "
            "step with the others. Correct it, or give the `frequency` if that is another.",
        )
    return Placement(timeline, positions, _utc_warnings(moments, timeline))


def _are_years_apart(minutes: IntArray) -> bool:
    steps = np.diff(np.unique(minutes))
    return len(steps) > 0 and bool(steps.min() >= 360 * MINUTES_IN_DAY)


def _in_order_only(
    raw: RawSeries, used: IntArray, minutes: IntArray, options: ReadOptions
) -> Alignment:
    """Dates of no known frequency, such as thirds of a month, can still order the values."""
    distinct, positions = np.unique(minutes, return_inverse=True)
    steps = np.diff(distinct) / MINUTES_IN_DAY
    if len(steps) == 0:
        fault = "has only one date. If it belongs to another series, spell their names alike"
    elif steps.max() > 1.5 * steps.min():
        fault = (
            f"has dates from {steps.min():g} to {steps.max():g} days apart. Check "
            f"them, or give the `frequency`: one of {', '.join(USUAL_PERIOD)}"
        )
    elif options.period is None:
        fault = (
            f"has dates about {steps.mean():.3g} days apart, which is no `frequency`. Give "
            "the points in a cycle as `period`"
        )
    else:
        message = "The dates have no known frequency, so the points are numbered in their order."
        alignment = Alignment(
            Timeline(options.period), used, positions, [Notice("dates_dropped", message)]
        )
        _refuse_repeats(raw, alignment, options)
        return alignment
    raise refusal("frequency_needed", f"The series that starts at {raw.place(used[0])} {fault}.")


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


def _refuse_repeats(raw: RawSeries, alignment: Alignment, options: ReadOptions) -> None:
    repeated = np.flatnonzero(np.bincount(alignment.positions) > 1)
    if len(repeated) and options.repeated is None:
        first, second = alignment.used[alignment.positions == repeated[0]][:2]
        raise refusal(
            "repeated_date",
            f"{alignment.timeline.label(int(repeated[0]))} has a value at {raw.place(first)} and "
            f"another at {raw.place(second)}. Remove one, set `repeated` to first, last, sum or "
            "mean, or give the `keys` that tell series apart.",
        )


def _order(raw: RawSeries, alignment: Alignment, is_year_inferred: bool) -> list[Notice]:
    """Oldest first and newest first are both usual. Any other order may hide a wrong date."""
    firsts = np.sort(np.unique(alignment.positions, return_index=True)[1])
    steps = np.diff(alignment.positions[firsts])
    steps *= 1 if np.sign(steps).sum() >= 0 else -1
    against = np.flatnonzero(steps < 0)
    if len(against) == 0:
        return []
    index = firsts[against[0] + 1]
    fault = (
        f"{alignment.timeline.label(int(alignment.positions[index]))} at "
        f"{raw.place(alignment.used[index])} is out of order"
    )
    period = alignment.timeline.period
    is_running = np.mean(steps % period == 1) > 0.9
    if alignment.timeline.is_annual_cycle and is_running and 1 - period in steps:
        raise refusal(
            "ambiguous_date",
            f"{fault}: the seasons run on but the year lags or leads, as in a financial year. Give "
            "each value its calendar year, or write the years like 2019-20.",
        )
    if is_year_inferred:
        raise refusal(
            "ambiguous_date",
            f"{fault}, so the years that the file leaves out or shortens are in doubt. Write every "
            "year in full.",
        )
    return [Notice("dates_sorted", f"{fault}, so the values were sorted by date.")]


def _utc_warnings(moments: NDArray[np.datetime64], timeline: Timeline) -> list[Notice]:
    """Midnight on the first of a month, once turned into UTC, lies in the month before."""
    frequency = timeline.frequency
    if frequency not in IN_MONTHS:
        return []
    if (ticks(moments + _FARTHEST_ZONE, "monthly") == ticks(moments, "monthly")).any():
        return []
    message = (
        "Every time is in the last hours of a month, as when midnight has been turned into UTC. "
        f"They are read as written, so the series starts in {timeline.label(0)}. If that is too "
        "early, give the `time_zone`, or export the dates without times."
    )
    return [Notice("times_before_midnight", message)]


def _omissions(dates: Dates, alignment: Alignment) -> list[Notice]:
    notices = []
    if coarser := np.count_nonzero(dates.resolutions != Resolution.NONE) - len(alignment.used):
        message = (
            f"The {alignment.timeline.frequency} values are the series, and {coarser:,} values for "
            "longer periods are left out."
        )
        notices.append(Notice("coarser_left_out", message))
    absent = np.flatnonzero(np.bincount(alignment.positions) == 0).tolist()
    if absent:
        # Only the first few are shown, so only they need a label.
        labels = [*map(alignment.timeline.label, absent[:5]), *[""] * (len(absent) - 5)]
        message = f"Absent dates are taken as missing values: {listing(labels)}."
        notices.append(Notice("dates_absent", message))
    return notices
