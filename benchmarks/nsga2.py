"""pymoo's NSGA-II with a compiled decoder, as a peer for fronts.

A member is a random key and a machine for each operation. The decoder books the operations in the
order of their keys, each into the earliest gap. Parents trade the keys of whole jobs, and single
machines. A third of the founders start on their fastest machines.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from solver.model.flat.arrays import FlatPlant, FlatShop, Floats, Index
from solver.running.spec import RunSpec
from solver.search.proposers.dispatching.drafts import Drafts

POPULATION = 100


class Shop(Problem):
    def __init__(self, plant: FlatPlant, seed: int) -> None:
        super().__init__(n_var=2 * len(plant.job), n_obj=len(plant.factors))
        self.plant, self.decoder = plant, Drafts(plant)
        self.random, self.choices = np.random.default_rng(seed), np.diff(plant.first_option)

    def founders(self) -> Floats:
        plant, shape = self.plant, (POPULATION, len(self.plant.job))
        keys = self.random.random(shape)
        keys = np.array([row[np.lexsort((row, plant.job))] for row in keys])
        # Half of them take the jobs one after another, as suits sums over jobs.
        keys[::2] = 0.1 * keys[::2] + self.random.random(shape)[::2, plant.job]
        choice = self.random.integers(self.choices, size=shape)
        choice[::3] = [times.argmin() for times in np.split(plant.time, plant.first_option[1:-1])]
        return np.hstack([keys, choice])

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        keys, choice = np.hsplit(x, 2)
        options = (self.plant.first_option[:-1] + choice).astype(Index)
        booked = (self.decoder.booked(k, 0.0, o) for k, o in zip(keys, options, strict=True))
        out["F"] = np.array([draft.cost for draft in booked])


class ByJob(Crossover):
    def _do(self, shop: Shop, x: Floats, *_: Any, **__: Any) -> Floats:
        coins = shop.random.random((2, x.shape[1], len(shop.choices))) < 0.5
        trade = np.hstack([coins[0][:, shop.plant.job], coins[1]])
        return np.array([np.where(trade, x[0], x[1]), np.where(trade, x[1], x[0])])


class Nudge(Mutation):
    def _do(self, shop: Shop, x: Floats, *_: Any, **__: Any) -> Floats:
        keys, choice = np.hsplit(x.copy(), 2)
        random = shop.random
        rows = np.arange(len(x))
        n = len(shop.choices)
        for _round in range(2):
            keys[rows, random.integers(n, size=len(x))] += random.normal(0, 0.15, len(x))
        job = shop.plant.job[random.integers(n, size=(len(x), 1))]
        keys += (shop.plant.job == job) * random.normal(0, 0.1, (len(x), 1)) * (rows % 2)[:, None]
        v = random.integers(n, size=len(x))
        choice[rows, v] = random.integers(shop.choices[v])
        return np.hstack([keys, choice])


def solve(spec: RunSpec) -> tuple[list[list[float]], int]:
    """Its front, in the kernels' units, and the number of schedules that it decoded."""
    assert isinstance(spec.flat, FlatShop)
    shop = Shop(spec.flat.plant, spec.seed)
    founders = shop.founders()
    shop.evaluate(founders[:1])  # compiles
    algorithm = NSGA2(
        POPULATION, founders, crossover=ByJob(2, 2), mutation=Nudge(), eliminate_duplicates=False
    )
    found = minimize(
        shop, algorithm, TimeBasedTermination(spec.settings.time_limit), seed=spec.seed
    )
    return np.unique(found.F, axis=0).tolist(), found.algorithm.evaluator.n_eval
