"""Keeping published figures as they were."""

from dataclasses import dataclass, replace

import numpy as np

from sabl.rounds.previous import Published
from sabl_core.arrays import BoolArray, GappyArray
from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.errors import Notice, listing
from sabl_core.result import Decomposition
from sabl_core.studies.reruns import Percent

# Of the adjusted series' median change. Below this, a jump is lost among ordinary movements.
_NOTABLE_JUMP = 0.5


@dataclass(frozen=True, eq=False)
class Frozen:
    result: Decomposition
    jump: float | None = None
    """What the join adds to the change after the last frozen date, in percent."""


def frozen(result: Decomposition, published: Published | None, before: str) -> Frozen:
    """The result with the published rows before a date in place of its own."""
    stop = timeline_of(result).position(before, "freeze_before")
    then = published.at(result.dates) if published else None
    if stop <= 0:
        return Frozen(result)
    if then is None or np.isnan(then["trend"][:stop]).all():
        message = (
            f"The previous output has no figures of this series before {before}, so none were "
            "kept. If it was published earlier, give that output too."
        )
        return Frozen(_warned(result, [Notice("not_published", message)]))
    is_frozen = ~np.isnan(then["trend"]) & (np.arange(len(result.dates)) < stop)
    notices = []
    if (is_revised := is_frozen & _differ(result.observed, then["observed"])).any():
        dates = listing([result.dates[row] for row in np.flatnonzero(is_revised)])
        message = (
            f"The raw data has been revised at {dates}, before {before}. Those rows stay as they "
            "were published. To take the revisions in, freeze from an earlier date."
        )
        notices.append(Notice("frozen_data_revised", message))
    jump, notice = _jump(result, then["adjusted"], is_frozen)
    return Frozen(_warned(_with_rows(result, then, is_frozen), notices + notice), jump)


def unrevised(result: Decomposition, published: Published) -> Decomposition:
    """The result with every published row whose raw value stands."""
    then = published.at(result.dates)
    stands = ~np.isnan(then["trend"]) & ~_differ(result.observed, then["observed"])
    others = [notice for notice in result.warnings if notice.code != "factors_recomputed"]
    return replace(_with_rows(result, then, stands), warnings=others)


def _jump(
    result: Decomposition, then: GappyArray, is_frozen: BoolArray
) -> tuple[float | None, list[Notice]]:
    now = result.adjusted
    comparable = np.flatnonzero(is_frozen & ~np.isnan(now + then))
    if is_frozen[-1] or len(comparable) == 0:
        return None, []
    percent, last = Percent.suiting(result.observed, now, then), comparable[-1]
    jump = float(percent(now - then, then)[last])
    usual = float(np.median(np.abs(np.nan_to_num(percent.changes(now)))))
    if abs(jump) <= _NOTABLE_JUMP * usual:
        return jump, []
    message = (
        f"The published figures end in {result.dates[last]}, where today's adjustment differs by "
        f"{jump:+.2g}%. That is added to the next change, and a usual change is {usual:.2g}%. "
        "Freeze from an earlier date, or note the break."
    )
    return jump, [Notice("jump_at_join", message)]


def _differ(now: GappyArray, then: GappyArray) -> BoolArray:
    return np.asarray((now != then) & ~(np.isnan(now) & np.isnan(then)))


def _with_rows(
    result: Decomposition, then: dict[str, GappyArray], taken: BoolArray
) -> Decomposition:
    columns = {name: np.where(taken, then[name], own) for name, own in result.columns().items()}
    return replace(result, intervals=None, **columns)  # type: ignore[arg-type]


def _warned(result: Decomposition, notices: list[Notice]) -> Decomposition:
    return replace(result, warnings=[*result.warnings, *notices])
