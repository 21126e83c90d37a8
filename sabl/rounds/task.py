"""One series' part in a round. It runs wherever the series is adjusted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sabl_core
from sabl.panel import SeriesOutput, outcome_of
from sabl.rounds.freezing import Frozen, frozen, unrevised
from sabl.rounds.previous import Published
from sabl.rounds.revisions import Revision, largest_revision
from sabl.rounds.spec_file import spec_from, spec_text
from sabl.rounds.summary import SummaryRow, adjusted_row, failed_row
from sabl.tables.table import Failure, Outcome
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.refresh import Policy


@dataclass(frozen=True)
class Task:
    entry: Series | Failure
    stored: bytes | None
    """Its spec in the file of specs."""
    first: Spec
    """What it starts from if it has none."""
    published: Published | None

    def spec(self) -> Spec:
        return self.first if self.stored is None else spec_from(self.stored)


@dataclass(frozen=True)
class Done:
    """What a round keeps of a series."""

    name: str
    piece: Any
    """Of the table of results."""
    spec: bytes | None
    """For the next file of specs. If the series failed, it is the stored one."""
    row: SummaryRow | None


@dataclass(frozen=True, kw_only=True)
class Step:
    """What is done to every series of a round. Its output's `piece` is a `Done`."""

    piece: Callable[[Outcome], Any]
    policy: Policy | None
    freeze_before: str | None
    has_specs: bool
    summarises: bool
    check: Callable[[Series, Spec], None] | None = None
    """May refuse a series."""

    def on_each(self, tasks: Sequence[Task]) -> list[SeriesOutput]:
        return [self(task) for task in tasks]

    def __call__(self, task: Task) -> SeriesOutput:
        outcome = outcome_of(task.entry, lambda series: self._adjusted(series, task))
        if isinstance(outcome, Failure):
            done = Done(outcome.name or "", self.piece(outcome), task.stored, failed_row(outcome))
            return SeriesOutput(done, outcome.name, [], outcome)
        result, row = outcome
        done = Done(result.name or "", self.piece(result), spec_text(result.spec), row)
        return SeriesOutput(done, result.name, result.warnings, None)

    def _adjusted(self, series: Series, task: Task) -> tuple[Decomposition, SummaryRow | None]:
        spec, published = task.spec(), task.published
        policy = self.policy or spec.refresh or "fixed_parameters"
        if self.check:
            self.check(series, spec)
        fitted = sabl_core.decompose(series, spec.but(refresh=policy))
        final = Frozen(fitted)
        if published and policy == "forecast_factors" and fitted.spec.origin == spec.origin:
            final = Frozen(unrevised(fitted, published))
        if self.freeze_before is not None:
            final = frozen(final.result, published, self.freeze_before)
        if not self.summarises:
            return final.result, None
        revision = largest_revision(final.result, published, policy) if published else Revision()
        stored = None if task.stored is None and spec.origin is None else spec
        is_new = self.has_specs and task.stored is None
        return final.result, adjusted_row(fitted, final, revision, stored, is_new)
