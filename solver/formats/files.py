"""Reading a file within the limits, and writing one whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solver import limits
from solver.errors import InputError

PARTIAL = ".partial"


class Misplaced(InputError):
    """A fault at a known place in a file, such as "line 3"."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.place, self.cause = place, cause


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put the file's name in front of the errors raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}{',' if isinstance(error, Misplaced) else ':'} {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        too_large = size > limit
        # A pipe has no size, so the read is capped as well.
        data = b"" if too_large else file.read(size or limit + 1)
    if too_large or len(data) > limit:
        raise InputError(f"the file is over the limit of {limit // 2**20} MB")
    return data


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one or none."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{os.urandom(6).hex()}{PARTIAL}")
    try:
        with open(partial, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if partial.exists():
            partial.unlink()


def require_writable(path: Path, size: int = 1) -> None:
    """Try it now, so that no search is spent on a result that cannot be saved."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path.parent) as probe:
            probe.write(bytes(size))
            probe.flush()
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}")
