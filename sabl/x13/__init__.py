"""X-13ARIMA-SEATS's spec files, translated into series and specs.

>>> from sabl import x13
>>> (request,) = x13.read("sales.spc").requests
>>> result = request.decompose()
>>> x13.saved_tables(request, result)["d11"]
"""

import os
from collections.abc import Iterable
from pathlib import Path

from sabl.tables import Limits
from sabl.x13.files.sources import OWN_FILES, Disk, Uploads, extension, program_of
from sabl.x13.request import Imported, Request
from sabl.x13.runs import Importer, is_data_metafile
from sabl.x13.tables import saved_tables
from sabl_core.errors import SablError, listing

__all__ = ["Imported", "Request", "is_x13", "read", "read_files", "saved_tables"]


def is_x13(path: str | os.PathLike[str]) -> bool:
    """Whether a file is a spec, a metafile, or a zip with one in it."""
    return program_of(os.fspath(path)) == "x13"


def read(
    *paths: str | os.PathLike[str],
    data_metafile: str | os.PathLike[str] | None = None,
    limits: Limits = OWN_FILES,
    encoding: str | None = None,
) -> Imported:
    """Import specs or metafiles, whose files are looked for on the disk, or a zip of them.

    A spec with no data of its own runs on each file that `data_metafile` lists.
    """
    names, disk = [Path(path).expanduser().as_posix() for path in paths], Disk(limits, encoding)
    others = [Path(data_metafile).expanduser().as_posix()] if data_metafile else []
    if not names or any(extension(name) == ".zip" for name in names):
        return read_files([(name, disk.content(name)) for name in names + others], limits, encoding)
    importer = Importer(disk, others)
    for name in names:
        importer.add(name)
    return importer.finish()


def read_files(
    files: Iterable[tuple[str, bytes]], limits: Limits = OWN_FILES, encoding: str | None = None
) -> Imported:
    """Import files that are given by name and content. Nothing is looked for on the disk.

    Each metafile is run, and then each spec that no metafile lists.
    """
    uploads = Uploads(files, limits, encoding)
    metafiles, specs, lists = (
        [name for name in uploads.names if extension(name) == wanted]
        for wanted in (".mta", ".spc", ".dta")
    )
    if not metafiles + specs:
        raise SablError(
            "x13_no_spec",
            f"There is no spec among the files ({listing(uploads.names) or 'none'}). Send one "
            "whose name ends in .spc, along with its data.",
            "file",
        )
    importer = Importer(uploads, [name for name in lists if is_data_metafile(uploads.text(name))])
    for name in metafiles + specs:
        if name not in importer.specs_read:
            importer.add(name)
    return importer.finish()
