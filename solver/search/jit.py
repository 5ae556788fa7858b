"""How kernels are compiled and cached.

Kernels allocate nothing, so they are built without numba's reference counting. That is what lets
the hot loops be split into small functions over tuples of arrays at no cost.
"""

import fcntl
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name

from solver.version import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
config: Any = numba.config
# Mixed with a signed number, an unsigned one would give numba a wider type, or a float.
signed = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_KERNEL_SOURCES = ("search/**/*.py", "model/flat.py")


@functools.cache
def kernel_folder() -> Path:
    """Keyed on all kernels' sources: numba misses a change to one that another file inlines.

    The key also has what else makes numba compile again, so that `is_compiled` tells the truth.
    """
    package = Path(__file__).parents[1]
    sources = sorted(path for pattern in _KERNEL_SOURCES for path in package.glob(pattern))
    files = [(str(path), path.stat().st_mtime, path.read_bytes()) for path in sources]
    tools = numba.__version__, sys.version, get_host_cpu_name(), config.BOUNDSCHECK
    key = hashlib.sha256(repr((files, tools)).encode()).hexdigest()[:16]
    folder = Path(config.CACHE_DIR or cache_folder()) / "kernels" / key
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    # With a read-only home the product still runs, and compiles each time.
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="hdea-kernels-"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    # numba reads the folder when it decorates; others' kernels must not land in ours.
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    hidden: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **hidden)(function))


def is_compiled(name: str) -> bool:
    return (kernel_folder() / f"{name}.done").exists()


def compile_once(name: str, exercise: Callable[[], None], announce: Callable[[], None]) -> None:
    """Run `exercise`, which calls every kernel of an algorithm, to load or compile them.

    Processes of one node take turns at compiling, so the first does it and the others load it.
    """
    if not is_compiled(name):
        with open(kernel_folder() / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not is_compiled(name):
                announce()
                exercise()
                (kernel_folder() / f"{name}.done").touch()
    exercise()
