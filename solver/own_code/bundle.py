"""The files that some code consists of: its sources, and the data that it reads."""

import ast
import hashlib
import importlib
import json
import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from solver import limits
from solver.errors import InputError, require_format
from solver.own_code import mentions
from solver.version import cache_folder

FORMAT = 1
OURS = ("solver", "islands", "experiments")
_INDEX = "index.json"


def is_installed(path: str) -> bool:
    """Whether every worker can be expected to have it."""
    libraries = tuple(sysconfig.get_path(key) for key in ("stdlib", "platstdlib", "purelib"))
    return path.startswith(libraries) or "-packages" in path


@dataclass
class Bundle:
    """All paths are absolute."""

    folder: str  # from which the code's relative paths start
    files: dict[str, bytes] = field(default_factory=dict)
    roots: list[str] = field(default_factory=list)  # the folders from which they are imported
    data: list[str] = field(default_factory=list)  # those of the files that it reads

    def add(self, path: str) -> bool:
        """Returns whether it is new."""
        if is_new := path not in self.files:
            size = os.path.getsize(path) + sum(map(len, self.files.values()))
            limits.check(size, limits.CODE_BYTES, "bytes of code and data")
            self.files[path] = Path(path).read_bytes()
        return is_new

    def add_data(self, names: Iterable[str]) -> None:
        for name in names:
            path = os.path.abspath(os.path.join(self.folder, os.path.expanduser(name)))
            if not os.path.isfile(path):
                raise InputError(f"the data file {name} is not there")
            self.data += [path] * self.add(path)

    def add_module(self, name: str, places: Sequence[str]) -> None:
        """The user's files that importing this name would run."""
        parts = name.split(".")
        if parts[0] in sys.stdlib_module_names or parts[0] in OURS:
            return
        for place in map(os.path.abspath, places):
            if not is_installed(place) and self._add_files(parts, place):
                self.roots += [place] * (place not in self.roots)
                return

    def _add_files(self, parts: Sequence[str], place: str) -> bool:
        stems = [os.path.join(place, *parts[: n + 1]) for n in range(len(parts))]
        files = (stem + end for stem in stems for end in (f"{os.sep}__init__.py", ".py"))
        return bool([self.add(path) for path in filter(os.path.isfile, files)])

    def follow_imports(self, places: Sequence[str]) -> None:
        """Those of its files, and theirs in turn. `places` are where Python would look."""
        seen = set(self.data)
        while pending := [path for path in self.files if path not in seen]:
            seen.update(pending)
            for path in pending:
                for name in mentions.imports(mentions.parsed(self.files[path])):
                    if up := len(name) - len(name.lstrip(".")):
                        self._add_files(name[up:].split("."), str(Path(path).parents[:up][-1]))
                    else:
                        self.add_module(name, places)

    def follow_reading(self, name: str, values: Mapping[str, Any]) -> None:
        """The files that the definition `name`, in its first file, or any other file reads."""
        sources = [path for path in self.files if path not in self.data]
        for path in sources:
            tree = mentions.parsed(self.files[path])
            used = mentions.used_by(tree, name) if path == sources[0] else tree
            for text in mentions.files_read(used, values):
                places = (os.path.join(at, text) for at in (self.folder, os.path.dirname(path)))
                self.add_data(list(filter(os.path.isfile, places))[:1])

    @property
    def top(self) -> str:
        return os.path.commonpath([self.folder, *self.roots, *map(os.path.dirname, self.files)])

    def moved(self, path: str, to: Path) -> str:
        """Where that path is in a copy."""
        return os.path.abspath(to / "files" / os.path.relpath(path, self.top))

    def _index(self) -> dict[str, Any]:
        paths = {"files": self.files, "roots": self.roots, "data": self.data}
        lists = {key: [os.path.relpath(p, self.top) for p in own] for key, own in paths.items()}
        return {"format": FORMAT, "top": self.top, "folder": self.folder, **lists}

    def copy(self, to: Path) -> None:
        """Whole or not at all. Data is also in the working folder, under its bare name."""
        if to.exists():
            return
        to.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=to.parent) as scratch:
            new = Path(scratch, "new")
            os.makedirs(self.moved(self.folder, new))
            bare = {os.path.join(self.folder, os.path.basename(path)): path for path in self.data}
            for path, source in (bare | {path: path for path in self.files}).items():
                target = Path(self.moved(path, new))
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(self.files[source])
                with suppress(OSError):
                    shutil.copymode(source, target)
            (new / _INDEX).write_text(json.dumps(self._index(), indent=1))
            with suppress(OSError):  # another process was faster
                new.rename(to)

    @classmethod
    def of_copy(cls, copy: Path) -> Self:
        """As it was when that copy was made."""
        try:
            index = json.loads((copy / _INDEX).read_bytes())
            require_format(index["format"], FORMAT)
            roots, data, files = (
                [os.path.normpath(os.path.join(index["top"], path)) for path in index[key]]
                for key in ("roots", "data", "files")
            )
            texts = [(copy / "files" / path).read_bytes() for path in index["files"]]
            return cls(index["folder"], dict(zip(files, texts, strict=True)), roots, data)
        except (OSError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{copy}: this copy of the code is damaged: {error}") from None

    def in_cache(self) -> Path:
        digest = hashlib.sha256(json.dumps(self._index()).encode())
        for text in self.files.values():
            digest.update(hashlib.sha256(text).digest())
        try:
            self.copy(copy := cache_folder() / "code" / digest.hexdigest()[:16])
        except OSError:
            self.copy(copy := Path(tempfile.mkdtemp(prefix="hdea-"), "code"))
        return copy

    def meaning(self) -> list[object]:
        """Equal for two bundles that differ only in their comments and layout."""
        trees = {path: mentions.parsed(text) for path, text in self.files.items()}
        return [
            ast.dump(trees[path]) if trees[path].body and path not in self.data else text
            for path, text in self.files.items()
        ]

    def scope(self, copy: Path | None = None) -> "Scope":
        """In which its files are imported, from their places or from that copy."""
        names = set()
        for root in self.roots:
            for path in map(Path, self.files.keys() - self.data):
                if path.is_relative_to(root):
                    parts = path.relative_to(root).with_suffix("").parts
                    names |= {".".join(parts[: n + 1]) for n in range(len(parts))}
        names -= {*sys.stdlib_module_names, *OURS}
        roots = [self.moved(root, copy) for root in self.roots] if copy else self.roots
        folder = self.moved(self.folder, copy or self.in_cache()) if self.data else None
        return Scope(roots, names, folder)


@dataclass
class Scope:
    """Keeps one algorithm's modules from another's: each may have a helper.py of its own."""

    roots: Sequence[str]
    names: set[str]
    folder: str | None  # the working folder, if it has data
    modules: dict[str, ModuleType] = field(default_factory=dict)

    def __post_init__(self) -> None:
        importlib.invalidate_caches()

    def _swap(self, modules: Mapping[str, ModuleType]) -> dict[str, ModuleType]:
        before = {name: sys.modules.pop(name) for name in self.names if name in sys.modules}
        sys.modules.update(modules)
        return before

    @contextmanager
    def entered(self) -> Iterator[None]:
        hidden = self._swap(self.modules)
        sys.path[:0] = self.roots
        # Compiled copies go by a file's size and second, so they can outlast an edit.
        was, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            with chdir(self.folder) if self.folder else nullcontext():
                yield
        finally:
            sys.dont_write_bytecode = was
            for root in self.roots:
                sys.path.remove(root)
            self.modules = self._swap(hidden)
