"""Which plots there are, and how to read each."""

from dataclasses import dataclass
from typing import Literal

from sabl_core.dates.timeline import IN_DAYS, IN_MINUTES, Frequency
from sabl_core.result import described

PictureFormat = Literal["svg", "png"]
PlotName = Literal[
    "adjusted",
    "components",
    "year-profile",
    "week-profile",
    "holidays",
    "power",
    "moving-ranges",
    "variability",
    "trend-differences",
    "seasonal-subseries",
    "seasonal-irregular",
    "seasonal-amplitude",
    "seasonal-boxplots",
    "seasonal-residual-boxplots",
    "seasonal-cycles",
    "seasonal-residual-cycles",
    "seasonal-circles",
    "seasonal-residual-circles",
    "irregular-boxplots",
    "irregular-quartiles",
    "autoassociations",
    "spectrum",
    "detrended-spectrum",
    "coherence",
    "identification",
    "residuals",
    "effects",
    "annual-totals",
    "intervals",
    "standard-errors",
    "filters",
    "seasonal-difference",
    "scaled-differences",
]
StudyName = Literal["stability", "compare", "aggregate", "survey"]


@described
@dataclass(frozen=True)
class Plot:
    """One display."""

    name: PlotName
    title: str
    reading: str
    """How to read it."""
    frequencies: tuple[Frequency, ...] | None = None
    """Those of the series that it is meant for. Null for all."""
    other: Literal["unused", "optional", "needed"] = "unused"
    """Whether it draws a second adjustment."""

    def suits(self, frequency: Frequency | None) -> bool:
        return self.frequencies is None or frequency in self.frequencies


@dataclass(frozen=True)
class StudyPlot:
    """The display of one study, which /v1/{name}/plot draws."""

    name: StudyName
    title: str
    reading: str
    """How to read it."""


