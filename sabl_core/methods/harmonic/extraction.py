"""The smoothed components of one sample, the shape of its day, and their errors' variances."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import median_filter

from sabl_core.calendar.periods import weekday_of
from sabl_core.diagnostics.statistics.seasonality import stable_f
from sabl_core.methods.harmonic.estimation import HarmonicEstimate, estimate
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.methods.harmonic.model import LEVEL, Model, Role
from sabl_core.methods.harmonic.outliers import OutlierDates, OutlierSearch, Statistics, statistics
from sabl_core.methods.harmonic.regressors import Effect
from sabl_core.methods.harmonic.sample import NOISE, Sample
from sabl_core.models.error_model import EstimationErrors, add_shared_errors
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.spec.harmonic import HarmonicVariances
from sabl_core.spec.outliers import OutlierType

_MOVING: tuple[Role, ...] = ("trend", "daily", "weekly", "yearly", "calendar", "noise")
_REMOVED: tuple[Effect, ...] = ("daily", "weekly", "monthly", "yearly", "calendar", "own removed")
_COLUMNS_AT_ONCE = 64


class SmoothedEffects:
    """Effects are in the units of the transformed series, by row and column."""

    def __init__(self, estimate: HarmonicEstimate) -> None:
        self.estimate, self.sample = estimate, estimate.sample
        self.model = model = self.sample.model
        self._freed = estimate.outliers.interventions(model.grid)
        self._kalman = self.sample.kalman(estimate.parameters, self._freed)
        self._residuals = self.sample.values - model.regressors @ estimate.posterior.means
        parts = model.parts(*([effect] for effect in _MOVING))
        smoother = self.sample.kalman(estimate.parameters, self._freed, parts)
        moving = smoother.smoothed_parts(self._residuals).swapaxes(0, 1) * self.sample.unit
        self.moving = dict(zip(_MOVING, moving, strict=True))
        """The effects of the states."""

    def effect(self, effect: Effect) -> FloatArray:
        """Of the states and the fixed coefficients together."""
        regressors, sample = self.model.regressors, self.sample
        own = self.estimate.posterior.means * regressors.going_to(effect)[:, None]
        total = regressors @ own * sample.unit + self.moving.get(effect, 0.0)
        # Like the regressors, the moving holiday effect leaves its mean to the level.
        shared = self.moving["calendar"][sample.observed].mean(axis=0)
        if effect == self.model.roles[LEVEL]:
            return np.asarray(total + sample.centres + shared)
        return np.asarray(total - shared if effect == "calendar" else total)

    def fitted(self) -> FloatArray:
        """All but the white noise. Past the data, that is the forecast."""
        fixed = self.model.regressors @ self.estimate.posterior.means * self.sample.unit
        return np.asarray(fixed + sum(self.moving.values()) + self.sample.centres)

    def estimation_errors(self) -> EstimationErrors:
        """By row. They are the same in every column."""
        errors = self._errors
        return EstimationErrors(errors.current[:, :2, :2], errors.lagged[:, :2, :2])

    def forecast_variances(self) -> FloatArray:
        """By row, of which only those past the data are of use."""
        noise = np.exp(self.estimate.parameters[NOISE]) * self.sample.unit**2
        return np.asarray(np.maximum(self._errors.current[:, 2, 2], 0) + noise)

    @cached_property
    def _errors(self) -> EstimationErrors:
        """Of what is removed, of the trend, and of all that is fitted.

        An error in the fixed coefficients counts as far as the smoothed states do not undo it.
        """
        regressors, root = self.model.regressors, self.estimate.posterior.root
        parts = self.model.parts(_REMOVED, ["trend"], _MOVING)
        kalman = self.sample.kalman(self.estimate.parameters, self._freed, parts)
        current, lagged = kalman.information.part_covariances, kalman.information.lagged_covariances
        kept, in_trend = ~regressors.going_to(*_REMOVED), regressors.going_to("trend", "own trend")
        for start in range(0, len(root), _COLUMNS_AT_ONCE):
            errors = root[:, start : start + _COLUMNS_AT_ONCE]
            whole = regressors @ errors
            left = kalman.smoothed_parts(whole)
            left[:, ::2] -= whole[:, None]
            if errors[kept].any():
                left[:, 0] += regressors.dense_effects(kept, errors)
                left[:, 1] -= regressors.dense_effects(in_trend, errors)
            add_shared_errors(current, lagged, left)
        return EstimationErrors(current * self.sample.unit**2, lagged * self.sample.unit**2)

    def yearly_pattern_in_trend(self) -> float:
        """The F ratio of the calendar month in the trend's monthly changes.

        It is well under 1 once a yearly cycle has been taken out.
        """
        grid = self.model.grid
        months = grid.middle_days[: grid.known].astype("datetime64[M]").astype(np.int64)
        firsts = np.flatnonzero(np.diff(months)) + 1
        steps = np.diff(self.moving["trend"][: grid.known, 0]) * ~self._freed.shifts[1 : grid.known]
        changes = np.add.reduceat(steps, firsts[:-1] - 1)[:-1] / np.diff(firsts)[:-1]
        return stable_f(changes, 12).statistic or 0.0

    def holiday_errors(self, weights: FloatArray) -> FloatArray:
        """The standard error of the indicators' and the moving holiday effect, under each column
        of `weights` over the rows."""
        regressors, system = self.model.regressors, self._kalman.system
        is_moving = np.array(self.model.roles) == "calendar"
        loads = system.design @ is_moving
        steps = np.full((len(weights), 1), system.shocks @ is_moving)
        steps[0] = system.initial @ is_moving
        # A random walk's weighted sum is that of its steps, each with the weights from then on.
        later = (weights * loads[:, None])[::-1].cumsum(axis=0)[::-1]
        covariances = loads[:, None] * (steps * later).cumsum(axis=0)
        solved = self._kalman.solve(covariances)
        moving = (steps * later**2).sum(axis=0) - (covariances * solved).sum(axis=0)
        fixed = -regressors.cross_products(solved)
        fixed[regressors.dense.shape[1] :] += regressors.indicators.T @ weights
        spread = ((self.estimate.posterior.root.T @ fixed) ** 2).sum(axis=0)
        return np.asarray(np.sqrt(np.maximum(moving, 0) + spread) * self.sample.unit)

    @cached_property
    def outlier_statistics(self) -> dict[OutlierType, Statistics]:
        """In the sample's units."""
        return statistics(self.sample, self._kalman, self._freed, self._residuals)

    def standardised_residuals(self) -> GappyArray:
        """Of the first column. They are missing where the prediction is diffuse."""
        is_predicted = self._kalman.precisions > 2 / self.sample.diffuse
        residuals = self._kalman.whitened(self._residuals[:, :1])[:, 0]
        return np.where(is_predicted, residuals, np.nan)[: self.model.grid.known]


