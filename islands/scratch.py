"""The private folder in which a driver process, and a local Ray, live and end."""

import contextlib
import os
import shutil
import tempfile
import time

# The path of a socket has at most 103 bytes, of which Ray takes about 70 below its folder.
LONGEST_PATH = 32
ROOM = 20 * 2**20  # bytes, for Ray's logs


def is_short(path: str) -> bool:
    return len(os.fsencode(path)) <= LONGEST_PATH


def new_folder() -> str:
    for parent in (os.environ.get("TMPDIR") or "/tmp", "/tmp", "/var/tmp", "/dev/shm"):
        if is_short(os.path.join(os.path.abspath(parent), "hdea-12345678")):
            with contextlib.suppress(OSError):
                if shutil.disk_usage(parent).free >= ROOM:
                    return tempfile.mkdtemp(prefix="hdea-", dir=os.path.abspath(parent))
    return tempfile.mkdtemp(prefix="hdea-")


def sweep(folder: str) -> None:
    """End the other processes that were started in the folder, and remove it.

    Left to themselves, Ray's agents would stay for a minute, trying to report that Ray is gone.
    """
    import psutil

    real = os.path.realpath(folder)
    deadline = time.monotonic() + 5
    found = True
    while found and time.monotonic() < deadline:  # one may have been about to start another
        found = False
        for pid in set(psutil.pids()) - {os.getpid()}:
            with contextlib.suppress(psutil.Error):
                if (process := psutil.Process(pid)).cwd() == real:
                    found = True
                    process.kill()
        time.sleep(0.02 * found)
    shutil.rmtree(folder, ignore_errors=True)
