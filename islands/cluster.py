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


def _is_in_ray() -> bool:
    if "ray" not in sys.modules:
        return False
    import ray

    return bool(ray.is_initialized())


def _address(connection: Connection) -> str:
    return connection.address or os.environ.get("RAY_ADDRESS") or "local"


def is_local(connection: Connection) -> bool:
    """Whether a Ray has to be started for it."""
    return _address(connection) == "local" and not _is_in_ray()


@contextlib.contextmanager
def connect(connection: Connection, least_cpus: int = 1, wait: bool = True) -> Iterator[Cluster]:
    """Ray, for the length of the block. Unless told to `wait`, it starts or joins meanwhile.

    `ray.init` changes its process for good, so it is never called in this one.
    """
    if _is_in_ray():
        from islands.archipelago import RunningRay

        yield RunningRay(connection, can_grow=True)
        return
    connection = replace(connection, address=_address(connection))
    with DriverProcess.started(connection, least_cpus) as driver:
        if wait:
            driver.default_islands()
        yield driver