# The shape of the day, in a series with steps under a day.
#
# Each day's distances from its mean are split into cosine waves over its slots. Each wave's size is
# a daily series with the model of any other, whose level is the daily cycle. The waves fall into
# bands, from smooth to rough, and those of a band share their variances and so one filter.

_BAND_STARTS = (1, 5, 17)
# The season's and the month's hold on the shape of the day is part of the daily cycle.
_SOURCES: dict[str, tuple[Effect, ...]] = {
    "daily": ("daily", "yearly", "monthly"),
    "weekly": ("weekly",),
    "calendar": ("calendar",),
}
_WILD = 10
"""In mean absolute deviations from the neighbours."""
_WEEKS_COMPARED = 5


def bands(slot_count: int) -> list[slice]:
    starts = [start for start in _BAND_STARTS if start < slot_count]
    return [slice(*ends) for ends in pairwise([*starts, slot_count])]


@dataclass(frozen=True, eq=False)
class DayShape:
    effects: dict[str, FloatArray]
    """The daily and weekly cycles and the calendar, by row and slot."""
    band_errors: list[tuple[FloatArray, EstimationErrors]]
    """For each band, its waves by slot, and the errors by row that each of them has."""
    variances: list[HarmonicVariances]
    fitted: FloatArray
    forecast_variances: FloatArray
    """Both by row and slot."""

    def error_covariances(self, grid: PointGrid) -> tuple[FloatArray, FloatArray]:
        """Of the effects' sum at each point: with itself, and with the point before."""
        slots = grid.slots[: grid.length]
        variances, covariances = np.zeros((2, grid.length))
        for waves, by_row in self.band_errors:
            errors, products = errors_by_point(by_row, grid), waves.T @ waves
            variances += errors.current[:, 0, 0] * products[slots, slots]
            covariances[1:] += errors.lagged[1:, 0, 0] * products[slots[1:], slots[:-1]]
        return variances, covariances


