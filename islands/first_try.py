"""While a local Ray starts: compiling the kernels, and seeing whether the shop needs islands."""

import math
import time
from dataclasses import asdict, replace

from islands.settings import MOST_BY_DEFAULT, IslandSettings
from solver.model.schedule.result import IslandRecord, Result
from solver.running.in_process import record_of
from solver.running.kernels import load_kernels, search_class
from solver.running.outcome import result_of
from solver.running.progress import RunProgress
from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.version import cores

SECONDS = 0.1


def try_at_once(spec: RunSpec, island_settings: IslandSettings) -> Result | None:
    """The result, if the first island meets the lower bound within a moment. Else nothing is kept.

    Under a budget of generations, this ends before the first migration. Up to there the island
    would do the same on Ray, and win any tie. So the schedule is the same whichever finds it.
    """
    called = time.monotonic()
    settings = spec.settings
    load_kernels(spec.kernels)
    if not settings.stop_at_bound or settings.kind not in ("memetic", "paper"):
        return None
    count = island_settings.islands or min(MOST_BY_DEFAULT, cores())
    settings = settings.for_island(0, count)
    last = math.inf if settings.time_limit else island_settings.migration_interval
    budget = Budget(settings, spec.goal)
    cpu_before = time.process_time()
    search = search_class(settings)(spec.flat, settings, spec.seed, 0)
    island_settings = replace(island_settings, islands=count).under(settings)
    if (pooled := island_settings.pooled(0, count)) > 1:
        search.join_pool(pooled)
    search.advance(budget, SECONDS, last)
    if search.cost > spec.goal.bounds:
        return None
    seconds = budget.elapsed()
    progress = RunProgress(spec.goal, settings)
    progress.note(search.best, seconds)
    convergence = [(round(at, 4), spec.value_of(cost)) for at, cost in search.news(budget)]
    first = record_of(spec, search, seconds, time.process_time() - cpu_before, convergence)
    return result_of(
        spec,
        progress,
        [first, *(IslandRecord() for _ in range(count - 1))],
        search_seconds=seconds,
        startup_seconds=budget.began - called,
        interrupted=False,
        parameters=asdict(island_settings)
        | {"population": settings.population_size(spec.instance.num_operations, pooled)},
    )
