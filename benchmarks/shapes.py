"""Made-up shops of unlike shapes, named as SHAPE-JOBSxSTAGES-SEED. Times are from 1 to 99.

A stage is a group of machines that can do the same operations. Many short jobs or few long ones
are a matter of the size.
"""

from typing import NamedTuple

import numpy as np

from solver import Instance


class Shape(NamedTuple):
    machines: tuple[int, int] = (1, 1)  # the least and the most in a stage
    alike: bool = True  # whether an operation takes the same time on each of them
    passes: int = 1  # how often a job goes through all stages
    blocks: int = 0  # a job visits the stages of each block in an order of its own; 0 is a line
    bottleneck: int = 1  # how many times as long the middle stage takes


SHAPES = {
    "line": Shape(),
    "hybrid": Shape(machines=(3, 3)),
    "uneven": Shape(machines=(1, 4)),
    "unlike": Shape(machines=(2, 4), alike=False),
    "reentrant": Shape(machines=(2, 2), passes=3),
    "bottleneck": Shape(blocks=1, bottleneck=2),
    "blocks": Shape(machines=(1, 2), blocks=3),
}


def is_shaped_shop(name: str) -> bool:
    return name.partition("-")[0] in SHAPES


def shaped_shop(name: str) -> Instance:
    kind, size, seed = name.split("-")
    shape = SHAPES[kind]
    jobs, stages = map(int, size.split("x"))
    random = np.random.default_rng([list(SHAPES).index(kind), jobs, stages, int(seed)])
    counts = random.integers(*shape.machines, stages, endpoint=True)
    machines = np.split(np.arange(1, counts.sum() + 1), counts.cumsum()[:-1])

    def operation(stage: int) -> dict[str, dict[int, int]]:
        times = random.integers(1, 100, 1 if shape.alike else counts[stage])
        times = np.resize(times, counts[stage]) * (shape.bottleneck if stage == stages // 2 else 1)
        return {"times": dict(zip(machines[stage].tolist(), times.tolist(), strict=True))}

    def job() -> dict[str, object]:
        blocks = np.array_split(np.arange(stages), shape.blocks or stages)
        route = [stage for block in blocks for stage in random.permutation(block)]
        return {"operations": [operation(stage) for stage in route * shape.passes]}

    return Instance.from_dict({"name": name, "jobs": [job() for _ in range(jobs)]})
