"""One run on islands."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from islands.cluster import connect
from islands.settings import Connection, IslandSettings
from solver.arguments import with_keywords
from solver.errors import RunFailed
from solver.interrupts import Interrupted, deferred_interrupts
from solver.model.instance import Instance
from solver.model.result import Result
from solver.run import RunSpec
from solver.search.settings import Seed, Settings


@dataclass(frozen=True)
class Keywords(Connection, IslandSettings, Seed, Settings):
    pass


@with_keywords(Keywords)
def solve(instance: Instance, **given: Any) -> Result:
    """Search for a short schedule on Ray. The arguments mean what `hdea solve`'s flags do.

    If Ray is not yet running in this process, it is started or joined, and shut down again. A run
    that fails raises RuntimeError. After Ctrl-C, the KeyboardInterrupt has the best schedule so far
    as its `result`.
    """
    spec = RunSpec(instance, Settings.among(given), Seed.among(given).seed)
    return run_on_ray(spec, IslandSettings.among(given), Connection.among(given))


def run_on_ray(spec: RunSpec, island_settings: IslandSettings, connection: Connection) -> Result:
    called = time.monotonic()
    with ExitStack() as ray:
        cluster = ray.enter_context(connect(connection.address, island_settings.islands or 1))
        from islands.archipelago import Archipelago, Request

        with deferred_interrupts() as interrupt:
            archipelago = Archipelago(
                cluster, [Request(None, spec, island_settings)], connection, called
            )
            outcome = dict(archipelago.outcomes(interrupt)).get(None)
            ray.close()  # in here, so that a second Ctrl-C cannot lose the result
    if isinstance(outcome, RunFailed):
        raise outcome
    if outcome is None or interrupt.is_set():
        raise Interrupted(outcome)
    return outcome
