"""Labels beside points, kept clear of each other, of the points and of other marks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from sabl.plots import style
from sabl_core.arrays import FloatArray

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
