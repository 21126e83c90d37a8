"""Figures for a person to edit. They belong to pyplot, so `plt.show()` and notebooks show them."""

from typing import Any

import matplotlib
from matplotlib import pyplot
from matplotlib.figure import Figure

from sabl.plots.canvas.chart import Drawing


class _ShownOnce(Figure):
    def _repr_mimebundle_(self, **_: Any) -> None:
        """A notebook shows a cell's value, and would then show each open figure as well."""
        if "inline" in matplotlib.get_backend():
            pyplot.close(self)


def new_figure(drawing: Drawing) -> Figure:
    figure = pyplot.figure(FigureClass=_ShownOnce, facecolor="white")
    try:
        drawing.onto(figure)
    except BaseException:
        pyplot.close(figure)
        raise
    return figure
