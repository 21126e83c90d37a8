"""The largest revision against the published figures, and what caused it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

import sabl_core
from sabl.tables.writers.outcome import Figures
from sabl_core.arrays import GappyArray
from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.errors import SablError
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec.refresh import HOLDING, Policy
from sabl_core.studies.reruns import Percent

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Revision:
    """In percent of the published value. The two parts add up to `size`."""

    date: str | None = None
    size: float | None = None
    from_data: float | None = None
    from_model: float | None = None


def largest_revision(result: Decomposition, published: Figures, policy: Policy | None) -> Revision:
    """Today's spec on the published raw data shows the model's part. The rest is the data's."""
    then = published.at(result.dates)["adjusted"]
    percent = Percent.suiting(result.observed, result.adjusted, then)
    sizes = percent(result.adjusted - then, then)
    if np.isnan(sizes).all():
        return Revision()
    at = int(np.nanargmax(np.abs(sizes)))
    if abs(size := float(sizes[at])) < _ROUNDING:
        return Revision(None, 0.0, 0.0, 0.0)
    from_model = float(percent(_on_earlier_data(result, published, policy) - then, then)[at])
    if np.isnan(from_model):
        return Revision(result.dates[at], size)
    return Revision(result.dates[at], size, size - from_model, from_model)


def _on_earlier_data(
    result: Decomposition, published: Figures, policy: Policy | None
) -> GappyArray:
    """At the result's dates. It is all missing if that data cannot carry the spec."""
    timeline, spec = timeline_of(result), result.spec
    with suppress(SablError):
        timeline = timeline.shifted(timeline.position(published.dates[0], "previous"))
        earlier = Series(np.ascontiguousarray(published.observed), timeline)
        if earlier.dates == published.dates:
            rerun = sabl_core.decompose(
                earlier, spec.but(refresh=policy) if policy in HOLDING else spec
            )
            return Figures.of(rerun).at(result.dates)["adjusted"]
    return np.full(len(result.dates), np.nan)
