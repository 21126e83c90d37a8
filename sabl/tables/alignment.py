"""Where the dates of a series fall on an even timeline, and the checks that they do."""

from dataclasses import dataclass

import numpy as np

from sabl.tables.grid import refusal
from sabl.tables.layout.raw_series import RawSeries
from sabl.tables.options import Limits, ReadOptions
from sabl_core.arrays import IntArray
from sabl_core.dates.column import Source
from sabl_core.dates.placing import Dating
from sabl_core.dates.text import Resolution
from sabl_core.errors import Notice
from sabl_core.series import Series
from sabl_core.timeline import IN_DAYS, IN_MINUTES, Timeline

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
    source = Source(lambda index: raw.place(used[index]), "file", _ON_REPEATS)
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
