"""How kernels are compiled.

Kernels allocate nothing, so they are built without numba's reference counting. That is what lets
the hot loops be split into small functions over structs of arrays at no cost. They return no named
tuple: numba builds one by running Python code, in which a signal's handler must not raise.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload

from solver.search.kernels.cache import KernelCache, config
from solver.search.kernels.compiler import InlinedCompiler, KernelCompiler
from solver.search.kernels.rehearsal import interpreted, rehearsable

Function = TypeVar("Function", bound=Callable[..., Any])
# Mixed with a signed number, an unsigned one would give numba a wider type, or a float.
signed = cast(Callable[[Any], int], int if config.DISABLE_JIT else np.int64)

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    if config.DISABLE_JIT:
        return cast(Function, interpreted(function))
    compiled = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # what `cache=True` does, with another class
    return cast(Function, rehearsable(compiled))


def lowest_bit(word: int) -> int:
    """The place of the lowest that is set."""
    return (word & -word).bit_length() - 1


overload(lowest_bit)(lambda word: lambda word: trailing_zeros(word))  # type: ignore[call-arg]


def _helper(function: Function, forceinline: bool) -> Function:
    if config.DISABLE_JIT:
        return function
    own: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": InlinedCompiler}
    compiled = numba.njit(forceinline=forceinline, **_OPTIONS, **own)(function)
    return cast(Function, rehearsable(compiled))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    return _helper(function, True)


def routine(function: Function) -> Function:
    """Likewise, but once for each kernel. A large one with many callers compiles sooner so."""
    return _helper(function, False)
