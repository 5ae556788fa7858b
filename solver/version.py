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
