"""The smoothed components of one sample, and the variances of their errors."""

from functools import cached_property

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.diagnostics.seasonality import stable_f
from sabl_core.methods.harmonic.estimation import HarmonicEstimate
from sabl_core.methods.harmonic.model import LEVEL
from sabl_core.methods.harmonic.outliers import Statistics, statistics
from sabl_core.methods.harmonic.regressors import Effect
from sabl_core.models.estimation_errors import EstimationErrors, add_shared_errors
from sabl_core.spec.outliers import OutlierType

_MOVING: tuple[Effect, ...] = ("trend", "daily", "weekly", "yearly", "calendar")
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

    def estimation_errors(self) -> EstimationErrors:
        """By row. They are the same in every column.

        An error in the fixed coefficients counts as far as the smoothed states do not undo it.
        """
        regressors, root = self.model.regressors, self.estimate.posterior.root
        parts = self.model.parts(_REMOVED, ["trend"])
        kalman = self.sample.kalman(self.estimate.parameters, self._freed, parts)
        current, lagged = kalman.information.part_covariances, kalman.information.lagged_covariances
        kept, in_trend = ~regressors.going_to(*_REMOVED), regressors.going_to("trend", "own trend")
        for start in range(0, len(root), _COLUMNS_AT_ONCE):
            errors = root[:, start : start + _COLUMNS_AT_ONCE]
            whole = regressors @ errors
            left = kalman.smoothed_parts(whole)
            left[:, 0] -= whole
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

    def t_values(self, candidates: FloatArray) -> FloatArray:
        """Of each column, if it alone were added to the regressors."""
        solved = self._kalman.solve(candidates)
        shared = self.estimate.posterior.root.T @ self.model.regressors.cross_products(solved)
        information = (candidates * solved).sum(axis=0) - (shared**2).sum(axis=0)
        return np.asarray(self._residuals[:, 0] @ solved / np.sqrt(np.maximum(information, 1e-6)))

    @cached_property
    def outlier_statistics(self) -> dict[OutlierType, Statistics]:
        """In the sample's units."""
        return statistics(self.sample, self._kalman, self._freed, self._residuals)

    def standardised_residuals(self) -> GappyArray:
        """Of the first column. They are missing where the prediction is diffuse."""
        is_predicted = self._kalman.precisions > 2 / self.sample.diffuse
        residuals = self._kalman.whitened(self._residuals[:, :1])[:, 0]
        return np.where(is_predicted, residuals, np.nan)[: self.model.grid.known]
