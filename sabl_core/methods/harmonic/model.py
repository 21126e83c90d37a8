"""The model of one series: its states, its regressors, and how parameters set its variances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np

from sabl_core.calendar.periods import Days, share_elapsed, weekday_of
from sabl_core.methods.harmonic.grid import PointGrid
from sabl_core.methods.harmonic.holidays import Holidays, dates_of_year
from sabl_core.methods.harmonic.regressors import UNSHRUNK, ColumnGroup, Effect, Regressors
from sabl_core.numerics.arrays import BoolArray, FloatArray
from sabl_core.spec.harmonic import HarmonicOptions, HarmonicVariances

PARAMETERS = tuple(name for name in HarmonicVariances.model_fields if name != "priors")
"""Each is the logarithm of the variance of that name, or else an exponent."""

LEVEL, SLOPE = 0, 1
_DECAYS = {"level": 1.0, "slope": 0.9, "transitory": 0.5, "persistent": 0.9}
_WEEKDAY_HARMONICS = 2
"""The yearly harmonics along which the weekdays' pattern may vary."""

_LEAST_OPEN = 0.1
"""A weekday with fewer values than this, beside the fullest, is closed."""

Role = Effect | Literal["noise"]


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """One element of the state. Its log variances are sums of parameters times these weights."""

    role: Role
    loads: FloatArray
    """Its weight in the series, at each row."""
    initial: dict[str, float]
    shock: dict[str, float]
    decay: float = 1.0
    initial_factor: float = 1.0
    shock_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class LogLinear:
    """Variances whose logarithms are linear in the parameters."""

    weights: FloatArray
    factors: FloatArray

    @classmethod
    def of(cls, weights: Sequence[dict[str, float]], factors: Sequence[float]) -> "LogLinear":
        rows = [[row.get(name, 0.0) for name in PARAMETERS] for row in weights]
        return cls(np.array(rows), np.array(factors))

    def __call__(self, parameters: FloatArray) -> FloatArray:
        return np.asarray(self.factors * np.exp(self.weights @ parameters))


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    grid: PointGrid
    design: FloatArray
    decay: FloatArray
    roles: list[Role]
    initial: LogLinear
    shocks: LogLinear
    regressors: Regressors

    @classmethod
    def of(
        cls,
        holidays: Holidays,
        options: HarmonicOptions,
        unshrunk: Sequence[ColumnGroup],
        observed: BoolArray,
        breaks: Sequence[int] = (),
        level: Effect = "trend",
    ) -> "Model":
        """`options` are settled, `observed` and `breaks` are rows, and the level is of `level`."""
        grid = holidays.grid
        changes = [each for row in breaks for each in _after(holidays, options, row, level)]
        states = [*_level_and_noise(grid, level), *_seasonal_states(holidays, options, observed)]
        indicators = holidays.indicators()
        if not grid.is_weekly and "yearly" in (options.cycles or ()):
            indicators = chain(indicators, holidays.year_end(), dates_of_year(grid))
        return cls(
            grid=grid,
            design=np.column_stack([state.loads for state in states]),
            decay=np.array([state.decay for state in states]),
            roles=[state.role for state in states],
            initial=LogLinear.of([s.initial for s in states], [s.initial_factor for s in states]),
            shocks=LogLinear.of([s.shock for s in states], [s.shock_factor for s in states]),
            regressors=Regressors.of(
                [*unshrunk, *_blocks(holidays, options, observed), *changes], indicators, observed
            ),
        )

    def parts(self, *roles: Sequence[Role]) -> FloatArray:
        """A row for each collection of roles, which marks the states that have one of them."""
        return np.array([[role in some for role in self.roles] for some in roles], dtype=float)


def drift(grid: PointGrid) -> ColumnGroup:
    return ColumnGroup(UNSHRUNK, "trend", np.arange(len(grid.days))[:, None] / grid.known)


def _level_and_noise(grid: PointGrid, level: Effect) -> list[State]:
    """The level's initial variance is diffuse, and is set where the data's size is known."""
    return [
        State(
            role=level if name == "level" else "noise",
            loads=np.full(len(grid.days), float(name != "slope")),
            decay=decay,
            initial={} if name == "level" else {name: 1},
            initial_factor=0 if name == "level" else 1 / (1 - decay**2),
            shock={name: 1},
        )
        for name, decay in _DECAYS.items()
    ]


