"""A page with a heading and a grid of panels, and its way to SVG or PNG.

Margins and ticks are worked out here, in inches. matplotlib's layout engines draw everything
twice, and its tick objects cost as much as all the rest of a plot.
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
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Bbox

from sabl.plots import style
from sabl.plots.catalog import PictureFormat
from sabl.plots.labels import PointLabel, Rectangle, place_labels
from sabl.plots.ticks import CHARACTER_WIDTH, Ticks, category_ticks, date_ticks, number_ticks
from sabl_core.timeline import Timeline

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


def picture(
    title: str, subtitle: str, draw: Callable[["Sheet"], None], format: PictureFormat = "svg"
) -> bytes:
    """Let `draw` fill a sheet, and return the file. The same input gives the same bytes."""
    # The salt keeps the ids of different pictures apart when one page holds them all.
    with _DRAWING, matplotlib.rc_context(style.SETTINGS | {"svg.hashsalt": title}):
        sheet = Sheet(title, subtitle)
        draw(sheet)
        file = io.BytesIO()
        stamps = ("Software",) if format == "png" else ("Creator", "Date", "Format", "Type")
        sheet.finish().savefig(file, format=format, dpi=_PNG_DPI, metadata=dict.fromkeys(stamps))
        return file.getvalue()


def printable(text: str) -> str:
    """A user's text, without the control characters that no XML or UTF-8 file can hold."""
    return _NOT_XML.sub(" ", text)


def short_name(name: str) -> str:
    """A user's text, cut to fit a heading or a legend."""
    return printable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


@dataclass
class _Frame:
    """What surrounds a panel."""

    title: str
    x_ticks: Ticks = ((), ())
    x_grid: Sequence[float] = ()
    point_labels: Sequence[PointLabel] = ()
    obstacles: Sequence[Rectangle] = ()


