"""Estimating the variances and the scales of the heavy-tailed model.

One pass of the disturbance smoother gives each shock's estimate and its leverage, which is the
share of its variance that the data explain. Each variance then takes a step of Fisher's scoring,
and each scale one of the iteration for Student's t. The count of passes is fixed, so the result
moves smoothly with the data.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.models.components.heavy_tails import HARMONICS, LEVEL, HeavyTailed, Variances
from sabl_core.models.kalman import Kalman
from sabl_core.numerics.arrays import BoolArray, FloatArray, GappyArray
from sabl_core.spec.model_based import (
    LARGEST_SCALE,
    SHOCKS,
    Discount,
    HeavyTailVariances,
    StructuralOptions,
)

_DEGREES_OF_FREEDOM = 4.0
# Taken off every scale, which is then kept from falling under 1. So all but a few shocks in 100
# of a Gaussian series keep their whole weight.
_ALLOWANCE = 0.5
_WILD = 3.0  # In units: a surprise beyond this starts out discounted.

# The variances are in the square of the series' usual surprise, (1 − B)(1 − Bᵖ)z. Their logs have
# normal priors, of which these are the centres and the precisions.
_CENTRES = np.log(Variances(irregular=0.1, level=0.2, slope=0.002, seasonal=0.04, pattern=1))
_PRECISIONS = np.array(Variances(irregular=0.3, level=0.3, slope=0.3, seasonal=1, pattern=0))
_LOWEST = np.array(Variances(irregular=-5, level=-5, slope=-12, seasonal=-14, pattern=-12))
_HIGHEST = np.array(Variances(irregular=4, level=4, slope=2, seasonal=4, pattern=20))
# A pattern that is fainter than this is expected to move less, in proportion.
_FAINT_PATTERN = 0.1
# Shocks that overlap tell less of their variance than their leverages add up to. From 2 on, the
# steps would swing to and fro.
_OVERLAPS = np.array(Variances(irregular=1.1, level=1.1, slope=1.8, seasonal=1.8, pattern=1))
_LONGEST_STEP = 1.5
_VAST = 1e6


@dataclass(frozen=True, eq=False)
class HeavyTailFit:
    """A model on its way to being estimated, and which parts of it are still open."""

    model: HeavyTailed
    open_scales: BoolArray

    @classmethod
    def start(
        cls, values: GappyArray, timeline: Timeline, options: StructuralOptions, floor: float
    ) -> Self:
        """What the options hold, and a first guess at the rest."""
        period, field = timeline.period, "spec.structural"
        scales, is_open = np.ones((2, len(values))), np.ones((2, len(values)), dtype=bool)
        is_open[LEVEL, [0, 1, -1]] = False  # One value at an end cannot show another level.
        if (through := options.discounts_through) is not None:
            known = timeline.position(through, f"{field}.discounts_through") + 1
            is_open[:, : max(known, 0)] = False
            if 2 < known < len(values):  # That date was the last, and no longer is.
                is_open[LEVEL, known - 1] = True
        for number, each in enumerate(options.discounts or ()):
            at = timeline.position(each.date, f"{field}.discounts[{number}].date")
            if 0 <= at < len(values):
                row = SHOCKS.index(each.shock)
                scales[row, at], is_open[row, at] = each.scale, False
        if options.variances and not is_open.any():
            unit = 0.0
        else:
            unit = _unit(values, period, floor)
            scales = np.where(is_open, _first_scales(values / unit, period), scales)
        if options.variances:
            variances = Variances(**options.variances.model_dump())
        else:
            variances = _first_variances(values, period, unit)
        held = options.variances is not None
        model = HeavyTailed(period=period, variances=variances, scales=scales, held=held)
        return cls(model, is_open)

    @property
    def is_settled(self) -> bool:
        return self.model.held and not self.open_scales.any()

    def refined(self, errors: GappyArray, passes: int, floor: float) -> Self:
        """From here on, given the series less its regression effects."""
        model, is_gap = self.model, np.isnan(errors)
        unit = _unit(errors, model.period, floor)
        column = np.nan_to_num(_centred(errors, model.period) / unit)[:, None]
        variances, scales = np.array(model.variances) / unit**2, model.scales
        for _ in range(passes):
            trial = replace(model, variances=Variances(*variances.tolist()), scales=scales)
            shocks = _Shocks.of(trial, column, is_gap)
            if not model.held:
                variances = _next_variances(variances, shocks)
            scales = np.where(self.open_scales, _next_scales(scales, shocks), scales)
        if not model.held:
            model = replace(model, variances=Variances(*(variances * unit**2).tolist()))
        return replace(self, model=replace(model, scales=scales))

    def to_options(self, options: StructuralOptions, timeline: Timeline) -> StructuralOptions:
        """The options with all of this model held. A scale that was found keeps three digits."""
        scales, labels = self.model.scales, timeline.labels(0, self.model.scales.shape[1])
        found = [
            Discount(date=labels[at], shock=SHOCKS[row], scale=scale)
            for at, row in np.argwhere((self.open_scales & (scales > 1)).T).tolist()
            if (scale := float(f"{scales[row, at]:.3g}")) > 1
        ]
        return options.but(
            variances=HeavyTailVariances(**self.model.variances._asdict()),
            discounts=[*(options.discounts or ()), *found] or None,
            discounts_through=labels[-1] if self.open_scales.any() else options.discounts_through,
        )


@dataclass(frozen=True, eq=False)
class _Shocks:
    """The square of each shock's estimate over its variance, and its leverage."""

    squares: FloatArray
    """In the shape of the scales, as `leverages` are."""
    leverages: FloatArray
    total_squares: FloatArray
    """Of all the shocks of each variance, as `total_leverages` are."""
    total_leverages: FloatArray

    @classmethod
    def of(cls, model: HeavyTailed, column: FloatArray, is_gap: BoolArray) -> Self:
        system = model.system(is_gap, _VAST + model.variances.pattern)
        kalman = Kalman(system)
        noise, states = kalman.scores(kalman.prediction_errors(column))
        information = kalman.information
        of_noise = np.array([noise[:, 0] ** 2, information.noise])
        of_states = np.array([states[:, :, 0] ** 2, information.states])
        dated = np.array([of_noise, of_states[:, :, 0]]).transpose(1, 0, 2)
        dated *= model.scales * np.array(model.variances[:2])[:, None]
        dated[:, LEVEL, 0] = 0
        steps = of_states[:, 1:].sum(axis=1) * system.shocks
        totals = np.empty((2, len(model.variances)))
        # Or a long upheaval would raise the variances of ordinary times.
        totals[:, :2] = (dated / np.sqrt(model.scales)).sum(axis=2)
        totals[:, 2] = steps[:, 1]
        totals[:, 3] = steps[:, HARMONICS].sum(axis=1)
        totals[:, 4] = of_states[:, 0, HARMONICS] @ system.initial[HARMONICS]
        return cls(*dated, *totals)


