"""A figure with a heading and a grid of panels, as a matplotlib Figure or as a file.

A file's margins are worked out here, in inches, because matplotlib's layout engines draw everything
twice.
"""

import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import BboxTransformTo, ScaledTranslation

from sabl.plots.canvas import style
from sabl.plots.canvas.axis import (
    CHARACTER_WIDTH,
    category_ticks,
    hide_x_labels,
    use_dates,
    use_numbers,
)
from sabl.plots.canvas.marks import PointLabel, Rectangle, place_labels
from sabl.plots.catalog import PictureFormat
from sabl_core.dates.timeline import Timeline

WIDTH = 9.0
_EDGE = 0.2
_HEADING = 0.72
_LINE = 0.185
_PANEL_TITLE = 0.27
_AXIS = 0.3
_X_LABEL = 0.19
_USUAL_LEFT = 0.8
_PNG_DPI = 130
_LONGEST_NAME = 48
_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

# matplotlib's settings and font caches are shared by the whole process.
_DRAWING = threading.Lock()
# SVG leaves the choice of font to the viewer, and PNG shows such a character as a box.
warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font", UserWarning)


@dataclass(frozen=True)
class Drawing:
    """A plot that is yet to be drawn."""

    title: str
    subtitle: str
    draw: Callable[["Chart"], None]

    def file(self, format: PictureFormat = "svg") -> bytes:
        """The same drawing gives the same bytes."""
        # The salt keeps the ids of different pictures apart when one page holds them all.
        with _DRAWING, matplotlib.rc_context(style.SETTINGS | {"svg.hashsalt": self.title}):
            figure, file = Figure(), io.BytesIO()
            self._fill(figure)
            stamps = ("Software",) if format == "png" else ("Creator", "Date", "Format", "Type")
            figure.savefig(file, format=format, dpi=_PNG_DPI, metadata=dict.fromkeys(stamps))
            return file.getvalue()

    def onto(self, figure: Figure) -> None:
        """Fill an empty `figure`, whose margins then follow whatever else is done to it."""
        with _DRAWING, matplotlib.rc_context(style.SETTINGS):
            self._fill(figure).leave_editable()

    def _fill(self, figure: Figure) -> "Chart":
        chart = Chart(figure, self.title, self.subtitle)
        self.draw(chart)
        chart.finish()
        return chart


def printable(text: str) -> str:
    """A user's text, without the control characters that no XML or UTF-8 file can hold."""
    return _NOT_XML.sub(" ", text)


