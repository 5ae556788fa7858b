"""One run on islands."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Self

from islands.cluster import connect, is_local
from islands.first_try import try_at_once
from islands.messages import Request
from islands.settings import Connection, IslandSettings
from solver.arguments import with_keywords
from solver.errors import RunFailed
from solver.model.instance import Instance
from solver.model.schedule.result import Result
from solver.running.callbacks import Callbacks, Notifier
from solver.running.interrupts import deferred_interrupts
from solver.running.outcome import without_search
from solver.running.replanning import Replanning
from solver.running.spec import RunSpec
from solver.search.settings import Seed, Settings


@dataclass(frozen=True)
class Keywords(Callbacks, Connection, IslandSettings, Replanning, Seed, Settings):
    pass


@with_keywords(Keywords)
def solve(instance: Instance, **given: Any) -> Result:
    """Search for a good schedule on Ray. The keywords mean what `hdea solve`'s flags do.

    Unless this process has a Ray, one is started or joined by a process of its own, and left again.
    A run that fails raises RuntimeError. After Ctrl-C, the KeyboardInterrupt has the best schedule
    so far as its `result`.
    """
    spec = RunSpec(
        instance,
        Settings.among(given),
        Seed.among(given).seed,
        Replanning.among(given).past(instance),
    )
    if not spec.has_work:
        return without_search(spec)
    with Launch(IslandSettings.among(given), Connection.among(given)) as launch:
        return launch.run(spec, Callbacks.among(given))


class Launch(ExitStack):
    """One run on Ray. Ray starts on entering, so the caller can read its shop meanwhile."""

    def __init__(self, island_settings: IslandSettings, connection: Connection) -> None:
        super().__init__()
        self.island_settings = island_settings
        self.connection = connection

    def __enter__(self) -> Self:
        self.called = time.monotonic()
        least_cpus = self.island_settings.islands or 1
        self.cluster = self.enter_context(connect(self.connection, least_cpus, wait=False))
        return self

    def run(self, spec: RunSpec, callbacks: Callbacks | None = None) -> Result:
        if not spec.has_work:
            return without_search(spec)
        outcomes: dict[int, Result | RunFailed] = {}
        if is_local(self.connection) and (easy := try_at_once(spec, self.island_settings)):
            outcomes[0] = easy
        else:
            self.cluster.default_islands()  # until Ray is there, an interrupt ends all at once
        with deferred_interrupts() as interrupt:
            limit = spec.settings.time_limit
            notifier = Notifier(callbacks or Callbacks(), spec.title, limit, interrupt)
            if not outcomes:
                watch = notifier.see if callbacks not in (None, Callbacks()) else None
                request = Request(spec, self.island_settings)
                self.cluster.run([request], outcomes.__setitem__, interrupt, self.called, watch)
            self.close()  # in here, so that a second Ctrl-C cannot lose the result
        outcome = outcomes.get(0)
        if isinstance(outcome, RunFailed):
            raise notifier.error or outcome
        return notifier.conclude(outcome)
