"""X-13's specs, read with a note of every file that they name, so that no output replaces one."""

from os import PathLike
from pathlib import Path

from sabl import x13
from sabl.tables import Limits
from sabl.whole_file import Sources
from sabl.x13.files.sources import OWN_FILES, Disk, extension
from sabl.x13.runs import Importer


class _NotingDisk(Disk):
    def __init__(self, sources: Sources, encoding: str | None) -> None:
        super().__init__(OWN_FILES, encoding)
        self._sources = sources

    def content(self, name: str) -> bytes:
        self._sources.add(name)
        return super().content(name)


def read_x13(
    sources: Sources,
    *paths: str | PathLike[str],
    data_metafile: str | PathLike[str] | None,
    encoding: str | None = None,
) -> x13.Imported:
    """As `x13.read`."""
    names = [Path(path).expanduser().as_posix() for path in paths]
    lists = [Path(data_metafile).expanduser().as_posix()] if data_metafile else []
    for name in names + lists:
        sources.add(name)
    if any(extension(name) == ".zip" for name in names):  # A zip has all its files within it.
        return x13.read(*paths, data_metafile=data_metafile, encoding=encoding)
    importer = Importer(_NotingDisk(sources, encoding), lists)
    for name in names:
        importer.add(name)
    return importer.finish()
