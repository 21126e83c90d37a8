"""Reading what a plot says, and finding text that runs into other text or off the sheet."""

from contextlib import contextmanager
from itertools import combinations
from unittest import mock
from xml.etree import ElementTree

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg

from sabl.plots import style
from sabl.plots.sheet import Sheet


def svg_texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


@contextmanager
def kept_figures():
    """Collect the matplotlib figures of the pictures made inside the block."""
    figures, finish = [], Sheet.finish

    def keep(sheet):
        figures.append(finish(sheet))
        return figures[-1]

    with mock.patch.object(Sheet, "finish", keep):
        yield figures


def collisions(figure):
    texts = [*figure.texts, *(text for panel in figure.axes for text in panel.texts)]
    with matplotlib.rc_context(style.SETTINGS):
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [(text.get_text(), text.get_window_extent(renderer)) for text in texts]
        boxes += [("legend", legend.get_window_extent(renderer)) for legend in figure.legends]
    cut = [name for name, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    # A box includes the room for accents and descenders, which neighbours may share.
    inked = [(name, box.padded(-0.5, -1)) for name, box in boxes]
    return cut + [(a, b) for (a, one), (b, two) in combinations(inked, 2) if one.overlaps(two)]
