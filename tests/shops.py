"""Small instances, and their optimum by exhaustive search."""

import math
import random

from solver import Instance

EDGE_CASES = {
    "one operation": [[{1: 3}]],
    "one job": [[{1: 3, 2: 2}, {1: 4}, {1: 1, 2: 6}]],
    "one machine": [[{1: 3}, {1: 2}], [{1: 4}], [{1: 1}, {1: 1}]],
    "all times zero": [[{1: 0, 2: 0}, {2: 0}], [{1: 0}, {1: 0, 2: 0}]],
    "some times zero": [[{1: 2}, {2: 0}, {1: 2}], [{2: 5, 1: 0}, {2: 3}], [{1: 0}, {2: 0, 1: 1}]],
    "a job returns": [[{1: 2}, {2: 3}, {1: 2}, {1: 1, 2: 1}], [{2: 2}, {1: 4}, {2: 2}]],
    "huge times": [[{1: 10**14, 2: 2 * 10**14}, {2: 10**14}], [{1: 10**14}, {1: 7, 2: 10**14}]],
}


def random_shop(seed, jobs=3, operations=3, machines=3):
    """Has zero times, jobs that return to a machine, and a machine that nothing uses."""
    draw = random.Random(seed)
    count = draw.randint(1, machines)
    times = [0, 0, 1, 2, 5] if seed % 3 == 0 else range(1, 10)

    def operation():
        eligible = draw.sample(range(count), draw.randint(1, count))
        return {machine: draw.choice(times) for machine in eligible}

    chains = [[operation() for _ in range(draw.randint(1, operations))] for _ in range(jobs)]
    return Instance(chains, machines=range(count + 1))


def optimum(instance):
    """Tries every order and every choice of machines."""
    chains, best, seen = instance.chains(), math.inf, set()

    def extend(done, job_free, machine_free):
        nonlocal best
        if max(job_free) >= best or (done, job_free, machine_free) in seen:
            return
        seen.add((done, job_free, machine_free))
        waiting = [j for j, chain in enumerate(chains) if done[j] < len(chain)]
        if not waiting:
            best = max(job_free)
        for j in waiting:
            for m, time in chains[j][done[j]]:
                end = max(job_free[j], machine_free[m]) + time
                extend(
                    _set(done, j, done[j] + 1), _set(job_free, j, end), _set(machine_free, m, end)
                )

    extend((0,) * len(chains), (0,) * len(chains), (0,) * len(instance.machines))
    return best


def _set(values, index, value):
    return (*values[:index], value, *values[index + 1 :])
