"""`sabl.decompose_many`."""

import os
import sys
from collections.abc import Hashable, Sequence
from contextlib import closing
from typing import Any

from tqdm import tqdm

from sabl.api import take_dating
from sabl.frames.inputs import panel_of
from sabl.panel.runners import adjust_panel
from sabl.results.adjustments import Decomposition
from sabl.results.many import Decompositions
from sabl.tables.table import Outcome
from sabl_core.errors import SablError
from sabl_core.spec import SpecLike, as_spec


class _Unwritten:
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
    if jobs == -1:
        jobs = os.cpu_count() or 1
    if not isinstance(jobs, int) or jobs < 1:
        raise SablError(
            "invalid_field", f"`jobs` is {jobs!r}. Give 1 or more, or -1 for every core.", "jobs"
        )
    dating = take_dating(keywords)
    shared = as_spec(spec, **keywords)
    panel = panel_of(table, dating, date, keys, value)
    entries = [member.entry for member in panel.members.values()]
    results, failures = {}, {}
    own = [getattr(entry, "spec", None) if spec is None else None for entry in entries]
    specs = [as_spec(each, **keywords) if each else shared for each in own]
    done = adjust_panel(entries, specs, _Unwritten(), jobs=jobs)
    bar = _Bar(done, total=len(entries), unit=" series", delay=1, leave=False, disable=not progress)
    with closing(done), bar:
        for (label, member), output in zip(panel.members.items(), bar, strict=True):
            if output.failure:
                failures[label] = output.failure
            else:
                results[label] = Decomposition._of(output.piece, member.rows)
    if not results:
        raise next(iter(failures.values())).named_error
    if failures and progress:
        print(
            f"{len(failures):,} of {len(entries):,} series failed: see `failures`.", file=sys.stderr
        )
    return Decompositions(panel, results, {label: each.error for label, each in failures.items()})


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # A process with threads is not safe to fork.
