"""A researcher's algorithm, packed so that it reaches workers that have none of its files."""

import dataclasses
import hashlib
import importlib
import inspect
import io
import json
import linecache
import marshal
import os
import pickle
import sys
import sysconfig
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Self

from solver.errors import InputError, nearest, plain, quote

_OURS = ("solver", "islands", "experiments")
_ROOT = Path(__file__).parents[2]


class OwnAlgorithm(str):
    """As text it is its name, which is what results and campaigns store of it."""

    pickled: bytes
    fields: dict[str, Any]  # its parameters, as JSON holds them
    hash: str  # of its code
    sources: dict[str, list[str]]  # by file, for tracebacks

    @classmethod
    def of(
        cls, given: Any, name: str | None = None, values: Mapping[str, Any] | None = None
    ) -> Self:
        """From an object or a class, with these parameters changed."""
        import cloudpickle

        kind = given if isinstance(given, type) else type(given)
        packed = cls(name or f"{kind.__module__}:{kind.__qualname__}")
        if not callable(getattr(given, "evolve", None)):
            what = name or quote(given)
            raise InputError(f"{what} is no algorithm: it has no method evolve(population, island)")
        algorithm = _made(given, packed, values or {})
        modules = _modules_of(kind)
        with ExitStack() as stack:
            for module in modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            with _blamed(f"{packed} cannot be pickled, and so cannot go to the islands"):
                packed.pickled = pickled(algorithm)
        fields = {key: plain(value) for key, value in _fields(algorithm).items()}
        packed.fields = json.loads(json.dumps(fields, default=_in_words, skipkeys=True))
        files = [str(module.__file__) for module in modules]
        texts = [Path(file).read_bytes() for file in files]
        if kind.__module__ == "__main__" or not texts:  # a notebook, or a script that does more
            texts += [text.encode() for text in _code_of(kind, set())]
        packed.hash = hashlib.sha256(b"\0".join(texts)).hexdigest()[:12]
        files.append(getattr(getattr(kind.evolve, "__code__", None), "co_filename", ""))  # type: ignore[attr-defined]
        packed.sources = {file: linecache.getlines(file) for file in files}
        return packed

    @classmethod
    def loaded(cls, name: str, values: Mapping[str, Any] | None, folder: str | None) -> Self:
        """This runs the code that the name stands for. It is looked for from the `folder`."""
        if isinstance(name, cls):
            changed = {k: v for k, v in (values or {}).items() if name.fields.get(k, ...) != v}
            if not changed:
                return name
            packed = cls.of(name.unpacked(), str(name), changed)
            packed.hash = name.hash
            packed.sources = name.sources
            return packed
        place, _, attribute = name.rpartition(":")
        module = (_from_file if is_a_file(name) else _imported)(place, folder or os.getcwd())
        if not hasattr(module, attribute):
            raise InputError(f"{place} has no {quote(attribute)}.{nearest(attribute, dir(module))}")
        return cls.of(getattr(module, attribute), name, values)

    def unpacked(self) -> Any:
        for file, lines in self.sources.items():
            linecache.cache[file] = len(lines), None, lines, file
        return pickle.loads(self.pickled)


def pickled(thing: Any) -> bytes:
    """As cloudpickle does it, but code keeps the name of its file, which a traceback needs."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, each: Any) -> Any:
            if isinstance(each, CodeType):
                return marshal.loads, (marshal.dumps(each),)
            return super().reducer_override(each)

    Pickler(file := io.BytesIO()).dump(thing)
    return file.getvalue()


def is_a_file(name: str) -> bool:
    place = name.rpartition(":")[0]
    return place.endswith(".py") or os.sep in place


def own_traceback(error: BaseException) -> str:
    """From the first frame that is not hdea's or the import system's."""
    frames = error.__traceback__
    ours = (*(f"{_ROOT / package}{os.sep}" for package in _OURS), "<frozen", importlib.__file__)
    while frames and frames.tb_frame.f_code.co_filename.startswith(ours):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


@contextmanager
def _blamed(what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(f"{what}:\n{own_traceback(error)}") from None


@contextmanager
def _first_on_the_path(folder: str) -> Iterator[None]:
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(folder)


def _from_file(place: str, folder: str) -> ModuleType:
    """From its text, since a compiled copy can outlast an edit. It may import its neighbours."""
    path = Path(folder, os.path.expanduser(place))
    if not path.is_file():
        raise InputError(f"the algorithm's file {place} is not there")
    module = ModuleType(f"own_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    linecache.checkcache(module.__file__)
    with _first_on_the_path(str(path.parent)), _blamed(f"{place} cannot be loaded"):
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _imported(place: str, folder: str) -> ModuleType:
    if place == "__main__":
        raise InputError("this algorithm was given as a Python object; give it in that way again")
    with _first_on_the_path(folder), _blamed(f"the module {place} cannot be imported"):
        return importlib.import_module(place)


def _fields(algorithm: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(algorithm):
        return {f.name: getattr(algorithm, f.name) for f in dataclasses.fields(algorithm) if f.init}
    own = getattr(algorithm, "__dict__", {})
    return {name: value for name, value in own.items() if not name.startswith("_")}


def _in_words(value: Any) -> Any:
    """The same in every process, which a `repr` with an address is not."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return getattr(value, "__qualname__", type(value).__qualname__)


