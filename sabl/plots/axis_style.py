"""The look of a panel's ticks and grid: by matplotlib's tick objects, or flattened for a file.

Both take the places and the labels from the panel's locators and formatters. Tick objects follow
later edits, but they double the time that a plot takes, and a file has no use for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D

from sabl.plots import style

_WIDTH = 0.7


@dataclass
class AxisStyle:
    x_labels: bool = True
    x_grid: bool = False
    y_colors: Sequence[str] = (style.MUTED,)
    """The colours that the vertical axis's labels take in turn."""

    def apply(self, panel: Axes) -> None:
        panel.tick_params(
            color=style.GREY, width=_WIDTH, labelcolor=style.MUTED, labelsize=style.NORMAL,
            grid_color=style.FAINT, grid_linewidth=_WIDTH,
        )  # fmt: skip
        panel.tick_params("x", gridOn=self.x_grid, bottom=self.x_labels, labelbottom=self.x_labels)
        panel.tick_params("y", gridOn=True, length=0)
        for text, color in zip(panel.get_yticklabels(), cycle(self.y_colors)):
            text.set_color(color)

    def flatten(self, panel: Axes) -> None:
        """Draw the same as two paths and plain text. The panel must be in its final place."""
        panel.set_axis_off()
        box = panel.bbox.transformed(panel.figure.dpi_scale_trans.inverted())
        x_places, x_labels = visible_ticks(panel.xaxis)
        y_places, y_labels = visible_ticks(panel.yaxis)
        across = np.interp(x_places, panel.get_xlim(), box.intervalx).tolist()
        up = np.interp(y_places, panel.get_ylim(), box.intervaly).tolist()
        grid = [(x, box.y0, x, box.y1) for x in across if self.x_grid]
        _rule(panel, grid + [(box.x0, y, box.x1, y) for y in up], style.FAINT)
        marks = [(x, box.y0, x, box.y0 - 0.05) for x in across if self.x_labels]
        _rule(panel, [(box.x0, box.y0, box.x1, box.y0), *marks], style.GREY)
        if self.x_labels:
            for x, label in zip(across, x_labels, strict=True):
                _write(panel, x, box.y0 - 0.19, label, "center", style.MUTED)
        for y, label, color in zip(up, y_labels, cycle(self.y_colors)):
            _write(panel, box.x0 - 0.06, y - 0.04, label, "right", color)
        if label := panel.get_xlabel():
            _write(panel, box.intervalx.mean(), box.y0 - 0.39, label, "center", style.MUTED)


def visible_ticks(axis: Axis) -> tuple[list[float], list[str]]:
    places, (low, high) = list(axis.get_majorticklocs()), axis.get_view_interval()
    labels = axis.get_major_formatter().format_ticks(places)
    shown = [rank for rank, place in enumerate(places) if low <= place <= high]
    return [places[rank] for rank in shown], [labels[rank] for rank in shown]


def _rule(panel: Axes, lines: list[Any], color: str) -> None:
    """Draw `lines`, each x, y, x, y in inches, as one path that leaves the limits alone."""
    x, y = np.reshape([(*line, np.nan, np.nan) for line in lines], (-1, 2)).T
    rules = Line2D(x, y, color=color, lw=_WIDTH, zorder=0.5, clip_on=False, solid_capstyle="butt")
    rules.set_transform(panel.figure.dpi_scale_trans)
    panel.add_artist(rules)


def _write(panel: Axes, x: float, y: float, text: str, align: str, color: str) -> None:
    panel.figure.text(x, y, text, transform=panel.figure.dpi_scale_trans, ha=align, color=color)
