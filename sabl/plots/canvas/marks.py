"""Curves, bands and stems, drawn in a time that does not grow with their length, and labels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from sabl.plots.canvas import style
from sabl_core.numerics.arrays import FloatArray, GappyArray

MOST_STEMS = 1000
MOST_VERTICES = 3000
_PANEL_POINTS = 560  # The width of a whole panel, in the unit of line widths.


def envelope(values: GappyArray, most: int) -> tuple[FloatArray, GappyArray, GappyArray]:
    """Cut the rows into at most `most` blocks: the middle, least and greatest of each."""
    size = -(-len(values) // most)
    starts = np.arange(0, len(values), size)
    middles = (starts + np.minimum(starts + size, len(values)) - 1) / 2
    return middles, np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)


def curve(panel: Axes, values: GappyArray, x: FloatArray | None = None, **look: Any) -> None:
    """A connected plot, against position unless `x` is given. A long one keeps its extremes."""
    places = np.arange(len(values), dtype=np.float64)
    if len(values) > MOST_VERTICES:
        middles, low, high = envelope(values, MOST_VERTICES // 2)
        places, values = middles.repeat(2), np.column_stack((low, high)).ravel()
    if x is not None:
        places = np.interp(places, np.arange(len(x)), x)
    # A value between two gaps has no line to show it.
    missing = np.concatenate(([True], np.isnan(values), [True]))
    if (alone := missing[:-2] & ~missing[1:-1] & missing[2:]).any():
        look = {"marker": ".", "markevery": alone} | look
    panel.plot(places, values, **look)


def band(
    panel: Axes, lower: GappyArray, upper: GappyArray, color: str, start: int = 0, **look: Any
) -> None:
    """A shade between two limits, whose first is at the position `start`."""
    x, low, high = envelope(np.column_stack((lower, upper)), MOST_STEMS)
    panel.fill_between(start + x, low[:, 0], high[:, 1], color=color, alpha=0.2, lw=0, **look)


def stems(panel: Axes, values: GappyArray, color: str, **look: Any) -> None:
    """A vertical-line plot from zero, against position."""
    middles, low, high = envelope(values, MOST_STEMS)
    width = stem_width(len(middles))
    segments(
        panel, middles, np.minimum(low, 0), middles, np.maximum(high, 0), color, lw=width, **look
    )
    zero_line(panel)


def stem_width(count: float) -> float:
    """The line width at which `count` vertical lines across a panel stay apart."""
    return float(np.clip(0.5 * _PANEL_POINTS / count, 0.45, 2.2))


def segments(
    panel: Axes, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, color: str, **look: Any
) -> None:
    """Many straight lines as one path, which is far cheaper than a collection of them."""
    ends = np.broadcast_arrays(x0, x1, np.nan, y0, y1, np.nan)
    x, y = np.stack(ends[:3], axis=-1).ravel(), np.stack(ends[3:], axis=-1).ravel()
    panel.plot(x, y, color=color, solid_capstyle="butt", snap=False, **look)


def zero_line(panel: Axes) -> None:
    panel.axhline(0, color=style.GREY, lw=0.8, zorder=1)


def share_scale(panels: Sequence[Axes]) -> None:
    """Give the panels one vertical scale that holds them all."""
    limits = [limit for panel in panels for limit in panel.get_ylim()]
    for panel in panels:
        panel.set_ylim(min(limits), max(limits))


def scale_bar(panel: Axes, size: float) -> None:
    """A bar to the right of the panel that spans `size` on its scale."""
    middle = sum(panel.get_ylim()) / 2
    panel.plot(
        [1.018, 1.018], [middle - size / 2, middle + size / 2], color=style.GREY, lw=7,
        solid_capstyle="butt", clip_on=False, transform=panel.get_yaxis_transform(), scalex=False,
        scaley=False, marker="_", ms=7, mew=0.5, snap=False,
    )  # fmt: skip


# Labels beside points, kept clear of each other, of the points and of other marks.

_MOST_LABELS = 60
_CROWD = 30
_MOST_TRIED = 400
# In typographic points.
_CHARACTER, _LINE, _DOT = 0.66 * style.SMALL, 1.15 * style.SMALL, 2.0
_NEAR, _FAR = 4.0, 14.0

Rectangle = tuple[float, float, float, float]
"""Left, bottom, right and top, on the panel's scales."""


class PointLabel(NamedTuple):
    x: float
    y: float
    text: str
    side: int = 0
    """1 for above the point, −1 for below, and 0 for whichever of right and left is free."""


def place_labels(panel: Axes, labels: Sequence[PointLabel], avoid: Sequence[Rectangle]) -> None:
    """Write those `labels` that fit, in order. The figure must be at its final size."""
    if not labels:
        return
    to_points = panel.transData + Affine2D().scale(72 / panel.figure.dpi)
    left, right = panel.bbox.intervalx * 72 / panel.figure.dpi
    points = to_points.transform([(label.x, label.y) for label in labels])
    obstacles = to_points.transform(np.reshape(avoid, (-1, 2))).reshape(-1, 4)
    taken = np.vstack((np.hstack((points - _DOT, points + _DOT)), obstacles))
    written: set[tuple[float, str]] = set()
    for label, point in zip(labels[:_MOST_TRIED], points, strict=False):
        if (label.x, label.text) in written or len(written) == _MOST_LABELS:
            continue
        half = np.array([_CHARACTER * len(label.text) + 2, _LINE]) / 2
        for offset in _offsets(label.side, half, right - point[0], len(labels) > _CROWD):
            low, high = point + offset - half, point + offset + half
            touches = ((taken[:, :2] < high) & (taken[:, 2:] > low)).all(axis=1).any()
            if not touches and left <= low[0] and high[0] <= right:
                taken = np.vstack((taken, (*low, *high)))
                written.add((label.x, label.text))
                x, y = to_points.inverted().transform(point + offset)
                panel.text(
                    x, y, label.text, size=style.SMALL, color=style.MUTED, ha="center",
                    va="center_baseline",
                )  # fmt: skip
                break


def _offsets(
    side: int, half: FloatArray, space_on_right: float, is_crowded: bool
) -> list[tuple[float, float]]:
    """Where to try a label's centre. In a crowd they all keep to one side, so as not to mislead."""
    width, height = half.tolist()
    if side:
        return [(0, side * (height + _NEAR))]
    if is_crowded:
        return [((width + _NEAR) * (1 if space_on_right > 2 * width + _NEAR else -1), 0)]
    return [(sign * (width + distance), 0) for distance in (_NEAR, _FAR) for sign in (1, -1)]
