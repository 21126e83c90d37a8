"""Numba's disk cache, made safe for a read-only install and for an upgrade in place.

Left to itself, Numba does not read a directory that it cannot write, fails on a damaged file or a
full disk, and misses a change to a function that a kernel calls in another file. Mending that
takes Numba's private names, so the import fails unless they are as expected.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core import caching, dispatcher

_PARAMETER_COUNTS = {
    caching.FunctionCache.__init__: 2,
    caching.FunctionCache._index_key: 3,
    caching.FunctionCache.load_overload: 3,
    caching.FunctionCache.save_overload: 3,
    caching.FunctionCache.flush: 1,
    caching.InTreeCacheLocator.ensure_cache_path: 1,
}
if not (
    all(len(inspect.signature(f).parameters) == count for f, count in _PARAMETER_COUNTS.items())
    and "_cache" in dispatcher.Dispatcher.enable_caching.__code__.co_names
    and "_py_func" in caching.FunctionCache.__init__.__code__.co_names
    and hasattr(caching.FunctionCache, "_impl_class")
    and hasattr(caching.CompileResultCacheImpl, "_locator_classes")
):
    raise ImportError("Numba's cache has changed")

_DIGESTS: dict[str, str] = {}
"""Of the text of each module that holds compiled functions, as it was when imported."""


def note_source(function: Callable[..., Any]) -> None:
    """Record the text from which `function` is compiled."""
    with suppress(OSError):  # Without a source file, Numba keeps no cache.
        text = Path(function.__code__.co_filename).read_bytes()
        _DIGESTS[function.__module__] = hashlib.sha256(text).hexdigest()


def _reach(name: str, found: set[str]) -> set[str]:
    """A module, and the compiled modules that it draws on, however indirectly."""
    found.add(name)
    for value in list(vars(sys.modules[name]).values()):
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if home in _DIGESTS and home not in found:
            _reach(home, found)
    return found


class _WritableCache(caching.FunctionCache):  # type: ignore[misc]
    """In the first directory that Numba can write."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        modules = sorted(_reach(self._py_func.__module__, set()))
        return (*super()._index_key(signature, codegen), *(_DIGESTS[name] for name in modules))


class _Unchecked:
    def ensure_cache_path(self) -> None:
        """Take the directory as it is."""


class _ReadOnlyImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(
        type(locator.__name__, (_Unchecked, locator), {})
        for locator in (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator)
    )


class _ReadOnlyCache(_WritableCache):
    """In `NUMBA_CACHE_DIR`, or else beside the source, whether or not that can be written."""

    _impl_class = _ReadOnlyImpl


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The cache of one kernel. Whatever is wrong with it costs a compilation, and no more."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        for place in (_ReadOnlyCache, _WritableCache):
            with suppress(Exception):  # Unpickling a damaged file can raise anything.
                if compiled := place(self._function).load_overload(signature, context):
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, RuntimeError):  # A full disk, or nowhere to write.
            place = _WritableCache(self._function)
            try:
                place.save_overload(signature, compiled)
            except Exception:  # The index is damaged.
                place.flush()
                place.save_overload(signature, compiled)