_PLOTS = (
    Plot(
        "adjusted",
        "The adjusted series",
        "The adjusted series should follow the data with the regular swings gone, and scatter "
        "evenly around the trend. Marks show what a model with heavy tails discounted: the larger, "
        "the less say it had in the seasonal.",
    ),
    Plot(
        "components",
        "The data and its components",
        "Each panel has its own scale, and the bars on the right all stand for the same amount: "
        "the longer the bar, the smaller that component.",
    ),
    Plot(
        "year-profile",
        "The shape of the year",
        "Each line is one year's cycle, without weekdays and holidays. Where the lines fan out, "
        "that time of year is changing. The month below is on the same scale.",
        ("weekly", *IN_DAYS, *IN_MINUTES),
    ),
    Plot(
        "week-profile",
        "The shape of the week",
        "Lines that differ above are a week that changes with the seasons. Lines that rise or "
        "fall below are weekdays that gain or lose over the years.",
        (*IN_DAYS, *IN_MINUTES),
    ),
    Plot(
        "holidays",
        "Holidays",
        "Each panel is a holiday's mean effect, the largest first, with two standard errors under "
        "it. The bars around it take in any other holiday that is near.",
        ("weekly", *IN_DAYS, *IN_MINUTES),
    ),
    Plot(
        "power",
        "The choice of a power",
        "r² measures how far the seasonal amplitude follows the level under each power. The lowest "
        "is best, and a flat curve means that the choice hardly matters.",
    ),
    Plot(
        "moving-ranges",
        "Moving ranges of the components",
        "Each curve is how far a component moves within one cycle, so the highest is the one that "
        "drives the series at that time.",
    ),
    Plot(
        "variability",
        "Overall variability of the components",
        "The boxes summarise the moving ranges, and the seasons beside them are on the same scale. "
        "A seasonal box below the irregular one means a pattern that is hard to estimate.",
    ),
    Plot(
        "trend-differences",
        "Differences of the trend",
        "These are the trend's slope, its bend, and the change in its bend. Bursts mark places "
        "where the trend is rough, and a regular ripple is seasonality that leaked in.",
    ),
    Plot(
        "seasonal-subseries",
        "The seasonal, season by season",
        "The horizontal lines are the seasonal pattern, and the vertical ones show each cycle's "
        "departure from it. They should be short beside the pattern, and change smoothly.",
    ),
    Plot(
        "seasonal-irregular",
        "The seasonal against seasonal plus irregular",
        "In each season the line should follow the lasting movement of the circles, without "
        "chasing single ones. Every panel spans the same amount.",
    ),
    Plot(
        "seasonal-amplitude",
        "The amplitude of the seasonal",
        "Curves that spread or close as the trend rises call for another power. The smoothed "
        "seasonal should lie on zero: anything else is trend that leaked in.",
    ),
    Plot(
        "seasonal-boxplots",
        "The seasonal in each season",
        "The crosses trace the seasonal pattern. Its size is the yardstick for any pattern in the "
        "irregular.",
    ),
    Plot(
        "seasonal-residual-boxplots",
        "Seasonal residuals in each season",
        "A residual is the seasonal less its season's midmean, so the tall boxes are the seasons "
        "that change most.",
    ),
    Plot(
        "seasonal-cycles",
        "The seasonal, cycle by cycle",
        "Each row is one cycle and the start of the next. Look down the page for peaks that "
        "emerge, fade or move.",
    ),
    Plot(
        "seasonal-residual-cycles",
        "Seasonal residuals, cycle by cycle",
        "With the usual pattern taken out, the changes are enlarged. A peak that turns into a "
        "trough down the page is a season that is weakening.",
    ),
    Plot(
        "seasonal-circles",
        "The seasonal as a two-way table",
        "A circle's area is the size of the seasonal, and a slash marks a negative one. Read "
        "across for the pattern, and down for its change.",
    ),
    Plot(
        "seasonal-residual-circles",
        "Seasonal residuals as a two-way table",
        "A run of like circles down a column is a spell in which that season was above or below "
        "its usual value.",
    ),
    Plot(
        "irregular-boxplots",
        "The irregular in each season",
        "The line of midmeans should stay near zero: a pattern in it is seasonality that leaked "
        "in. Long bars mark the noisy seasons.",
    ),
    Plot(
        "irregular-quartiles",
        "Moving quartiles of the irregular",
        "The middle curve should stay near zero, or trend has leaked in. The gap between the "
        "outer curves shows whether the noise grows or fades.",
    ),
    Plot(
        "autoassociations",
        "Autoassociations and spectrum of the irregular",
        "A repeating pattern above, or a peak on a seasonal line below, is seasonality that leaked "
        "into the irregular. Negative values at whole cycles come from the smoothing.",
    ),
    Plot(
        "spectrum",
        "Spectra before and after adjustment",
        "The data should peak on the seasonal lines, and the other two should not. A peak on a "
        "trading-day line is a calendar effect.",
    ),
    Plot(
        "detrended-spectrum",
        "The spectrum of seasonal plus irregular",
        "Peaks no wider than a fixed seasonal's call for a long smoother. Below, a hump on a "
        "seasonal line is a pattern that moves, and a dip in the irregular alone is noise that "
        "the seasonal took in.",
    ),
    Plot(
        "coherence",
        "Coherence and phase",
        "Coherence with the data should fall only near the seasonal lines, and where a calendar "
        "effect was removed. A phase above zero is an adjusted series that lags.",
        other="optional",
    ),
    Plot(
        "identification",
        "Autocorrelations, to identify a model",
        "Take the least differencing whose ACF dies out quickly. An ACF that then stops at a lag "
        "suggests a moving average of that order, and a PACF that stops an autoregression.",
    ),
    Plot(
        "residuals",
        "The model's residuals",
        "They should look like noise, with about one autocorrelation in twenty outside the band, "
        "and lie on the line below. In months, spikes near lags 36 and 48 are the mark of Easter.",
    ),
    Plot(
        "effects",
        "Calendar effects and outliers",
        "Each panel is what one part of the regression adds to the series, on a scale of its own. "
        "Calendar effects leave the adjusted series, and most outliers stay in it.",
    ),
    Plot(
        "annual-totals",
        "Annual totals",
        "Each bar is how far an adjusted year misses its observed total. The curve is the "
        "smoothest correction that closes every gap, and should be small beside the irregular.",
    ),
    Plot(
        "intervals",
        "The latest values and changes, with 95% intervals",
        "A change whose interval crosses zero may be an error of the adjustment alone. The "
        "intervals widen at the end, where later data will revise the estimates.",
    ),
    Plot(
        "standard-errors",
        "Standard errors of the estimates",
        "They rise at the ends, and around gaps and outliers. They follow from the model, so the "
        "model with the smaller ones need not be the better.",
        other="optional",
    ),
    Plot(
        "filters",
        "The weights and gains of the filters",
        "The gain is the share of each wave that is kept. Narrow dips at the seasonal frequencies "
        "go with weights that reach over many cycles, and with a stable seasonal.",
    ),
    Plot(
        "seasonal-difference",
        "The difference of two seasonals",
        "A horizontal line away from zero is a season on which the two adjustments always "
        "disagree. Long vertical lines are disagreements in single cycles.",
        other="needed",
    ),
    Plot(
        "scaled-differences",
        "The differences of two adjustments, to scale",
        "Against the distance that the trend travels, differences of a percent or two seldom "
        "change what the series says. Look for runs, and at the last points.",
        other="needed",
    ),
)
PLOTS: dict[PlotName, Plot] = {plot.name: plot for plot in _PLOTS}

_STUDY_PLOTS = (
    StudyPlot(
        "stability",
        "Sliding spans and revisions",
        "Above, overlapping stretches are adjusted apart, and a line over the threshold is a value "
        "that depends on the stretch. Below is how far each first estimate has since moved.",
    ),
    StudyPlot(
        "compare",
        "Adjustments side by side",
        "Prefer an adjustment that passes its checks, and then the one that is revised less. A "
        "horizontal line away from zero is a season on which two adjustments always disagree.",
    ),
    StudyPlot(
        "aggregate",
        "A total, adjusted directly and by its parts",
        "Prefer the sum of the parts, which adds up, unless it leaves seasonality. A marked point "
        "is one where the two disagree on whether the total rose or fell.",
    ),
    StudyPlot(
        "survey",
        "The signal behind a survey",
        "The signal is the direct estimate without its sampling error. The further its standard "
        "error lies below the direct one, the more the other dates have added.",
    ),
)
STUDY_PLOTS: dict[StudyName, StudyPlot] = {plot.name: plot for plot in _STUDY_PLOTS}
