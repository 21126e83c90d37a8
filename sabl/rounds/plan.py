"""What goes into a round, checked, and the task of each series."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from sabl.panel.chunks import WORK_OF_A_REFUSAL, cut, work_of_entry
from sabl.panel.runners import Outputs, Work, run_chunks
from sabl.regressor_columns import RegressorColumns
from sabl.rounds.ledger import Ledger
from sabl.rounds.previous import Previous
from sabl.rounds.spec_file import SpecFile
from sabl.rounds.task import Step, Task
from sabl.tables.table import Outcome, Table
from sabl_core.errors import SablError
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.timeline import parse_date


def regressor_columns(spec: Spec, specs: SpecFile | None) -> RegressorColumns:
    if specs is None:
        return RegressorColumns.of(spec)
    return RegressorColumns.of(spec, specs.new_series or spec, stored=specs.series)


@dataclass(frozen=True, kw_only=True)
class RoundPlan:
    table: Table
    spec: Spec
    """Its `refresh` is the round's policy. The rest is for the series that have no stored spec."""
    specs: SpecFile | None = None
    previous: Previous | None = None
    freeze_before: str | None = None
    is_selection: bool = False
    """Whether series were left out on purpose, so that none is taken to have vanished."""

    def __post_init__(self) -> None:
        table = regressor_columns(self.spec, self.specs).in_table(self.table)
        object.__setattr__(self, "table", table)
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise SablError(
                "repeated_name",
                f"{count} series are called {name!r}, and specs are kept by name. Rename them.",
            )
        if self.freeze_before is None:
            return
        if self.previous is None:
            raise SablError(
                "previous_needed",
                "`freeze_before` keeps published figures. Give their output as `previous`.",
                "previous",
            )
        if any(
            isinstance(entry, Series) and entry.timeline.frequency for entry in self.table.entries
        ):
            parse_date(self.freeze_before, "freeze_before")

    @cached_property
    def names(self) -> list[str]:
        return [entry.name or "" for entry in self.table.entries]

    @property
    def has_first_spec(self) -> bool:
        return bool(self.spec.model_fields_set - {"refresh"})

    @cached_property
    def new_series(self) -> Spec:
        """The spec that was given or, if that has only a policy, the one in the file of specs."""
        stored = self.specs and self.specs.new_series
        return (self.spec if self.has_first_spec or not stored else stored).but(refresh=None)

    @property
    def new(self) -> list[str]:
        """The series that the file of specs lacks."""
        return [name for name in self.names if self.specs and name not in self.specs.series]

    @property
    def vanished(self) -> list[str]:
        return [] if self.is_selection else [name for name, _ in self.absent()]

    def absent(self) -> Iterator[tuple[str, bytes]]:
        """The stored specs that have no data in this round."""
        stored, present = self.specs.series if self.specs else {}, set(self.names)
        return ((name, stored[name]) for name in stored if name not in present)

    def ledger(self) -> Ledger:
        return Ledger(self.new_series, self.absent(), have_vanished=not self.is_selection)

    def step(self, piece: Callable[[Outcome], Any], summarises: bool = True) -> Step:
        return Step(
            piece=piece,
            policy=self.spec.refresh,
            freeze_before=self.freeze_before,
            has_specs=self.specs is not None,
            summarises=summarises,
        )

    def task(self, number: int) -> Task:
        name = self.names[number]
        published = self.previous.get(name) if self.previous else None
        return Task(self.table.entries[number], self._stored(name), self._first(number), published)

    def work(self) -> list[int]:
        """The price of each series."""
        prices = []
        for number, entry in enumerate(self.table.entries):
            task = Task(entry, self._stored(self.names[number]), self._first(number), None)
            try:
                spec = task.spec()
            except SablError:  # The series' own run says so.
                prices.append(WORK_OF_A_REFUSAL)
            else:
                prices.append(work_of_entry(entry, spec.but(refresh=self.spec.refresh)))
        return prices

    def run(self, step: Step, *, jobs: int = 1, dask: str | None = None) -> Outputs:
        """Each series' output, in order. A task is made only when its chunk is sent off."""
        chunks = cut(range(len(self.table.entries)), self.work(), jobs)

        def work_of(chunk: Sequence[int]) -> Work:
            return partial(step.on_each, list(map(self.task, chunk)))

        return run_chunks(chunks, work_of, jobs=jobs, dask=dask)

    def _first(self, number: int) -> Spec:
        """A file such as X-13's says itself how each series starts."""
        return self.table.specs[number] if self.table.specs else self.new_series

    def _stored(self, name: str) -> bytes | None:
        return self.specs.series.get(name) if self.specs else None
