"""Where runs go: to the Ray that the caller has started, or else to a process with its own."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

from islands.driver_process import DriverProcess
from islands.messages import Keep, Request, Watch
from islands.settings import Connection


class Cluster(Protocol):
    def default_islands(self) -> int: ...

    def run(
        self,
        requests: Sequence[Request],
        keep: Keep,
        interrupt: threading.Event,
        called: float,
        watch: Watch | None = None,
    ) -> None:
        """Give `keep` each run as it ends; after an interrupt, the best so far of those under way.

        `called` is when the user asked, on the monotonic clock; start-up counts from it.
        """


@contextlib.contextmanager
def connect(connection: Connection, least_cpus: int = 1) -> Iterator[Cluster]:
    """Ray, for the length of the block. `ray.init` changes its process for good, so it is never
    called in this one."""
    if "ray" in sys.modules:
        import ray

        if ray.is_initialized():
            from islands.archipelago import RunningRay

            yield RunningRay(connection, can_grow=True)
            return
    address = connection.address or os.environ.get("RAY_ADDRESS") or "local"
    with DriverProcess.started(replace(connection, address=address), least_cpus) as driver:
        yield driver
