"""The logging process: it copies to MLflow what the campaign's folder has and MLflow lacks."""

import gc
import json
import os
import sys
import tempfile
import threading
import warnings
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from filelock import FileLock

from experiments.campaign.manifest import Slot
from experiments.campaign.store import Store
from experiments.credentials import scrub
from solver.errors import InputWarning

RETRY_SECONDS = 2.0


class Inbox:
    """What the driver has said. When the driver is gone, so is this process, at once."""

    def __init__(self) -> None:
        self.start: dict[str, str] = {}
        self.slots = deque[Slot]()
        self.status: str | None = None
        self.begun, self.news, self.ending = (threading.Event() for _ in range(3))
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        try:
            for message in map(json.loads, sys.stdin):
                if "slot" in message:
                    self.slots.append(Slot(*message["slot"]))
                elif "status" in message:
                    self.status = message["status"]
                    self.ending.set()
                else:
                    self.start = message
                    self.begun.set()
                self.news.set()
        finally:
            os._exit(0)


def main() -> None:
    inbox = Inbox()
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # libraries print

    def say(kind: str, text: str = "") -> None:
        print(json.dumps([kind, text]), file=channel, flush=True)

    def relay(message: object, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, InputWarning):
            say("note", str(message))

    gc.disable()  # these imports make millions of objects, and no garbage
    from experiments.tracking.logbook import Logbook

    gc.freeze()
    gc.enable()

    warnings.showwarning = relay
    inbox.begun.wait()
    store = Store(Path(inbox.start["folder"]))
    uri = inbox.start["uri"]
    # The logging process of a driver that was killed may take a moment longer to go.
    lock = FileLock(store.folder / ".logging.lock")
    lock.acquire()
    tries = Counter[Slot]()
    while True:
        try:
            logbook = Logbook(store, uri)
            say("experiment", logbook.experiment)
            say("progress")
            # A run that cannot be logged goes last, so that it holds up no other.
            inbox.slots.extend(sorted(logbook.unlogged(), key=tries.__getitem__))
            while inbox.status != "KILLED" and (inbox.status is None or inbox.slots):
                if inbox.slots:
                    slot = inbox.slots.popleft()
                    tries[slot] += 1
                    logbook.log(slot)
                    say("progress")
                else:
                    inbox.news.wait(1)
                    inbox.news.clear()
            if inbox.status != "KILLED":
                with (
                    tempfile.TemporaryDirectory(prefix="hdea-") as scratch,
                    ThreadPoolExecutor(1) as thread,
                ):
                    # Reading many runs takes a while, and the driver must not take that for a hang.
                    drawing = thread.submit(logbook.draw_comparison, Path(scratch))
                    while not wait([drawing], 5).done:
                        say("progress")
                    drawing.result()
                    logbook.log_comparison(Path(scratch))
            logbook.close(inbox.status or "FINISHED")
            say("progress" if inbox.slots else "complete")
            os._exit(0)
        except Exception as error:
            say("down", _cause(error, uri))
            inbox.slots.clear()  # the next try finds them in the folder
            inbox.ending.wait(RETRY_SECONDS)
            inbox.ending.clear()


def _cause(error: Exception, uri: str) -> str:
    text = " ".join(scrub(str(error), uri).split())
    for sign in (
        "Connection refused",
        "timed out",
        "Name or service not known",
        "Connection reset",
    ):
        if sign in text:
            return sign.lower()
    return text[:300] or type(error).__name__


if __name__ == "__main__":
    main()