def _seasonal_states(
    holidays: Holidays, options: HarmonicOptions, observed: BoolArray
) -> list[State]:
    grid, cycles, states = holidays.grid, options.cycles or (), []
    per_row = 1 / grid.rows_a_year
    waves = _waves(_elapsed(grid, observed, "Y"), range(1, (options.moving_harmonics or 0) + 1))
    for column, loads in enumerate(waves.T):
        slope = -np.log(column // 2 + 1)
        initial = {"yearly": 1, "yearly_exponent": slope}
        shock = {"yearly_change": 1, "yearly_change_exponent": slope}
        states.append(
            State(role="yearly", loads=loads, initial=initial, shock=shock, shock_factor=per_row)
        )
    for loads in _weekday_contrasts(grid, holidays.open_days).T if "weekly" in cycles else ():
        initial, shock = {"weekday": 1}, {"weekday_change": 1}
        states.append(
            State(role="weekly", loads=loads, initial=initial, shock=shock, shock_factor=per_row)
        )
    _, rows, shares = holidays.off_work
    if (rows >= 0).any() and not grid.is_weekly:
        weights = np.ones(len(rows)) * shares
        loads = np.bincount(rows + 1, weights, len(grid.days) + 1)[1:].astype(float)
        shock = {"holiday_change": 1.0}
        states.append(
            State(role="calendar", loads=loads, initial=shock, shock=shock, shock_factor=per_row)
        )
    return states


def _after(
    holidays: Holidays, options: HarmonicOptions, row: int, level: Effect
) -> Iterator[ColumnGroup]:
    """What a break adds to the level and to each pattern. One that did not change shrinks away."""
    grid, cycles = holidays.grid, options.cycles or ()
    step, date = (np.arange(len(grid.days)) >= row)[:, None].astype(float), grid.days[row]
    yield ColumnGroup(f"break: {date}", level, step)
    if "weekly" in cycles:
        contrasts = _weekday_contrasts(grid, holidays.open_days[holidays.open_days >= date])
        yield ColumnGroup(f"break: {date}", "weekly", step * contrasts)
    if "yearly" in cycles:
        orders = range(1, (options.moving_harmonics or 0) + 1)
        waves = _waves(share_elapsed(grid.middle_days, "Y"), orders) / np.repeat(orders, 2)
        yield ColumnGroup(f"yearly break: {date}", "yearly", step * waves)


def _blocks(holidays: Holidays, options: HarmonicOptions, observed: BoolArray) -> list[ColumnGroup]:
    grid, cycles, blocks = holidays.grid, options.cycles or (), []
    year = _elapsed(grid, observed, "Y")
    if "monthly" in cycles:
        orders = range(1, 5 if grid.is_weekly else 13)
        month = _elapsed(grid, observed, "M")
        blocks.append(ColumnGroup("monthly", "monthly", _waves(month, orders)))
    if "yearly" in cycles:
        orders = range((options.moving_harmonics or 0) + 1, (options.yearly_harmonics or 0) + 1)
        blocks.append(ColumnGroup("yearly", "yearly", _waves(year, orders)))
    if "yearly" in cycles and "weekly" in cycles:
        waves = _waves(year, range(1, _WEEKDAY_HARMONICS + 1))
        products = _weekday_contrasts(grid, holidays.open_days)[:, :, None] * waves[:, None, :]
        blocks.append(ColumnGroup("weekday by season", "weekly", products.reshape(len(waves), -1)))
    return blocks


def _elapsed(grid: PointGrid, observed: BoolArray, unit: str) -> FloatArray:
    """The share of the year (`Y`) or month (`M`), counted in the weekdays that have values.

    Business stops over a weekend. A wave that ran on would leave a quarter of a stock's cycle in.
    """
    counts = np.bincount(weekday_of(grid.days[observed]), minlength=7)
    if grid.is_weekly or not counts.any():
        return share_elapsed(grid.middle_days, unit)
    is_open, cycle = counts > _LEAST_OPEN * counts.max(), grid.days.astype(f"datetime64[{unit}]")
    before, through, whole = (
        np.busday_count(cycle, stop, is_open) for stop in (grid.days, grid.days + 1, cycle + 1)
    )
    return np.asarray((before + through) / (2 * whole))


def _waves(elapsed: FloatArray, orders: range) -> FloatArray:
    """The cosine and the sine of each order, at these shares of a cycle."""
    shares, rows = np.unique(elapsed, return_inverse=True)
    phasors = np.exp(2j * np.pi * np.outer(shares, orders))
    return np.asarray(phasors.view(np.float64)[rows])


def _weekday_contrasts(grid: PointGrid, open_days: Days) -> FloatArray:
    """Orthonormal contrasts of the weekdays that occur among these."""
    weekdays = np.unique(weekday_of(open_days))
    contrasts = np.zeros((7, len(weekdays) - 1))
    contrasts[weekdays] = _cosine_basis(len(weekdays))[:, 1:] / np.sqrt(len(weekdays))
    return np.asarray(contrasts[weekday_of(grid.days)])


def _cosine_basis(size: int) -> FloatArray:
    """Orthogonal columns of mean square 1, from the constant to the roughest."""
    basis = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(size) + 0.5, np.arange(size)) / size)
    basis[:, 0] = 1
    return np.asarray(basis)
