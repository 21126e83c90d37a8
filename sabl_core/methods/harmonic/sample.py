"""Columns of data that share a model and its variances, in units of their own noise."""

from dataclasses import dataclass

import numpy as np

from sabl_core.methods.harmonic.model import LEVEL, PARAMETERS, SLOPE, Model
from sabl_core.models.kalman import Kalman, System
from sabl_core.numerics.arrays import NORMAL_QUARTILE, BoolArray, FloatArray, GappyArray

NOISE = PARAMETERS.index("noise")

# The unit is no smaller than this share of the largest change, so that no variance is lost in
# rounding beside a diffuse one.
_LEAST_UNIT = 1e-3
_RECOVERY_VARIANCE = 1.0
"""Of the slope's shock after an upheaval. It hides the yearly cycle, and not the weekly one."""


@dataclass(frozen=True, eq=False)
class Interventions:
    """The rows at which the model lets go of the data."""

    spikes: BoolArray
    """The value says nothing of the state."""
    shifts: BoolArray
    """The level is free to jump into this row."""
    recovery: FloatArray
    """How free the slope is, from 1 at the end of an upheaval to 0 in ordinary times."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    model: Model
    values: FloatArray
    """Less `centres` and over `unit`, and 0 in the rows that are not `observed`."""
    observed: BoolArray
    centres: FloatArray
    unit: float
    diffuse: float
    """A variance that is wide enough for any effect in these values."""

    has_slope: bool = True

    @classmethod
    def of(cls, model: Model, table: GappyArray) -> "Sample":
        observed = ~np.isnan(table[:, 0])
        present = table[observed]
        centres = np.median(present, axis=0)
        largest = float(np.abs(present - centres).max())
        lag = model.grid.rows_a_week
        lag = lag if len(present) > 2 * lag else 1
        typical = np.median(np.abs(present[lag:] - present[:-lag])) / NORMAL_QUARTILE / np.sqrt(2)
        unit = max(float(typical), _LEAST_UNIT * largest) or 1.0
        return cls(
            model=model,
            values=np.where(observed[:, None], (table - centres) / unit, 0.0),
            observed=observed,
            centres=centres,
            unit=unit,
            diffuse=1e4 + 100 * (largest / unit) ** 2,
        )

    def kalman(
        self, parameters: FloatArray, freed: Interventions, parts: FloatArray | None = None
    ) -> Kalman:
        model = self.model
        initial = model.initial(parameters)
        keeps = np.where(np.arange(len(initial)) == SLOPE, float(self.has_slope), 1.0)
        initial *= keeps
        initial[LEVEL] = self.diffuse
        noise = np.exp(parameters[NOISE]) + self.diffuse * freed.spikes
        shifts = self.diffuse * np.append(freed.shifts[1:], False)
        system = System(
            design=model.design,
            decay=model.decay,
            initial=initial,
            shocks=model.shocks(parameters) * keeps,
            noise=np.where(self.observed, noise, np.inf),
            jumps=np.column_stack([shifts, _RECOVERY_VARIANCE * freed.recovery]),
        )
        return Kalman(system, parts)
