"""Clearing up after a driver that was killed.

Most of a local Ray dies with its driver. Its two agents stay for a minute, trying to report that,
and the scratch folder with the token would stay for good. This file is also the script that ends
them, so it imports nothing of hdea.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator


@contextlib.contextmanager
def scratch_folder() -> Iterator[str]:
    """A private folder. Should this process be killed, the processes started in it end too."""
    with (
        tempfile.TemporaryDirectory(prefix="hdea-ray-") as folder,
        subprocess.Popen(
            [sys.executable, "-P", __file__, os.path.realpath(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # what ends the driver's group must not end this
        ) as sweeper,
    ):
        try:
            yield folder
        finally:
            sweeper.kill()


def _sweep(folder: str) -> None:
    import psutil

    for _ in range(3):  # one may have been about to start another
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process.cwd() == folder:
                    process.kill()
        time.sleep(0.2)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.read()  # returns when the driver is gone
    _sweep(sys.argv[1])
