"""Output that is written whole or not at all."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from sabl.whole_file import replacing
from sabl_core.errors import SablError


@contextmanager
def whole_output(target: str) -> Iterator[IO[bytes]]:
    """A file whose content reaches `target`, or standard output for `-`, if the block ends well."""
    path = Path(target)
    try:
        if target == "-" or (path.exists() and not path.is_file() and not path.is_dir()):
            yield from _spooled(None if target == "-" else path)
        else:
            if path.is_dir():
                raise SablError("unwritable", f"{path} is a folder. Give the name of a file.")
            with replacing(path) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        place = "the output" if target == "-" else target
        raise SablError("unwritable", f"Cannot write {place}: {error.strerror}.") from None


def _spooled(device: Path | None) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        if device is None:
            shutil.copyfileobj(draft, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with device.open("wb") as stream:
                shutil.copyfileobj(draft, stream)
