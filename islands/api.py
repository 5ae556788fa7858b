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
    return run_on_ray(
        spec, IslandSettings.among(given), Connection.among(given), Callbacks.among(given)
    )


def run_on_ray(
    spec: RunSpec,
    island_settings: IslandSettings,
    connection: Connection,
    callbacks: Callbacks | None = None,
) -> Result:
    if not spec.has_work:
        return without_search(spec)
    called = time.monotonic()
    outcomes: dict[int, Result | RunFailed] = {}
    with ExitStack() as ray:
        cluster = ray.enter_context(connect(connection, island_settings.islands or 1))
        with deferred_interrupts() as interrupt:
            notifier = Notifier(
                callbacks or Callbacks(), spec.title, spec.settings.time_limit, interrupt
            )
            watch = notifier.see if callbacks not in (None, Callbacks()) else None
            cluster.run(
                [Request(spec, island_settings)], outcomes.__setitem__, interrupt, called, watch
            )
            ray.close()  # in here, so that a second Ctrl-C cannot lose the result
    outcome = outcomes.get(0)
    if isinstance(outcome, RunFailed):
        raise notifier.error or outcome
    return notifier.conclude(outcome)
