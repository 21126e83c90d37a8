"""`decompose_many`, `reconcile` and `run_round`: frames and paths in, and a `Batch` between."""

import os
import re
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import fields, replace
from datetime import date as Day
from datetime import datetime, time
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from sabl.api import log, take_dating
from sabl.batch.executors import Executor, executor_for
from sabl.batch.identities import lines_at, lines_of
from sabl.batch.large_files import Shelf
from sabl.batch.plan import Batch, has_options, regressor_columns, writable_name
from sabl.batch.previous import Previous
from sabl.batch.spec_file import SpecFile, spec_text
from sabl.frames.columns import text_of
from sabl.frames.inputs import panel_of
from sabl.results.many import Decompositions, Round, Run
from sabl.tables import Limits, Table
from sabl.tables.table import bare_reading
from sabl.tables.writers.outcome import Outcome
from sabl.whole_file import Sources
from sabl_core.errors import SablError
from sabl_core.numerics.jit import compiling_announced
from sabl_core.spec import Spec, SpecLike, as_spec

_Path = str | PathLike[str]
Identities = _Path | Sequence[str]
"""The path of a file of them, its text, or its lines."""
_MOST_UNPACKED_MB = 1024
_NOT_FROM_A_FILE = bare_reading("The series were given in Python.", "columns")


def decompose_many(
    table: Any,
    spec: SpecLike | None = None,
    *,
    identities: Identities | None = None,
    jobs: int = 1,
    dask: Any = None,
    progress: bool = True,
    date: Hashable | None = None,
    keys: Sequence[Hashable] | None = None,
    value: Hashable | None = None,
    **keywords: Any,
) -> Decompositions:
    """Adjust each series of `table`, on `jobs` processes, or with −1 on every core.

    `table` is a wide or long frame, what `read` gave, or a dictionary of series. A frame is long
    if its dates repeat; `date`, `keys` and `value` name its columns where they are not evident.
    `identities` are sums and benchmarks that the adjusted series must meet, such as
    `["total = north + south"]`. `dask` is a Dask client, or a scheduler's address, to use in place
    of `jobs`. The other arguments are those of `decompose`.

    A series that fails is in the result's `failures`. Only if all do is the first error raised.
    `progress` shows a bar once a run has taken a second, and tells of any failures.
    """
    executor, dating = executor_for(jobs, dask), take_dating(keywords)
    shared = as_spec(spec, **keywords)
    panel = panel_of(table, dating, date, keys, value, regressor_columns(shared))
    lines = _lines(identities, sources := _sources_of(table))
    batch = Batch(_table_of(table, panel.members, spec, keywords), shared, identities=lines)
    return Decompositions(panel, _run(batch, executor, sources, progress))


def reconcile(table: Any, identities: Identities, **keywords: Any) -> Decompositions:
    """Make series that are adjusted already, by any tool, meet the `identities`.

    Each result has the given series as `observed`, and the reconciled one as `adjusted`. The
    other arguments are those of `decompose_many`.
    """
    lines = _lines(identities, Sources()) or []
    return decompose_many(table, identities=[*lines, "adjusted: *"], **keywords)


def run_round(
    table: Any,
    spec: SpecLike | None = None,
    *,
    specs: _Path | Round | Mapping[Any, SpecLike] | None = None,
    previous: _Path | Decompositions | Sequence[_Path | Decompositions] | None = None,
    freeze_before: str | Day | None = None,
    identities: Identities | None = None,
    jobs: int = 1,
    dask: Any = None,
    progress: bool = True,
    date: Hashable | None = None,
    keys: Sequence[Hashable] | None = None,
    value: Hashable | None = None,
    **keywords: Any,
) -> Round:
    """Refresh each series of `table` under its stored spec, by the policy `refresh`.

    `specs` is the path of a file of specs, the last round, or a dictionary of specs by name. A
    series that it lacks starts from `spec` and the keywords. `previous` is the output that was
    published last, as a path or a result, and its rows before `freeze_before` are kept.
    `identities` are saved with the specs, and replace any that are stored there.

    The other arguments are those of `decompose_many`.
    """
    executor, sources, dating = executor_for(jobs, dask), _sources_of(table), take_dating(keywords)
    shared, stored = (
        as_spec(spec, **keywords),
        None if specs is None else _spec_file(specs, sources),
    )
    panel = panel_of(table, dating, date, keys, value, regressor_columns(shared, stored))
    outputs = previous if isinstance(previous, list | tuple) else [previous]
    if specs is not None or previous is not None:
        _refuse_numbering(table, list(panel.members))
    batch = Batch(
        _table_of(table, panel.members, spec, keywords),
        shared,
        is_round=True,
        specs=stored,
        previous=[_previous(output, sources) for output in outputs if output is not None],
        freeze_before=None if freeze_before is None else label_of(freeze_before),
        identities=_lines(identities, sources),
        is_selection=getattr(table, "_is_selection", False),
    )
    return Round(panel, _run(batch, executor, sources, progress), had_specs=specs is not None)


