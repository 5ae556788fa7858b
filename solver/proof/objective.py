"""The objectives of a CP-SAT model, counted as the search counts them (`search/costs.py`)."""

from functools import cached_property
from typing import Any

import numpy as np

from solver.model.flat.arrays import NEVER
from solver.model.shop.objectives import NAMES
from solver.proof.floor import FloorModel
from solver.proof.shop import ShopModel


class Objectives:
    """Each is a method of its own name. None can be below its true value, and each can meet it."""

    def __init__(self, shop: ShopModel) -> None:
        self.shop = shop
        self.model = shop.model
        self.plant = shop.plant
        self.given = dict(zip(NAMES, map(int, shop.plant.given), strict=True))
        self.weight = shop.plant.weight.astype(int).tolist()
        self.due = shop.plant.due.tolist()
        self.dated = [job for job, due in enumerate(self.due) if due < NEVER]
        self.latest = max(shop.horizon, int(shop.plant.least_end.max()))

    def level(self, level: int) -> Any:
        factors = zip(NAMES, map(int, self.plant.factors[level]), strict=True)
        return sum(factor * getattr(self, name)() for name, factor in factors if factor)

    def _at_least(self, least: int, most: int, values: list[Any]) -> Any:
        variable = self.model.new_int_var(least, max(least, most), "")
        for value in values:
            self.model.add(variable >= value)
        return variable

    @cached_property
    def _ends(self) -> list[Any]:
        plant = self.plant
        lasts = np.split(plant.lasts, plant.first_last[1:-1])
        return [
            self._at_least(least, self.latest, [self.shop.end[v] for v in own])
            for least, own in zip(plant.least_end.tolist(), lasts, strict=True)
        ]

    @cached_property
    def _loads(self) -> list[Any]:
        return list(map(self.shop.workload, range(self.plant.num_machines)))

    def _overdue(self, jobs: list[int], least: int = 0) -> Any:
        most = self.latest - min((self.due[job] for job in jobs), default=0)
        return self._at_least(least, most, [self._ends[job] - self.due[job] for job in jobs])

    def makespan(self) -> Any:
        # The loads follow from the rest, but CP-SAT's linear relaxation does not see that.
        loads = [load for m, load in enumerate(self._loads) if self.shop.takes_one_at_a_time(m)]
        return self._at_least(self.given["makespan"], self.latest, self._ends + loads)

    def tardiness(self) -> Any:
        late = (self.weight[job] * self._overdue([job]) for job in self.dated)
        return self.given["tardiness"] + sum(late)

    def late_jobs(self) -> Any:
        total = self.given["late_jobs"]
        for job in self.dated:
            late = self.model.new_bool_var("")
            self.model.add(self._ends[job] <= self.due[job]).only_enforce_if(~late)
            total += self.weight[job] * late
        return total

    def max_tardiness(self) -> Any:
        return self._overdue(self.dated, self.given["max_tardiness"])

    def flow_time(self) -> Any:
        jobs = zip(self.weight, self._ends, self.plant.job_release.tolist(), strict=True)
        return self.given["flow_time"] + sum(w * (end - release) for w, end, release in jobs)

    def changeover(self) -> Any:
        return self.given["changeover"] + sum(self.shop.changeovers)

    def workload(self) -> Any:
        return int(self.plant.first_load.sum()) + sum(self._loads)

    def max_load(self) -> Any:
        first = self.plant.first_load.tolist()
        loads = [before + load for before, load in zip(first, self._loads, strict=True)]
        return self._at_least(0, max(first) + self.shop.serial_time, loads)

    def reassigned(self) -> Any:
        return sum(self.shop.chosen[o] for o in np.flatnonzero(self.plant.moved))

    def displacement(self) -> Any:
        assert isinstance(self.shop, FloorModel)
        pairs = zip(self.shop.start, self.shop.floor.old_start.tolist(), strict=True)
        return sum(
            self._at_least(0, max(old, self.latest), [start - old, old - start])
            for start, old in pairs
            if old >= 0
        )

    def promise(self) -> Any:
        assert isinstance(self.shop, FloorModel)
        job = self.shop.floor.promised
        return self._ends[job] if job >= 0 else self.given["promise"]
