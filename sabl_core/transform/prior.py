"""Prior adjustments: a constant to add, and known effects to take out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.numerics.arrays import FloatArray
from sabl_core.series import Series
from sabl_core.series.alignment import Placed
from sabl_core.spec import Spec
from sabl_core.transform.extra_week import without_extra_week
from sabl_core.transform.power import forward


class PriorEffects(NamedTuple):
    """On the transformed scale."""

    permanent: FloatArray
    temporary: FloatArray

    @property
    def total(self) -> FloatArray:
        return self.permanent + self.temporary


def prior_effects(spec: Spec, timeline: Timeline, start: int, stop: int) -> PriorEffects:
    """The effects at the positions from `start` up to `stop`, which may lie outside the series."""
    effects = PriorEffects(np.zeros(stop - start), np.zeros(stop - start))
    for number, prior in enumerate(spec.prior_factors or ()):
        placed = Placed.of(prior, timeline, f"spec.prior_factors[{number}]")
        values = forward(placed.values / (100 if prior.mode == "percent" else 1), prior.power)
        getattr(effects, prior.type)[:] += placed._replace(values=values).between(start, stop, 0.0)
    return effects


def with_constant(series: Series, spec: Spec) -> Series:
    if not spec.added_constant:
        return series
    return replace(series, values=series.values + spec.added_constant)


def prior_adjusted(series: Series, spec: Spec) -> Series:
    """The series in its own units, with the constant in and the prior effects out."""
    series = with_constant(without_extra_week(series, spec), spec)
    if not spec.prior_factors:
        return series
    total = prior_effects(spec, series.timeline, 0, len(series)).total
    values = series.values / np.exp(total) if spec.implied_power == 0 else series.values - total
    return replace(series, values=values)
