"""A batch: the task of each of its series, and the ledger of what comes back."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from sabl.batch.executors import WORK_OF_A_REFUSAL, Executor, cut
from sabl.batch.identities import lack_of_parts, rules_for, with_totals
from sabl.batch.large_files import Shelf
from sabl.batch.names import Renaming, of_figures, of_specs
from sabl.batch.previous import Previous
from sabl.batch.spec_file import SpecFile, spec_from
from sabl.batch.summary import SummaryRow, vanished_row
from sabl.batch.task import Linked, Receipt, SeriesTask, Step, as_members, attempt
from sabl.regressor_columns import RegressorColumns
from sabl.tables.table import Failure, Table
from sabl.tables.writers.outcome import Figures, Outcome
from sabl_core.dates.timeline import parse_date
from sabl_core.errors import Notice, SablError
from sabl_core.models.regarima.regressors.spans import span_between
from sabl_core.reconciliation import reconcile
from sabl_core.reconciliation.members import Correction
from sabl_core.reconciliation.rules import named
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.spec import Spec, as_spec
from sabl_core.spec.refresh import Policy
from sabl_core.studies.work import work_of_series

_Result = TypeVar("_Result")

# What a batch collects as its series come back: the counts, the next specs and the summary.


class Ledger:
    def __init__(
        self, specs: SpecFile, vanished: Iterable[str], totals: Sequence[Series | Failure] = ()
    ) -> None:
        self.totals = totals
        """Those that `derive` added after the data's own series."""
        self.specs = specs
        """It starts as the stored ones, so a series that brings no new spec keeps its own."""
        self.adjusted = 0
        self.failures: list[Failure] = []
        self.warnings: Counter[str] = Counter()
        """How many times each code was given."""
        self.first_warnings: dict[str, tuple[str | None, Notice]] = {}
        """The first of each code, with the name of its series."""
        self.moves: dict[str | None, float] = {}
        """The largest correction of each reconciled series, in percent."""
        self.counts: Counter[str] = Counter()
        """Of the summary's rows, by status and by verdict."""
        self._rows, self._ranks = Shelf[SummaryRow](), list[tuple[Any, ...]]()
        for name in vanished:
            self._add_row(vanished_row(name))

    def enter(self, receipt: Receipt) -> Any:
        """Take note of a series, and pass its piece of the output on."""
        self.adjusted += receipt.is_adjusted
        if receipt.failure:
            self.failures.append(receipt.failure)
        for notice in receipt.warnings:
            self.warnings[notice.code] += 1
            self.first_warnings.setdefault(notice.code, (receipt.name, notice))
        if receipt.moved is not None:
            self.moves[receipt.name] = receipt.moved
        if receipt.spec is not None:
            self.specs.series[receipt.name or ""] = receipt.spec
        if receipt.row is not None:
            self._add_row(receipt.row)
        return receipt.piece

    def require_a_result(self) -> None:
        """A batch of nothing but errors is refused with the first of them."""
        if not self.adjusted:
            raise self.failures[0].named_error

    def rows(self) -> Iterator[SummaryRow]:
        """The worst first."""
        return (self._rows[rank[-1]] for rank in sorted(self._ranks))

    def _add_row(self, row: SummaryRow) -> None:
        self._rows[row.series] = row
        self._ranks.append(row.rank)
        self.counts.update(filter(None, (row.status, row.verdict)))


# The series, with their specs and what was published of them.

USUAL_POLICY: Policy = "last_outliers"
"""For a stored spec. Any that seeks no outliers lets a shock into the seasonal."""
_AS_IT_IS = as_spec({"auto": {"seasonal": False}})


