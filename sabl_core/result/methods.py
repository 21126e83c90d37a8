"""What `auto`, `structural`, `harmonic`, STL and X-11 each add to a result."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result.models import Coefficient, Outlier, Prediction
from sabl_core.spec.harmonic import Cycle, DateSpan
from sabl_core.spec.model_based import Shock
from sabl_core.spec.x11 import SeasonalFilter

# What the method `auto` chose, and why.

Topic = Literal[
    "seasonality", "method", "transform", "calendar", "outliers", "model", "smoothing", "level"
]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One choice, in words. The result's `spec` holds it in a form that can be posted back."""

    topic: Topic
    choice: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Upheaval:
    """A stretch, such as a collapse and its recovery, that is kept out of the seasonal."""

    start: str
    end: str
    """Its last date."""


@dataclass(frozen=True, kw_only=True)
class AutoDetails:
    """What `auto` chose, and why."""

    seasonal: bool
    """Whether a seasonal was removed."""
    decisions: list[Decision]
    upheavals: list[Upheaval]

    def deciding(self, decision: Decision) -> Self:
        """With this decision in place of any on its topic."""
        by_topic = {each.topic: each for each in (*self.decisions, decision)}
        return replace(self, decisions=list(by_topic.values()))


# What the method `structural` adds to a result, with heavy tails.


@dataclass(frozen=True, kw_only=True)
class DiscountedShock:
    """A value, or a step of the level, that was too large to be given its whole weight."""

    date: str
    shock: Shock
    weight: float
    """Against 1 for an ordinary shock. From 0.25 down, a search would call it an outlier."""
    size: float
    """Its estimate, on the transformed scale."""


@dataclass(frozen=True, kw_only=True)
class StructuralDetails:
    """What the model with heavy tails discounted."""

    discounts: list[DiscountedShock]
    """In order of date."""


# What the method `harmonic` adds to a result.


@dataclass(frozen=True, kw_only=True, eq=False)
class CycleSeasonal:
    """The seasonal of one cycle, on the transformed scale."""

    cycle: Cycle
    values: FloatArray
    forecast: FloatArray
    """At the dates of the result's `forecast`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HolidayEffect:
    """What a holiday adds to an ordinary day or week, on the transformed scale."""

    name: str
    effect: float
    """On its own day or week: the mean over its `occurrences`."""
    standard_error: float
    occurrences: int
    """Those in the series that fall on a workday, or all of them if none does."""
    offsets: list[int]
    """Days or weeks from the holiday."""
    profile: GappyArray
    """The mean effect at each of `offsets`, with that of any holiday nearby."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HarmonicDetails:
    """The cycles, holidays and outliers of a harmonic regression."""

    cycles: list[CycleSeasonal]
    """Shortest first. They add up to the transformed `seasonal`, less any regressors given to it
    and any level correction."""
    holidays: list[HolidayEffect]
    regression: list[Coefficient]
    """Of your own regressors."""
    outliers: list[Outlier]
    """By date. For steps under a day, each is a whole day, dated by its first point."""
    upheavals: list[DateSpan]
    forecasts: Prediction
    """Of the series itself, at the dates of the result's `forecast`. A closed time is 0."""
    residuals: GappyArray
    """Standardised one-step errors, for each week or day of `residual_dates`."""
    residual_dates: list[str] | None
    """Present for steps under a day, whose residuals are of daily means. Otherwise, `dates`."""


# What STL adds to a result.


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodSeasonal:
    """The seasonal of one of several periods."""

    period: int
    """A fractional one is rounded."""
    values: FloatArray
    """On the transformed scale."""


@dataclass(frozen=True, kw_only=True)
class WindowScore:
    """How well a seasonal window predicts cycles that are held out."""

    period: int
    window: int
    error: float
    """The root mean square, on the transformed scale."""


