"""One series' way through a batch. It runs wherever the executor sends it."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

import sabl_core
from sabl.batch.freezing import Revision, carried_over, frozen, largest_revision, unrevised
from sabl.batch.spec_file import spec_text
from sabl.batch.summary import SummaryRow, adjusted_row, failed_row
from sabl.encoding import validated
from sabl.tables.table import Failure
from sabl.tables.writers.outcome import Figures, Outcome
from sabl_core.errors import Notice, SablError
from sabl_core.reconciliation.members import Correction, Member, corrected
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import DEFAULT_SPEC, Spec

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class SeriesTask:
    name: str | None
    data: Series | Decomposition | SablError | None
    """Or its own adjustment, once it is reconciled, or why it has none. None if the series is only
    carried over."""
    spec: Spec = DEFAULT_SPEC
    """With the policy that it is refreshed by."""
    is_stored: bool = False
    is_new: bool = False
    """Whether a file of specs lacks it."""
    published: Figures | None = None
    freeze_before: str | None = None
    by_quarter: bool = False
    comes_adjusted: bool = False
    correction: Correction | None = None


@dataclass(frozen=True)
class Receipt:
    """What comes back of a series: its piece of the output, and what the ledger keeps."""

    name: str | None
    piece: Any
    is_adjusted: bool
    failure: Failure | None
    warnings: list[Notice]
    spec: bytes | None
    row: SummaryRow | None
    moved: float | None


@dataclass(frozen=True)
class Step:
    """What is done to every series."""

    piece: Callable[[Outcome], Any]
    """That of the writer."""
    keeps_specs: bool = False
    summarises: bool = False

    def __call__(self, task: SeriesTask) -> Receipt:
        return self.publish(task, adjust(task))

    def on_each(self, tasks: Sequence[SeriesTask]) -> list[Receipt]:
        return list(map(self, tasks))

    def publish(self, task: SeriesTask, fitted: Decomposition | SablError | None) -> Receipt:
        """Set an adjustment against what was published. Without one, that stands."""
        if isinstance(fitted, Decomposition):
            receipt = attempt(self._of_result, task, fitted)
            if isinstance(receipt, Receipt):
                return receipt
            fitted = receipt
        row = failed_row(task.name or "", fitted) if fitted and self.summarises else None
        return self._receipt(Outcome(task.name, error=fitted, carried=task.published), row)

    def _of_result(self, task: SeriesTask, fitted: Decomposition) -> Receipt:
        spec, published, row = task.spec, task.published, None
        result, carried, jump = _against_published(task, fitted)
        if self.summarises:
            revision = (
                largest_revision(result, published, spec.refresh) if published else Revision()
            )
            stored = spec if task.is_stored or spec.origin else None
            row = adjusted_row(
                fitted, result, revision=revision, jump=jump, stored=stored, is_new=task.is_new
            )
        return self._receipt(Outcome(task.name, result, carried=carried, fitted=fitted), row)

    def _receipt(self, outcome: Outcome, row: SummaryRow | None) -> Receipt:
        result, error = outcome.result, outcome.error
        moved = result.reconciliation if result else None
        return Receipt(
            name=outcome.name,
            piece=self.piece(outcome),
            is_adjusted=result is not None,
            failure=Failure(outcome.name, error) if error else None,
            warnings=result.warnings if result else [],
            spec=spec_text(result.spec) if result and self.keeps_specs else None,
            row=row and validated(row),
            moved=moved.largest_percent if moved else None,
        )


def _decomposed(series: Series, task: SeriesTask) -> Decomposition:
    """A series that comes adjusted is meant to have no seasonality."""
    result = sabl_core.decompose(series, task.spec)
    if not task.comes_adjusted:
        return result
    return replace(result, warnings=[n for n in result.warnings if n.code != "no_seasonality"])


def adjust(task: SeriesTask) -> Decomposition | SablError | None:
    if isinstance(task.data, Series):
        return attempt(_decomposed, task.data, task)
    if isinstance(task.data, Decomposition):
        return attempt(corrected, task.data, task.correction)
    return task.data


Linked = tuple[Decomposition, Member] | SablError
"""A series that identities name, adjusted by itself."""


def as_member(task: SeriesTask) -> Linked:
    """It fails here if it would when it is published, so that no other series leans on it."""

    def linked(series: Series) -> Linked:
        fitted = _decomposed(series, task)
        blank = replace(fitted, adjusted=np.full(len(fitted.dates), np.nan))
        return fitted, Member.of(fitted, _against_published(task, blank)[0], task.by_quarter)

    return task.data if isinstance(task.data, SablError) else attempt(linked, task.data)


def as_members(tasks: Sequence[SeriesTask]) -> list[Linked]:
    return list(map(as_member, tasks))


def _against_published(
    task: SeriesTask, result: Decomposition
) -> tuple[Decomposition, Figures | None, float | None]:
    """With the published rows that stay. Also those beyond its dates, and the jump at the join."""
    spec, published, carried, jump = task.spec, task.published, None, None
    if published:
        result, carried = carried_over(result, published)
        if spec.refresh == "forecast_factors" and _keeps_its_factors(spec, result.spec):
            result = unrevised(result, published)
    if task.freeze_before is not None:
        origin = spec.origin if task.is_stored or published else None
        result, jump = frozen(result, published, task.freeze_before, origin)
    return result, carried, jump


def attempt(work: Callable[..., _Result], *arguments: Any) -> _Result | SablError:
    """Whatever goes wrong with one series, even a fault of ours, costs only that series."""
    try:
        return work(*arguments)
    except SablError as error:
        return error.with_traceback(None)
    except Exception:
        logging.getLogger("sabl").exception("A series of a batch failed")
        return SablError("internal_error", "This failed through a fault in sabl. Please report it.")


def _keeps_its_factors(stored: Spec, returned: Spec) -> bool:
    """It does not if it was a first spec, or has only now become long enough to adjust."""
    old, new = stored.origin, returned.origin
    return bool(old and new and (old.through, old.checksum) == (new.through, new.checksum))
