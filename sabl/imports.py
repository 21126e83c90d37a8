"""Other programs' files, read with a note of each one opened, so that no output replaces it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from sabl import jdemetra, x13
from sabl.whole_file import Sources
from sabl.x13.files.sources import OWN_FILES, Disk, extension
from sabl.x13.runs import Importer
from sabl_core.errors import SablError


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
