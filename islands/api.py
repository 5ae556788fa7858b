"""One run on islands."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from islands.cluster import connect
from islands.messages import Request
from islands.settings import Connection, IslandSettings
from solver.arguments import with_keywords
from solver.errors import RunFailed
from solver.interrupts import Interrupted, deferred_interrupts
from solver.model.instance import Instance
from solver.model.result import Result
from solver.replanning import Replanning
from solver.run import RunSpec
from solver.search.settings import Seed, Settings


@dataclass(frozen=True)
class Keywords(Connection, IslandSettings, Replanning, Seed, Settings):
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
    return run_on_ray(spec, IslandSettings.among(given), Connection.among(given))


def run_on_ray(spec: RunSpec, island_settings: IslandSettings, connection: Connection) -> Result:
    if not spec.has_work:
        return spec.without_search()
    called = time.monotonic()
    outcomes: dict[int, Result | RunFailed] = {}
    with ExitStack() as ray:
        cluster = ray.enter_context(connect(connection, island_settings.islands or 1))
        with deferred_interrupts() as interrupt:
            cluster.run([Request(spec, island_settings)], outcomes.__setitem__, interrupt, called)
            ray.close()  # in here, so that a second Ctrl-C cannot lose the result
    outcome = outcomes.get(0)
    if isinstance(outcome, RunFailed):
        raise outcome
    if outcome is None or interrupt.is_set():
        raise Interrupted(outcome)
    return outcome
