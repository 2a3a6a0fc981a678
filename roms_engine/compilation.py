"""The one way kernels are compiled: without the GIL, and cached on disk."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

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


def _compile(function: Function, **options: object) -> Function:
    # Numba takes an unset option from the first caller, which would make results depend on compile order.
    defaults = {"fastmath": False, "forceinline": False, "_nrt": True}
    options = defaults | options | {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    _modules_with_kernels.add(function.__module__)
    chosen = numba.config.CACHE_DIR
    root = Path(chosen or platformdirs.user_cache_dir("roms"))
    numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable, so every process compiles for itself.
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = chosen


@cache
def _fingerprint(module_name: str) -> str:
    """Numba misses changes to kernels called across files, so their sources name the cache folder."""
    module = sys.modules[module_name]
    imported = {getattr(value, "__module__", None) for value in vars(module).values()}
    digest = hashlib.sha256(Path(__file__).read_bytes() + Path(str(module.__file__)).read_bytes())
    for name in sorted(_modules_with_kernels.intersection(imported) - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]
