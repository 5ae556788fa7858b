"""One run on islands."""

import time
from contextlib import ExitStack

from islands.cluster import connect
from islands.layout import Layout, Patience
from solver.instance import Instance
from solver.interrupts import Interrupted, deferred_interrupts
from solver.result import Result
from solver.settings import Settings
from solver.task import Problem, RunFailed, Task


def solve(
    instance: Instance,
    *,
    islands: int | None = None,
    address: str | None = None,
    algorithm: str = "memetic",
    time_limit: float | None = None,
    generations: int | None = None,
    target: float | None = None,
    stop_at_bound: bool = True,
    population: int | None = None,
    fill_gaps: bool = True,
    differential: float | None = None,
    seed: int = 1,
    topology: str = Layout.topology,
    migration_interval: int = Layout.migration_interval,
    migrants: int = Layout.migrants,
    cpu_wait: float = Patience.cpu_wait,
    hang_timeout: float = Patience.hang_timeout,
) -> Result:
    """Search for a short schedule on Ray. The arguments mean what `hdea solve`'s flags do.

    If Ray is not yet running in this process, it is started or joined, and shut down again. A run
    that fails raises RuntimeError. After Ctrl-C, the KeyboardInterrupt has the best schedule so far
    as its `result`.
    """
    settings = Settings(
        algorithm,
        time_limit,
        generations,
        target,
        stop_at_bound,
        population,
        fill_gaps,
        differential,
    )
    layout = Layout(islands, topology, migration_interval, migrants)
    task = Task(Problem(instance), settings, seed)
    return run_on_ray(task, layout, address, Patience(cpu_wait, hang_timeout))


def run_on_ray(task: Task, layout: Layout, address: str | None, patience: Patience) -> Result:
    called = time.monotonic()
    with ExitStack() as ray:
        cluster = ray.enter_context(connect(address, layout.islands or 1))
        from islands.archipelago import Archipelago, Request

        with deferred_interrupts() as interrupt:
            archipelago = Archipelago(cluster, [Request(None, task, layout)], patience, called)
            outcome = dict(archipelago.outcomes(interrupt)).get(None)
            ray.close()  # in here, so that a second Ctrl-C cannot lose the result
    if isinstance(outcome, RunFailed):
        raise outcome
    if outcome is None or interrupt.is_set():
        raise Interrupted(outcome)
    return outcome
