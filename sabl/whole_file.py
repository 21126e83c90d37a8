"""Writing files so that nothing is lost: whole or not at all, one run at a time, and never over
what the run has read."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import IO, Literal

from filelock import lock_descriptor

from sabl_core.errors import SablError

PATIENCE_SECONDS = 10.0
_POLL_SECONDS = 0.05

Content = Literal["figures", "specs"]
"""What a run writes anew with all that the old edition had."""


class Sources:
    """The files that a run has read."""

    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._files: dict[Path, tuple[Content | None, tuple[int, ...]]] = {}
        self._paths: dict[int, Path] = {}
        """By inode, for a file that has several spellings."""
        for path in paths:
            self.add(path)

    def add(self, path: str | Path, content: Content | None = None) -> None:
        """With no `content`, the file is never overwritten."""
        if (path := Path(path).resolve()).is_file():
            held, _ = self._files.get(path, (content, ()))
            self._files[path] = content if content == held else None, _edition(path)
            self._paths[path.stat().st_ino] = path

    def __iter__(self) -> Iterator[Path]:
        return iter(self._files)

    def __contains__(self, target: str | Path) -> bool:
        return self._find(target) is not None

    def refuse_loss(self, target: str | Path, content: Content | None = None) -> None:
        """Refuse to write `content` to a file that has anything else, or anything newer."""
        if (path := self._find(target)) is None:
            return
        held, edition = self._files[path]
        if content is None or content != held:
            fault = "is the input of this run, and has what the output lacks. Give another name"
        elif edition != _edition(path):
            fault = "has changed since this round read it. Run the round again"
        else:
            return
        raise SablError("unwritable", f"{target} {fault}.")

    def _find(self, target: str | Path) -> Path | None:
        if not (path := Path(target).resolve()).is_file():
            return None
        known = path if path in self._files else self._paths.get(path.stat().st_ino)
        return known if known and known.exists() and known.samefile(path) else None


@contextmanager
def replacing(target: str | Path) -> Iterator[IO[bytes]]:
    """A draft that takes the place of `target` if the block ends well.

    No other run can write `target` meanwhile, so read its last edition inside the block.
    """
    path = Path(target).resolve()
    draft = path.with_name(f".sabl-{sha256(os.fsencode(path.name)).hexdigest()[:12]}.part")
    with ExitStack() as claims:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _claim(draft, claims):
            if time.monotonic() > deadline:
                message = f"Another run is writing {target}. Run this again when it has ended."
                raise SablError("unwritable", message)
            time.sleep(_POLL_SECONDS)
        _clear_abandoned(path.parent)
        with draft.open("xb") as stream:
            if path.exists():
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)


def _claim(draft: Path, claims: ExitStack) -> bool:
    """Lock a draft and empty its place, until `claims` closes or the process dies."""
    lock = draft.with_suffix(".lock")
    with ExitStack() as claim:
        descriptor = claim.enter_context(lock.open("ab")).fileno()
        if not lock_descriptor(descriptor, blocking=False) or not os.fstat(descriptor).st_nlink:
            return False  # It is held, or its last holder has just removed it.
        claim.callback(_remove, draft, lock)
        _remove(draft)
        claims.enter_context(claim.pop_all())
    return True


def _clear_abandoned(folder: Path) -> None:
    """A run that is killed leaves its drafts, but not its hold on them."""
    for draft in folder.glob(".sabl-*.part"):
        with suppress(OSError), ExitStack() as claims:
            _claim(draft, claims)


def _remove(*paths: Path) -> None:
    for path in paths:
        with suppress(FileNotFoundError, PermissionError):  # Windows removes no open file.
            path.unlink()


def _edition(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
