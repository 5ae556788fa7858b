"""Seeded random shops."""

import random

from solver import limits
from solver.errors import require_whole
from solver.model.instance import Instance


def require_size(jobs: int, operations: int, machines: int, flexibility: int, seed: int) -> None:
    require_whole("jobs", jobs, 1)
    require_whole("operations per job", operations, 1)
    require_whole("machines", machines, 1, limits.MACHINES)
    require_whole("flexibility", flexibility, 1)
    require_whole("the seed", seed, 0)
    most = min(flexibility, machines)
    limits.check(jobs * operations, limits.OPERATIONS, "operations")
    limits.check(jobs * operations * (most + 1) // 2, limits.OPTIONS, "operation-machine pairs")


def generate(
    jobs: int, operations: int, machines: int, *, flexibility: int = 5, seed: int = 1
) -> Instance:
    """A shop with `operations` per job.

    Each has a base time of 5 to 60 and from 1 to `flexibility` random machines, each of which takes
    the base plus up to half of it.
    """
    require_size(jobs, operations, machines, flexibility, seed)
    most = min(flexibility, machines)
    source = random.Random(seed)

    def draw(low: int, high: int) -> int:
        # Python promises a stable stream across versions for `random()` alone.
        return low + int(source.random() * (high - low + 1))

    def operation() -> dict[int, int]:
        base = draw(5, 60)
        count = draw(1, most)
        options: dict[int, int] = {}
        while len(options) < count:
            options[draw(1, machines)] = base + draw(0, base // 2)
        return options

    return Instance(
        [[operation() for _ in range(operations)] for _ in range(jobs)],
        name=f"shop{jobs}x{operations}x{machines}-{seed}",
        machines=range(1, machines + 1),
    )
