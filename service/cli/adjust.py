"""`sabl adjust`, alone or as one round of many."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sabl.imports import is_import
from sabl.tables import Limits, Table
from sabl.tables.writers import MEDIA_TYPES, RoundFormat
from sabl.whole_file import Content, Sources
from sabl_core.errors import SablError
from sabl_core.spec import DEFAULT_SPEC, Spec
from sabl_core.spec.refresh import REVIEWING
from service.cli import inputs, x13
from service.cli.console import guarded
from service.cli.output import whole_output

if TYPE_CHECKING:
    from sabl.batch.plan import Batch
    from sabl.batch.spec_file import SpecFile


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "adjust",
        usage="sabl adjust FILE [-o OUT] [options]",
        description="Adjust every series of a file, with no server.",
        epilog="Exit status: 0 if all were adjusted, 1 if some failed, 2 if nothing was written.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="default: standard output"
    )
    parser.add_argument("--format", choices=MEDIA_TYPES, help="default: by OUT's extension, or csv")
    parser.add_argument(
        "--fields",
        metavar="NAMES",
        help="such as adjusted,growth,verdict. A round keeps the usual ones beside them",
    )
    parser.add_argument(
        "--identities",
        metavar="FILE",
        help="sums and benchmarks that the adjusted series must meet, such as total = north + "
        "south, a line each. They are saved with a round's specs",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "-j", "--jobs", type=inputs.positive, default=1, metavar="N", help="processes (default: 1)"
    )
    where.add_argument("--dask", metavar="ADDRESS", help="a Dask scheduler to use instead")
    specs = parser.add_argument_group(
        "X-13 and JDemetra+", "FILE may be a .spc, a .mta, a workspace's .xml or a .zip of them."
    )
    specs.add_argument("--tables", metavar="DIR", help="write there the tables that `save` names")
    x13.add_data_metafile(specs)
    add_arguments(parser)
    inputs.add_arguments(parser)
    parser.set_defaults(run=guarded(run))


def run(arguments: argparse.Namespace) -> int:
    format, sources = _format(arguments), inputs.sources_of(arguments)
    is_round = is_asked(arguments) or format == "zip"
    refuse_loss(arguments, sources)
    with ExitStack() as drafts:
        # Each is claimed before anything is read, so that no other run's work is overwritten.
        # The specs are the last to be swapped in, so they never run ahead of the figures.
        specs = arguments.save_specs and drafts.enter_context(whole_output(arguments.save_specs))
        pages = {path: drafts.enter_context(whole_output(path)) for path in arguments.summary}
        output = drafts.enter_context(whole_output(arguments.output))
        imported = None
        if is_import(arguments.file):
            imported, table = x13.table_of(arguments, sources, is_round)
            spec = inputs.spec_of(arguments) if is_round else DEFAULT_SPEC
        else:
            x13.refuse_flags(arguments)
            spec, table = inputs.spec_of(arguments), inputs.table_of(arguments)

        # These are imported here so that help, and the refusal of a file, come without a wait.
        from sabl.answers import as_fields, with_published
        from sabl.batch.executors import executor_for
        from sabl.batch.outputs import WRITERS
        from sabl.batch.summary_files import writer_for
        from service.cli import progress

        fields = as_fields(arguments.fields)
        writer = WRITERS[format].choosing(with_published(fields) if is_round else fields)
        summaries = {page: writer_for(path) for path, page in pages.items()}
        batch = batch_of(arguments, table, spec, is_round, sources)
        older = specs_to_keep(arguments, sources)
        saver = imported and x13.TableSaver(imported, arguments, sources)
        piece = saver.beside(writer.piece) if saver else writer.piece
        step, ledger = batch.step(piece, writer.has_summary or bool(pages)), batch.ledger()
        receipts = batch.run(step, executor_for(arguments.jobs, arguments.dask))
        with closing(progress.with_progress(receipts, batch, arguments.quiet)) as shown:
            pieces = map(ledger.enter, shown)
            writer.write(output, table.reading, ledger, saver.saving(pieces) if saver else pieces)
        ledger.require_a_result()
        for page, write in summaries.items():
            write(page, ledger)
            page.flush()
        if specs:
            ledger.specs.keep(older, may_replace=arguments.specs is not None)
            ledger.specs.write(specs)
            specs.flush()
    if not arguments.quiet:
        progress.tell_of_round(batch, arguments.specs, _way_to_save(arguments))
    return progress.sum_up(ledger, arguments.quiet)


def _format(arguments: argparse.Namespace) -> RoundFormat:
    extension = Path(arguments.output).suffix.lower().removeprefix(".")
    wanted = arguments.format or extension or "csv"
    chosen = next((name for name in MEDIA_TYPES if name == wanted), None)
    if chosen is None:
        raise SablError(
            "unknown_format",
            f"Cannot write .{extension} files. End -o with .csv, .xlsx, .json or .zip, or give "
            "--format.",
        )
    if chosen in ("xlsx", "zip") and arguments.output == "-" and sys.stdout.isatty():
        raise SablError("unwritable", f"That format cannot go to a terminal. Give -o OUT.{chosen}.")
    return chosen


# The flags that make `sabl adjust` one round of many, and the files that they name.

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
    from sabl.batch.identities import lines_at
    from sabl.batch.plan import Batch
    from sabl.batch.previous import Previous
    from sabl.batch.spec_file import SpecFile

    specs, previous, identities = None, [], None
    if arguments.identities is not None:
        with _reading(arguments.identities) as path:
            identities = lines_at(path, sources)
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
        identities=identities,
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
                message = f"{other} and {flag} are both {path}. Give two names."
                raise SablError("unwritable", message)
            seen[place] = flag
            sources.refuse_loss(path, content)


def _way_to_save(arguments: argparse.Namespace) -> str | None:
    """The flag that would keep this round's specs for the next, unless they are kept."""
    from sabl.batch.large_files import is_round_zip

    if arguments.specs is None or arguments.save_specs:
        return None
    if not is_round_zip(Path(arguments.specs)):
        return f"--save-specs {arguments.specs}"
    return None if _format(arguments) == "zip" else "-o NEW.zip"


def _require_a_word_on_saving(arguments: argparse.Namespace, spec: Spec) -> None:
    """Or the next round would go back to the old models, and revise everything again."""
    if (
        spec.refresh in REVIEWING
        and not arguments.no_save_specs
        and (way := _way_to_save(arguments))
    ):
        raise SablError(
            "missing_field",
            f"--refresh {spec.refresh} changes the models. Keep them with {way}, or only try them "
            "with --no-save-specs.",
        )


@contextmanager
def _reading(path: str) -> Iterator[Path]:
    try:
        yield Path(path)
    except OSError as error:
        cause = error.strerror or "it is not a plain file"
        raise SablError("unreadable_file", f"Cannot read {path}: {cause}.") from None
