"""A run in this process."""

import logging
import os
import time

from solver.budget import Budget
from solver.instance import Instance
from solver.interrupts import Interrupted, deferred_interrupts
from solver.result import IslandRecord, Result
from solver.search import COMPILING, load_kernels, search_class
from solver.settings import Settings
from solver.task import Problem, Task

log = logging.getLogger("hdea")


def solve(
    instance: Instance,
    *,
    algorithm: str = "memetic",
    time_limit: float | None = None,
    generations: int | None = None,
    target: float | None = None,
    stop_at_bound: bool = True,
    population: int | None = None,
    fill_gaps: bool = True,
    differential: float | None = None,
    seed: int = 1,
) -> Result:
    """Search for a short schedule on one core. The arguments mean what `hdea solve`'s flags do.

    After Ctrl-C, the KeyboardInterrupt has the best schedule so far as its `result`.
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
    return run_here(Task(Problem(instance), settings, seed))


def run_here(task: Task) -> Result:
    instance, settings = task.problem.instance, task.settings
    called = time.monotonic()
    load_kernels(settings.algorithm, lambda: log.warning(COMPILING))
    budget, cpu_before = Budget(settings, task.goal), time.process_time()
    improvements = []
    with deferred_interrupts() as interrupt:
        search = search_class(settings.algorithm)(instance.shop, settings, task.seed, 0)
        while search.best is None or not (search.finished(budget) or interrupt.is_set()):
            improvements += search.advance(budget, 0.05)
        seconds = budget.elapsed()
        island = IslandRecord(
            node="127.0.0.1",
            pid=os.getpid(),
            best=instance.in_units(search.best.makespan),
            generations=search.generations,
            moves=search.moves,
            busy_seconds=round(seconds, 3),
            cpu_seconds=round(time.process_time() - cpu_before, 3),
            convergence=[(round(at, 4), instance.in_units(m)) for at, m in improvements],
        )
        result = task.result(
            search.best,
            [island],
            search_seconds=seconds,
            startup_seconds=budget.began - called,
            interrupted=interrupt.is_set(),
        )
    if interrupt.is_set():
        raise Interrupted(result)
    return result