def _made(given: Any, name: str, values: Mapping[str, Any]) -> Any:
    known = list(inspect.signature(given).parameters if isinstance(given, type) else _fields(given))
    for wrong in values.keys() - set(known):
        hint = nearest(wrong, known) or f" It has {', '.join(known) or 'none'}."
        raise InputError(f"{name} has no parameter {quote(wrong)}.{hint}")
    with _blamed(f"{name} cannot be made"):
        if isinstance(given, type):
            return given(**values)
        if dataclasses.is_dataclass(given) and values:
            return dataclasses.replace(given, **values)  # type: ignore[type-var]
        for field, value in values.items():
            setattr(given, field, value)
        return given


def _is_the_users(module: ModuleType | None) -> bool:
    """Whether workers cannot be expected to have it."""
    file = getattr(module, "__file__", None)
    if module is None or not file or not file.endswith(".py") or not os.path.exists(file):
        return False
    libraries = tuple(sysconfig.get_path(key) for key in ("stdlib", "platstdlib", "purelib"))
    is_installed = file.startswith(libraries) or "-packages" in file
    return not is_installed and module.__name__.partition(".")[0] not in (*_OURS, "__main__")


def _modules_of(kind: type) -> list[ModuleType]:
    """Its own, and those of the user's that it draws on."""
    found: dict[str, ModuleType] = {}
    own = sys.modules.get(kind.__module__)
    if own and kind.__module__.partition(".")[0] not in (*_OURS, "__main__"):
        is_text = str(getattr(own, "__file__", "")).endswith(".py")
        found |= {own.__name__: own} if is_text and os.path.exists(str(own.__file__)) else {}
    pending = [own]
    while pending:
        for value in list(getattr(pending.pop(), "__dict__", {}).values()):
            is_code = isinstance(value, type) or callable(value)
            home = sys.modules.get(str(getattr(value, "__module__", ""))) if is_code else None
            module = value if isinstance(value, ModuleType) else home
            if module and module.__name__ not in found and _is_the_users(module):
                found[module.__name__] = module
                pending.append(module)
    return list(found.values())


def _code_of(thing: Any, seen: set[int]) -> Iterator[str]:
    """All that decides what a class without a file does: its bytecode, and the globals in that."""
    thing = getattr(thing, "__func__", getattr(thing, "py_func", getattr(thing, "fget", thing)))
    if isinstance(thing, int | float | str | bytes | None):
        yield repr(thing)
    elif isinstance(thing, tuple | frozenset):
        for each in thing if isinstance(thing, tuple) else sorted(thing, key=repr):
            yield from _code_of(each, seen)
    elif isinstance(thing, CodeType):
        yield from _code_of((thing.co_code, thing.co_names, thing.co_consts), seen)
    elif id(thing) not in seen and getattr(thing, "__module__", "") == "__main__":
        seen.add(id(thing))
        if isinstance(thing, type):
            own = [v for key, v in sorted(vars(thing).items()) if not key.startswith("__")]
            yield from _code_of((*own, vars(thing).get("__post_init__"), *thing.__bases__), seen)
        elif isinstance(thing, FunctionType):
            used = tuple(map(thing.__globals__.get, _names_in(thing.__code__)))
            yield from _code_of((thing.__code__, thing.__defaults__, used), seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()
