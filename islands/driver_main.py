"""The process that is Ray's driver. It joins or starts Ray, serves runs, and ends with its caller.

`driver_process.py` starts it, in a scratch folder and with the environment that Ray is to have.
"""

import contextlib
import logging
import os
import pickle
import queue
import socket
import threading
from typing import Any, NoReturn
from urllib.parse import urlsplit

from islands import scratch
from islands.local_ray import QUIET, start_local_ray
from solver.errors import InputError, RunFailed

log = logging.getLogger("hdea")

JOIN_SECONDS = 20


class Caller(logging.Handler):
    """The pipes to the caller, which also gets what is logged here."""

    def __init__(self) -> None:
        super().__init__()
        self.incoming = os.fdopen(os.dup(0), "rb")
        self.outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # Ray prints
        self.folder = os.getcwd()
        self.joined = False
        self.inbox = queue.SimpleQueue[Any]()
        self.interrupt = threading.Event()
        self.saying = threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        self.say("note", record.getMessage())

    def say(self, kind: str, content: Any) -> None:
        with self.saying, contextlib.suppress(OSError):
            self.outgoing.write(pickle.dumps((kind, content)))
            self.outgoing.flush()

    def _listen(self) -> NoReturn:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while (message := pickle.load(self.incoming))[0] != "leave":
                if message[0] == "interrupt":
                    self.interrupt.set()
                else:
                    if message[0] == "run":
                        self.interrupt.clear()
                    self.inbox.put(message[1])
        self.interrupt.set()
        if self.joined:
            import ray

            _within(5, ray.shutdown)
        # A local Ray holds nothing that a slow, orderly shutdown would save.
        scratch.sweep(self.folder)
        os._exit(0)


def _within(seconds: float, call: Any) -> bool:
    """Whether the call returned in time. Ray retries for minutes, and cannot be interrupted."""
    thread = threading.Thread(target=call, daemon=True)
    thread.start()
    thread.join(seconds)
    return not thread.is_alive()


def _join(address: str) -> None:
    errors: list[str] = []

    def attempt() -> None:
        try:
            if ":" in address:
                parts = urlsplit(address if "//" in address else f"//{address}")
                socket.create_connection((parts.hostname, parts.port), timeout=10).close()
            import ray

            ray.init(address, **QUIET)
        except Exception as error:
            errors.append(str(error) or repr(error))

    if not _within(JOIN_SECONDS, attempt):
        errors.append(f"no answer within {JOIN_SECONDS} s")
    if errors:
        raise InputError(f"cannot join the Ray cluster at {address}: {errors[0]}")


def _serve(caller: Caller) -> NoReturn:
    connection, least_cpus = caller.inbox.get()
    if connection.address == "local":
        start_local_ray(least_cpus)
    else:
        _join(connection.address)
        caller.joined = True
    from islands.archipelago import RunningRay

    cluster = RunningRay(connection, can_grow=caller.joined)
    caller.say("ready", cluster.default_islands())
    while True:
        requests, called, watched = caller.inbox.get()
        watch = (lambda *news: caller.say("progress", news)) if watched else None
        cluster.run(
            requests, lambda *ended: caller.say("outcome", ended), caller.interrupt, called, watch
        )
        caller.say("done", None)


def main() -> None:
    caller = Caller()
    log.addHandler(caller)
    try:
        _serve(caller)
    except (InputError, RunFailed) as error:
        caller.say("error", error)
    except BaseException as error:  # Ray turns SIGTERM into SystemExit
        caller.say("error", RunFailed(f"the process that drives Ray has failed: {error!r}"))
    threading.Event().wait()  # until the caller leaves


if __name__ == "__main__":
    main()