def errors_by_point(by_row: EstimationErrors, grid: PointGrid) -> EstimationErrors:
    """The points of one row share its error."""
    rows = grid.rows[: grid.length]
    current, is_first = by_row.current[rows], np.diff(rows, prepend=-1) > 0
    return EstimationErrors(
        current, np.where(is_first[:, None, None], by_row.lagged[rows], current)
    )


def fit_day_shape(
    model: Model, table: GappyArray, outliers: OutlierDates, held: list[HarmonicVariances] | None
) -> DayShape:
    """The days that are `outliers` in their mean are taken to have no ordinary shape either."""
    length, slots = table.shape
    waves = dct(table, norm="ortho")
    unusual = outliers.in_upheaval(length) | outliers.interventions(model.grid).spikes
    if (~unusual & ~np.isnan(table[:, 0])).any():
        waves[unusual] = np.nan
    effects = {name: np.zeros(table.shape) for name in _SOURCES}
    errors, found, (fitted, doubts) = [], [], np.zeros((2, *table.shape))
    for number, band in enumerate(bands(slots)):
        search = OutlierSearch.none(model.grid, OutlierDates(special_dates=outliers.special_dates))
        fit = estimate(Sample.of(model, waves[:, band]), held[number] if held else None, search)
        extraction = SmoothedEffects(fit)
        for name, sources in _SOURCES.items():
            effects[name][:, band] = sum(map(extraction.effect, sources))
        own = idct(np.eye(slots)[band], norm="ortho")
        errors.append((own, extraction.estimation_errors()))
        fitted += extraction.fitted() @ own
        doubts += np.outer(extraction.forecast_variances(), (own**2).sum(axis=0))
        found.append(held[number] if held else fit.variances())
    by_slot = {name: idct(effect, norm="ortho") for name, effect in effects.items()}
    return DayShape(by_slot, errors, found, fitted, doubts)


def without_wild_points(grid: PointGrid, values: GappyArray) -> GappyArray:
    """A point that leaps from its neighbours, and does not do so every week, becomes a gap."""
    table = grid.table(values)
    kept = ~np.isnan(table[:, 0])
    whole = table[kept]
    leaps = whole - median_filter(whole, size=(1, 5), mode="mirror")
    weekdays = weekday_of(grid.days[kept])
    has_weeks = len(whole) >= _WEEKS_COMPARED * len(np.unique(weekdays))
    for alike in (weekdays == day for day in np.unique(weekdays)) if has_weeks else [weekdays >= 0]:
        leaps[alike] -= median_filter(leaps[alike], size=(_WEEKS_COMPARED, 1), mode="mirror")
    changes = np.diff(whole, axis=1)
    limit = _WILD * np.abs(changes - np.median(changes, axis=0)).mean()
    is_wild = np.zeros(table.shape, dtype=bool)
    is_wild[kept] = np.abs(leaps) > (limit or np.inf)
    return np.where(is_wild[grid.rows, grid.slots][: grid.length], np.nan, values)
