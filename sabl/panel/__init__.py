"""Adjusting the many series of a file, each by itself, and keeping count of how they fared."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import sabl_core
from sabl.tables.table import Failure, Outcome
from sabl_core.errors import Notice, SablError
from sabl_core.series import Series
from sabl_core.spec import Spec

_Result = TypeVar("_Result")


class Packer(Protocol):
    """Prepares a series' part of the output where the series was adjusted, as a `Writer` does."""

    @property
    def piece(self) -> Callable[[Outcome], Any]: ...


@dataclass(frozen=True)
class SeriesOutput:
    """One series' piece of the output, and what there is to say about it."""

    piece: Any
    name: str | None
    warnings: list[Notice]
    failure: Failure | None


def adjust_entry(entry: Series | Failure, spec: Spec) -> Outcome:
    if isinstance(entry, Failure):
        return entry
    try:
        return sabl_core.decompose(entry, spec)
    except SablError as error:
        return Failure(entry.name, error.with_traceback(None))


def outcome_of(entry: Series | Failure, work: Callable[[Series], _Result]) -> _Result | Failure:
    """Whatever goes wrong with one series, even a fault of ours, costs only that series."""
    if isinstance(entry, Failure):
        return entry
    try:
        return work(entry)
    except SablError as error:
        return Failure(entry.name, error.with_traceback(None))
    except Exception:
        logging.getLogger("sabl").exception("A series of a file failed")
        fault = SablError(
            "internal_error", "This failed through a fault in sabl. Please report it."
        )
        return Failure(entry.name, fault)


def prepare(entry: Series | Failure, spec: Spec, writer: Packer) -> SeriesOutput:
    outcome = outcome_of(entry, lambda series: sabl_core.decompose(series, spec))
    if isinstance(outcome, Failure):
        return SeriesOutput(writer.piece(outcome), outcome.name, [], outcome)
    return SeriesOutput(writer.piece(outcome), outcome.name, outcome.warnings, None)


@dataclass
class Tally:
    adjusted: int = 0
    failures: list[Failure] = field(default_factory=list)
    warnings: Counter[str] = field(default_factory=Counter)
    """How many times each code was given."""
    first_warnings: dict[str, tuple[str | None, Notice]] = field(default_factory=dict)
    """The first of each code, with the name of its series."""

    def count(self, output: SeriesOutput) -> Any:
        """Take note of a series, and pass its piece on."""
        if output.failure:
            self.failures.append(output.failure)
        else:
            self.adjusted += 1
        for notice in output.warnings:
            self.warnings[notice.code] += 1
            self.first_warnings.setdefault(notice.code, (output.name, notice))
        return output.piece

    def require_a_result(self) -> None:
        """A table of nothing but errors is refused with the first of them."""
        if not self.adjusted:
            raise self.failures[0].named_error
