"""The caller's end of the process that is Ray's driver. They trade pickles over two pipes."""

import contextlib
import logging
import os
import pickle
import queue
import site
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self

from islands import scratch
from islands.messages import Keep, Request, Watch
from islands.settings import Connection
from solver.errors import RunFailed
from solver.version import cache_folder, child_environment

log = logging.getLogger("hdea")

LEAVE_SECONDS = 15


class DriverProcess:
    def __init__(self, folder: str, local: bool) -> None:
        self.output = Path(folder, "driver.log")
        with open(self.output, "wb") as output:
            # Workers put the driver's folder first on their path, where a user's own solver.py
            # would hide ours. So it starts in an empty one.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "islands.driver_main"],
                cwd=folder,
                env=driver_environment(folder, local),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                start_new_session=True,  # it must outlive a killed caller, to clear up
            )
        self.inbox = queue.Queue[tuple[str, Any]](8)
        self.leaving = threading.Event()
        self.islands = 0
        self.listener = threading.Thread(target=self._listen, daemon=True)
        self.listener.start()

    @classmethod
    @contextlib.contextmanager
    def started(cls, connection: Connection, least_cpus: int) -> Iterator[Self]:
        with contextlib.ExitStack() as stack:
            folder = scratch.new_folder()
            stack.callback(scratch.sweep, folder)
            driver = cls(folder, connection.address == "local")
            stack.callback(driver._leave)
            driver._say("connect", (connection, least_cpus))
            yield driver

    def default_islands(self) -> int:
        """Waits until Ray is there."""
        while not self.islands:
            if heard := self._hear():
                self.islands = heard[1]
        return self.islands

    def run(
        self,
        requests: Sequence[Request],
        keep: Keep,
        interrupt: threading.Event,
        called: float,
        watch: Watch | None = None,
    ) -> None:
        self.default_islands()
        self._say("run", (requests, called, watch is not None))
        told = False
        while True:
            if interrupt.is_set() and not told:
                told = True
                self._say("interrupt", None)
            try:
                heard = self._hear()
            except KeyboardInterrupt:  # from a handler of the program's own
                interrupt.set()
                continue
            if heard and heard[0] == "done":
                return
            if heard and watch and heard[0] == "progress":
                watch(*heard[1])
            elif heard:
                keep(*heard[1])

    def _say(self, kind: str, content: Any) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):  # `_hear` will tell that it is gone
            pickle.dump((kind, content), self.process.stdin)
            self.process.stdin.flush()

    def _hear(self) -> tuple[str, Any] | None:
        try:
            kind, content = self.inbox.get(timeout=0.05)
        except queue.Empty:
            return None
        if kind == "error":
            raise content
        if kind == "gone":
            last_words = self.output.read_text(errors="replace").strip().splitlines()[-1:]
            raise RunFailed(f"the process that drives Ray has died. {''.join(last_words)}".strip())
        if kind == "note":
            log.warning(content)
            return None
        return kind, content

    def _listen(self) -> None:
        assert self.process.stdout is not None
        message: tuple[str, Any] = ("", None)
        with self.process.stdout as pipe:
            while message[0] != "gone":
                try:
                    message = pickle.load(pipe)
                except (EOFError, pickle.UnpicklingError):
                    message = "gone", None
                while not self.leaving.is_set():
                    with contextlib.suppress(queue.Full):
                        self.inbox.put(message, timeout=0.05)
                        break

    def _leave(self) -> None:
        assert self.process.stdin is not None
        self.leaving.set()
        self._say("leave", None)  # closing is not enough: a fork of the caller has the pipe too
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        self.listener.join(LEAVE_SECONDS)
        self.process.kill()
        self.process.wait()


def driver_environment(folder: str, local: bool) -> dict[str, str]:
    quiet = {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` ships the current folder to the workers
        "RAY_SCHEDULER_EVENTS": "0",  # the driver says what it waits for in its own words
        "OPENBLAS_NUM_THREADS": "1",
    }
    given = quiet | child_environment()
    for name in given.keys() & {"NUMBA_CACHE_DIR", "RAY_TMPDIR", "RAY_AUTH_TOKEN_PATH", "TMPDIR"}:
        given[name] = given[name] and os.path.abspath(given[name])
    if local or given.get("RAY_grpc_enable_http_proxy") != "1":
        given = {name: text for name, text in given.items() if not name.lower().endswith("_proxy")}
        given["no_proxy"] = "*"
    if not local:
        return given
    logs = given.get("RAY_TMPDIR")
    return (
        {"RAY_worker_niceness": "0"}
        | given
        | {
            "HOME": folder,
            "HDEA_CACHE": str(cache_folder()),  # these two would move with HOME
            "PYTHONUSERBASE": site.getuserbase(),
            "TMPDIR": folder,
            "RAY_TMPDIR": logs if logs and scratch.is_short(logs) else folder,
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds loopback alone
            "RAY_USAGE_STATS_ENABLED": "0",
        }
    )
