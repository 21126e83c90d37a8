"""`sabl.run_round`."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from sabl.api import take_dating
from sabl.frames.columns import text_of
from sabl.frames.inputs import panel_of
from sabl.many import Unwritten, checked_jobs, collected, specs_of
from sabl.panel.runners import Outputs
from sabl.results.many import Decompositions
from sabl.results.rounds import Round
from sabl.rounds.ledger import Ledger
from sabl.rounds.plan import RoundPlan, regressor_columns
from sabl.rounds.previous import Previous, Published
from sabl.rounds.spec_file import SpecFile, spec_text
from sabl.tables import Limits, Table
from sabl.tables.table import bare_reading
from sabl_core.errors import SablError
from sabl_core.spec import SpecLike, as_spec

_Path = str | PathLike[str]
_MOST_UNPACKED_MB = 1024
_NOT_FROM_A_FILE = bare_reading("The series were given in Python.", "columns")


def run_round(
    table: Any,
    spec: SpecLike | None = None,
    *,
    specs: _Path | Round | Mapping[Any, SpecLike] | None = None,
    previous: _Path | Decompositions | Sequence[_Path | Decompositions] | None = None,
    freeze_before: str | None = None,
    jobs: int = 1,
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

    The other arguments are those of `decompose_many`.
    """
    jobs, dating = checked_jobs(jobs), take_dating(keywords)
    shared, file = as_spec(spec, **keywords), None if specs is None else _spec_file(specs)
    panel = panel_of(table, dating, date, keys, value, regressor_columns(shared, file))
    entries = [replace(each.entry, name=text_of(label)) for label, each in panel.members.items()]
    has_own = spec is None and any(getattr(entry, "spec", None) for entry in entries)
    reading = replace(table.reading, warnings=[]) if isinstance(table, Table) else _NOT_FROM_A_FILE
    plan = RoundPlan(
        table=Table(
            entries, reading, tuple(specs_of(entries, shared, spec, keywords) if has_own else ())
        ),
        spec=shared,
        specs=file,
        previous=None if previous is None else _previous(previous),
        freeze_before=freeze_before,
    )
    ledger = plan.ledger()
    done = _entered(plan.run(plan.step(Unwritten().piece), jobs=jobs), ledger)
    return Round(panel, *collected(panel, done, progress), ledger, reading)


def _entered(outputs: Outputs, ledger: Ledger) -> Outputs:
    with closing(outputs):
        yield from (replace(each, piece=ledger.enter(each.piece)) for each in outputs)


def _spec_file(specs: _Path | Round | Mapping[Any, SpecLike]) -> SpecFile:
    if isinstance(specs, Round):
        return specs._spec_file()
    if isinstance(specs, str | PathLike):
        with Path(specs).expanduser().open("rb") as source:
            return SpecFile.read(source)
    if not isinstance(specs, Mapping) or isinstance(specs, Decompositions):
        message = "Give `specs` as a path, as the last round, or as a dictionary of specs by name."
        raise SablError("invalid_specs", message, "specs")
    file = SpecFile()
    for label, spec in specs.items():
        file.series[text_of(label)] = spec_text(as_spec(spec))
    return file


def _previous(outputs: Any) -> Previous:
    previous = Previous()
    for output in outputs if isinstance(outputs, list | tuple) else [outputs]:
        if isinstance(output, Decompositions):
            for label, result in output.items():
                previous.add(text_of(label), Published.of(result.dates, result.columns().values()))
        elif isinstance(output, str | PathLike):
            with Path(output).expanduser().open("rb") as source:
                previous.read(source, Limits.for_own_file(0, _MOST_UNPACKED_MB))
        else:
            message = "Give `previous` as the path of an earlier output, or as an earlier round."
            raise SablError("invalid_previous", message, "previous")
    return previous
