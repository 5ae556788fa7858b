"""A researcher's algorithm, packed so that it reaches workers that have none of its files."""

import dataclasses
import hashlib
import importlib
import inspect
import json
import linecache
import os
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple, Self

from solver.errors import InputError, nearest, plain, quote
from solver.own_code import objects
from solver.own_code.bundle import OURS, Bundle, Scope
from solver.own_code.pickling import pickled, unpickled

_ROOT = Path(__file__).parents[2]


class Origin(NamedTuple):
    """Where code that is given by name is looked for."""

    folder: str | None = None
    copy: Path | None = None  # of its bundle, which is then used in place of its files


class OwnCode(str):
    """As text it is its name, which is what results and campaigns store of it."""

    pickled: bytes
    hash: str
    bundle: Bundle
    sources: dict[str, list[str]]  # by file, for tracebacks

    def _pack(self, thing: Any, definition: Any, folder: str, data: Sequence[str]) -> None:
        """`definition` is its class, or the function itself."""
        modules = objects.modules_of(definition)
        self.bundle = bundle = Bundle(folder)
        for module in modules:
            if file := getattr(module, "__file__", None):
                bundle.add(os.path.abspath(file))
        has_no_file = definition.__module__ == "__main__" or not bundle.files
        parts = list(objects.parts_of(definition, set())) if has_no_file else []
        first = len(bundle.files)
        codes = [part for part in parts if isinstance(part, CodeType)]
        for name in [m.__name__ for m in modules] + [
            n for c in codes for n in objects.imported_in(c)
        ]:
            bundle.add_module(name, sys.path)
        bundle.follow_imports(sys.path)
        bundle.add_data(data)
        bundle.follow_reading(definition.__qualname__.partition(".")[0], _fields(thing))
        texts = list(bundle.files.values())
        texts[first:first] = [part.encode() for part in parts if isinstance(part, str)]
        self.hash = hashlib.sha256(b"\0".join(texts)).hexdigest()[:12]
        files = {*bundle.files.keys() - bundle.data, *(code.co_filename for code in codes)}
        self.sources = {file: linecache.getlines(file) for file in files}
        # Code that has data finds it by these paths, which mean nothing on another machine.
        paths = {*bundle.files, *map(os.path.dirname, bundle.files)} if bundle.data else ()
        with _blamed(f"{self} cannot be pickled, and so cannot go to the islands"):
            self.pickled = pickled(thing, modules, paths)

    def unpacked(self) -> tuple[Any, Scope]:
        """With the scope in which it is to be called."""
        for file, lines in self.sources.items():
            linecache.cache[file] = len(lines), None, lines, file
        bundle = self.bundle
        copy = bundle.in_cache() if bundle.roots or bundle.data else None
        scope = bundle.scope(copy)
        with scope.entered():
            return unpickled(self.pickled, partial(bundle.moved, to=copy or Path())), scope


class OwnAlgorithm(OwnCode):
    fields: dict[str, Any]  # its parameters, as JSON holds them
    reals: set[str]  # those of them that are floats, by their values or their annotations

    @classmethod
    def of(
        cls,
        given: Any,
        name: str | None = None,
        values: Mapping[str, Any] | None = None,
        data: Sequence[str] = (),
        folder: str | None = None,
    ) -> Self:
        """From an object or a class, with these parameters changed."""
        kind = given if isinstance(given, type) else type(given)
        packed = cls(name or f"{kind.__module__}:{kind.__qualname__}")
        if not callable(getattr(given, "evolve", None)):
            what = name or quote(given)
            raise InputError(f"{what} is no algorithm: it has no method evolve(population, island)")
        algorithm = _made(given, packed, values or {})
        packed._pack(algorithm, kind, os.path.abspath(folder or ""), data)
        fields = {key: plain(value) for key, value in _fields(algorithm).items()}
        packed.fields = json.loads(json.dumps(fields, default=_in_words, skipkeys=True))
        types = {
            k: v for base in kind.__mro__[::-1] for k, v in inspect.get_annotations(base).items()
        }
        packed.reals = {
            key
            for key, v in fields.items()
            if isinstance(v, float) or "float" in str(types.get(key))
        }
        return packed

    @classmethod
    def loaded(
        cls, name: str, values: Mapping[str, Any] | None, data: Sequence[str], origin: Origin
    ) -> Self:
        """This runs the code that the name stands for."""
        if not isinstance(name, cls):
            with definition_of(name, data, origin) as (definition, folder, paths):
                return cls.of(definition, name, values, paths, folder)
        changed = {k: v for k, v in (values or {}).items() if name.fields.get(k, ...) != v}
        if not changed:
            return name
        algorithm, scope = name.unpacked()
        with scope.entered():
            packed = cls.of(algorithm, str(name), changed)
        packed.hash, packed.bundle, packed.sources = name.hash, name.bundle, name.sources
        return packed


@contextmanager
def definition_of(
    name: str, data: Sequence[str], origin: Origin
) -> Iterator[tuple[Any, str, list[str]]]:
    """What FILE:NAME or MODULE:NAME stands for, its folder, and the paths of its data."""
    place, _, attribute = name.rpartition(":")
    if place == "__main__":
        raise InputError("this code was given as a Python object; give it in that way again")
    kept = Bundle.of_copy(origin.copy) if origin.copy else None
    folder = os.path.abspath(kept.folder if kept else origin.folder or "")
    paths = [folder, *(os.path.join(folder, os.path.expanduser(p)) for p in (place, *data))]
    if kept and origin.copy:
        paths = [kept.moved(path, origin.copy) for path in paths]
    folder, path, *data = map(os.path.abspath, paths)
    is_a_file = place.endswith(".py") or os.sep in place
    if is_a_file and not os.path.isfile(path):
        raise InputError(f"the file {place} is not there")
    bundle = Bundle(folder, roots=[os.path.dirname(path) if is_a_file else folder])
    if kept and origin.copy:
        bundle.roots += [kept.moved(root, origin.copy) for root in kept.roots]
    places = [*bundle.roots, *sys.path]
    if is_a_file:
        bundle.add(path)
    else:
        bundle.add_module(place, places)
    bundle.follow_imports(places)
    bundle.add_data(data)
    bundle.follow_reading(attribute, {})
    with bundle.scope().entered():
        with _blamed(f"{place} cannot be {'loaded' if is_a_file else 'imported'}"):
            module = _from_file(path) if is_a_file else importlib.import_module(place)
        if not hasattr(module, attribute):
            raise InputError(f"{place} has no {quote(attribute)}.{nearest(attribute, dir(module))}")
        yield getattr(module, attribute), folder, data


def own_traceback(error: BaseException) -> str:
    """From the first frame that is not hdea's or the import system's."""
    frames = error.__traceback__
    ours = (*(f"{_ROOT / package}{os.sep}" for package in OURS), "<frozen", importlib.__file__)
    while frames and frames.tb_frame.f_code.co_filename.startswith(ours):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


@contextmanager
def _blamed(what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(f"{what}:\n{own_traceback(error)}") from None


def _from_file(path: str) -> ModuleType:
    """From its text, since a compiled copy can outlast an edit."""
    module = ModuleType(f"own_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    linecache.checkcache()
    exec(compile(Path(path).read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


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
