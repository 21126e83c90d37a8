"""How far apart some moments are: their frequency, and how well they keep to its beat."""

import numpy as np
from numpy.typing import NDArray

from sabl_core.dates.retail import IN_WHOLE_WEEKS, retail_frequency
from sabl_core.dates.text import DAY, FARTHEST_EAST, HOUR, MINUTE
from sabl_core.dates.timeline import IN_MINUTES, IN_MONTHS, USUAL_PERIOD, Frequency
from sabl_core.numerics.arrays import IntArray

YEAR = round(365.25 * DAY)
LENGTHS: dict[Frequency, int] = {
    **{frequency: minutes * MINUTE for frequency, minutes in IN_MINUTES.items()},
    "business-daily": DAY,
    "daily": DAY,
    "weekly": 7 * DAY,
    "fortnightly": 14 * DAY,
    **{frequency: YEAR // USUAL_PERIOD[frequency] for frequency in (*IN_MONTHS, *IN_WHOLE_WEEKS)},
}
"""Of one step, on average."""

_MONTHS_VARY = 132 * HOUR
_STEPS_VARY = 0.35


def distinct_of(counts: IntArray) -> IntArray:
    """In order. `np.unique` would hash them, and dates come nearly sorted."""
    ordered = np.sort(counts)
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def usual_step(moments: IntArray) -> int:
    """The median distance between distinct moments, or 0 if there is only one."""
    steps = np.sort(np.diff(distinct_of(moments)))
    return int(steps[(len(steps) - 1) // 2]) if len(steps) else 0


def frequency_of(moments: IntArray) -> Frequency | None:
    """That whose step is the usual distance between `moments`, give or take a late reading."""
    distinct, usual = distinct_of(moments), usual_step(moments)
    if usual > 27 * DAY and (retail := retail_frequency(distinct_of(distinct // DAY))):
        return retail
    even = (each for each in reversed(LENGTHS) if each not in IN_WHOLE_WEEKS)
    frequency = min(even, key=lambda each: abs(LENGTHS[each] - usual))
    steps, length = np.diff(distinct), LENGTHS[frequency]
    if frequency in IN_MONTHS:
        # Two spans of four weeks can end in one month, on any clock.
        months = (as_datetimes(distinct + lead, "M") for lead in (0, FARTHEST_EAST))
        drifts = steps.min() > 27 * DAY and not any(np.diff(each).all() for each in months)
        return frequency if abs(usual - length) <= _MONTHS_VARY and not drifts else None
    if usual != length and (10 * abs(usual - length) > length or not (steps % usual).any()):
        return None
    if length > DAY and 2 * np.bincount(distinct % length // DAY).max() < len(distinct):
        return None  # The 1st and the 15th are a fortnight apart, but on any weekday.
    return frequency


def steps_between(distinct: IntArray) -> IntArray | None:
    """How many usual steps part each moment from the next, if all are near a whole number."""
    if len(distinct) < 2:
        return None
    ratios = np.diff(distinct) / usual_step(distinct)
    steps: IntArray = np.maximum(np.rint(ratios), 1).astype(np.int64)
    is_even = np.abs(ratios - steps).max() < _STEPS_VARY and 2 * len(steps) >= steps.sum()
    return steps if is_even else None


def is_even(moments: IntArray) -> bool:
    """Whether they keep to one step, and fill at least half of their span."""
    distinct = distinct_of(moments)
    if (frequency := frequency_of(distinct)) is None:
        return steps_between(distinct) is not None
    if frequency in IN_MINUTES:  # Opening hours may fill far less, so their days must do.
        distinct, frequency = distinct_of(distinct // DAY) * DAY, "daily"
    steps = np.rint(np.diff(distinct) / LENGTHS[frequency])
    return bool(steps.all() and 2 * len(distinct) > steps.sum())


def off_beat(counts: IntArray, step: int) -> IntArray:
    """How far each count lies from the nearest of the even steps that most keep to."""

    def around(beat: int) -> IntArray:
        return (counts - beat + step // 2) % step - step // 2

    first = int(counts[0])
    return around(first + int(np.sort(around(first))[len(counts) // 2]))


def as_datetimes(moments: IntArray, unit: str) -> NDArray[np.datetime64]:
    """Cut to whole months (`M`), days (`D`) or minutes (`m`)."""
    return moments.astype("datetime64[us]").astype(f"datetime64[{unit}]")
