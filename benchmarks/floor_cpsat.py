"""CP-SAT through PyJobShop, on job shops with resources, blocking or no-wait. It has no batches."""

import itertools
from typing import Any

from pyjobshop import Model

from solver import Instance, verify


def solve(instance: Instance, seconds: float, seed: int, workers: int) -> dict[str, Any]:
    rules, model = instance.rules, Model()
    things = [model.add_machine(name=name) for name in instance.machines]
    held = [model.add_renewable(count, name=name) for name, count in rules.count.items()]
    thing: dict[str, Any] = {each.name: each for each in (*things, *held)}
    modes, tasks = list[dict[str, Any]](), list[Any]()
    for label, chain in zip(instance.jobs, instance.chains(), strict=True):
        job = model.add_job()
        for place in range(1, len(chain) + 1):
            v = len(tasks)
            tasks.append(model.add_task(job, allow_idle=v in rules.blocking and place < len(chain)))
            for machine, least in instance.times_of(v).items():
                needs = rules.needs_on(v, machine)
                own = rules.by_resource.get(v, {}).get(machine)
                for names in itertools.product(*(need.any for need in needs)):
                    time = int(own[names[0]] if own else least)
                    amounts = [0, *(need.amount for need in needs)]
                    model.add_mode(tasks[v], [thing[n] for n in (machine, *names)], time, amounts)
                    row = {"job": label, "operation": place, "machine": machine, "time": time}
                    modes.append(row | {"uses": [{"resource": name} for name in names]})
            if place > 1 and (v - 1 in rules.blocking or v - 1 in rules.max_wait):
                model.add_start_before_end(tasks[v], tasks[v - 1])
            if place > 1:
                model.add_end_before_start(tasks[v - 1], tasks[v])
    found = model.solve(time_limit=seconds, display=False, num_workers=workers, random_seed=seed)
    if not found.best.tasks:
        return {"value": None, "curve": []}
    schedule = [
        modes[task.mode] | {"start": task.start, "end": task.start + modes[task.mode]["time"]}
        for task in found.best.tasks
    ]
    if violations := verify(instance, schedule):
        raise RuntimeError(f"CP-SAT's schedule is infeasible: {violations[0]}")
    return {"value": max(row["end"] for row in schedule), "curve": []}
