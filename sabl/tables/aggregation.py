"""Several values in one period, as `repeated` asks: days to months, say."""

import numpy as np

from sabl.tables.alignment import Alignment
from sabl_core.arrays import BoolArray, GappyArray, IntArray
from sabl_core.dates.clock import MINUTES_IN_DAY
from sabl_core.errors import Notice, listing
from sabl_core.timeline import IN_MINUTES, IN_MONTHS, Timeline, ticks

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
