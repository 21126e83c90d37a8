"""The regressors whose coefficients are fixed. They come in groups that share a prior variance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from sabl_core.arrays import BoolArray, FloatArray, IntArray
from sabl_core.methods.harmonic.holidays import Indicator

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
class Block:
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
        cls, blocks: Sequence[Block], indicators: Iterable[Indicator], observed: BoolArray
    ) -> "Regressors":
        """An indicator is left out if no `observed` row has it, or if it repeats an earlier one."""
        distinct: dict[bytes, Indicator] = {}
        for group, rows in indicators:
            if observed[inside := rows[rows >= 0]].any():
                distinct.setdefault(inside.tobytes(), (group, inside))
        columns = [rows for _, rows in distinct.values()]
        starts = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate([starts[:0], *columns])
        matrix = sparse.csc_array(
            (np.ones(len(entries)), entries, starts), shape=(len(observed), len(columns))
        ).tocsr()
        dense = np.hstack([np.zeros((len(observed), 0)), *(block.values for block in blocks)])
        weights = observed / np.count_nonzero(observed)
        owners = [block for block in blocks for _ in range(block.values.shape[1])]
        calendar: list[Effect] = ["calendar"] * len(columns)
        return cls(
            dense=dense,
            indicators=matrix,
            means=np.concatenate([weights @ dense, weights @ matrix]),
            groups=[block.group for block in owners] + [group for group, _ in distinct.values()],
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
