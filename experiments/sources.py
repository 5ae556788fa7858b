"""From what the user names to instances: files, folders, catalog names and suites."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from experiments.catalog import files
from experiments.catalog.entries import Entry, entries, suites, with_fingerprint
from solver.errors import InputError, nearest, quote, some
from solver.formats.books import is_plant
from solver.formats.hints import Hints
from solver.formats.reading import read_file
from solver.model.generators.plain import generate
from solver.model.instance import Instance, Published

_NOT_AN_INSTANCE = re.compile(
    r"(\.|~\$|__MACOSX|mlruns|readme|licen[cs]e|copying|thumbs\.db|desktop\.ini).*"
    r"|map\.(csv|xlsx)"
    r"|.*\.(md|rst|py|toml|png|svg|html|pdf|db|log|zip)",
    re.IGNORECASE,
)
_NO_HINTS = Hints()


class Source(NamedTuple):
    """Where an instance comes from, in a form that a campaign's folder can keep."""

    kind: str  # "catalog", "file", "generated", or "saved" in a campaign's folder
    where: str  # its name, its path, or jobs x operations x machines

    def load(self, hints: Hints) -> Instance:
        if self.kind == "generated":
            return generate(*map(int, self.where.split("x")))
        if self.kind == "catalog":
            return with_published(files.load(entries()[self.where]), entries()[self.where])
        return with_published(
            read_file(Path(self.where), hints if self.kind == "file" else Hints())
        )

    def absolute(self) -> "Source":
        return Source("file", os.path.abspath(self.where)) if self.kind == "file" else self


def with_published(instance: Instance, entry: Entry | None = None) -> Instance:
    """The catalog's values go by content, whatever the name."""
    if entry := entry or with_fingerprint(instance.fingerprint()):
        instance.published = Published(entry.lower_bound, entry.best_known, entry.objective)
    return instance


def source_of(word: str, hints: Hints, base: Path = Path(), names: Iterable[str] = ()) -> Source:
    """A file if there is one, else a catalog name. `names` are others that may be meant."""
    path = base / os.path.expanduser(word)
    if os.path.exists(path) and (
        not path.is_dir()
        or (word.lower() not in entries() and (is_plant(path, hints) or _has_one_table(path)))
    ):
        return Source("file", str(path))
    if word.lower() in entries():
        return Source("catalog", word.lower())
    if os.path.isdir(path) or word.lower() in suites():
        raise InputError(f"{word} holds many instances; `hdea campaign` runs those")
    neighbours = (
        os.listdir(path.parent)
        if os.access(path.parent, os.R_OK | os.X_OK) and path.parent.is_dir()
        else []
    )
    hint = nearest(path.name, [*entries(), *names, *neighbours[:5000]])
    raise InputError(
        f"{quote(word) if len(word) < 60 else word} is neither "
        f"a file nor a name in the catalog.{hint}"
    )


def _has_one_table(folder: Path) -> bool:
    names = [name for name in os.listdir(folder) if not _NOT_AN_INSTANCE.fullmatch(name)]
    return len(names) == 1 and names[0].lower().endswith((".csv", ".tsv"))


def load_one(word: str, hints: Hints) -> tuple[Source, Instance]:
    source = source_of(word, hints)
    return source, load_all([source], hints)[source]


def expand(word: str, base: Path = Path(), hints: Hints = _NO_HINTS) -> list[Source]:
    """A suite's name wins over a folder's, which can be written ./name."""
    if word.lower() in suites():
        return [Source("catalog", entry.name.lower()) for entry in suites()[word.lower()]]
    folder = base / os.path.expanduser(word)
    if (
        not word
        or word.lower() in entries()
        or not os.path.isdir(folder)
        or is_plant(folder, hints)
    ):
        return [source_of(word, hints, base, suites())]
    found = [Source("file", str(path)) for path in _files_in(folder, hints)]
    if not found:
        raise InputError(f"{folder}: there is no instance file in this folder")
    return found


def _files_in(folder: Path, hints: Hints) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        if "campaign.json" in names and "runs" in folders:
            folders.clear()  # results, not instances
            continue
        if is_plant(Path(parent), hints):
            folders.clear()
            yield Path(parent)
            continue
        folders[:] = sorted(name for name in folders if not _NOT_AN_INSTANCE.fullmatch(name))
        yield from (Path(parent, n) for n in sorted(names) if not _NOT_AN_INSTANCE.fullmatch(n))


def load_available(
    sources: Sequence[Source], hints: Hints
) -> tuple[dict[Source, Instance], dict[str, str]]:
    """What could be loaded; and by name, why each catalog instance that is missing is missing."""
    instances = {}
    missing = {}
    offline = None
    for source in sources:
        if offline and source.kind == "catalog" and not files.at_hand(entries()[source.where]):
            missing[source.where] = offline
            continue
        try:
            instances[source] = source.load(hints)
        except files.Unavailable as error:
            missing[source.where] = str(error)
            offline = str(error) if isinstance(error, files.Offline) else offline
    return instances, missing


def load_all(sources: Sequence[Source], hints: Hints) -> dict[Source, Instance]:
    instances, missing = load_available(sources, hints)
    if missing:
        raise InputError(describe_missing(missing))
    return instances


def describe_missing(missing: dict[str, str]) -> str:
    cause = next(iter(missing.values()))
    return f"cannot get {some(list(missing), 16)}: {cause}. {files.HOW_TO_SUPPLY}"


def distinct_names(instances: dict[Source, Instance]) -> dict[Source, str]:
    """Each instance's own name; where two share one, as much of the path as tells them apart."""
    names = {source: instance.name for source, instance in instances.items()}
    paths = {s: Path(s.absolute().where).parts for s in instances if s.kind == "file"}
    for depth in range(1, max(map(len, paths.values()), default=0) + 1):
        uses = Counter(names.values())
        for source, parts in paths.items():
            if uses[names[source]] > 1:
                names[source] = str(Path(*parts[-depth:]))
    uses = Counter(names.values())
    for source, name in names.items():
        if source.kind == "saved" and uses[name] > 1:
            names[source] = f"{name} ({Path(source.where).name.partition('-')[0]})"
    return names
