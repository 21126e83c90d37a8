"""Other programs' files: on a disk, with a note of each one opened so that no output replaces it,
or uploaded."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from sabl import jdemetra, x13
from sabl.tables import Limits, ReadOptions, Table, read_table
from sabl.whole_file import Sources
from sabl.x13.files.sources import OWN_FILES, Disk, extension, program_of
from sabl.x13.runs import Importer
from sabl_core.errors import SablError
from sabl_core.series import Series
from sabl_core.spec import Spec

Files = Sequence[tuple[str, bytes]]
"""The name and the content of each."""


class _NotingDisk(Disk):
    def __init__(self, sources: Sources, encoding: str | None) -> None:
        super().__init__(OWN_FILES, encoding)
        self._sources = sources

    def content(self, name: str) -> bytes:
        self._sources.add(name)
        return super().content(name)


def is_import(path: str | PathLike[str]) -> bool:
    """Whether a file is X-13's or JDemetra+'s, and so says how to adjust its series."""
    return x13.is_x13(path) or jdemetra.is_workspace(path)


def read_import(
    sources: Sources,
    *paths: str | PathLike[str],
    data_metafile: str | PathLike[str] | None,
    encoding: str | None = None,
    select: Sequence[str] = (),
) -> x13.Imported:
    """As `x13.read` or `jdemetra.read`."""
    names = [Path(path).expanduser().as_posix() for path in paths]
    lists = [Path(data_metafile).expanduser().as_posix()] if data_metafile else []
    for name in names + lists:
        sources.add(name)
    disk, are_workspaces = _NotingDisk(sources, encoding), list(map(jdemetra.is_workspace, names))
    if any(are_workspaces):
        if lists or encoding or not all(are_workspaces):
            message = "A workspace takes no other file and no encoding. Import it by itself."
            raise SablError("invalid_field", message)
        return jdemetra.read(*names, select=select, disk=disk)
    if any(extension(name) == ".zip" for name in names):  # A zip has all its files within it.
        imported = x13.read(*paths, data_metafile=data_metafile, encoding=encoding)
    else:
        importer = Importer(disk, lists)
        for name in names:
            importer.add(name)
        imported = importer.finish()
    return imported.selected(select) if select else imported


def read_uploads(
    files: Files, options: ReadOptions, limits: Limits, check: Callable[[Series, Spec], None]
) -> Table:
    """A table, X-13's files or a workspace. `check` may refuse a series before it is fitted."""
    programs = {program_of(*file) for file in files} - {None}
    if not programs and len(files) == 1:
        return read_table(files[0][1], options, limits)
    if len(programs) != 1:
        message = "Send one table, or X-13's specs with their data, or one workspace's files."
        raise SablError("invalid_field", f"These files cannot be read together. {message}", "file")
    usable = {"select", "encoding"} if "x13" in programs else {"select"}
    if unused := sorted(options.model_dump(exclude_defaults=True).keys() - usable):
        message = f"The imported specs say that themselves. Remove `{unused[0]}`."
        raise SablError("invalid_field", message, unused[0])
    if "jdemetra" in programs:
        return jdemetra.read_files(files, limits, options.select, check).table()
    imported = x13.read_files(files, limits, options.encoding).with_distinct_names()
    return (imported.selected(options.select) if options.select else imported).table()
