"""Which code makes a run. Driver and workers compare it, and each result records it."""

import functools
import hashlib
from importlib.util import find_spec
from pathlib import Path

from solver.version import version


@functools.cache
def sources_hash() -> str:
    digest = hashlib.sha256()
    for package in ("solver", "islands"):
        found = find_spec(package)  # the one that an import would give, which may lie elsewhere
        for folder in (found and found.submodule_search_locations) or ():
            for path in sorted(Path(folder).rglob("*.py")):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def build() -> str:
    """The version and a hash of the sources, since two checkouts can share a version."""
    return f"hdea {version()} (sources {sources_hash()})"
