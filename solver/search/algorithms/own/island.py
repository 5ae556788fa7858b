"""What `evolve` is given beside the population. docs/own-algorithm.md describes it."""

import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, Protocol

import numpy as np

from solver.model.flat.arrays import (
    INFEASIBLE,
    Cost,
    Flat,
    FlatSchedule,
    FlatShop,
    Floats,
    Ticks,
    genes_of,
)
from solver.search.algorithms.own.member import Member, Ranked, sealed
from solver.search.algorithms.own.plain_keys import PlainKeys
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.local import Allowance, LocalSearch
from solver.search.proposers.entrants import local_search

current = ContextVar["Island"]("island")


class Spent(BaseException):
    """The budget has run out within a generation. `except Exception` does not catch this."""


class Decoder(Protocol):
    def decode(self, keys: Floats, machines: Ticks) -> Cost:
        """Fills in the machines that are -1. A fault gives -1 less its operation as the cost."""

    def schedule(self) -> FlatSchedule:
        """The last one decoded."""


def _decoder(flat: Flat) -> Decoder:
    if not isinstance(flat, FlatShop):
        return PlainKeys(flat)
    from solver.search.engine import decoder, schedules

    return decoder.Decoder(schedules.Schedules(flat))


class Island:
    """Public: `decode`, `improve`, `random`, `spent` and `shop`."""

    def __init__(self, search: Search, shop: Any, scale: int) -> None:
        self.shop = shop
        self._search = search
        self._scale = scale
        self._decoder = _decoder(search.flat)
        self._local: LocalSearch | None = None
        self._free = np.full(len(search.flat.job), -1, np.int64)
        self._most = search.settings.evaluations or math.inf
        self._mind(Budget(search.settings))

    def __reduce__(self) -> tuple[Callable[[], "Island"], tuple[()]]:
        """An algorithm may keep its island. In a snapshot it stands for whichever restores it."""
        return _the_current, ()

    def _mind(self, budget: Budget) -> None:
        self._budget = budget
        self._until = budget.began + (budget.settings.time_limit or math.inf)

    @property
    def random(self) -> np.random.Generator:
        return self._search.random

    @property
    def spent(self) -> float:
        self._budget.evaluations = self._search.evaluations
        return self._budget.spent(self._search.generations)

    def decode(self, keys: Any, machines: Any = None) -> Any:
        """The member that these keys give; or for a row of keys per member, a list of them."""
        keys = np.array(keys, float, order="C")
        if keys.shape == self._free.shape:
            return self._evaluated(keys, self._given(machines))
        if keys.shape[1:] != self._free.shape:
            raise ValueError(
                f"decode needs {len(self._free)} keys, one per operation, or rows of as many; "
                f"these have the shape {keys.shape}"
            )
        rows = [None] * len(keys) if machines is None else machines
        return [self._evaluated(k, self._given(m)) for k, m in zip(keys, rows, strict=True)]

    def improve(self, member: Member) -> Member:
        """The member after hdea's own local search. Each of its moves is an evaluation."""
        if not isinstance(member, Member):
            raise TypeError(f"improve takes a member, not {type(member).__name__}")
        self._require_budget()
        search = self._search
        self._timed(np.array(member.keys, float), self._given(member.machines))
        local = self._local = self._local or local_search(search.flat, search.settings)
        genes = tuple(each.copy() for each in genes_of(search.flat, self._decoder.schedule()))
        self._budget.evaluations = search.evaluations
        left = self._most - search.evaluations
        allowance = Allowance(search.random, self._budget, search.generations, 0.0, left)
        moves, _ = local.improve(genes, 1.0, False, allowance)  # type: ignore[arg-type]
        search.moves += moves
        search.evaluations += max(1, moves)
        schedule = local.schedule(genes)  # type: ignore[arg-type]
        self._offer(schedule.cost, lambda: schedule)
        order = np.lexsort((genes[0].argsort(), schedule.end, schedule.start))
        keys = (order.argsort() + 0.5) / len(order)
        improved = self._member(keys, schedule.machine.astype(np.int64), schedule.cost)
        return min(improved, member, key=lambda each: each.cost)

    def _given(self, machines: Any) -> Ticks:
        if machines is None:
            return self._free.copy()
        given = np.array(machines)
        if given.dtype.kind == "U":
            given = np.array([self.shop.machines.index(name) for name in machines])
        if given.shape != self._free.shape or not (
            given.dtype.kind in "iu" or (given % 1 == 0).all()
        ):
            raise ValueError(f"machines must be {len(self._free)} whole numbers, one per operation")
        return given.astype(np.int64, copy=False)

    def _require_budget(self) -> None:
        search = self._search
        if search.best and (search.evaluations >= self._most or time.monotonic() >= self._until):
            raise Spent

    def _timed(self, keys: Floats, machines: Ticks) -> Cost:
        cost = self._decoder.decode(keys, machines)
        if cost[0] < 0:
            v = int(-1 - cost[0])
            fault = "has the key NaN" if np.isnan(keys[v]) else f"cannot use machine {machines[v]}"
            raise ValueError(f"operation {v} ({self.shop.describe(v)}) {fault}")
        return cost

    def _evaluated(self, keys: Floats, machines: Ticks) -> Member:
        self._require_budget()
        cost = self._timed(keys, machines)
        self._search.evaluations += 1
        if cost < self._search.cost:
            self._offer(cost, self._decoder.schedule)
        return self._member(keys, machines, cost)

    def _starter(self, keys: Floats) -> Member:
        """An evaluation, which is not offered as the best."""
        machines = self._free.copy()
        self._search.evaluations += 1
        return self._member(keys, machines, self._timed(keys, machines))

    def _credit(self, member: Member) -> None:
        cost = self._timed(np.array(member.keys, float), self._given(member.machines))
        self._offer(cost, self._decoder.schedule)

    def _offer(self, cost: Cost, schedule: Callable[[], FlatSchedule]) -> None:
        """The island's best comes from here alone, so no algorithm can claim a false one."""
        search = self._search
        if cost < search.cost and (found := schedule()).cost < search.cost:
            search.note(found)
            if self._budget.goal.is_met(found.cost):
                self._until = -math.inf

    def _member(self, keys: Floats, machines: Ticks, cost: Cost) -> Member:
        value = cost[0] / self._scale if cost[0] < INFEASIBLE else cost[0]
        return sealed(keys, machines, value if len(cost) == 1 else Ranked.of(value, cost))


def _the_current() -> Island:
    return current.get()
