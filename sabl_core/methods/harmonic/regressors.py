"""The regressors whose coefficients are fixed. They come in groups that share a prior variance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from sabl_core.errors import SablError
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.methods.harmonic.holidays import Indicator
from sabl_core.numerics.arrays import BoolArray, FloatArray, IntArray
from sabl_core.series import LARGEST_VALUE, Series
from sabl_core.series.alignment import Placed
from sabl_core.spec.regression import ComponentName, Regressor

Effect = Literal[
    "trend",
    "daily",
    "weekly",
    "monthly",
    "yearly",
    "calendar",
    "own trend",
    "own removed",
    "own irregular",
]

UNSHRUNK = "unshrunk"
"""The group whose prior is diffuse."""


@dataclass(frozen=True, eq=False)
class ColumnGroup:
    """Columns of one group that go to one effect."""

    group: str
    effect: Effect
    values: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Regressors:
    """Dense columns, and then the calendar's indicators. All are centred over the series."""

    dense: FloatArray
    indicators: sparse.csr_array
    means: FloatArray
    groups: list[str]
    """Of each column."""
    effects: list[Effect]
    """Of each column."""

    @classmethod
    def of(
        cls, blocks: Sequence[ColumnGroup], indicators: Iterable[Indicator], observed: BoolArray
    ) -> "Regressors":
        """An indicator is left out if no `observed` row has it, or if it repeats an earlier one."""
        distinct: dict[bytes, Indicator] = {}
        for group, rows, weights in indicators:
            if observed[inside := rows[rows >= 0]].any():
                own = Indicator(group, inside, (np.ones(len(rows)) * weights)[rows >= 0])
                distinct.setdefault(inside.tobytes(), own)
        columns = list(distinct.values())
        starts = np.cumsum([0, *(len(each.rows) for each in columns)])
        entries = np.concatenate([starts[:0], *(each.rows for each in columns)])
        sizes = np.hstack([np.zeros(0), *(each.weights for each in columns)])
        shape = len(observed), len(columns)
        matrix = sparse.csc_array((sizes, entries, starts), shape=shape).tocsr()
        matrix.sum_duplicates()  # A week can hold several days of one indicator.
        dense = np.hstack([np.zeros((len(observed), 0)), *(block.values for block in blocks)])
        shares = observed / np.count_nonzero(observed)
        owners = [block for block in blocks for _ in range(block.values.shape[1])]
        calendar: list[Effect] = ["calendar"] * len(columns)
        return cls(
            dense=dense,
            indicators=matrix,
            means=np.concatenate([shares @ dense, shares @ matrix]),
            groups=[block.group for block in owners] + [each.group for each in columns],
            effects=[block.effect for block in owners] + calendar,
        )

    def __len__(self) -> int:
        return len(self.groups)

    @cached_property
    def group_names(self) -> list[str]:
        return list(dict.fromkeys(self.groups))

    @cached_property
    def group_numbers(self) -> IntArray:
        """Of each column, in `group_names`."""
        numbers = {name: number for number, name in enumerate(self.group_names)}
        return np.array([numbers[group] for group in self.groups], dtype=np.int64)

    def touched_by(self, columns: BoolArray) -> BoolArray:
        """The rows at which any of these columns is an indicator of 1."""
        return np.asarray(self.indicators @ columns[self.dense.shape[1] :] > 0)

    def touching(self, rows: BoolArray) -> BoolArray:
        """The indicators that are 1 at any of these rows."""
        return np.append(np.zeros(self.dense.shape[1]), rows @ self.indicators) > 0

    def in_group(self, group: str) -> BoolArray:
        return np.array([own == group for own in self.groups], dtype=bool)

    def going_to(self, *effects: Effect) -> BoolArray:
        return np.array([effect in effects for effect in self.effects], dtype=bool)

    def at(self, rows: slice, count: int) -> FloatArray:
        """The first `count` columns, which take in all the dense ones."""
        dense, indicators = self.dense[rows], self.indicators[rows].tocoo()
        columns, split = np.tile(-self.means[:count], (len(dense), 1)), dense.shape[1]
        columns[:, :split] += dense
        wanted = split + indicators.col < count
        columns[indicators.row[wanted], split + indicators.col[wanted]] += indicators.data[wanted]
        return columns

    def dense_effects(self, columns: BoolArray, coefficients: FloatArray) -> FloatArray:
        """The effect of a few of the dense columns alone."""
        chosen = np.flatnonzero(columns)
        return np.asarray((self.dense[:, chosen] - self.means[chosen]) @ coefficients[chosen])

    def cross_products(self, columns: FloatArray) -> FloatArray:
        """Xᵀ times the columns."""
        products = np.vstack([self.dense.T @ columns, self.indicators.T @ columns])
        return np.asarray(products - np.outer(self.means, columns.sum(axis=0)))

    def __matmul__(self, coefficients: FloatArray) -> FloatArray:
        """The effect of each column of `coefficients`."""
        split = self.dense.shape[1]
        effects: FloatArray = self.indicators @ coefficients[split:]
        if coefficients[:split].any():
            effects += self.dense @ coefficients[:split]
        effects -= self.means @ coefficients
        return effects


# The user's own regressors, which have a value for each point.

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
    def of(cls, series: Series, grid: PointGrid, options: Regressor, number: int) -> "OwnRegressor":
        placed = Placed.of(options, series.timeline, f"spec.regressors[{number}]")
        values = placed.bridged(np.arange(len(grid.rows))) - (options.centre or 0.0)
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

    def block(self) -> ColumnGroup:
        effect = _effect_of(self.options)
        return ColumnGroup(UNSHRUNK, effect, self.row_means[:, None] / self.scale)


def _effect_of(own: Regressor) -> Effect:
    assert own.component != "none"
    return _EFFECTS.get(own.component, "own irregular")
