"""The peer: OR-Tools' CP-SAT, on PyJobShop's model with its default settings."""

import itertools
from typing import Any

from ortools.sat.python import cp_model
from pyjobshop import Model
from pyjobshop.solvers.ortools import CPModel

from solver import Instance, verify


class Curve(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.points: list[tuple[float, int]] = []

    def on_solution_callback(self) -> None:
        self.points.append((round(self.wall_time, 3), round(self.objective_value)))


def solve(instance: Instance, seconds: float, seed: int, workers: int) -> dict[str, Any]:
    """Building the model is not on the clock, as hdea's start-up is not."""
    model, names = Model(), list[dict[str, Any]]()
    machines = [model.add_machine() for _ in instance.machines]
    for label, chain in zip(instance.jobs, instance.chains(), strict=True):
        job = model.add_job()
        tasks = [model.add_task(job) for _ in chain]
        for place, (task, options) in enumerate(zip(tasks, chain, strict=True), 1):
            names.append({"job": label, "operation": place})
            for machine, time in options:
                model.add_mode(task, machines[machine], int(time))
        for before, after in itertools.pairwise(tasks):
            model.add_end_before_start(before, after)
    # PyJobShop's own `solve` takes no callback, and the curve needs one.
    translated = CPModel(model.data())
    solver = cp_model.CpSolver()
    curve = Curve()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    solver.solve(translated.model, curve)
    if not curve.points:
        return {"value": None, "curve": []}
    schedule = [
        name
        | {"machine": instance.machines[task.resources[0]], "start": task.start, "end": task.end}
        for name, task in zip(names, translated._convert_to_solution(solver).tasks, strict=True)
    ]
    if violations := verify(instance, schedule):
        raise RuntimeError(f"CP-SAT's schedule is infeasible: {violations[0]}")
    return {"value": max(operation["end"] for operation in schedule), "curve": curve.points}
