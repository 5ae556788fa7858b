"""Compiled kernels on disk. The folder may be damaged, read-only, or shared by unlike machines."""

import functools
import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from filelock import FileLock
from numba.core import caching, codegen

from solver.version import cache_folder

config: Any = numba.config
_SOURCES = ("search/**/*.py", "model/flat/arrays.py", "model/shop/objectives.py")
_loaded: set[str] = set()  # by this process


@functools.cache
def kernel_folder() -> Path:
    """Keyed on all kernels' sources: numba misses a change to one that another file inlines.

    The key also has what else makes numba compile again, so that `is_compiled` tells the truth.
    """
    package = Path(__file__).parents[2]
    paths = [path for pattern in _SOURCES for path in sorted(package.glob(pattern))]
    texts = ((path.parent.name, path.read_bytes()) for path in paths)
    sources = [
        text
        for folder, text in texts
        if folder in ("flat", "shop") or b"inline" in text or b"@kernel" in text
    ]
    features = (
        codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    )
    cpu = config.CPU_NAME or llvmlite.binding.get_host_cpu_name(), features
    tools = numba.__version__, sys.version, config.BOUNDSCHECK, repr(config.OPT)
    key = hashlib.sha256(repr((sources, cpu, tools)).encode()).hexdigest()[:16]
    return Path(config.CACHE_DIR or cache_folder()) / "kernels" / key


class _Locator(caching.UserProvidedCacheLocator):
    """numba's own would pass over a folder that it cannot write to."""

    def get_cache_path(self) -> str:
        return str(kernel_folder())

    def get_disambiguator(self) -> str:
        return f"{Path(self._py_file).parent.name}{self._lineno}"

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _Files(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class KernelCache(caching.FunctionCache):
    """What cannot be loaded is compiled, and what cannot be saved is compiled next time too."""

    _impl_class: Any = _Files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # `load_overload` would first import all that only compiling needs: a third of a second.
            return self._load_overload(sig, target_context)
        except Exception:  # a cut-off pickle raises whatever its reading runs into
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _sizes() -> dict[str, int]:
    return {path.name: path.stat().st_size for path in kernel_folder().glob("*.nb[ic]")}


def is_compiled(name: str) -> bool:
    """Whether all files are as large as they were when these kernels had been compiled."""
    if config.DISABLE_JIT:
        return True
    try:
        listed = json.loads((kernel_folder() / f"{name}.done").read_bytes())
        sizes = _sizes()
    except (OSError, ValueError):
        return False
    return all(sizes.get(file, 0) >= size for file, size in listed.items())


def compile_once(
    name: str, exercise: Callable[[], object], compile: Callable[[bool], None]
) -> None:
    """Run `exercise`, which calls every kernel of a search, to load or compile them.

    If they are not compiled, `compile` is called first, with whether it can save any for this
    process to load. Processes of one node take turns, so the first does it and the others load it.
    """
    if name in _loaded:
        return
    with ExitStack() as stack:
        writable = False
        with suppress(OSError):
            if not is_compiled(name):
                kernel_folder().mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(kernel_folder() / f"{name}.lock"))
                writable = True
        if missing := not is_compiled(name):
            compile(writable)
        else:
            stack.close()
        exercise()
        with suppress(OSError):
            if missing:
                (kernel_folder() / f"{name}.done").write_text(json.dumps(_sizes()))
    _loaded.add(name)
