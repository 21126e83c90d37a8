"""Today's result against the published figures: rows frozen or carried over, and revisions."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

import sabl_core
from sabl.tables.writers.outcome import Figures, in_time
from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.errors import Notice, SablError, listing
from sabl_core.numerics.arrays import BoolArray, GappyArray
from sabl_core.refresh.origin import checksum
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec.refresh import HOLDING, Origin, Policy
from sabl_core.studies.reruns import Percent

# Of the adjusted series' median change. Below this, a jump is lost among ordinary movements.
_NOTABLE_JUMP = 0.5


def carried_over(result: Decomposition, published: Figures) -> tuple[Decomposition, Figures | None]:
    """The result, warned, and the published rows from before or after its dates."""
    carried = published.beyond(Figures.of(result))
    if carried is None:
        return result, None
    first, last = result.dates[0], result.dates[-1]
    is_astray = np.array(
        [
            in_time(first) <= in_time(date) <= in_time(last) or _form(date) != _form(first)
            for date in carried.dates
        ]
    )
    if astray := list(compress(carried.dates, is_astray & ~np.isnan(carried.observed))):
        raise SablError(
            "dates_changed",
            f"The series was published at {listing(astray)}, which do not fit its dates from "
            f"{first} to {last}. Give it a new name, or delete its rows from `previous`.",
            "previous",
        )
    if (carried := carried.where(~is_astray)) is None:  # They were blank, as closed days may be.
        return result, None
    message = (
        f"The data no longer has {_span(carried.dates)}. Those rows stay as they were published."
    )
    return _warned(result, Notice("carried_over", message)), carried


def frozen(
    result: Decomposition, published: Figures | None, before: str, origin: Origin | None
) -> tuple[Decomposition, float | None]:
    """The result with the published rows before a date in place of its own.

    Also what the join adds to the next change, in percent. `origin` is that of the stored spec.
    """
    is_early = np.arange(len(result.dates)) < timeline_of(result).position(before, "freeze_before")
    is_published = published.rows_at(result.dates) >= 0 if published else np.zeros_like(is_early)
    if lacking := [result.dates[row] for row in np.flatnonzero(is_early & ~is_published)]:
        if _is_cut(published, lacking, result, origin):
            raise SablError(
                "previous_incomplete",
                f"The previous output lacks {_span(lacking)}, which would be frozen. Give the "
                "whole of the latest output, add one that has them, or freeze from an earlier "
                "date.",
                "previous",
            )
        message = (
            f"The previous output has no figures of this series for {_span(lacking)}, so those "
            "are today's. If they were published earlier, give that output too."
        )
        result = _warned(result, Notice("not_published", message))
    if published is None or not (is_frozen := is_early & is_published).any():
        return result, None
    then = published.at(result.dates)
    if (is_revised := is_frozen & _differ(result.observed, then["observed"])).any():
        dates = listing([result.dates[row] for row in np.flatnonzero(is_revised)])
        message = (
            f"The raw data has been revised at {dates}, before {before}. Those rows stay as they "
            "were published. To take the revisions in, freeze from an earlier date."
        )
        result = _warned(result, Notice("frozen_data_revised", message))
    jump, notices = _jump(result, then["adjusted"], is_frozen)
    return _warned(_with_rows(result, then, is_frozen), *notices), jump


def unrevised(result: Decomposition, published: Figures) -> Decomposition:
    """The result with every published row whose raw value stands."""
    then = published.at(result.dates)
    stands = ~np.isnan(then["trend"]) & ~_differ(result.observed, then["observed"])
    others = [notice for notice in result.warnings if notice.code != "factors_recomputed"]
    return replace(_with_rows(result, then, stands), warnings=others)


def _is_cut(
    published: Figures | None, lacking: list[str], result: Decomposition, origin: Origin | None
) -> bool:
    """Rather than the series having grown. Its stored spec tells what the last round saw."""
    if published is None:
        return origin is not None and in_time(lacking[0]) <= in_time(origin.through)
    end = published.dates[-1]
    if in_time(lacking[-1]) > in_time(end) and (
        origin is None or in_time(origin.through) > in_time(end)
    ):
        return True
    return (
        origin is not None
        and in_time(lacking[0]) < in_time(end)
        and origin.through == end
        and any(
            checksum(result.observed[: row + 1]) == origin.checksum
            for row, date in enumerate(result.dates)
            if date == end
        )
    )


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


def _warned(result: Decomposition, *notices: Notice) -> Decomposition:
    return replace(result, warnings=[*result.warnings, *notices])


def _form(date: str) -> str:
    return re.sub(r"\d+", "0", date)


def _span(dates: list[str]) -> str:
    return listing(dates) if len(dates) < 3 else f"{len(dates):,} dates, {dates[0]} to {dates[-1]}"


# The largest revision against the published figures, and what caused it.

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
    if result.reconciliation:  # Other series have a part in it too.
        return Revision(result.dates[at], size)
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
