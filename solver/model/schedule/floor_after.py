"""A shop floor with a past: resources that are still held, machines that are still blocked, and
waits that have begun to run. And what it must know of the earlier plan."""

from collections.abc import Sequence
from operator import contains

import numpy as np

from solver.model.flat.arrays import NEVER, Floor, Index, Ticks
from solver.model.flat.floor import build_floor, freeing
from solver.model.instance import Instance
from solver.model.schedule.past import Past


def floor_after(past: Past, rest: Instance, left: Sequence[int], may_wait: bool) -> Floor:
    """`rest` has the operations that are `left` of the whole shop."""
    rules = past.instance.rules
    scale = 10**rest.decimals
    now = past.now or 0
    floor = build_floor(rest.plant, rest.rules, rest.machines, rest.decimals, rest.describe)
    held = {name: [now] * count for name, count in rules.count.items()}
    for v, here in past.fixed.items():
        for need, use in zip(rules.needs_on(v, here.machine), here.uses, strict=False):
            held.get(use.resource, []).extend(
                [here.end if use.end is None else use.end] * need.amount
            )
    free = [end for name, ends in held.items() for end in sorted(ends)[-rules.count[name] :]]

    last = {
        machine: past.fixed[v] for machine, (v, _) in past.last_and_next().items() if v is not None
    }
    latest_start = floor.latest_start.copy()
    nodes = np.repeat(np.arange(len(floor.first_freer) - 1), np.diff(floor.first_freer)).tolist()
    freers = floor.freer.tolist()
    for new, v in enumerate(left):
        for u in filter(past.fixed.__contains__, past.before[v]):
            here = past.fixed[u]
            if u in rules.max_wait and here.end + rules.max_wait[u] >= now:
                latest = int((here.end + rules.max_wait[u]) * scale)
                latest_start[new] = min(latest_start[new], latest)
            if u in rules.blocking and last[here.machine].start == here.start:
                nodes.append(len(left) + rest.machines.index(here.machine))
                freers.append(new)
    arcs = np.array(nodes, np.int64), np.array(freers, Index)
    jobs = past.instance.flat.job[left].tolist()
    limit = np.array([int(past.limits[j] * scale) if j in past.limits else NEVER for j in jobs])
    old = [int(past.old[v].start * scale) if v in past.old else -1 for v in left]
    return floor._replace(
        latest_end=np.minimum(floor.latest_end, limit),
        old_start=np.array(old if may_wait else [], np.int64),
        old_mode=_old_modes(past, rest, floor, left),
        promised=int(rest.flat.job[jobs.index(past.promised)]) if past.promised in jobs else -1,
        unit_free=np.array([int(end * scale) for end in free], np.int64),
        latest_start=latest_start,
        **freeing(*arcs, len(left), len(rest.machines)),
    )


def _old_modes(past: Past, rest: Instance, floor: Floor, left: Sequence[int]) -> Ticks:
    """-1 for an operation that cannot have its old machine and resources."""
    plant = rest.plant
    machine = {name: m for m, name in enumerate(rest.machines)}
    resource = {name: r for r, name in enumerate(rest.rules.count)}
    modes = np.full(len(left), -1, np.int64)
    loads = set[tuple[str, object]]()
    planned = sorted((past.outline[v], new) for new, v in enumerate(left) if v in past.outline)
    for was, v in planned:
        first, beyond = plant.first_option[v : v + 2].tolist()
        machines = plant.machine[first:beyond].tolist()
        if machine.get(was.machine) not in machines:
            continue
        option = first + machines.index(machine[was.machine])
        needs = [floor.own_need[option], *range(floor.first_need[v], floor.first_need[v + 1])]
        choices = [
            floor.choice[floor.first_choice[need] : floor.first_choice[need + 1]].tolist()
            for need in needs
            if need >= 0
        ]
        held = [resource.get(use.resource) for use in was.uses]
        modes[v] = floor.first_mode[option]
        if len(set(held)) == len(held) == len(choices) and all(map(contains, choices, held)):
            digits = 0
            for own, one in zip(choices[::-1], held[::-1], strict=True):
                digits = digits * len(own) + own.index(one)
            joins = was.machine in rest.rules.batch and (was.machine, was.start) in loads
            modes[v] = option + len(machines) * (joins + 2 * digits)
        loads.add((was.machine, was.start))
    return modes
