"""STL's inner and outer loops, the loop over several periods, and what they start from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sabl_core.errors import Notice, SablError, listing
from sabl_core.methods.contract import Task
from sabl_core.methods.stl.smoothers import LoessSmoothers, bisquare
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.series import Series
from sabl_core.series.alignment import Placed
from sabl_core.spec.stl import WEIGHTS, StlOptions


@dataclass(frozen=True, kw_only=True, eq=False)
class Backfit:
    """Where the loops end."""

    adjusted: GappyArray
    """The values less the seasonals and the effect of the regressors."""
    trend: FloatArray
    seasonals: list[FloatArray]
    coefficients: FloatArray | None
    """Of the regressors, if there were any."""
    weights: FloatArray | None
    """Those of the last pass. None where they are all 1."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Loops:
    """How often each loop runs, and what it starts from."""

    inner: int
    outer: int
    rounds: int = 1
    """Through all the periods."""
    prior: FloatArray | None = None
    regressors: FloatArray | None = None
    """One column each."""

    @classmethod
    def of(
        cls, settled: StlOptions, prior: FloatArray | None, regressors: FloatArray | None = None
    ) -> "Loops":
        assert settled.inner_iterations is not None
        assert settled.outer_iterations is not None
        return cls(
            inner=settled.inner_iterations,
            outer=settled.outer_iterations,
            rounds=settled.period_iterations or 1,
            prior=prior,
            regressors=regressors,
        )

    @property
    def passes(self) -> int:
        """Through the smoothers of each period."""
        return self.rounds * (self.outer + 1) * self.inner

    def work(self, smoothers: list[LoessSmoothers], length: int) -> int:
        """In neighbours weighed."""
        return self.passes * sum(smoother.work(length) for smoother in smoothers)

    def fit(self, values: GappyArray, smoothers: list[LoessSmoothers]) -> Backfit:
        """MSTL (Bandara, Hyndman and Bergmeir, 2021): STL of each period, less all the others."""
        if len(smoothers) == 1:
            return self._fit_period(values, smoothers[0])
        seasonals = [np.zeros(len(values))] * len(smoothers)
        for _ in range(self.rounds):
            for turn, smoother in enumerate(smoothers):
                fit = self._fit_period(values + seasonals[turn], smoother)
                values, seasonals[turn] = fit.adjusted, fit.seasonals[0]
        return replace(fit, seasonals=seasonals)

    def _fit_period(self, values: GappyArray, smoothers: LoessSmoothers) -> Backfit:
        weights, coefficients = self.prior, None
        trend = np.zeros(len(values))
        corrected = values  # For the effect of the regressors.
        for renewals_left in range(self.outer, -1, -1):
            if self.regressors is None:
                seasonal, trend = smoothers.alternate(values, trend, weights, self.inner)
            else:
                for _ in range(self.inner):
                    seasonal, trend = smoothers.alternate(corrected, trend, weights, 1)
                    coefficients = _regress(values - trend - seasonal, self.regressors, weights)
                    corrected = values - self.regressors @ coefficients
            if renewals_left:
                weights = _robustness_weights(corrected - (trend + seasonal), self.prior)
        return Backfit(
            adjusted=corrected - seasonal,
            trend=trend,
            seasonals=[seasonal],
            coefficients=coefficients,
            weights=weights,
        )


def _robustness_weights(irregular: GappyArray, prior: FloatArray | None) -> FloatArray | None:
    """Bisquare weights that reach 0 at six median absolute irregulars, times `prior`."""
    sizes = np.abs(irregular)
    ordered = np.sort(sizes if prior is None else sizes[prior > 0])
    count = int(ordered.searchsorted(np.nan))  # Missing points sort last.
    limit = 3.0 * float(ordered[(count - 1) // 2] + ordered[count // 2])
    if limit == 0:
        return prior
    weights = bisquare(sizes, limit)
    return weights if prior is None else weights * prior


def _regress(values: GappyArray, regressors: FloatArray, weights: FloatArray | None) -> FloatArray:
    """The coefficients of weighted least squares on the points that are present."""
    present = ~np.isnan(values)
    roots = np.sqrt(present * (1.0 if weights is None else weights))
    weighted = np.where(present, values, 0.0) * roots
    return np.asarray(np.linalg.lstsq(regressors * roots[:, None], weighted)[0], np.float64)


# What the loops start from: values in every season, and prior weights lined up by date.

# Less counts as none, because loess could not divide by a sum of such weights.
_LEAST_WEIGHT = 1e-100


def counts_closed_times(series: Series, options: StlOptions | None) -> bool:
    """Whether the options count the weekends or nights that the series leaves out."""
    timeline = series.timeline
    if options is None or timeline.opening is None:
        return False
    whole = (7, 365) if timeline.frequency == "business-daily" else (24, 168, 8766)
    periods = set(options.periods or ())
    if periods & {timeline.period, timeline.points_in_week}:
        return False
    has_more = options.weights_dates is None and len(options.weights or ()) > 1.1 * len(series)
    return bool(periods & set(whole)) or has_more


def smoothable_values(task: Task, periods: Sequence[float]) -> tuple[GappyArray, list[Notice]]:
    """The task's values. Gaps stay, except in a season that has no value to smooth."""
    missing = np.isnan(task.values)
    if not np.count_nonzero(missing):
        return task.values, []
    present = np.flatnonzero(~missing)
    values, notices = task.values.copy(), []
    for period in (int(whole) for whole in periods if whole % 1 == 0):
        counts = np.bincount(present % period, minlength=period)
        unseen = np.flatnonzero(np.resize(counts == 0, len(values)))
        values[unseen] = np.interp(unseen, present, values[present])
        if len(unseen) and period != task.timeline.period:  # The pipeline speaks for that one.
            dates = listing(np.array(task.timeline.labels(0, period))[counts == 0].tolist())
            message = (
                f"No cycle of {period:,} has a value in the season of {dates}, so it was "
                "interpolated, and the seasonal there is a guess."
            )
            notices.append(Notice("season_unobserved", message))
    return values, notices


def prior_weights(task: Task, options: StlOptions) -> tuple[FloatArray | None, list[Notice]]:
    """A weight for each of the task's values. Forecasts and backcasts weigh 1."""
    if options.weights is None:
        return None, []
    series, count = task.transformed, len(options.weights)
    if not (options.weights_start or options.weights_dates or count == len(series)):
        extent = f"{series.timeline.label(0)} to {series.timeline.label(len(series) - 1)}"
        raise SablError(
            "length_mismatch",
            f"spec.stl.weights has {count:,} weights, and the series has {len(series):,} "
            f"points from its first value to its last, {extent}. Give one weight for each, or the "
            "date of the first as `weights_start`.",
            "spec.stl.weights",
        )
    given = Placed.of(options, series.timeline, "spec.stl", WEIGHTS).between(0, len(series))
    given[given < _LEAST_WEIGHT] = 0
    weights, reached = np.ones(len(task.values)), ~np.isnan(given)
    weights[task.span][reached] = given[reached]
    if not weights[task.span][~np.isnan(series.values)].any():
        raise SablError(
            "no_weight",
            "spec.stl.weights is 0 at every value of the series. Give some of them a weight.",
            "spec.stl.weights",
        )
    if (reached := reached | np.isnan(series.values)).all():
        return weights, []
    message = f"The prior weights do not reach {series.dates_where(~reached)}, which weigh 1."
    return weights, [Notice("weights_extended", message)]
