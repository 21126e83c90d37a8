"""What a round collects as its series finish: the next file of specs, and the summary."""

import pickle
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from sabl.rounds.shelf import Shelf
from sabl.rounds.spec_file import SpecFile
from sabl.rounds.summary import SummaryRow, vanished_row
from sabl.rounds.task import Done
from sabl_core.spec import Spec


class Ledger:
    def __init__(
        self, new_series: Spec, absent: Iterable[tuple[str, bytes]], have_vanished: bool
    ) -> None:
        """`absent` are the stored specs that have no data in this round. They are kept."""
        self.specs = SpecFile(new_series=new_series)
        self.counts: Counter[str] = Counter()
        """Of the rows, by status and by verdict."""
        self._rows, self._ranks = Shelf(), list[tuple[Any, ...]]()
        for name, text in absent:
            self.specs.series[name] = text
            if have_vanished:
                self._add_row(vanished_row(name))

    def enter(self, done: Done) -> Any:
        """Take note of a series, and pass its piece of the table on."""
        if done.spec is not None:
            self.specs.series[done.name] = done.spec
        if done.row is not None:
            self._add_row(done.row)
        return done.piece

    def rows(self) -> Iterator[SummaryRow]:
        """The worst first."""
        return (pickle.loads(self._rows[rank[-1]]) for rank in sorted(self._ranks))

    def _add_row(self, row: SummaryRow) -> None:
        self._rows[row.series] = pickle.dumps(row)
        self._ranks.append(row.rank)
        self.counts.update(filter(None, (row.status, row.verdict)))
