"""The one interface that all algorithms offer to whoever runs them."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, Cost, Flat, FlatSchedule, Indices
from solver.search.budget import Budget
from solver.search.settings import Settings


class Search(ABC):
    """A population and its progress.

    It works in steps of well under a second. `snapshot` holds all that the next steps depend on, so
    a search that is restored elsewhere goes on exactly as this one would have.
    """

    def __init__(self, flat: Flat, settings: Settings, seed: int, island: int) -> None:
        self.flat = flat
        self.settings = settings
        self.random = np.random.default_rng([seed, island])
        self.generations = 0
        self.moves = 0
        self.evaluations = 0  # schedules that it has decoded, or tried by a move
        self.bounds: Cost = ()  # that it has proven
        self.best: FlatSchedule | None = None
        self.improvements: list[tuple[float, float]] = []  # on the monotonic clock
        self.overshoot = 0.0  # how far the next step might run past a time limit

    def join_pool(self, islands: int) -> None:
        """Before the first step: so many islands are to keep one population between them."""
        raise NotImplementedError

    def warm_up(self, budget: Budget) -> None:
        """Call every kernel that a run may need."""
        self.advance(budget, math.inf)

    @abstractmethod
    def step(self, budget: Budget) -> None:
        """Do the next piece of work. The first step yields a schedule."""

    @abstractmethod
    def emigrants(self, count: int) -> list[Any]:
        """The best members, in a form that `immigrate` takes."""

    @abstractmethod
    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """Offer these members a place; return how many got one."""

    def adopt(self, order: Indices, option: Indices, budget: Budget) -> FlatSchedule:
        """Time a schedule from elsewhere, and offer it a place. Returns the best after that."""
        raise NotImplementedError

    @abstractmethod
    def snapshot(self) -> Any:
        """A compact value that can be pickled. It leaves out the shop and the settings."""

    @abstractmethod
    def restore(self, snapshot: Any) -> None: ...

    def close(self) -> None:
        """End whatever it has started."""
        return

    @property
    def cost(self) -> Cost:
        return (math.inf,) if self.best is None else self.best.cost

    @property
    def entries(self) -> int:
        """How often its front has changed."""
        return 0

    def front(self) -> list[FlatSchedule]:
        """Empty, unless that is what it searches for."""
        return []

    def next_step_ratio(self) -> float:
        """How many times as long as the last step the next may be."""
        return 1.0

    def note(self, best: FlatSchedule) -> None:
        if best.cost[0] < min(self.cost[0], INFEASIBLE):
            self.improvements.append((time.monotonic(), best.cost[0]))
        self.best = best

    def news(self, budget: Budget) -> list[tuple[float, float]]:
        """When each new best came, of those since the last call."""
        told = self.improvements
        self.improvements = []
        return [(at - budget.began, value) for at, value in told]

    def finished(self, budget: Budget) -> bool:
        budget.evaluations = self.evaluations
        if self.best is None:
            return False
        spent = budget.spent(self.generations) >= 1 or not budget.has_room_for(self.overshoot)
        return spent or budget.goal.is_met(self.cost)

    def advance(self, budget: Budget, seconds: float, generation: float = math.inf) -> None:
        """Search for about `seconds`, or up to `generation`."""
        until = time.monotonic() + seconds
        while not self.finished(budget) and self.generations < generation:
            budget.watch.restart()
            self.step(budget)
            self.overshoot = budget.watch.look() * self.next_step_ratio()
            if time.monotonic() >= until:
                break
