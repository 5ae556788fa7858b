"""Tabu search with restarts alone: the default algorithm without its population."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from solver import verify
from solver.budget import Budget
from solver.schedule import operations_of
from solver.search import load_kernels
from solver.shop import Plan
from solver.task import Task


def _restart_until_time_is_up(task: Task, island: int) -> Plan:
    from solver.memetic.search import MemeticSearch

    load_kernels("memetic")
    budget = Budget(task.settings, task.goal)
    search = MemeticSearch(task.problem.instance.shop, task.settings, task.seed, island)
    while not search.finished(budget):
        search.found(budget)
        del search.population[1:]
    assert search.best is not None
    return search.best


def solve(task: Task, workers: int) -> dict[str, Any]:
    with ProcessPoolExecutor(workers, get_context("forkserver")) as pool:
        plans = pool.map(_restart_until_time_is_up, [task] * workers, range(workers))
        best = min(plans, key=lambda plan: plan.makespan)
    instance = task.problem.instance
    if violations := verify(instance, operations_of(instance, best)):
        raise RuntimeError(f"an infeasible schedule: {violations[0]}")
    return {"makespan": instance.in_units(best.makespan), "curve": []}
