"""Compiling inner loops with Numba, and keeping them on disk.

Kernels are serial and free of `fastmath`, so `NUMBA_DISABLE_JIT=1` gives the same numbers.
"""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.extending import overload

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy"}
_LOCATING = threading.Lock()

KERNELS: list[Any] = []
"""Numba's dispatcher of every kernel."""
COMPLETE = "complete"
"""The name of a file that marks a cache as holding every kernel."""


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    if numba.config.DISABLE_JIT:
        return function
    with _own_locator():
        compiled = numba.njit(function, nogil=True, cache=bool(cache_folder()), **_OPTIONS)
    KERNELS.append(compiled)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        try:
            return compiled(*arguments, **named)
        except OSError:
            pass  # It is compiled and has yet to run, but the cache is read-only or the disk full.
        except (EOFError, UnpicklingError):
            compiled.recompile()  # This empties its damaged cache.
        return compiled(*arguments, **named)

    _let_kernels_call(call, function)
    return cast(_Function, call)


def inner(function: _Function) -> _Function:
    """Let kernels call a function. Called from Python, it stays plain Python."""
    _let_kernels_call(function, function)
    return function


def _let_kernels_call(called: Callable[..., Any], source: Callable[..., Any]) -> None:
    overload(called, jit_options=_OPTIONS, strict=False)(lambda *_, **__: source)


@cache
def cache_folder() -> Path | None:
    """Where the kernels are kept, if anywhere. Unlike Numba's own choice, it may be read-only.

    Numba misses a change to a callee in another file, so the folder's name has a digest of every
    file that names this module.
    """
    package = Path(__file__).parents[1]
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    compiled = b"".join(source for source in sources if b"sabl_core.numerics.jit" in source)
    name = f"kernels-{numba.__version__}-{hashlib.sha256(compiled).hexdigest()[:16]}"
    users = caching.UserWideCacheLocator(kernel, __file__).get_cache_path()
    folders = [
        Path(parent, name).absolute()
        for parent in (numba.config.CACHE_DIR, package / "__pycache__", users)
        if parent
    ]
    whole = (each for each in folders if os.access(each / COMPLETE, os.R_OK) or can_write(each))
    partial = (each for each in folders if os.access(each, os.R_OK))
    return next(whole, None) or next(partial, None)


def can_write(folder: Path | None) -> bool:
    """It is made if it is missing."""
    if folder is None:
        return False
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


@dataclass(frozen=True)
class Locator:
    """What `NUMBA_CACHE_LOCATOR_CLASSES` asks for."""

    module: str

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "Locator":
        return cls(function.__module__)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        can_write(cache_folder())

    def get_source_stamp(self) -> None:
        """The folder's name is the stamp."""

    def get_disambiguator(self) -> str:
        return self.module


@contextmanager
def _own_locator() -> Iterator[None]:
    """Numba reads the setting as it decorates, so a user's own functions never see ours."""
    with _LOCATING:
        usual = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
        try:
            yield
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = usual


def compiling_announced(tell: Callable[[str], None]) -> AbstractContextManager[None]:
    """Within this, `tell` explains the wait for the first kernel that is not in the cache."""
    return cast(
        AbstractContextManager[None], event.install_listener("numba:compile", _Herald(tell))
    )


def compiling_notice() -> str:
    outlook = (
        "Later runs start at once."
        if can_write(cache_folder())
        else "Every run will, until NUMBA_CACHE_DIR names a folder that it can write."
    )
    return f"Compiling the kernels that this needs. {outlook}"


class _Herald(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell, self._has_told = tell, False

    def on_start(self, compilation: Any) -> None:
        if not self._has_told and compilation.data["dispatcher"] in KERNELS:
            self._has_told = True
            self._tell(compiling_notice())

    def on_end(self, _: Any) -> None:
        pass