class Sheet:
    """Call `panels` once, draw on them, and say what the horizontal axis is.

    Anything drawn with a `label` goes in the legend, and a panel's `xlabel` goes under it. Ticks
    are set through the sheet alone, and it chooses the vertical ones.
    """

    def __init__(self, title: str, subtitle: str) -> None:
        self.figure = Figure(figsize=(WIDTH, 1), dpi=72)
        self.title, self.subtitle = title, subtitle
        self.right_margin = 0.35
        """In inches. Widen it to draw beside the panels."""
        self.row_colors: Sequence[str] = (style.MUTED,)
        """The colours that the vertical axis's labels take in turn."""
        self._frames: dict[Axes, _Frame] = {}
        self._columns, self._height = 1, 0.0
        self._row_names: Ticks | None = None
        self._remark = ""

    def panels(self, titles: Sequence[str], *, height: float, columns: int = 1) -> list[Axes]:
        """A panel of `height` inches for each title, row by row. A title may be empty."""
        self._columns, self._height = columns, height
        self._frames = {self.figure.add_axes((0, 0, 1, 1)): _Frame(title) for title in titles}
        return list(self._frames)

    def remark(self, text: str) -> None:
        """Write a sentence in place of any panel."""
        self._remark = text

    @property
    def panel_width(self) -> float:
        """In inches, roughly: the margins are not known until the end."""
        return (WIDTH - self.right_margin) / self._columns - _USUAL_LEFT

    def date_axis(self, timeline: Timeline, start: int, stop: int) -> None:
        """Let every panel run over the positions `start` to `stop`, with dates under the last."""
        positions, labels = date_ticks(timeline, start, stop, self.panel_width)
        margin = max((stop - start) / 80 * self._columns, 0.5)
        for panel, frame in self._frames.items():
            panel.set_xlim(start - margin, stop - 1 + margin)
            frame.x_grid = positions
        for panel in list(self._frames)[-self._columns :]:
            self.x_ticks(panel, positions, labels)

    def category_axis(self, panel: Axes, labels: Sequence[str], period: int | None = None) -> None:
        """Name the places 0, 1, 2 and so on. They repeat after `period`, if it is given."""
        panel.set_xlim(-0.6, len(labels) - 0.4)
        self.x_ticks(panel, *category_ticks(labels, self.panel_width, period))

    def x_ticks(self, panel: Axes, places: Sequence[float], labels: Sequence[str]) -> None:
        self._frames[panel].x_ticks = places, labels

    def name_rows(self, labels: Sequence[str]) -> None:
        """Put `labels` at the heights 0, −1, −2 and so on, in place of a scale."""
        self._row_names = range(0, -len(labels), -1), labels

    def label_points(
        self, panel: Axes, labels: Sequence[PointLabel], avoid: Sequence[Rectangle] = ()
    ) -> None:
        """Write beside points, the most important first. A label with no room is left out."""
        self._frames[panel].point_labels, self._frames[panel].obstacles = labels, avoid

    def finish(self) -> Figure:
        most = min(round(self._height / 0.2), 8)
        scales = [self._row_names or number_ticks(*p.get_ylim(), most) for p in self._frames]
        longest = max((len(label) for _, labels in scales for label in labels), default=0)
        left = _EDGE + 0.1 + CHARACTER_WIDTH * longest
        entries = self._legend_entries()
        across = _legend_columns(list(entries))
        lines = -(-len(entries) // across) + bool(self._remark)
        tops, height = self._rows(_HEADING + _LINE * lines + (0.1 if lines else 0))
        self.figure.set_size_inches(WIDTH, height)

        self._write(_EDGE, height - 0.34, self.title, size=12, weight="bold")
        self._write(_EDGE, height - 0.56, self.subtitle, color=style.MUTED)
        self._write(_EDGE, height - _HEADING - 0.17, self._remark)
        if entries:
            corner = (_EDGE / WIDTH, 1 - _HEADING / height)
            legend = self.figure.legend(
                entries.values(), entries, loc="upper left", bbox_to_anchor=corner, ncols=across
            )
            for line in legend.get_lines():  # A long series' hairlines would show no colour.
                line.set_linewidth(max(line.get_linewidth(), 1.2))
        cell = (WIDTH - self.right_margin) / self._columns
        for place, (panel, y_ticks) in enumerate(zip(self._frames, scales, strict=True)):
            row, column = divmod(place, self._columns)
            x, y = column * cell + left, height - tops[row] - self._height
            box = Bbox.from_bounds(x, y, cell - left, self._height)
            panel.set_position(box.transformed(Affine2D().scale(1 / WIDTH, 1 / height)))
            self._draw_frame(panel, box, y_ticks)
        return self.figure

    def _legend_entries(self) -> dict[str, Artist]:
        entries: dict[str, Artist] = {}
        for panel in self._frames:
            handles, labels = panel.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        return entries

    def _rows(self, top: float) -> tuple[list[float], float]:
        """How far down each row of panels begins, and the height of the sheet."""
        tops = []
        for panel, frame in list(self._frames.items())[:: self._columns]:
            top += _PANEL_TITLE if frame.title else 0.05
            tops.append(top)
            top += self._height + (_AXIS if frame.x_ticks[1] else 0.08)
            top += _X_LABEL if panel.get_xlabel() else 0
        return tops, top + 0.1

    def _draw_frame(self, panel: Axes, box: Bbox, y_ticks: Ticks) -> None:
        """Draw the grid and the labels around `box`, which is in inches."""
        frame = self._frames[panel]
        panel.set_axis_off()
        x_limits, y_limits = panel.get_xlim(), panel.get_ylim()
        across = np.interp(frame.x_ticks[0], x_limits, box.intervalx)
        up = np.interp(y_ticks[0], y_limits, box.intervaly)
        grid = np.interp(frame.x_grid, x_limits, box.intervalx)
        lines = [((x, box.y0), (x, box.y1)) for x in grid] + [
            ((box.x0, y), (box.x1, y)) for y in up
        ]
        self._rule(panel, lines, style.FAINT)
        marks = [((x, box.y0), (x, box.y0 - 0.05)) for x in across]
        self._rule(panel, [((box.x0, box.y0), (box.x1, box.y0)), *marks], style.GREY)

        self._write(box.x0, box.y1 + 0.07, frame.title, weight="bold")
        for x, label in zip(across, frame.x_ticks[1], strict=True):
            on_sheet = min(x, WIDTH - CHARACTER_WIDTH * (len(label) + 1) / 2)
            self._write(on_sheet, box.y0 - 0.19, label, ha="center", color=style.MUTED)
        for y, label, color in zip(up, y_ticks[1], cycle(self.row_colors)):
            self._write(box.x0 - 0.06, y - 0.04, label, ha="right", color=color)
        under = box.y0 - 0.2 - _X_LABEL
        self._write(box.intervalx.mean(), under, panel.get_xlabel(), ha="center", color=style.MUTED)
        place_labels(panel, frame.point_labels, frame.obstacles)

    def _rule(self, panel: Axes, lines: list[Any], color: str) -> None:
        """Draw straight `lines`, in inches, as one path that leaves the panel's limits alone."""
        x, y = np.reshape([(*line, (np.nan, np.nan)) for line in lines], (-1, 2)).T
        rules = Line2D(x, y, color=color, lw=0.7, zorder=0.5, clip_on=False, solid_capstyle="butt")
        rules.set_transform(self.figure.dpi_scale_trans)
        panel.add_artist(rules)

    def _write(self, x: float, y: float, text: str, **look: Any) -> None:
        if text:
            self.figure.text(x, y, text, transform=self.figure.dpi_scale_trans, **look)


def _legend_columns(labels: list[str]) -> int:
    """All in one row if they fit, and otherwise as many columns as the longest allows."""
    widths = [0.068 * len(label) + 0.55 for label in labels]
    room = WIDTH - 2 * _EDGE
    return max(len(labels) if sum(widths) <= room else int(room / max(widths)), 1)
