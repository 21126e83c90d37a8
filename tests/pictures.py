"""Reading what a plot says, and finding text that runs into other text or off the figure."""

from contextlib import contextmanager
from itertools import combinations
from unittest import mock
from xml.etree import ElementTree

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from sabl.plots.canvas import style
from sabl.plots.canvas.chart import Chart


def svg_texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


@contextmanager
def kept_figures():
    """Collect the matplotlib figures of the pictures made inside the block."""
    figures, finish = [], Chart.finish

    def keep(chart):
        finish(chart)
        figures.append(chart.figure)

    with mock.patch.object(Chart, "finish", keep):
        yield figures


def drawn_texts(figure):
    """Those that a viewer sees, outside the legend."""
    texts = []
    figure.set_dpi(72)
    with mock.patch.object(Text, "draw", lambda text, _: texts.append(text)):
        FigureCanvasAgg(figure).draw()
    in_legend = {text for legend in figure.legends for text in legend.findobj(Text)}
    return [
        text for text in texts if text.get_visible() and text.get_text() and text not in in_legend
    ]


def collisions(figure):
    with matplotlib.rc_context(style.SETTINGS):
        texts = drawn_texts(figure)
        renderer = figure.canvas.get_renderer()
        boxes = [(text.get_text(), text.get_window_extent(renderer)) for text in texts]
        boxes += [("legend", legend.get_window_extent(renderer)) for legend in figure.legends]
    cut = [name for name, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    # A box includes the room for accents and descenders, which neighbours may share.
    inked = [(name, box.padded(-0.5, -1)) for name, box in boxes]
    return cut + [(a, b) for (a, one), (b, two) in combinations(inked, 2) if one.overlaps(two)]
