"""The disk cache of compiled kernels.

Each kernel has a folder whose name hashes all that changes its machine code: the CPU, the versions of Python and Numba,
and the source of its module and of what that imports. Numba's own cache goes by the path and time of the function's
file alone. It would serve stale code after a helper changed, and compile again for every copy of the package.
"""

import functools
import hashlib
import logging
import re
import sys
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from sgrrt_ros.core.files import cache_folder
from sgrrt_ros.simd.target import TARGET

_log = logging.getLogger(__name__)
_IMPORT = re.compile(rb"^from (sgrrt_ros\.[\w.]+) import", re.MULTILINE)
_SOURCE_ROOT = Path(__file__).parents[2]


@functools.cache
def _read_module(module: str) -> tuple[bytes, list[str]]:
    """Return a module's source, and the names of the modules that it imports from this package."""
    loaded = getattr(sys.modules.get(module), "__file__", None)
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    source = Path(loaded or (path / "__init__.py" if path.is_dir() else path.with_suffix(".py"))).read_bytes()
    return source, [name.decode() for name in _IMPORT.findall(source)]


@functools.cache
def source_digest(module: str) -> str:
    """Return a hash of one of our modules and all that it imports from the package."""
    found, digest = [module], hashlib.sha256()
    for name in found:
        source, imported = _read_module(name)
        digest.update(source)
        found.extend(other for other in dict.fromkeys(imported) if other not in found)
    return digest.hexdigest()


def _folder_of(function: Any) -> Path:
    module = function.__module__
    identity = f"{TARGET} {sys.implementation.cache_tag} {numba.__version__} {module} {source_digest(module)}"
    return cache_folder() / "kernels" / f"{function.__name__}-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"


def is_cached(function: Any) -> bool:
    """Return whether a function's machine code is on disk."""
    return any(_folder_of(function).glob("*.nbc"))


class _Locator(caching._CacheLocator):
    """Tells Numba which folder holds a function's machine code."""

    def __init__(self, function: Any, source_file: str) -> None:
        self._folder, self._py_file = _folder_of(function), source_file

    @classmethod
    def from_function(cls, function: Any, source_file: str) -> "_Locator":
        return cls(function, source_file)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    """Replaces Numba's cache of one function. If the disk cannot be read or written, the function is compiled again."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled function, or None."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the compiled function, replacing whatever its folder holds."""
        try:
            self._impl.locator.ensure_cache_path()
            self.flush()
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_once(
                f"cannot write to '{cache_folder()}' ({error.strerror}), so every start compiles; set SGRRT_CACHE"
            )


@functools.cache
def _warn_once(message: str) -> None:
    _log.warning(message)
