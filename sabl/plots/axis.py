"""matplotlib axes of numbers and of dates, whose ticks follow a change of limits or of size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FixedFormatter,
    FixedLocator,
    Formatter,
    FuncFormatter,
    Locator,
    MaxNLocator,
)
from matplotlib.units import ConversionInterface

from sabl.plots.ticks import CHARACTER_WIDTH, date_ticks, number_labels
from sabl_core.arrays import FloatArray
from sabl_core.timeline import Timeline


def use_numbers(axis: Axis, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_NumberFormatter())


def use_labels(axis: Axis, places: Sequence[float], labels: Sequence[str]) -> None:
    """As `set_ticks`, which would make a tick object for each at once."""
    axis.set_major_locator(FixedLocator(places))
    axis.set_major_formatter(FixedFormatter(labels))


def use_dates(axis: Axis, timeline: Timeline) -> None:
    """The axis counts positions in the series, and also takes dates, as text or as objects."""
    locator = _DateLocator(timeline, axis)
    axis.set_major_locator(locator)
    axis.set_major_formatter(FuncFormatter(locator.label))
    for panel in axis.axes.get_shared_x_axes().get_siblings(axis.axes):
        panel.xaxis.set_converter(_DateConverter(timeline))


class _NumberFormatter(Formatter):
    """Thousands are separated, and no offset or multiplier stands apart from the labels."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{x:,.6g}")

    def format_ticks(self, values: list[float]) -> list[str]:
        return number_labels(values) if len(set(values)) > 1 else super().format_ticks(values)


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
