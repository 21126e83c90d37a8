"""Where the ticks of an axis go, and what they say."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import count

import numpy as np
from matplotlib.ticker import MaxNLocator

from sabl_core.timeline import IN_DAYS, IN_MINUTES, Timeline

Ticks = tuple[Sequence[float], Sequence[str]]

CHARACTER_WIDTH = 0.078
"""Of a digit in a tick's label, in inches."""

_GAP = 0.2
_DATE_STEPS = (
    *(("h", step) for step in (1, 3, 6, 12)),
    *(("D", step) for step in (1, 2, 7, 14)),
    *(("M", step) for step in (1, 3, 6)),
    *(("Y", step * scale) for scale in (1, 10, 100, 1000) for step in (1, 2, 5)),
)
_SINCE_ROUND_DATE = {"Y": 1970, "D": 3}  # At NumPy's zero: since the year 0, and since a Monday.
_FINEST_UNIT: dict[str, str] = {
    frequency: unit
    for unit, frequencies in {"h": IN_MINUTES, "D": IN_DAYS, "M": ("weekly", "fortnightly")}.items()
    for frequency in frequencies
}
_LABEL_LENGTH = {"h": 16, "D": 10, "M": 7, "Y": 4}


def number_labels(values: Sequence[float]) -> list[str]:
    """Two or more round numbers, with just the digits that tell them apart."""
    last_digit = math.floor(math.log10(np.diff(np.unique(values)).min()) + 0.01)
    first_digit = math.floor(math.log10(max(map(abs, values))))
    is_plain = last_digit >= -5 and first_digit < 9
    form = f"z,.{max(-last_digit, 0)}f" if is_plain else f"z.{max(first_digit - last_digit, 0)}e"
    return [format(value, form).replace("-", "−") if value else "0" for value in values]


def amount(value: float) -> str:
    """A size to three figures, in full unless that would be long."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e9 else f"{rounded:.3g}".replace("-", "−")


@lru_cache(maxsize=32)  # matplotlib asks several times for each panel.
def date_ticks(timeline: Timeline, start: int, stop: int, width: float) -> Ticks:
    """The finest round dates that fit in `width` inches, by their positions in the series."""
    if timeline.frequency is None:
        first = timeline.origin + 1
        most = max(int(width / (len(f"{first + stop:,}") * CHARACTER_WIDTH + 2 * _GAP)), 2)
        numbers = MaxNLocator(most, integer=True).tick_values(first + start, first + stop - 1)
        shown = [int(number) for number in numbers if first + start <= number < first + stop]
        return [number - first for number in shown], [f"{number:,}" for number in shown]
    moments = timeline.moments(start - 1, stop)
    is_brief = timeline.frequency == "monthly" and stop - start <= 24
    finest = "M" if is_brief else _FINEST_UNIT.get(timeline.frequency, "Y")
    for unit, step in _DATE_STEPS[_DATE_STEPS.index((finest, 1)) :]:
        rounded = moments.astype(f"datetime64[{unit}]")
        blocks = (rounded.astype(np.int64) + _SINCE_ROUND_DATE.get(unit, 0)) // step
        firsts = np.flatnonzero(np.diff(blocks))
        if len(firsts) <= _most_labels(width, _LABEL_LENGTH[unit]):
            break
    dates = rounded[firsts + 1].astype("datetime64[m]") if unit == "h" else rounded[firsts + 1]
    labels = [label.replace("T", " ") for label in np.datetime_as_string(dates).tolist()]
    if not labels:
        return [start], [timeline.label(start)]
    return (start + firsts).tolist(), labels


def category_ticks(labels: Sequence[str], width: float, cycle: int | None = None) -> Ticks:
    """Every label, or every few if they would touch. The count restarts with each `cycle`."""
    cycle = cycle or len(labels)
    needed = len(labels) * (max(map(len, labels)) * CHARACTER_WIDTH + _GAP / 2) / width
    steps = (step * 10**power for power in count() for step in (1, 2, 3, 4, 5))
    step = next(step for step in steps if step >= needed)
    shown = [
        place
        for place in range(len(labels))
        if place % cycle % step == 0 and (place % cycle + step <= cycle or cycle == len(labels))
    ]
    return list(shown), [labels[place] for place in shown]


def _most_labels(width: float, characters: int) -> int:
    return max(int(width / (characters * CHARACTER_WIDTH + 1.5 * _GAP)), 2)
