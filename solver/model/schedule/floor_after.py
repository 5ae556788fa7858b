"""A shop floor with a past: resources that are still held, machines that are still blocked, and
waits that have begun to run."""

from collections.abc import Sequence

import numpy as np

from solver.model.flat.arrays import Floor, Index
from solver.model.flat.floor import build_floor, freeing
from solver.model.instance import Instance
from solver.model.schedule.past import Past


def floor_after(
    past: Past, rest: Instance, left: Sequence[int], before: Sequence[Sequence[int]]
) -> Floor:
    """`rest` has the operations that are `left` of the whole shop, whose arcs `before` has."""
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
        for u in filter(past.fixed.__contains__, before[v]):
            here = past.fixed[u]
            if u in rules.max_wait and here.end + rules.max_wait[u] >= now:
                latest = int((here.end + rules.max_wait[u]) * scale)
                latest_start[new] = min(latest_start[new], latest)
            if u in rules.blocking and last[here.machine].start == here.start:
                nodes.append(len(left) + rest.machines.index(here.machine))
                freers.append(new)
    arcs = np.array(nodes, np.int64), np.array(freers, Index)
    return floor._replace(
        unit_free=np.array([int(end * scale) for end in free], np.int64),
        latest_start=latest_start,
        **freeing(*arcs, len(left), len(rest.machines)),
    )
