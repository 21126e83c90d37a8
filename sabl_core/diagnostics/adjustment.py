"""What the diagnostics look at: a decomposition of ours, or the components from any other tool."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from sabl_core.calendar.cycles import is_dated_by_start, longest_cycle
from sabl_core.calendar.periods import Days
from sabl_core.dates.placing import Dating
from sabl_core.dates.retail import IN_WHOLE_WEEKS
from sabl_core.dates.timeline import IN_MINUTES, Frequency, Timeline
from sabl_core.diagnostics.statistics.seasonality import ROUNDING
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray, IntArray
from sabl_core.result import Decomposition, described
from sabl_core.result.methods import HarmonicDetails
from sabl_core.series import Series
from sabl_core.smoothing.order import median
from sabl_core.spec import Spec
from sabl_core.spec.model_based import OUTLYING_SCALE
from sabl_core.transform.extra_week import on_likeliest_calendar

# A series has no noise if the model's is under this share of the seasonal's range, and the
# irregular under this share of that.
_FAINT_NOISE, _UNUSED_NOISE = 1e-4, 1e-3


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class About:
    """What a set of statistics describes. They are all on the transformed scale."""

    name: str | None
    frequency: Frequency | None
    period: int
    power: float
    """The transform: 1 is additive and 0 is log."""
    dates: list[str]
    """One for each value of every statistic that runs through time."""
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True, eq=False)
class Adjustment:
    """A series, and components that add up to it on the transformed scale."""

    series: Series
    """In the data's units, with the warnings that came with the components."""
    power: float
    observed: GappyArray
    trend: FloatArray
    seasonal: FloatArray
    calendar: FloatArray
    irregular: GappyArray
    adjusted_in_units: GappyArray
    trend_in_units: FloatArray
    result: Decomposition | None = None
    """Where the components came from, if they are ours."""

    @classmethod
    def of(cls, source: "Decomposition | Adjustment") -> "Adjustment":
        """Either kind of input, as the diagnostics take it."""
        if isinstance(source, Adjustment):
            return source
        if not isinstance(source, Decomposition):
            raise SablError(
                "invalid_values",
                f"This needs an adjustment, and was given a {type(source).__name__}. Give what "
                "`decompose` or `from_components` returned.",
            )
        source = source.by_date()
        require_two_cycles(len(source.dates), source.period)
        parts, timeline = source.transformed, timeline_of(source)
        return cls(
            series=Series(source.observed, timeline, source.name, tuple(source.warnings)),
            power=source.power,
            observed=parts.observed,
            trend=parts.trend,
            seasonal=parts.seasonal,
            calendar=parts.calendar,
            irregular=parts.irregular,
            adjusted_in_units=source.adjusted,
            trend_in_units=source.trend,
            result=source,
        ).without_rounding()

    def __len__(self) -> int:
        return len(self.series)

    @property
    def timeline(self) -> Timeline:
        return self.series.timeline

    @property
    def period(self) -> int:
        return self.series.period

    @property
    def periods(self) -> list[int]:
        """Every cycle that was removed. STL can take several."""
        stl = self.spec.stl if self.spec else None
        return list(stl.periods) if stl and stl.periods else [self.period]

    @property
    def longest_cycle(self) -> int:
        """The points over which all that was removed cancels."""
        if self.spec and self.spec.harmonic and self.spec.harmonic.cycles:
            return longest_cycle(self.timeline, self.spec.harmonic.cycles)
        return max(self.periods)

    @property
    def harmonic(self) -> HarmonicDetails | None:
        return self.result.harmonic if self.result else None

    @property
    def spec(self) -> Spec | None:
        return self.result.spec if self.result else None

    @property
    def has_seasonal(self) -> bool:
        """What reconciling moved a series by is no seasonal of its own."""
        if self.result and (moved := self.result.reconciliation):
            return bool(np.nan_to_num(self.result.seasonal + moved.correction).any())
        return bool(self.seasonal.any())

    @property
    def predicted(self) -> FloatArray | None:
        """The seasonal of the next cycle."""
        return self.result.forecast.seasonal[: self.period] if self.result else None

    @property
    def origin(self) -> str:
        if self.result is None:
            return "given components"
        method = self.result.spec.method
        return f"auto: {method}" if self.result.auto and method != "auto" else method

    @cached_property
    def dates(self) -> list[str]:
        return self.series.dates

    @cached_property
    def days(self) -> Days:
        """The day of each point on the local clock, or the middle day of its week."""
        days = self.timeline.moments(0, len(self)).astype("datetime64[D]")
        if self.timeline.frequency != "weekly":
            return days
        given = self.spec.harmonic.week_dated_by if self.spec and self.spec.harmonic else None
        is_start = given == "start" if given else is_dated_by_start(self.timeline)
        return days + (3 if is_start else -3)

    @property
    def about(self) -> About:
        return About(
            name=self.series.name,
            frequency=self.timeline.frequency,
            period=self.period,
            power=self.power,
            dates=self.dates,
            warnings=list(self.series.warnings),
        )

    @cached_property
    def adjusted(self) -> GappyArray:
        """The seasonally adjusted series, on the transformed scale."""
        return self.steadied(self.trend + self.irregular)

    @cached_property
    def modelled(self) -> BoolArray:
        """Where the irregular holds an outlier of the model, or a shock that it discounted."""
        if self.harmonic:  # Its outliers are whole days.
            dates = [outlier.date for outlier in self.harmonic.outliers if outlier.type == "ao"]
            days = self.days[[self.timeline.position(date, "dates") for date in dates]]
            return np.isin(self.days, days) | self.in_upheaval
        marked, fit = np.zeros(len(self), dtype=bool), self.result.fit if self.result else None
        lengths = {"ao": 1, "tc": self.period, "io": self.period}
        for outlier in fit.outliers if fit else ():
            start = self.timeline.position(outlier.date, "dates")
            marked[max(start, 0) : max(start + lengths.get(outlier.type, 0), 0)] = True
        details = self.result.structural if self.result else None
        for each in details.discounts if details else ():
            if each.shock == "irregular" or each.weight <= 1 / OUTLYING_SCALE:
                at = self.timeline.position(each.date, "dates")
                marked[max(at, 0) : max(at + 1, 0)] = True
        return marked

    @cached_property
    def past_trend(self) -> BoolArray:
        """Under forecast factors the trend stands still, and its movement is in the irregular."""
        origin, last = self.spec and self.spec.origin, len(self)
        if origin and origin.held:
            last = self.timeline.position(origin.through, "dates")
        return np.arange(len(self)) > last

    @cached_property
    def in_upheaval(self) -> BoolArray:
        """Where the model's outliers run on for two points or more, or where it found one."""
        if self.harmonic:
            marked = np.zeros(len(self), dtype=bool)
            for span in self.harmonic.upheavals:
                start, end = (self.timeline.position(d, "dates") for d in (span.start, span.end))
                marked[start : end + 1] = True
            return marked
        pairs = self.modelled[1:] & self.modelled[:-1]
        return np.asarray(np.append(pairs, False) | np.append(False, pairs))

    def outside_upheavals(self, values: GappyArray) -> GappyArray:
        """With gaps in their place: two lockdowns a year apart are no season."""
        return np.where(self.in_upheaval, np.nan, values)

    def on_local_clock(self) -> "Adjustment":
        """With one point for each time that the clock shows, so that every hour keeps its season.

        An hour that comes twice has its first values, and one that is skipped has the next.
        """
        timeline = self.timeline
        if timeline.clock is None or timeline.opening:
            return self
        rows = self.local_positions
        local = replace(timeline, clock=None, origin=int(timeline.moments(0, 1).astype(int)[0]))
        arrays: dict[str, Any] = {
            field.name: values[rows]
            for field in fields(self)
            if isinstance(values := getattr(self, field.name), np.ndarray)
        }
        series = replace(self.series, values=self.series.values[rows], timeline=local)
        return replace(self, series=series, **arrays)

    @cached_property
    def local_positions(self) -> IntArray:
        """Of the points that `on_local_clock` keeps."""
        timeline = self.timeline
        if timeline.clock is None or timeline.opening:
            return np.arange(len(self))
        shown = np.maximum.accumulate(timeline.moments(0, len(self)).astype(np.int64))
        return shown.searchsorted(np.arange(shown[0], shown[-1] + 1, timeline.step))

    def without_rounding(self) -> "Adjustment":
        """Make exact any component that is constant but for rounding, which can be periodic."""
        trend = self.trend
        if residue := self._residue_of_shrinking():
            trend = np.append(trend[0], self.steadied(np.diff(trend), residue)).cumsum()
        return replace(
            self,
            trend=self.steadied(trend),
            seasonal=self.steadied(self.seasonal, residue),
            irregular=self.steadied(self.irregular, residue),
        )

    def _residue_of_shrinking(self) -> float:
        """Heavy tails keep their variances above 0, and so leave a trace of an exact pattern."""
        options = self.spec.structural if self.spec else None
        if options is None or options.variances is None:
            return 0.0
        noise = min(options.variances.irregular**0.5, _FAINT_NOISE * float(np.ptp(self.seasonal)))
        is_exact = median(np.abs(self.irregular)) < _UNUSED_NOISE * noise
        return noise if is_exact else 0.0

    def steadied(self, values: GappyArray, residue: float = 0.0) -> GappyArray:
        """Give one exact value to all the values that differ from their median by rounding."""
        tolerance = max(ROUNDING * median(np.abs(self.observed) + np.abs(self.seasonal)), residue)
        middle = median(values)
        exact = middle if abs(middle) > tolerance else 0.0
        return np.where(np.abs(values - middle) <= tolerance, exact, values)


def require_two_cycles(points: int, period: int) -> None:
    if points < 2 * period:
        raise SablError(
            "too_short",
            f"There are {points:,} points with a value and its components. The diagnostics need "
            f"two cycles, which is {2 * period:,}. Send a longer series.",
            "series.values",
        )


def timeline_of(source: Decomposition) -> Timeline:
    source = source.by_date()
    first = source.dates[0]
    if source.frequency is None:
        return Timeline(source.period, None, int(first) - 1)
    # A start would not tell of closed times, clock changes or 53rd weeks.
    if source.frequency in ("business-daily", *IN_MINUTES, *IN_WHOLE_WEEKS):
        placed = Dating(source.frequency).read([*source.dates, *source.forecast.dates])
        timeline = replace(placed.timeline, period=source.period)
        return on_likeliest_calendar(Series(source.observed, timeline)).timeline
    return Dating(source.frequency, source.period).from_start(first)
