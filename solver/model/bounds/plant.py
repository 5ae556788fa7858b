"""A lower bound on each objective of any shop, in the shop's unit."""

from collections.abc import Callable, Collection
from decimal import Decimal
from functools import cache

import numpy as np

from solver.model.bounds.competition import COSTS, competition_bound
from solver.model.bounds.makespan import lower_bound, makespan_bound
from solver.model.flat.arrays import FlatPlant, Ticks, shortest_times
from solver.model.flat.building import weight_decimals
from solver.model.instance import Instance
from solver.model.shop import scoring
from solver.model.shop.calendar import Calendar, OpenTime
from solver.model.shop.objectives import BY_NAME
from solver.model.shop.times import Exact


def _in_units(instance: Instance, ticks: int) -> Exact:
    return Decimal(ticks).scaleb(-instance.decimals) if instance.decimals else ticks


def plain_bound(instance: Instance) -> Exact:
    return _in_units(instance, lower_bound(instance.flat))


def lower_bounds(instance: Instance, releases: Ticks, wanted: Collection[str]) -> dict[str, Exact]:
    """The objectives that are `wanted` get the bounds that take longer too."""
    plant = instance.plant
    open_time = _open_times(instance)
    time, (head, end), nothing = (
        shortest_times(plant),
        _alone(plant, releases, open_time),
        np.zeros(len(plant.job), np.int64),
    )
    job_ends = np.maximum.reduceat(end, plant.first_operation[:-1]).tolist()
    in_ticks = {
        "makespan": max(*job_ends, makespan_bound(plant, head, time, _tails(plant, time))),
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
    return (
        of_jobs
        | {name: _in_units(instance, ticks) for name, ticks in in_ticks.items()}
        | reassigned
    )


def _open_times(instance: Instance) -> Callable[[int], OpenTime]:
    """Each machine's, in ticks."""
    scale = 10**instance.decimals

    @cache
    def open_time(m: int) -> OpenTime:
        closed, weekly, week, weeks_listed = instance.rules.calendar(instance.machines[m])
        a, b = (
            tuple((int(x * scale), int(y * scale)) for x, y in each) for each in (closed, weekly)
        )
        return OpenTime(Calendar(a, b, int(week * scale), weeks_listed))

    return open_time


def _alone(
    plant: FlatPlant, releases: Ticks, open_time: Callable[[int], OpenTime]
) -> tuple[Ticks, Ticks]:
    """Each operation's earliest start and end, if no other needed its machines."""
    first = plant.first_option.tolist()
    first_before = plant.first_before.tolist()
    before = plant.before.tolist()
    machine = plant.machine.tolist()
    time = plant.time.tolist()
    release = releases.tolist()
    wait = plant.least_lag.tolist()
    calendar = plant.calendar.tolist()
    trip = plant.trip
    row = plant.trip_row.tolist()
    column = plant.trip_column.tolist()
    starts = [0] * len(time)
    ends = [0] * len(time)
    earliest = [0] * len(wait)
    by_machine = len(trip) > 1 and int(np.diff(first).max()) ** 2 * len(before) < 3_000_000
    trips = trip.tolist() if by_machine else []
    for v in plant.order.tolist():
        for o in range(first[v], first[v + 1]):
            m, start = machine[o], release[o]
            for u in before[first_before[v] : first_before[v + 1]]:
                options = range(first[u], first[u + 1])
                arrivals = (ends[p] + trips[row[machine[p]] + column[m]] for p in options)
                start = max(start, wait[u] + (min(arrivals) if by_machine else earliest[u]))
            starts[o], ends[o] = start, start + time[o]
            if calendar[m] >= 0 and time[o]:
                ends[o] = int(open_time(m).moment(open_time(m).before(start) + time[o]))
        earliest[v] = min(ends[first[v] : first[v + 1]])
    return np.minimum.reduceat(np.array(starts), first[:-1]), np.array(earliest)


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