def _next_scales(scales: FloatArray, shocks: _Shocks) -> FloatArray:
    squares = scales * shocks.squares
    ratios = (_DEGREES_OF_FREEDOM + squares) / (_DEGREES_OF_FREEDOM + shocks.leverages)
    return np.asarray((ratios - _ALLOWANCE).clip(1, LARGEST_SCALE))


def _next_variances(variances: FloatArray, shocks: _Shocks) -> FloatArray:
    squares, leverages = shocks.total_squares, shocks.total_leverages
    logs, centres = np.log(variances), _CENTRES.copy()
    centres[-2] -= np.log1p(_FAINT_PATTERN / variances[-1])
    slopes = (squares - leverages) / 2 - _PRECISIONS * (logs - centres)
    curvatures = (squares + leverages) / (4 * _OVERLAPS) + _PRECISIONS + 1e-30
    steps = (slopes / curvatures).clip(-_LONGEST_STEP, _LONGEST_STEP)
    return np.asarray(np.exp((logs + steps).clip(_LOWEST, _HIGHEST)))


def _unit(values: GappyArray, period: int, floor: float) -> float:
    """The usual size of a surprise. Where most are 0, as in rounded data, the others set it."""
    yearly, present = _present(values[period:] - values[:-period]), _present(values)
    sizes = np.sort(np.abs(np.diff(yearly if len(yearly) > 2 else present)))
    middle, high = np.interp([0.5, 0.85], np.linspace(0, 1, len(sizes)), sizes).tolist()
    bends = np.sort(np.abs(np.diff(present, 2)))
    # These keep the variances within the digits of a float.
    floors = 1e-5 * sizes.mean(), 1e-3 * bends[len(bends) // 2], floor**0.5
    return float(max(1.05 * middle, 0.3 * high, *floors))


def _first_scales(values: GappyArray, period: int) -> FloatArray:
    """A change is wild only if it is so against both the year before and the year after."""
    surprises, unknown = np.diff(values[period:] - values[:-period]), np.full(period, np.nan)
    wild = (surprises / _WILD) ** 2
    of_changes = np.fmin(np.append(unknown, wild), np.append(wild, unknown))
    scales = np.fmax(of_changes, 1).clip(max=LARGEST_SCALE)
    scales = np.append(scales[0], scales)  # No change leads into the first value.
    return np.array([scales, scales])


def _first_variances(values: GappyArray, period: int, unit: float) -> Variances:
    """The pattern starts out large, so that it is shrunk only on evidence."""
    bends = np.abs(np.diff(_present(values), 2))
    pattern = min(max(float(bends.mean() / unit) ** 2, 1.0), float(np.exp(_HIGHEST[-1])))
    return Variances(*(np.append(np.exp(_CENTRES[:-1]), pattern) * unit**2).tolist())


def _centred(values: GappyArray, period: int) -> GappyArray:
    """Less a line through its start, so that a vast variance can stand for an unknown one."""
    yearly = np.sort(_present(values[period:] - values[:-period]))
    slope = yearly[len(yearly) // 2] / period if len(yearly) else 0.0
    level = values - slope * np.arange(len(values))
    first = np.sort(_present(level)[: period + 1])
    return np.asarray(level - first[len(first) // 2])


def _present(values: GappyArray) -> FloatArray:
    return np.asarray(values[~np.isnan(values)])
