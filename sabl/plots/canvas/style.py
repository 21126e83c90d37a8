"""One look for every plot. The colours are Okabe and Ito's, which the colour-blind tell apart."""

from typing import Any

INK = "#1f2933"
MUTED = "#5f6b76"
GREY = "#a3acb5"
FAINT = "#e6e9ed"
SHADE = "#f3f5f7"

BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
ORANGE = "#e69f00"
SKY = "#56b4e9"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)

TREND, SEASONAL, IRREGULAR, CALENDAR = VERMILION, BLUE, GREEN, PURPLE

SMALL = 7.5
NORMAL = 8.5

TICKS: dict[str, Any] = {
    "color": GREY,
    "width": 0.7,
    "labelcolor": MUTED,
    "labelsize": NORMAL,
    "grid_color": FAINT,
    "grid_linewidth": 0.7,
}
"""Set on each panel, so that they hold for the ticks of a later edit too."""

SETTINGS: dict[Any, Any] = {
    "font.size": NORMAL,
    # Text is measured in the first, which is the widest, so any of them fits.
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK,
    "figure.facecolor": "white",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "axes.facecolor": "none",
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.7,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.grid": False,
    "axes.axisbelow": True,
    "axes.labelcolor": MUTED,
    "axes.titlesize": NORMAL,
    "axes.titleweight": "bold",
    "axes.titlepad": 5,
    "axes.titley": 1.0,
    "axes.ymargin": 0.07,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.5,
    "legend.handletextpad": 0.5,
}
