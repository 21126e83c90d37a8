"""matplotlib axes of numbers, of categories and of dates.

An axis of dates counts the series' points, which may skip weekends or nights, so it cannot take
matplotlib's locators of dates.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, FuncFormatter, Locator, MaxNLocator
from matplotlib.units import ConversionInterface

from sabl_core.dates.timeline import IN_DAYS, IN_MINUTES, Timeline
from sabl_core.numerics.arrays import FloatArray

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


def use_numbers(axis: Axis, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_NumberFormatter())


def hide_x_labels(panel: Axes) -> None:
    panel.tick_params("x", bottom=False, labelbottom=False)


def use_dates(axis: Axis, timeline: Timeline) -> None:
    """The axis counts positions in the series, and also takes dates, as text or as objects."""
    locator = _DateLocator(timeline, axis)
    axis.set_major_locator(locator)
    axis.set_major_formatter(FuncFormatter(locator.label))
    for panel in axis.axes.get_shared_x_axes().get_siblings(axis.axes):
        panel.xaxis.set_converter(_DateConverter(timeline))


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
        if len(firsts) <= max(width // (_LABEL_LENGTH[unit] * CHARACTER_WIDTH + 1.5 * _GAP), 2):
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


class _NumberFormatter(Formatter):
    """Thousands are separated, and no offset or multiplier stands apart from the labels."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{x:,.6g}")

    def format_ticks(self, values: list[float]) -> list[str]:
        """Round numbers, with just the digits that tell them apart."""
        if len(set(values)) < 2:
            return super().format_ticks(values)
        last_digit = math.floor(math.log10(np.diff(np.unique(values)).min()) + 0.01)
        first_digit = math.floor(math.log10(max(map(abs, values))))
        is_plain = last_digit >= -5 and first_digit < 9
        form = (
            f"z,.{max(-last_digit, 0)}f" if is_plain else f"z.{max(first_digit - last_digit, 0)}e"
        )
        return [format(value, form).replace("-", "−") if value else "0" for value in values]


class _DateLocator(Locator):
    def __init__(self, timeline: Timeline, axis: Axis) -> None:
        self._timeline, self._panel = timeline, axis.axes
        self._labels: dict[float, str] = {}

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self._panel.get_xlim())
        figure, box = self._panel.figure, self._panel.get_position()
        inches = figure.bbox.width / figure.dpi
        start, width = math.ceil(low), box.width * inches
        ticks = date_ticks(self._timeline, start, max(math.floor(high), start) + 1, width)
        self._labels = {
            place: label
            for place, label in zip(*ticks, strict=True)
            # A label that would run off the figure's right edge is left out.
            if CHARACTER_WIDTH * len(label) / 2
            < (high - place) / (high - low) * width + (1 - box.x1) * inches
        }
        return list(self._labels)

    def label(self, place: float, _: int | None = None) -> str:
        return self._labels.get(place) or self._timeline.label(round(place))


class _DateConverter(ConversionInterface):
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def convert(self, dates: Any, unit: Any, axis: Axis) -> FloatArray:  # type: ignore[override]
        given = np.asarray(dates)
        if given.dtype.kind in "iuf":
            return given
        places = [self._timeline.position(_label(date), "The date") for date in given.flat]
        return np.reshape(places, given.shape).astype(np.float64)


def _label(date: Any) -> str:
    if isinstance(date, str):
        return f"{date}-01" if len(date) == 4 and date.isdigit() else date
    if isinstance(date, np.datetime64):
        return str(date.astype("datetime64[m]"))
    return f"{getattr(date, 'start_time', date):%Y-%m-%dT%H:%M%z}"