def _table_of(
    source: Any, members: Mapping[Hashable, Any], spec: SpecLike | None, keywords: dict[str, Any]
) -> Table:
    """Unless `spec` says more than a policy, a series that has a spec of its own takes that."""
    if isinstance(source, Table):
        table = Table(**{each.name: getattr(source, each.name) for each in fields(Table)})
    else:
        entries = [replace(each.entry, name=text_of(label)) for label, each in members.items()]
        table = Table(entries, _NOT_FROM_A_FILE)
    own: Sequence[Spec | None] = table.specs or [getattr(e, "spec", None) for e in table.entries]
    if not any(own) or (spec is not None and has_options(as_spec(spec))):
        return replace(table, specs=())
    return replace(table, specs=tuple(as_spec(each or spec, **keywords) for each in own))


def _run(batch: Batch, executor: Executor, sources: Sources, progress: bool) -> Run:
    ledger, receipts = batch.ledger(), batch.run(batch.step(_as_it_is), executor)
    bar = _Bar(
        receipts, total=len(batch), unit=" series", delay=1, leave=False, disable=not progress
    )
    with closing(receipts), bar, compiling_announced(log.warning):
        outcomes = list(map(ledger.enter, bar))
    ledger.require_a_result()
    if ledger.failures and progress:
        failed, count = len(ledger.failures), len(batch.table.entries)
        print(f"{failed:,} of {count:,} series failed: see `failures`.", file=sys.stderr)
    return Run(outcomes, batch.table.reading, ledger, sources)


def _as_it_is(outcome: Outcome) -> Outcome:
    return outcome


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # A process with threads is not safe to fork.


def _sources_of(table: Any) -> Sources:
    """They start with the files that `read` took the table from."""
    return Sources(getattr(table, "_sources", ()))


def _lines(identities: Identities | None, sources: Sources) -> list[str] | None:
    if isinstance(identities, str | PathLike):
        text = os.path.expanduser(identities)  # noqa: PTH111 (A text can be too long for a path.)
        is_text = re.search(r"=|\n|: ", text) and not os.path.isfile(text)  # noqa: PTH113
        return lines_of(text) if is_text else lines_at(Path(text), sources)
    if identities is None:
        return None
    if isinstance(identities, list | tuple) and all(isinstance(each, str) for each in identities):
        return list(identities)
    message = "Give `identities` as a path, or as lines such as ['total = north + south']."
    raise SablError("invalid_identities", message, "identities")


def _refuse_numbering(table: Any, labels: list[Hashable]) -> None:
    """A list whose names do not tell its series apart is labelled by position."""
    if isinstance(table, list | tuple) and labels != [each.name for each in table]:
        message = "Specs and figures are kept by name. Give each series a name of its own."
        raise SablError("repeated_name", message, "table")


def _spec_file(specs: _Path | Round | Mapping[Any, SpecLike], sources: Sources) -> SpecFile:
    if isinstance(specs, Round):
        return specs._spec_file()  # noqa: SLF001 (Our own.)
    if isinstance(specs, str | PathLike):
        return SpecFile.at(Path(specs).expanduser(), sources)
    if not isinstance(specs, Mapping) or isinstance(specs, Decompositions):
        message = "Give `specs` as a path, as the last round, or as a dictionary of specs by name."
        raise SablError("invalid_specs", message, "specs")
    return SpecFile(Shelf(_texts_of(specs)))


def _texts_of(specs: Mapping[Any, SpecLike]) -> Iterator[tuple[str, bytes]]:
    return ((writable_name(text_of(k)), spec_text(as_spec(spec))) for k, spec in specs.items())


def _previous(output: Any, sources: Sources) -> Previous:
    if isinstance(output, Decompositions):
        outcomes = output._run.outcomes  # noqa: SLF001 (Our own.)
        published = filter(None, (outcome.figures for outcome in outcomes))
        return Previous(Shelf((figures.name, figures) for figures in published))
    if isinstance(output, str | PathLike):
        limits = Limits.for_own_file(0, _MOST_UNPACKED_MB)
        return Previous.at(Path(output).expanduser(), limits, sources)
    message = "Give `previous` as the path of an earlier output, or as an earlier round."
    raise SablError("invalid_previous", message, "previous")


def label_of(moment: Any) -> str:
    """A date, a time or a period of any library, as text."""
    moment = getattr(moment, "start_time", moment)
    if isinstance(moment, np.datetime64):
        moment = moment.astype("datetime64[m]").item()
    if isinstance(moment, datetime) and moment == moment:  # NaT does not equal itself.
        is_midnight = moment.time() == time()
        return moment.date().isoformat() if is_midnight else moment.isoformat(timespec="minutes")
    return str(moment)
