"""What a batch collects as its series come back: the counts, the next specs and the summary."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from sabl.batch.large_files import Shelf
from sabl.batch.spec_file import SpecFile
from sabl.batch.summary import SummaryRow, vanished_row
from sabl.batch.task import Receipt
from sabl.tables.table import Failure
from sabl_core.errors import Notice


class Ledger:
    def __init__(self, specs: SpecFile, vanished: Iterable[str]) -> None:
        self.specs = specs
        """It starts as the stored ones, so a series that brings no new spec keeps its own."""
        self.adjusted = 0
        self.failures: list[Failure] = []
        self.warnings: Counter[str] = Counter()
        """How many times each code was given."""
        self.first_warnings: dict[str, tuple[str | None, Notice]] = {}
        """The first of each code, with the name of its series."""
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
