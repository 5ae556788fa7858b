"""Which code this is, and where it keeps what it can make again."""

import functools
import os
from pathlib import Path


@functools.cache
def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("hdea")
    except metadata.PackageNotFoundError:
        return "unknown"


def cache_folder() -> Path:
    """Holds compiled kernels and downloaded instances."""
    if chosen := os.environ.get("HDEA_CACHE"):
        return Path(chosen).absolute()
    import platformdirs

    return platformdirs.user_cache_path("hdea")


def child_environment() -> dict[str, str]:
    """For a process that must find the very code that this one runs, installed or not."""
    import sysconfig

    root = str(Path(__file__).parents[1])
    given = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    paths = [os.path.abspath(path) for path in given if path]
    if root not in (sysconfig.get_path("purelib"), *paths):
        paths.insert(0, root)
    return dict(os.environ) | {"PYTHONPATH": os.pathsep.join(paths)}


def cores() -> int:
    """Those within this process's affinity and its container's quota."""
    import joblib

    return int(joblib.cpu_count())
