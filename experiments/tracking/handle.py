"""The driver's end of the logging process.

Charts and MLflow run in a process of their own, so that neither a slow chart nor a dead server can
hold up the islands, and so that it can be ended at any moment. They talk in lines of JSON.
"""

import json
import logging
import os
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from experiments.campaign.manifest import Slot
from experiments.credentials import public
from experiments.tracking.uri import environment

log = logging.getLogger("hdea")

# How long the end of a campaign waits for the next sign of progress.
SECONDS_IF_WORKING = 60.0
SECONDS_IF_DOWN = 2.0
SECONDS_IF_INTERRUPTED = 1.8


class Tracker:
    def __enter__(self) -> Self:
        # -P keeps the user's folder, which may hold an experiments.py of its own, off the path.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "experiments.tracking.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment(),
            text=True,
            process_group=0,  # Ctrl-C is for the driver, which then says what to do
        )
        self.uri = self.cause = ""
        self.experiment_id: str | None = None
        self.heard = self.ended = time.monotonic()
        self.down = self.given_up = self.warned = self.complete = self.hurried = False
        self.outbox = queue.SimpleQueue[dict[str, Any] | None]()
        self.listener = threading.Thread(target=self._listen, daemon=True)
        self.listener.start()
        threading.Thread(target=self._talk, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.outbox.put(None)
        self.process.kill()
        self.process.wait()

    def begin(self, folder: Path, uri: str) -> None:
        """The URI goes through the pipe, since a command line is there for all to see."""
        self.uri = public(uri)
        self.outbox.put({"folder": os.path.abspath(folder), "uri": uri})

    def log(self, slot: Slot) -> None:
        self.outbox.put({"slot": slot})

    def end(self, status: str) -> None:
        self.heard = time.monotonic()
        self.hurried = status == "KILLED"
        self.ended = self.heard
        # A server that refused may be back, and slow at first, so it gets one more whole try.
        self.given_up = self.cause == "timed out"
        self.outbox.put({"status": status})

    def wait(self, interrupt: threading.Event) -> bool:
        """Wait while logging makes progress; return whether MLflow has everything."""
        self.listener.join(1)
        if self.listener.is_alive() and not (self.down or self.hurried):
            log.warning("Drawing the last charts and logging them to MLflow.")
        while self.listener.is_alive():
            if interrupt.is_set() and not self.hurried:
                self.end("KILLED")
            now = time.monotonic()
            if self.hurried and now - self.ended > SECONDS_IF_INTERRUPTED:
                break
            patience = SECONDS_IF_DOWN if self.down and self.given_up else SECONDS_IF_WORKING
            if now - self.heard > patience:
                break
            self.listener.join(0.05)
        if not self.complete and not self.hurried:
            self._warn("the logging process stopped")
        return self.complete

    def _talk(self) -> None:
        pipe = self.process.stdin
        assert pipe is not None
        with suppress(OSError), pipe:
            for message in iter(self.outbox.get, None):
                print(json.dumps(message), file=pipe, flush=True)

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe:
            for kind, text in map(json.loads, pipe):
                if kind == "note":
                    log.warning(f"Warning: {text}")
                elif kind == "experiment":
                    self.experiment_id = text
                elif kind == "down":
                    self.down = True
                    self.given_up = True
                    self.cause = text
                    self._warn(text)
                else:
                    self.heard = time.monotonic()
                    self.down = False
                    self.complete = kind == "complete"

    def _warn(self, cause: str) -> None:
        if not self.warned:
            self.warned = True
            log.warning(
                f"Warning: cannot log to MLflow at {self.uri} ({cause}). Every result is kept in "
                "the folder, and is logged when MLflow is back, or by --resume."
            )
