"""What driver and workers compare, to be sure that they run the same code."""

import functools
import hashlib
from pathlib import Path

import solver
from solver.version import version


@functools.cache
def build() -> str:
    """The version and a hash of the sources, since two checkouts can share a version."""
    digest = hashlib.sha256()
    for package in (Path(solver.__file__).parent, Path(__file__).parent):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return f"hdea {version()} (sources {digest.hexdigest()[:12]})"
