"""The user's own regressors, which have a value for each point."""

from dataclasses import dataclass

import numpy as np

from sabl_core.alignment import Placed
from sabl_core.arrays import FloatArray
from sabl_core.errors import SablError
from sabl_core.methods.harmonic.grid import Grid
from sabl_core.methods.harmonic.regressors import UNSHRUNK, Block, Effect
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.spec.regression import ComponentName, Regressor

_EFFECTS: dict[ComponentName, Effect] = {
    "trend": "own trend",
    "seasonal": "own removed",
    "calendar": "own removed",
}
_ROUNDING = 1e-9


def forecasts_covered(series: Series, regressors: list[Regressor], horizon: int) -> int:
    """How much of `horizon` the regressors reach. Those that stay in the series need none of it."""
    label, length = series.timeline.label, len(series)
    for number, own in enumerate(regressors):
        placed = Placed.of(own, series.timeline, f"spec.regressors[{number}]")
        start, stop = placed.first, placed.last + 1
        is_removed = _effect_of(own) == "own removed"
        needed = length + is_removed * series.period
        if start > 0 or stop < needed:
            raise SablError(
                "regressor_too_short",
                f"The regressor {own.name!r} runs from {label(start)} to {label(stop - 1)}, and is "
                f"needed from {label(0)} to {label(needed - 1)}. Add "
                f"{max(start, 0) + max(needed - stop, 0):,} values.",
                f"spec.regressors[{number}].values",
            )
        if is_removed:
            horizon = min(horizon, stop - length)
    return horizon


@dataclass(frozen=True, eq=False)
class OwnRegressor:
    options: Regressor
    values: FloatArray
    """At each point. Past its end, the last value stands."""
    row_means: FloatArray
    scale: float
    """The range of the row means over the series."""

    @classmethod
    def of(cls, series: Series, grid: Grid, options: Regressor, number: int) -> "OwnRegressor":
        placed = Placed.of(options, series.timeline, f"spec.regressors[{number}]")
        values = placed.bridged(np.arange(len(grid.rows)))
        row_means, field = grid.row_means(values), f"spec.regressors[{number}].values"
        if np.abs(values).max() * abs(options.coefficient or 1) > LARGEST_VALUE:
            raise SablError(
                "value_out_of_range",
                f"The effect of {options.name!r} is beyond ±{LARGEST_VALUE:g}. Change its units.",
                field,
            )
        seen = row_means[grid.rows[: grid.length][~np.isnan(series.values)]]
        scale = float(np.ptp(seen))
        if options.coefficient is None and scale <= max(_ROUNDING * np.abs(values).max(), 1e-30):
            raise SablError(
                "collinear_regressors",
                f"The regressor {options.name!r} has the same mean on every day that has a value, "
                "so it cannot be estimated. Remove it, or hold its `coefficient`.",
                field,
            )
        return cls(options, values, row_means, scale)

    def block(self) -> Block:
        effect = _effect_of(self.options)
        return Block(UNSHRUNK, effect, self.row_means[:, None] / self.scale)


def _effect_of(own: Regressor) -> Effect:
    assert own.component != "none"
    return _EFFECTS.get(own.component, "own irregular")