class Batch:
    """The series of `table`, and after them any that only `previous` has.

    The `refresh` of `spec` is the policy, and the rest serves the series that have no spec yet.
    `previous` has the latest output first. In a selection, no series is taken to have vanished.
    `identities` replace those of `specs`, and `check` may refuse a series under its spec.
    With `adds_totals`, those that `derive` defines need no data, except in a selection.
    """

    def __init__(
        self,
        table: Table,
        spec: Spec,
        *,
        is_round: bool = False,
        specs: SpecFile | None = None,
        previous: Sequence[Previous] = (),
        freeze_before: str | None = None,
        identities: Sequence[str] | None = None,
        is_selection: bool = False,
        adds_totals: bool = True,
        check: Callable[[Series, Spec], None] | None = None,
    ) -> None:
        table = regressor_columns(spec, specs).in_table(table)
        table = replace(table, entries=list(map(_writable, table.entries)))
        self._policy, self._freeze_before, self._check = spec.refresh, freeze_before, check
        self._is_round, self._has_specs = is_round, specs is not None
        names = [entry.name or "" for entry in table.entries]
        if is_round:
            _require_distinct(names)
        if freeze_before is not None:
            _require_freezable(table, previous, freeze_before)

        self.has_first_spec = has_options(spec)
        inherited = None if self.has_first_spec or specs is None else specs.new_series
        self.new_series = (inherited or spec).but(refresh=None)
        specs = specs or SpecFile()
        outputs = [(output, of_figures(output, table, is_selection)) for output in previous]
        renaming = of_specs(specs, outputs, table, is_selection)
        self._published = _latest_figures(outputs)
        self._stored = Shelf(
            (renaming.get(name, name), spec) for name, spec in specs.series.items()
        )
        self._former_names = {
            new: old
            for each in (*(own for _, own in outputs), renaming)
            for old, new in each.items()
            if old != new
        }

        lines = specs.identities if identities is None else identities
        aliases = {
            old: new for new, old in (*table.short_names.items(), *self._former_names.items())
        }
        if lines and adds_totals and not is_selection:
            own_specs = dict(zip(names, table.specs, strict=False))
            table = with_totals(table, lines, aliases, partial(self._in_span, own_specs))
        self._totals = table.entries[len(names) :]
        names += [total.name or "" for total in self._totals]
        self.table = replace(table, unselected=None)  # The service pickles a batch.

        present = set(names)
        self._carried = [name for name in self._published if name not in present]
        absent = dict.fromkeys(n for n in (*self._stored, *self._carried) if n not in present)
        self.vanished = [] if is_selection else list(absent)
        self.new = [name for name in names if self._has_specs and name not in self._stored]

        self._rules = rules_for(lines or (), names, aliases, None if is_selection else absent)
        self._identities = None if lines is None else [rule.text for rule in self._rules]
        self._supplied = named(self._rules, "adjusted")
        self._by_quarter = named(self._rules, "quarters")
        linked = named(self._rules, "identity", "derive", "sum", "mean", "end", "quarters")
        self.linked = [number for number, name in enumerate(names) if name in linked]
        """The series that wait for each other. The rest are written as they are adjusted."""
        self._fitted = Shelf[Decomposition | SablError]()
        self._corrections: dict[str, Correction] = {}

    def __len__(self) -> int:
        return len(self.table.entries) + len(self._carried)

    def step(self, piece: Callable[[Outcome], object], summarises: bool = True) -> Step:
        """`piece` is the writer's. The summary is dear, so a round may go without."""
        return Step(piece, self._is_round, self._is_round and summarises)

    def ledger(self) -> Ledger:
        specs = SpecFile(Shelf(self._stored.items()), self.new_series, self._identities)
        return Ledger(specs, self.vanished, self._totals)

    def task(self, number: int) -> SeriesTask:
        task = self._task_without_figures(number)
        name = task.name or ""
        if self.linked and (fitted := self._fitted.get(name)):
            task = replace(task, data=fitted, correction=self._corrections.get(name))
        return replace(task, published=self._published.get(name))

    def tasks(self) -> list[SeriesTask]:
        return list(map(self.task, range(len(self))))

    def work(self) -> list[int]:
        """The price of each task."""
        return [_work_of(self._task_without_figures(number)) for number in range(len(self))]

    def run(self, step: Step, executor: Executor) -> Generator[Receipt, None, None]:
        """Each series' receipt, in order."""
        work = self.work()
        if self.linked:
            with closing(self._results(as_members, self.linked, work, executor)) as linked:
                self.reconcile(linked)
        yield from self._results(step.on_each, range(len(self)), work, executor)

    def reconcile(self, linked: Iterable[Linked]) -> None:
        """Take what `as_member` made of each linked series. Their tasks then carry the outcome."""
        members = {}
        for number, each in zip(self.linked, linked, strict=True):
            name = self.table.entries[number].name or ""
            if isinstance(each, SablError):
                self._fitted[name] = each
            else:
                self._fitted[name], members[name] = each
        totals = {total.name for total in self._totals}
        derived = [rule for rule in self._rules if rule.kind == "derive" and rule.subject in totals]
        # An added total fails with a part. Each pass goes one level further up.
        while failed := {
            rule.subject: error
            for rule in derived
            if rule.subject in members and (error := lack_of_parts(rule, members))
        }:
            self._fitted.update(failed)
            members = {name: each for name, each in members.items() if name not in failed}
        self._corrections = reconcile(members, self._rules) if members else {}

    def _results(
        self,
        function: Callable[[list[SeriesTask]], list[_Result]],
        numbers: Sequence[int],
        work: Sequence[int],
        executor: Executor,
    ) -> Generator[_Result, None, None]:
        """A task is made only when its chunk is sent off."""
        chunks = cut(numbers, [work[number] for number in numbers], executor.workers)
        works = (partial(function, list(map(self.task, chunk))) for chunk in chunks)
        with closing(executor.results(works)) as results:
            for chunk in results:
                yield from chunk

    def _task_without_figures(self, number: int) -> SeriesTask:
        if (beyond := number - len(self.table.entries)) >= 0:
            return SeriesTask(self._carried[beyond], None)
        entry = self.table.entries[number]
        if isinstance(entry, Failure):
            return SeriesTask(entry.name, entry.error)
        own = self.table.specs[number] if number < len(self.table.specs) else None
        task = attempt(self._task_of, entry, own)
        return task if isinstance(task, SeriesTask) else SeriesTask(entry.name, task)

    def _spec_of(self, name: str, own: Spec | None) -> Spec:
        """`own` is what the series' file says of it, as X-13's do."""
        if (text := self._stored.get(name)) is None:
            return under(self._policy, own or self.new_series)
        spec = _with_data_of(own, spec_from(text))
        return spec.but(refresh=self._policy or spec.refresh or USUAL_POLICY)

    def _in_span(self, own_specs: Mapping[str, Spec | None], series: Series) -> Series:
        """With no values beyond the dates that it is adjusted for."""
        name = series.name or ""
        with suppress(SablError):  # The series' own run says what is wrong with its spec.
            if span := self._spec_of(name, own_specs.get(name)).span:
                kept = span_between(series, span.since, span.until, "spec.span")
                is_kept = np.isin(np.arange(len(series)), kept)
                return replace(series, values=np.where(is_kept, series.values, np.nan))
        return series

    def _task_of(self, series: Series, own: Spec | None) -> SeriesTask:
        name = series.name or ""
        spec, is_stored = self._spec_of(name, own), name in self._stored
        if name in self._supplied and not (spec.auto and spec.auto.seasonal is False):
            spec = _AS_IT_IS
        if self._check:
            self._check(series, spec)
        if former := self._former_names.get(name):
            notice = Notice("renamed", f"It takes the spec and figures stored as {former!r}.")
            series = replace(series, warnings=(*series.warnings, notice))
        return SeriesTask(
            series.name,
            series,
            spec,
            is_stored=is_stored,
            is_new=self._has_specs and not is_stored,
            freeze_before=self._freeze_before,
            by_quarter=name in self._by_quarter,
            comes_adjusted=name in self._supplied,
        )


