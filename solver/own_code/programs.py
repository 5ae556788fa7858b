"""The files of a rival program: those that its command names, and what its scripts draw on."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from solver.own_code.bundle import Bundle
from solver.own_code.packing import Origin

_SCRIPTS = (".py", ".sh")


def _named(words: Sequence[str], folder: str) -> Iterator[str]:
    """One that is found through PATH is not among them."""
    paths = (os.path.abspath(os.path.join(folder, word)) for word in words)
    return (path for path in paths if os.path.isfile(path) and os.access(path, os.R_OK))


def bundle_of(words: Sequence[str], folder: str | None) -> Bundle:
    """An interpreter or a binary from outside its folder is left out."""
    bundle = Bundle(folder := os.path.abspath(folder or ""))
    pending = [words]
    for own in pending:
        for path in _named(own, folder):
            is_own = os.path.realpath(path).startswith(os.path.realpath(folder) + os.sep)
            if (is_own or path.endswith(_SCRIPTS)) and bundle.add(path):
                text = bundle.files[path]
                if path.endswith(".sh") or re.match(rb"#!.*sh\b", text):
                    inner = re.findall(r"[\w./-]+", text.decode(errors="replace"))
                    pending.append([word for word in inner if word.endswith(_SCRIPTS)])
        for flag, name in pairwise(own):
            for module in (name, f"{name}.__main__") if flag == "-m" else ():
                bundle.add_module(module, [folder])
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    bundle.follow_imports([*map(os.path.dirname, bundle.files), folder, *filter(None, paths)])
    return bundle


def placed(words: Sequence[str], origin: Origin) -> tuple[list[str], str | None]:
    """The words to run, and the folder to run them in."""
    if origin.copy is None:
        return list(words), origin.folder
    kept = Bundle.of_copy(origin.copy)
    moved = [kept.moved(word, origin.copy) if word in kept.files else word for word in words]
    return moved, kept.moved(kept.folder, origin.copy)


def hash_of(words: Sequence[str], origin: Origin) -> str:
    words, folder = placed(words, origin)
    named = list(_named(words, folder or ""))
    digest = hashlib.sha256()
    for path in named:
        with open(path, "rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    for path, text in bundle_of(words, folder).files.items():
        if path not in named:
            digest.update(hashlib.sha256(text).digest())
    return digest.hexdigest()[:12]