def short_name(name: str) -> str:
    """A user's text, cut to fit a heading or a legend."""
    return printable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def amount(value: float) -> str:
    """A size to three figures, in full unless that would be long."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e9 else f"{rounded:.3g}".replace("-", "−")


class Chart:
    """Call `panels` once, draw on them, and say what the horizontal axis is.

    Anything drawn with a `label` goes in the legend.
    """

    def __init__(self, figure: Figure, title: str, subtitle: str) -> None:
        self.figure, self.title, self.subtitle = figure, title, subtitle
        self.right_margin = 0.35
        """In inches. Widen it to draw beside the panels."""
        self._columns, self._panel_height, self._top = 1, 0.0, 0.0
        self._point_labels: dict[Axes, tuple[Sequence[PointLabel], Sequence[Rectangle]]] = {}
        self._remark = ""

    def panels(self, titles: Sequence[str], *, height: float, columns: int = 1) -> list[Axes]:
        """A panel of `height` inches for each title, row by row. A title may be empty."""
        self._columns, self._panel_height = columns, height
        grid = self.figure.add_gridspec(-(-len(titles) // columns), columns)
        for place, title in enumerate(titles):
            panel = self.figure.add_subplot(grid[place])
            panel.set_title(title, loc="left")
            panel.tick_params(**style.TICKS)
            panel.tick_params("y", gridOn=True, length=0)
            use_numbers(panel.yaxis, min(round(height / 0.2), 8))
        return self.figure.axes

    def remark(self, text: str) -> None:
        """Write a sentence in place of any panel."""
        self._remark = text

    @property
    def panel_width(self) -> float:
        """In inches, roughly: the margins are not known until the end."""
        return (WIDTH - self.right_margin) / self._columns - _USUAL_LEFT

    def date_axis(self, timeline: Timeline, start: int, stop: int) -> None:
        """Let every panel run over the positions `start` to `stop`, with dates under the last."""
        first, *others = panels = self.figure.axes
        for panel in others:
            panel.sharex(first)
        for panel in panels:
            panel.grid(axis="x")
        for panel in panels[: -self._columns]:
            hide_x_labels(panel)
        use_dates(first.xaxis, timeline)
        margin = max((stop - start) / 80 * self._columns, 0.5)
        first.set_xlim(start - margin, stop - 1 + margin)

    def category_axis(self, panel: Axes, labels: Sequence[str], period: int | None = None) -> None:
        """Name the places 0, 1, 2 and so on. They repeat after `period`, if it is given."""
        panel.set_xlim(-0.6, len(labels) - 0.4)
        panel.set_xticks(*category_ticks(labels, self.panel_width, period))

    def name_rows(self, panel: Axes, labels: Sequence[str], colors: Sequence[str]) -> None:
        """Put `labels` at the heights 0, −1, −2 and so on, in `colors` by turns."""
        panel.set_yticks(range(0, -len(labels), -1), labels)
        for text, color in zip(panel.get_yticklabels(), cycle(colors)):
            text.set_color(color)

    def label_points(
        self, panel: Axes, labels: Sequence[PointLabel], avoid: Sequence[Rectangle] = ()
    ) -> None:
        """Write beside points, the most important first. A label that cannot fit is left out."""
        self._point_labels[panel] = labels, avoid

    def finish(self) -> None:
        entries = self._legend_entries()
        across = _legend_columns(list(entries))
        lines = -(-len(entries) // across) + bool(self._remark)
        self._top = _HEADING + _LINE * lines + (0.1 if lines else 0)
        self._place_panels()

        # Inches from the top left corner, which hold when the figure is resized.
        corner = self.figure.dpi_scale_trans + ScaledTranslation(
            0, 1, BboxTransformTo(self.figure.bbox)
        )
        look: dict[str, Any] = {"transform": corner, "ha": "left", "va": "baseline"}
        title = self.figure.suptitle(self.title, x=_EDGE, y=-0.34, size=12, weight="bold", **look)
        title.set_in_layout(False)
        self.figure.text(_EDGE, -0.56, self.subtitle, color=style.MUTED, **look)
        if self._remark:
            self.figure.text(_EDGE, -_HEADING - 0.17, self._remark, **look)
        if entries:
            legend = self.figure.legend(
                entries.values(), entries, loc="upper left", ncols=across,
                bbox_to_anchor=(_EDGE, -_HEADING), bbox_transform=corner,
            )  # fmt: skip
            for line in legend.get_lines():  # A long series' hairlines would show no colour.
                line.set_linewidth(max(line.get_linewidth(), 1.2))
        for panel, (labels, avoid) in self._point_labels.items():
            place_labels(panel, labels, avoid)

    def leave_editable(self) -> None:
        """Hand the space under the heading to matplotlib, which follows edits."""
        below = 1 - self._top / self.figure.get_figheight()
        self.figure.set_layout_engine("constrained", rect=(0.01, 0, 0.98, below))
        for panel in self.figure.axes:
            panel.set_in_layout(True)

    def _legend_entries(self) -> dict[str, Artist]:
        entries: dict[str, Artist] = {}
        for panel in self.figure.axes:
            handles, labels = panel.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        return entries

    def _place_panels(self) -> None:
        panels = self.figure.axes
        tops, depth = [], self._top
        for panel in panels[:: self._columns]:
            depth += _PANEL_TITLE if panel.get_title("left") else 0.05
            tops.append(depth)
            has_labels = panel.xaxis.get_tick_params().get("labelbottom", True)
            depth += self._panel_height + (_AXIS if has_labels else 0.08)
            depth += _X_LABEL if panel.get_xlabel() else 0
        height = depth + 0.1
        self.figure.set_size_inches(WIDTH, height)

        labels = [label for panel in panels for label in _y_labels(panel)]
        left = _EDGE + 0.1 + CHARACTER_WIDTH * max(map(len, labels), default=0)
        cell = (WIDTH - self.right_margin) / self._columns
        for place, panel in enumerate(panels):
            row, column = divmod(place, self._columns)
            x, y = column * cell + left, height - tops[row] - self._panel_height
            panel.set_position(
                (x / WIDTH, y / height, (cell - left) / WIDTH, self._panel_height / height)
            )


def _y_labels(panel: Axes) -> list[str]:
    low, high = panel.get_ybound()
    labels = panel.get_yticklabels()
    return [label.get_text() for label in labels if low <= label.get_position()[1] <= high]


def _legend_columns(labels: list[str]) -> int:
    """All in one row if they fit, and otherwise as many columns as the longest allows."""
    widths = [0.068 * len(label) + 0.55 for label in labels]
    available = WIDTH - 2 * _EDGE
    return max(len(labels) if sum(widths) <= available else int(available / max(widths)), 1)
