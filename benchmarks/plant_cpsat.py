"""CP-SAT on a real shop, through PyJobShop.

Three rules are eased, in CP-SAT's favour: a changeover may lie in closed time, a machine's first is
free, and transport takes its least time. So its value is no schedule's, and is not verified.
"""

import itertools
import math
from typing import Any

import numpy as np
from pyjobshop import Model

from solver import Instance
from solver.model.flat.arrays import NEVER
from solver.model.shop.calendar import OpenTime

_WEIGHTS = {"makespan": "weight_makespan", "tardiness": "weight_total_tardiness"}


def solve(instance: Instance, seconds: float, seed: int, workers: int) -> dict[str, Any]:
    plant, model = instance.plant, Model()
    horizon = (
        3 * int(plant.time.sum()) // plant.num_machines + int(plant.earliest_start.max()) + 10**5
    )
    calendars = (OpenTime(instance.rules.calendar(name)) for name in instance.machines)
    machines = [
        model.add_machine([(int(a), int(b)) for a, b in open_time.closed_periods(0, horizon)])
        for open_time in calendars
    ]
    jobs = [
        model.add_job(int(weight), int(release), due_date=int(due) if due < NEVER else 2**30)
        for weight, release, due in zip(plant.weight, plant.job_release, plant.due, strict=True)
    ]
    tasks = [
        model.add_task(jobs[j], allow_breaks=not u)
        for j, u in zip(plant.job, plant.unbroken, strict=True)
    ]
    owner = np.repeat(np.arange(len(tasks)), np.diff(plant.first_option))
    for v, m, time in zip(owner.tolist(), plant.machine.tolist(), plant.time.tolist(), strict=True):
        model.add_mode(tasks[v], machines[m], time)
    own = np.split(plant.machine, plant.first_option[1:-1])
    for v, task in enumerate(tasks):
        for u in plant.before[plant.first_before[v] : plant.first_before[v + 1]]:
            trip = plant.trip[plant.trip_row[own[u], None] + plant.trip_column[own[v]]].min()
            model.add_end_before_start(tasks[u], task, int(plant.least_lag[u] + trip))
    for m, machine in enumerate(machines if plant.change.any() else ()):
        for a, b in itertools.permutations(np.flatnonzero(plant.machine == m), 2):
            unlike = plant.change[plant.change_row[a] + plant.change_column[b]]
            if time := int(
                plant.change_within[b] if plant.family[a] == plant.family[b] else unlike
            ):
                model.add_setup_time(machine, tasks[owner[a]], tasks[owner[b]], time)
    model.set_objective(**{_WEIGHTS[(instance.rules.objective or "makespan").split(",")[0]]: 1})
    found = model.solve(time_limit=seconds, display=False, num_workers=workers, random_seed=seed)
    return {"value": found.objective if math.isfinite(found.objective) else None, "curve": []}
