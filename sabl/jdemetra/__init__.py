"""JDemetra+'s workspaces, of versions 2 and 3, translated into series and stored specs.

>>> from sabl import jdemetra
>>> for request in jdemetra.read("industry.xml").requests:
...     result = request.decompose()
"""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sabl.tables import Limits
from sabl.x13.files.sources import OWN_FILES, XML_HEAD, Disk, Source, Uploads, extension, program_of
from sabl.x13.request import Imported
from sabl_core.errors import SablError, listing
from sabl_core.series import Series
from sabl_core.spec import Spec

__all__ = ["is_workspace", "read", "read_files"]

_INDEX = re.compile(rb"<(\w+:)?demetra(Generic)?Workspace\b")


def is_workspace(path: str | os.PathLike[str]) -> bool:
    """Whether a file is XML of JDemetra+'s, or a zip or folder with a multi-processing in it."""
    return program_of(os.fspath(path)) == "jdemetra" or _is_folder(path)


def read(
    *paths: str | os.PathLike[str], select: Sequence[str] = (), disk: Source | None = None
) -> Imported:
    """Import workspaces, each given as its `NAME.xml`, the folder beside that, or a zip of both."""
    from sabl.jdemetra.workspace import imported  # It fits models, and Numba is slow to import.

    names, disk = [_file_of(Path(path).expanduser()) for path in paths], disk or Disk(OWN_FILES)
    if not names or any(extension(name) == ".zip" for name in names):
        return read_files([(name, disk.content(name)) for name in names], disk.limits, select)
    return imported(disk, names, select)


def read_files(
    files: Iterable[tuple[str, bytes]],
    limits: Limits = OWN_FILES,
    select: Sequence[str] = (),
    check: Callable[[Series, Spec], None] | None = None,
) -> Imported:
    """Import files that are given by name and content. Nothing is looked for on the disk.

    `check` may refuse a series under its spec, before that is run.
    """
    from sabl.jdemetra.workspace import imported

    uploads = Uploads(files, limits)
    xml = [name for name in uploads.names if extension(name) == ".xml"]
    if indexes := [name for name in xml if _INDEX.search(uploads.content(name)[:XML_HEAD])]:
        return imported(uploads, indexes, select, check)
    raise SablError(
        "jdemetra_missing_file",
        f"There is no workspace among the files ({listing(uploads.names) or 'none'}). Send a zip "
        "of NAME.xml and the folder NAME.",
        "file",
    )


def _file_of(path: Path) -> str:
    """A workspace's folder stands for the index beside it."""
    return f"{path.resolve().as_posix()}.xml" if _is_folder(path) else path.as_posix()


def _is_folder(path: str | os.PathLike[str]) -> bool:
    return os.path.isdir(Path(path, "SAProcessing"))  # noqa: PTH112 (Path's can raise.)
