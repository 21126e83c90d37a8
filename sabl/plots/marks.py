"""The paper's two ways to draw a sequence, in a time that does not grow with its length."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from sabl.plots import style
from sabl_core.arrays import FloatArray, GappyArray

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
