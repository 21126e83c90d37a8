"""The flags that make `sabl adjust` one round of many, and the files that they name."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sabl.tables import Limits, Table
from sabl.whole_file import Content, Sources
from sabl_core.errors import SablError
from sabl_core.spec import Spec
from sabl_core.spec.refresh import REVIEWING

if TYPE_CHECKING:
    from sabl.batch.plan import Batch
    from sabl.batch.spec_file import SpecFile

_OPTIONS = ("specs", "save_specs", "previous", "freeze_before", "summary")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the monthly round", "With --specs, --refresh is last_outliers unless it is given."
    )
    group.add_argument(
        "--specs", metavar="FILE", help="A spec for each series. The flags below serve new series."
    )
    saving = group.add_mutually_exclusive_group()
    saving.add_argument(
        "--save-specs", metavar="FILE", help="Write this round's specs. It may be that of --specs."
    )
    saving.add_argument(
        "--no-save-specs", action="store_true", help="Try a review, and keep the old models."
    )
    group.add_argument(
        "--previous",
        metavar="FILE",
        action="append",
        default=[],
        help="The output that was published last. Repeat it to fall back on older ones.",
    )
    group.add_argument(
        "--freeze-before", metavar="DATE", help="Keep the rows of --previous before this date."
    )
    group.add_argument(
        "--summary",
        metavar="FILE",
        action="append",
        default=[],
        help="Write a row for each series, worst first: .csv, .json, .xlsx or .html. Repeatable.",
    )


def is_asked(arguments: argparse.Namespace) -> bool:
    return any(getattr(arguments, option) not in (None, []) for option in _OPTIONS)


def batch_of(
    arguments: argparse.Namespace, table: Table, spec: Spec, is_round: bool, sources: Sources
) -> "Batch":
    """With what is stored. By then `sources` has every file that the run reads."""
    from sabl.batch.plan import Batch
    from sabl.batch.previous import Previous
    from sabl.batch.spec_file import SpecFile

    specs, previous = None, []
    if arguments.specs is not None:
        _require_a_word_on_saving(arguments, spec)
        with _reading(arguments.specs) as path:
            specs = SpecFile.at(path, sources)
    for name in arguments.previous:
        with _reading(name) as path:
            limits = Limits.for_own_file(0, arguments.max_unpacked)
            previous.append(Previous.at(path, limits, sources))
    refuse_loss(arguments, sources)
    return Batch(
        table,
        spec,
        is_round=is_round,
        specs=specs,
        previous=previous,
        freeze_before=arguments.freeze_before,
        is_selection=bool(getattr(arguments, "--select")),
    )


def specs_to_keep(arguments: argparse.Namespace, sources: Sources) -> "SpecFile":
    from sabl.batch.spec_file import SpecFile

    if arguments.save_specs in (None, "-"):
        return SpecFile()
    with _reading(arguments.save_specs) as path:
        return SpecFile.unread_at(path, sources)


def refuse_loss(arguments: argparse.Namespace, sources: Sources) -> None:
    """Only the specs and the output may replace their own last editions."""
    outputs: list[tuple[str, str | None, Content | None]] = [
        ("--save-specs", arguments.save_specs, "specs"),
        ("-o", arguments.output, "figures"),
        *(("--summary", path, None) for path in dict.fromkeys(arguments.summary)),
    ]
    seen: dict[Path, str] = {}
    for flag, path, content in outputs:
        if path is not None:
            if other := seen.get(place := Path(path).resolve()):
                raise SablError(
                    "unwritable", f"{other} and {flag} are both {path}. Give two names."
                )
            seen[place] = flag
            sources.refuse_loss(path, content)


def _require_a_word_on_saving(arguments: argparse.Namespace, spec: Spec) -> None:
    """Or the next round would go back to the old models, and revise everything again."""
    if spec.refresh in REVIEWING and not (arguments.save_specs or arguments.no_save_specs):
        raise SablError(
            "missing_field",
            f"--refresh {spec.refresh} changes the models. Keep them with --save-specs "
            f"{arguments.specs}, or only try them with --no-save-specs.",
        )


@contextmanager
def _reading(path: str) -> Iterator[Path]:
    try:
        yield Path(path)
    except OSError as error:
        cause = error.strerror or "it is not a plain file"
        raise SablError("unreadable_file", f"Cannot read {path}: {cause}.") from None
