"""The one interface that both algorithms offer to whoever runs them."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.model.flat import FlatInstance, FlatSchedule
from solver.search.budget import Budget
from solver.search.settings import Settings


class Search(ABC):
    """A population and its progress.

    It works in steps of well under a second. `snapshot` holds all that the next steps depend on, so
    a search that is restored elsewhere goes on exactly as this one would have.
    """

    def __init__(self, flat: FlatInstance, settings: Settings, seed: int, island: int) -> None:
        self.flat = flat
        self.settings = settings
        self.random = np.random.default_rng([seed, island])
        self.generations = 0
        self.moves = 0
        self.best: FlatSchedule | None = None

    @abstractmethod
    def step(self, budget: Budget) -> None:
        """Do the next piece of work. The first step yields a schedule."""

    @abstractmethod
    def emigrants(self, count: int) -> list[Any]:
        """The best members, in a form that `immigrate` takes."""

    @abstractmethod
    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """Offer these members a place; return how many got one."""

    @abstractmethod
    def snapshot(self) -> Any:
        """A compact value that can be pickled. It leaves out the shop and the settings."""

    @abstractmethod
    def restore(self, snapshot: Any) -> None: ...

    @property
    def makespan(self) -> float:
        return math.inf if self.best is None else self.best.makespan

    def finished(self, budget: Budget) -> bool:
        if self.best is None:
            return False
        return self.makespan <= budget.goal or budget.spent(self.generations) >= 1

    def advance(
        self, budget: Budget, seconds: float, generation: float = math.inf
    ) -> list[tuple[float, int]]:
        """Search for about `seconds`, or up to `generation`; return when each new best came."""
        until, improvements = time.monotonic() + seconds, []
        while not self.finished(budget) and self.generations < generation:
            before = self.makespan
            self.step(budget)
            if self.makespan < before:
                improvements.append((budget.elapsed(), int(self.makespan)))
            if time.monotonic() >= until:
                break
        return improvements