@dataclass(frozen=True, kw_only=True)
class TradingDayEffect:
    """What one more of a kind of day adds to a month or quarter."""

    day: str
    """A weekday, whose seven effects add up to zero, or `leap_day`."""
    effect: float
    """On the transformed scale."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StlDetails:
    """The weights that STL ended with, and the parts that were asked of it."""

    weights: FloatArray
    """Prior times robustness weights, and 0 where missing. They can be sent as prior weights."""
    seasonals: list[PeriodSeasonal] | None = None
    """Present with several periods."""
    cross_validation: list[WindowScore] | None = None
    """Present where the seasonal window was cross-validated."""
    trading_day: list[TradingDayEffect] | None = None
    """Present where trading days were estimated inside the loop."""


# What X-11 reports besides the components, under the names that the Census program uses.


@dataclass(frozen=True, kw_only=True, eq=False)
class X11Tables:
    """The tables of the last pass. All but D9A and D10A have one value for each date.

    Ratios lie around 1 and differences around 0. In the log-additive mode, D1 to D9 are logs.
    """

    c17: FloatArray
    """The weight of each irregular: 1 for an ordinary value, down to 0 for an extreme one."""
    d1: FloatArray
    """The series without its extreme values and regression effects."""
    d2: GappyArray
    """The centred average over a year. It is null for half a year at an end with no forecasts."""
    d4: GappyArray
    """The seasonal-irregular around D2."""
    d5: FloatArray
    """The first seasonal."""
    d6: FloatArray
    """D1 adjusted by D5."""
    d7: FloatArray
    """The Henderson trend of D6."""
    d8: FloatArray
    """The seasonal-irregular around D7, extreme values included."""
    d9: GappyArray
    """The replacements for the extreme values of D8. It is null elsewhere."""
    d9a_irregular: FloatArray
    """The irregular's mean change from year to year, for each season from the year's first."""
    d9a_seasonal: FloatArray
    """The seasonal's, likewise. Changes in a ratio are fractions of it."""
    d10: FloatArray
    """The final seasonal."""
    d10a: FloatArray
    """The final seasonal for the year after the last date, or for the spec's `forecast_horizon`."""
    d11: GappyArray
    """The final adjusted series."""
    d12: FloatArray
    """The final trend."""
    d13: GappyArray
    """The final irregular. Prior factors are not in it."""


@dataclass(frozen=True, kw_only=True)
class X11Quality:
    """Lothian and Morry's statistics, table F3. Each runs from 0 to 3; up to 1 is acceptable."""

    m1: float
    """The irregular's share of the changes over a quarter."""
    m2: float
    """The irregular's share of the variance around a straight line."""
    m3: float
    """The irregular's changes against the trend's, from the I/C ratio."""
    m4: float
    """Autocorrelation in the irregular, from its runs up and down."""
    m5: float
    """How long the trend takes to change by more than the irregular."""
    m6: float
    """How far the moving seasonality ratio is from what suits the 3x5 filter."""
    m7: float
    """Moving against stable seasonality. Over 1, the seasonal is hard to identify."""
    m8: float | None
    """The seasonal's changes from year to year. M8 to M11 need six years, and a moving seasonal."""
    m9: float | None
    """The seasonal's steady drift."""
    m10: float | None
    """M8 for recent years."""
    m11: float | None
    """M9 for recent years."""
    q: float
    """The weighted mean of the others."""
    q2: float
    """Q without M2."""


@dataclass(frozen=True, kw_only=True, eq=False)
class X11Details:
    """X-11's tables, the evidence for its filters, and its quality statistics."""

    seasonal_filter: SeasonalFilter
    """The filter behind D10. It is `stable` if the series is too short for the spec's. Where
    the seasons differ, it is the most common one."""
    seasonal_filter_by_season: list[SeasonalFilter] | None = None
    """Each season's, from the year's first, if the spec gave them by season."""
    trend_filter: int
    """The length of the Henderson filter behind D12."""
    ic_ratio: float
    """The irregular's mean change over the trend's. Ratios stop at 999.99."""
    moving_seasonality_ratio: float
    """The irregular's mean change from year to year over the seasonal's."""
    quality: X11Quality
    tables: X11Tables
