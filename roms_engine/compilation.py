"""The one way kernels are compiled: without the GIL, and cached on disk."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import UserProvidedCacheLocator

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. Full fastmath would also assume that there is no NaN or infinity.
_REORDERING = {"contract", "reassoc", "nsz"}
_modules_with_kernels: set[str] = set()


def kernel(function: Function) -> Function:
    """Compile with strict floating-point arithmetic."""
    return _compile(function)


def reordering_kernel(function: Function) -> Function:
    """Compile with freedom to reorder sums and fuse multiply-adds."""
    return _compile(function, fastmath=_REORDERING)


def tight_kernel(function: Function) -> Function:
    """A reordering kernel that creates no array, and so can skip the atomic counting of references."""
    return _compile(function, fastmath=_REORDERING, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """Compile into the caller, for the few lines at the bottom of a hot loop. It may create no array."""
    return _compile(function, fastmath=_REORDERING, forceinline=True, _nrt=False)


def interpreted(compiled: Function) -> Function:
    """The Python function that a kernel was compiled from."""
    return cast(Function, getattr(compiled, "py_func", compiled))


def cache_folder() -> Path:
    return Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("roms"))


def _compile(function: Function, **options: object) -> Function:
    # Numba takes an unset option from the first caller, which would make results depend on compile order.
    defaults = {"fastmath": False, "forceinline": False, "_nrt": True}
    options = defaults | options | {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    _modules_with_kernels.add(function.__module__)
    chosen = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_DIR = str(cache_folder() / _fingerprint(function.__module__))
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # The folder is not writable, so every process compiles for itself.
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = chosen


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Leaves out where the package is installed, so that equal copies of it share their kernels."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


@cache
def _fingerprint(module_name: str) -> str:
    """Numba misses changes to kernels and constants in other files, so their sources name the folder."""
    source = _source_of(module_name)
    digest = hashlib.sha256(f"{numba.__version__} {module_name} {source}".encode())
    for package, names in re.findall(r"^from (roms_engine[\w.]*) import [(\s]*(.*)", source, re.MULTILINE):
        submodules = (f"{package}.{name}" for name in re.findall(r"\w+", names))
        for name in (package, *filter(sys.modules.__contains__, submodules)):
            digest.update(
                (_fingerprint(name) if name in _modules_with_kernels else _source_of(name)).encode()
            )
    return digest.hexdigest()[:16]


def _source_of(module_name: str) -> str:
    return Path(str(sys.modules[module_name].__file__)).read_text(encoding="utf-8")
