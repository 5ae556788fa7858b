"""Tabu search with restarts alone: the default algorithm without its population."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from solver import verify
from solver.model.flat.arrays import FlatSchedule
from solver.model.schedule.operations import operations_of
from solver.running.kernels import load_kernels
from solver.running.spec import RunSpec
from solver.search.budget import Budget


def _restart_until_time_is_up(spec: RunSpec, island: int) -> FlatSchedule:
    from solver.search.algorithms.memetic.search import MemeticSearch

    load_kernels(spec.kernels)
    budget = Budget(spec.settings, spec.goal)
    search = MemeticSearch(spec.flat, spec.settings, spec.seed, island)
    while not search.finished(budget):
        search.team.population.found(search.team.population.allowance(budget))
        del search.population[1:]
    assert search.best is not None
    return search.best


def solve(spec: RunSpec, workers: int) -> dict[str, Any]:
    with ProcessPoolExecutor(workers, get_context("forkserver")) as pool:
        schedules = pool.map(_restart_until_time_is_up, [spec] * workers, range(workers))
        best = min(schedules, key=lambda schedule: schedule.cost)
    instance = spec.instance
    if violations := verify(instance, operations_of(instance, best)):
        raise RuntimeError(f"an infeasible schedule: {violations[0]}")
    return {"value": spec.value_of(best.cost[0]), "curve": []}
