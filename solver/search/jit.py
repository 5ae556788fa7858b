"""How kernels are compiled.

Kernels allocate nothing, so they are built without numba's reference counting. That is what lets
the hot loops be split into small functions over tuples of arrays at no cost. They return no named
tuple: numba builds one by running Python code, in which a signal's handler must not raise.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np

from solver.search.cache import KernelCache, config

Function = TypeVar("Function", bound=Callable[..., Any])
# Mixed with a signed number, an unsigned one would give numba a wider type, or a float.
signed = cast(Callable[[Any], int], int if config.DISABLE_JIT else np.int64)

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    if config.DISABLE_JIT:
        return _interpreted(function)
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # what `cache=True` does, with another class
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    hidden: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS, **hidden)(function))


class _Widening(np.ndarray[Any, Any]):
    """Hands out Python's integers. Compiled code widens a small one; numpy would wrap it round."""

    def __getitem__(self, index: Any) -> Any:
        value = super().__getitem__(index)
        return int(value) if isinstance(value, np.integer) else value

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))


def _widened(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.dtype != np.uint64:
        return value.view(_Widening)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_widened, value))
    return int(value) if isinstance(value, np.integer) else value


def _interpreted(function: Function) -> Function:
    """The kernel under NUMBA_DISABLE_JIT, with the arithmetic that it has when compiled."""

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_widened, arguments))

    return cast(Function, run)
