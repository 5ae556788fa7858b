"""What the driver does while work waits and no CPU is to be had."""

import logging
import random
import time

from islands.pool import Pool
from solver.errors import RunFailed

log = logging.getLogger("hdea")

QUIET_SECONDS = 4.0


class Wait:
    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.since: float | None = None
        self.said = False
        self.yield_at = 0.0
        self.random = random.Random()

    def end(self) -> None:
        self.since, self.said = None, False

    def go_on(self, pool: Pool, needed: int, cpus: int) -> None:
        now = time.monotonic()
        if self.since is None:
            self.since = now
            self.yield_at = now + self.random.uniform(5, 15)
        held = pool.count("idle", "taken", "returning")
        what = f"{needed} CPUs, one per island: {held} are held, and the cluster has {cpus} in all"
        if now - self.since >= min(QUIET_SECONDS, self.limit) and not self.said:
            self.said = True
            log.warning(f"Waiting up to {self.limit:g} s for {what}.")
        if now - self.since >= self.limit:
            raise RunFailed(
                f"waited {self.limit:g} s in vain for {what}. "
                "Add nodes, lower --islands, or raise --cpu-wait."
            )
        if now >= self.yield_at and cpus >= needed:
            # Two drivers that each hold half of what they need would wait for ever.
            self.yield_at = now + self.random.uniform(5, 15)
            for worker in list(pool.idle):
                pool.discard(worker)
