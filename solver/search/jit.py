"""How kernels are compiled.

Kernels allocate nothing, so they are built without numba's reference counting. That is what lets
the hot loops be split into small functions over tuples of arrays at no cost. They return no named
tuple: numba builds one by running Python code, in which a signal's handler must not raise.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from solver.search.cache import KernelCache, config
from solver.search.compiler import InlinedCompiler
from solver.search.rehearsal import interpreted, rehearsable

Function = TypeVar("Function", bound=Callable[..., Any])
# Mixed with a signed number, an unsigned one would give numba a wider type, or a float.
signed = cast(Callable[[Any], int], int if config.DISABLE_JIT else np.int64)

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    if config.DISABLE_JIT:
        return cast(Function, interpreted(function))
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # what `cache=True` does, with another class
    return cast(Function, rehearsable(compiled))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    if config.DISABLE_JIT:
        return function
    own: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": InlinedCompiler}
    return cast(Function, rehearsable(numba.njit(forceinline=True, **_OPTIONS, **own)(function)))
