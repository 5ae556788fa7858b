"""The files that commands write. None replaces anything but hdea's own output, unedited.

A CSV file or a picture has no room for a seal, so the cache lists the hash of each file that was
written, with its kind. A file that is not on the list is the user's.
"""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from solver.errors import InputError
from solver.formats.files import naming, require_writable, write_whole
from solver.version import cache_folder


def _hash_of(path: Path) -> str | None:
    """None if there is nothing to lose."""
    if not os.path.isfile(path) or not path.stat().st_size:
        return None
    with naming(path), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_among(path: Path, others: Sequence[str | Path | None]) -> bool:
    there = (other for other in others if other and os.path.exists(other))
    return os.path.exists(path) and any(map(path.samefile, there))


class Target:
    """A file to be written. Making one finds out, before any work, whether it can be."""

    def __init__(
        self,
        path: Path,
        kind: str,
        suffixes: Sequence[str] = (),
        *,
        inputs: Sequence[str | Path | None] = (),
        replaces: Path | None = None,
        size: int = 1,
    ) -> None:
        """`kind` is what it holds, such as "plan". It may be the input that it `replaces`."""
        self.path = path
        self.kind = kind
        if suffixes and self.suffix not in suffixes:
            raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
        if _is_among(path, inputs):
            raise InputError(f"{path} is an input, and will not be replaced")
        self.found = _hash_of(path)
        if self.found and not (self._entry(self.found).exists() or _is_among(path, [replaces])):
            advice = "; to plan again from it, give it to --from too" * (kind == "plan")
            raise InputError(
                f"{path} is there already, and may hold your work: it is no {kind} as hdea wrote "
                f"it here. Name another file, or delete this one{advice}"
            )
        require_writable(path, size)

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def _entry(self, digest: str) -> Path:
        return cache_folder() / "written" / f"{self.kind}-{digest}"

    def write(self, data: bytes) -> None:
        if _hash_of(self.path) not in (None, self.found):
            raise InputError(f"{self.path} was changed in the meantime, and is not replaced")
        write_whole(self.path, data)
        self.found = hashlib.sha256(data).hexdigest()
        with suppress(OSError):  # then it is not replaced next time
            self._entry(self.found).parent.mkdir(parents=True, exist_ok=True)
            self._entry(self.found).touch()

    def __str__(self) -> str:
        return str(self.path)
