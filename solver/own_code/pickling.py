"""Pickling a researcher's objects together with their code."""

import functools
import io
import marshal
import os
import pickle
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_CACHED = type(functools.cache(len))
_OF_THE_IMPORT = ("__builtins__", "__spec__", "__loader__", "__path__")


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def pickled(thing: Any, modules: Sequence[ModuleType] = (), paths: Collection[str] = ()) -> bytes:
    """As cloudpickle does it, with these modules by value. The `paths` are marked for `unpickled`.

    Code keeps the name of its file, which a traceback needs. A function's cache is left behind.
    """
    import cloudpickle

    names = {"__main__", *(module.__name__ for module in modules)}

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, each: Any) -> Any:
            if isinstance(each, CodeType):
                return marshal.loads, (marshal.dumps(each),)
            if isinstance(each, functools.cached_property):
                return functools.cached_property, (each.func,), {"attrname": each.attrname}
            if isinstance(each, _CACHED):
                home = each.__module__
                if home in names or getattr(sys.modules.get(home), each.__name__, 0) is not each:
                    return _cached, (each.__wrapped__, each.cache_parameters())
            if isinstance(each, ModuleType) and (
                each in modules or sys.modules.get(each.__name__) is not each
            ):
                state = {k: v for k, v in vars(each).items() if k not in _OF_THE_IMPORT}
                return ModuleType, (each.__name__,), state
            return super().reducer_override(each)

    class Marking(Pickler):
        def persistent_id(self, each: Any) -> Any:
            if isinstance(each, str | Path) and str(each) in paths:
                return os.fsencode(each), isinstance(each, Path)
            return None

    with ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        (Marking if paths else Pickler)(file := io.BytesIO()).dump(thing)
    return file.getvalue()


def unpickled(data: bytes, moved: Callable[[str], str]) -> Any:
    """`moved` tells where a marked path is now."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, mark: Any) -> Any:
            return (Path if mark[1] else str)(moved(os.fsdecode(mark[0])))

    return Unpickler(io.BytesIO(data)).load()