def regressor_columns(spec: Spec, specs: SpecFile | None = None) -> RegressorColumns:
    """Those that a batch's spec names, or any of its stored ones."""
    if specs is None:
        return RegressorColumns.of(spec)
    return RegressorColumns.of(spec, specs.new_series or spec, stored=specs.series)


def has_options(spec: Spec) -> bool:
    """Whether it says more than a policy."""
    return bool(spec.model_fields_set - {"refresh"})


def under(policy: Policy | None, spec: Spec) -> Spec:
    """A series' own spec under the policy of its batch, unless it names one itself."""
    return spec if spec.refresh or policy is None else spec.but(refresh=policy)


def _with_data_of(own: Spec | None, stored: Spec) -> Spec:
    """Prior factors and regressors that come with today's data are newer than the stored ones."""
    if own and own.prior_factors and stored.prior_factors:
        stored = stored.but(prior_factors=own.prior_factors)
    if not (own and own.regressors and stored.regressors):
        return stored
    data = {
        r.name: {"values": r.values, "start": r.start, "dates": r.dates} for r in own.regressors
    }
    return stored.but(
        regressors=[each.but(**data.get(each.name, {})) for each in stored.regressors]
    )


def _latest_figures(outputs: Sequence[tuple[Previous, Renaming]]) -> Shelf[Figures]:
    """By today's names. An older output fills in the dates that the later ones lack."""
    latest = Shelf[Figures]()
    for output, renaming in outputs:
        for stored in output.series:
            name = renaming.get(stored, stored)
            figures, later = replace(output.series[stored], name=name), latest.get(name)
            latest[name] = later.joined(figures.beyond(later)) if later else figures
    return latest


def _work_of(task: SeriesTask) -> int:
    if isinstance(task.data, Series):
        with suppress(SablError):  # The spec does not suit this series, whose own run says so.
            return work_of_series(task.data, task.spec)
    return WORK_OF_A_REFUSAL


def writable_name(name: str) -> str:
    """No file can hold a lone surrogate, such as a file's name in another encoding leaves."""
    return name.encode(errors="backslashreplace").decode()


def _writable(entry: Series | Failure) -> Series | Failure:
    name = entry.name and writable_name(entry.name)
    return entry if name == entry.name else replace(entry, name=name)


def _require_distinct(names: list[str]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise SablError(
            "repeated_name",
            f"{count} series are called {name!r}, and specs are kept by name. Rename them.",
        )


def _require_freezable(table: Table, previous: Sequence[Previous], before: str) -> None:
    if not previous:
        raise SablError(
            "previous_needed",
            "`freeze_before` keeps published figures. Give their output as `previous`.",
            "previous",
        )
    if any(series.timeline.frequency for series in table.series):
        parse_date(before, "freeze_before")
