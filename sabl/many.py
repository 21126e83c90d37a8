"""`sabl.decompose_many`."""

import os
import sys
from collections.abc import Hashable, Sequence
from contextlib import closing
from typing import Any

from tqdm import tqdm

from sabl.api import take_dating
from sabl.frames.inputs import panel_of
from sabl.frames.panel import Panel
from sabl.panel.runners import Entries, Outputs, adjust_panel
from sabl.regressor_columns import RegressorColumns
from sabl.results.adjustments import Decomposition
from sabl.results.many import Decompositions
from sabl.tables.table import Outcome
from sabl_core.errors import SablError
from sabl_core.spec import Spec, SpecLike, as_spec


class Unwritten:
    def piece(self, outcome: Outcome, /) -> Outcome:
        return outcome


def decompose_many(
    table: Any,
    spec: SpecLike | None = None,
    *,
    jobs: int = 1,
    progress: bool = True,
    date: Hashable | None = None,
    keys: Sequence[Hashable] | None = None,
    value: Hashable | None = None,
    **keywords: Any,
) -> Decompositions:
    """Adjust each series of `table`, on `jobs` processes, or with −1 on every core.

    `table` is a wide or long frame, what `read` gave, or a dictionary of series. A frame is long
    if its dates repeat; `date`, `keys` and `value` name its columns where they are not evident.
    The other arguments are those of `decompose`.

    A series that fails is in the result's `failures`. Only if all do is the first error raised.
    `progress` shows a bar once a run has taken a second, and tells of any failures.
    """
    jobs, dating = checked_jobs(jobs), take_dating(keywords)
    shared = as_spec(spec, **keywords)
    panel = panel_of(table, dating, date, keys, value, RegressorColumns.of(shared))
    entries = [member.entry for member in panel.members.values()]
    done = adjust_panel(entries, specs_of(entries, shared, spec, keywords), Unwritten(), jobs=jobs)
    return Decompositions(panel, *collected(panel, done, progress))


def specs_of(
    entries: Entries, shared: Spec, given: SpecLike | None, keywords: dict[str, Any]
) -> list[Spec]:
    """Unless one is `given`, a series that has a spec of its own takes that."""
    own = [getattr(entry, "spec", None) if given is None else None for entry in entries]
    return [as_spec(each, **keywords) if each else shared for each in own]


def checked_jobs(jobs: int) -> int:
    if jobs == -1:
        jobs = os.cpu_count() or 1
    if not isinstance(jobs, int) or jobs < 1:
        raise SablError(
            "invalid_field", f"`jobs` is {jobs!r}. Give 1 or more, or -1 for every core.", "jobs"
        )
    return jobs


def collected(
    panel: Panel, done: Outputs, progress: bool
) -> tuple[dict[Hashable, Decomposition], dict[Hashable, SablError]]:
    """The results and the failures, by label."""
    results, failures, count = {}, {}, len(panel.members)
    bar = _Bar(done, total=count, unit=" series", delay=1, leave=False, disable=not progress)
    with closing(done), bar:
        for (label, member), output in zip(panel.members.items(), bar, strict=True):
            if output.failure:
                failures[label] = output.failure
            else:
                results[label] = Decomposition._of(output.piece, member.rows)
    if not results:
        raise next(iter(failures.values())).named_error
    if failures and progress:
        print(f"{len(failures):,} of {count:,} series failed: see `failures`.", file=sys.stderr)
    return results, {label: each.error for label, each in failures.items()}


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # A process with threads is not safe to fork.
