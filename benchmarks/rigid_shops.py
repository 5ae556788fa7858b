"""Made-up shops with little choice of machines, named as KIND-JOBSxMACHINES-SEED.

Each job has an operation for every machine, of 1 to 99. In `few`, `two` and `half`, an operation
has on average 1.15, 2 or half of all machines, at one time for all, after Hurink et al. (1994). In
`staged` it has one, and a job visits one half of the machines first, after Storer et al. (1992).
"""

import numpy as np

from solver import Instance

KINDS = ("few", "two", "half", "staged")


def is_rigid_shop(name: str) -> bool:
    return name.partition("-")[0] in KINDS


def rigid_shop(name: str) -> Instance:
    kind, size, seed = name.split("-")
    jobs, machines = map(int, size.split("x"))
    random = np.random.default_rng([KINDS.index(kind), jobs, machines, int(seed)])
    choices = {"few": 1.15, "two": 2, "half": machines / 2, "staged": 1}[kind]

    def operation(own: int) -> dict[str, dict[int, int]]:
        able = random.random(machines) < (choices - 1) / (machines - 1)
        able[own] = True
        time = int(random.integers(1, 100))
        return {"times": {int(machine) + 1: time for machine in np.flatnonzero(able)}}

    def job() -> dict[str, object]:
        stages = np.array_split(np.arange(machines), 2 if kind == "staged" else 1)
        return {"operations": [operation(m) for stage in stages for m in random.permutation(stage)]}

    return Instance.from_dict({"name": name, "jobs": [job() for _ in range(jobs)]})
