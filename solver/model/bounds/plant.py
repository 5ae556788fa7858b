"""A lower bound on each objective of any shop, in the shop's unit."""

from collections.abc import Collection
from decimal import Decimal

import numpy as np

from solver.model.bounds.competition import COSTS, competition_bound
from solver.model.bounds.makespan import lower_bound, makespan_bound
from solver.model.bounds.resources import resource_bound
from solver.model.flat.alone import alone, open_times
from solver.model.flat.arrays import FlatPlant, Ticks, shortest_times
from solver.model.flat.building import weight_decimals
from solver.model.instance import Instance
from solver.model.shop import scoring
from solver.model.shop.objectives import BY_NAME
from solver.model.shop.times import Exact


def _in_units(instance: Instance, ticks: int) -> Exact:
    return Decimal(ticks).scaleb(-instance.decimals) if instance.decimals else ticks


def plain_bound(instance: Instance) -> Exact:
    return _in_units(instance, lower_bound(instance.flat))


def lower_bounds(instance: Instance, releases: Ticks, wanted: Collection[str]) -> dict[str, Exact]:
    """The objectives that are `wanted` get the bounds that take longer too."""
    plant, floor = instance.plant, instance.floor
    open_time = open_times(instance.rules, instance.machines, instance.decimals)
    head, end = alone(plant, releases, open_time)
    job_ends = np.maximum.reduceat(end, plant.first_operation[:-1]).tolist()
    tail = _tails(plant, shortest_times(plant))
    of_resources = 0
    if floor is not None:
        of_resources = resource_bound(plant, floor, head, tail)
        plant = plant._replace(time=floor.share)  # all that follows is about the machines' time
    time = shortest_times(plant)
    nothing = np.zeros(len(plant.job), np.int64)
    in_ticks = {
        "makespan": max(*job_ends, makespan_bound(plant, head, time, tail), of_resources),
        "changeover": _changeovers(plant) if instance.rules.changeovers else 0,
        "workload": int(time.sum()),
        "max_load": makespan_bound(plant, nothing, time, nothing),
    }
    of_jobs = scoring.of_job_ends(instance.rules, [_in_units(instance, end) for end in job_ends])
    for name in COSTS.keys() & wanted:
        bound = competition_bound(plant, name, releases, np.array(job_ends), open_time)
        decimals = instance.decimals * BY_NAME[name].is_time + weight_decimals(instance.rules)
        of_jobs[name] = max(of_jobs[name], Decimal(bound).scaleb(-decimals) if decimals else bound)
    reassigned = {
        "reassigned": int(np.minimum.reduceat(plant.moved, plant.first_option[:-1]).sum())
    }
    old = floor.old_start if floor is not None and len(floor.old_start) else head
    in_ticks["displacement"] = int(np.maximum(0, head - old)[old >= 0].sum())
    in_ticks["promise"] = job_ends[floor.promised] if floor and floor.promised >= 0 else 0
    return (
        of_jobs
        | {name: _in_units(instance, ticks) for name, ticks in in_ticks.items()}
        | reassigned
    )


def _tails(plant: FlatPlant, time: Ticks) -> Ticks:
    first = plant.first_after.tolist()
    after = plant.after.tolist()
    times = time.tolist()
    wait = plant.least_lag.tolist()
    tail = [0] * len(time)
    for u in reversed(plant.order.tolist()):
        tail[u] = max(
            (wait[u] + times[v] + tail[v] for v in after[first[u] : first[u + 1]]), default=0
        )
    return np.array(tail, np.int64)


def _changeovers(plant: FlatPlant) -> int:
    """A machine changes at least once to each family that only it can run, save its first."""
    options = len(plant.machine)
    total = 0
    fixed = np.repeat(np.diff(plant.first_option) == 1, np.diff(plant.first_option))
    for m in np.unique(plant.machine[fixed]).tolist():
        own = np.flatnonzero(plant.machine == m)
        first = int(plant.family[options + m])
        sources = np.append(own, options + m) if first else own
        sources = sources[np.unique(plant.family[sources], return_index=True)[1]]
        targets = own[fixed[own] & (plant.family[own] != first)]
        targets = targets[np.unique(plant.family[targets], return_index=True)[1]]
        if 1 < len(sources) <= 1000 and len(targets):
            times = plant.change[plant.change_row[sources, None] + plant.change_column[targets]]
            unlike = plant.family[sources, None] != plant.family[targets]
            least = np.where(unlike, times, times.max()).min(axis=0)
            total += int(least.sum()) - (0 if first else int(least.max()))
    return total
