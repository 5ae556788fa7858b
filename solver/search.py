"""The one interface that both algorithms offer to whoever runs them."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solver.budget import Budget
from solver.settings import PAPER_POPULATION, Settings
from solver.shop import Plan, Shop

COMPILING = "Compiling the search kernels. This happens once, and takes under a minute."


class Search(ABC):
    """A population and its progress.

    It works in steps of well under a second. `snapshot` holds all that the next steps depend on, so
    a search that is restored elsewhere goes on exactly as this one would have.
    """

    def __init__(self, shop: Shop, settings: Settings, seed: int, island: int) -> None:
        self.shop = shop
        self.settings = settings
        self.random = np.random.default_rng([seed, island])
        self.generations = 0
        self.moves = 0
        self.best: Plan | None = None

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


def search_class(algorithm: str) -> type[Search]:
    if algorithm == "paper":
        from solver.paper.search import PaperSearch

        return PaperSearch
    from solver.memetic.search import MemeticSearch

    return MemeticSearch


def population_size(settings: Settings, operations: int) -> int:
    """Per island. The default algorithm takes as many members as its budget can bring together."""
    if settings.population is not None:
        return settings.population
    if settings.algorithm == "paper":
        return PAPER_POPULATION
    seconds = settings.time_limit or (settings.generations or 0) / 5
    return min(40, round(2 + 2.5 * (seconds * min(1, 300 / operations)) ** 0.45))


def load_kernels(algorithm: str, announce: Callable[[], None] = lambda: None) -> None:
    """Have the kernels ready before any clock starts. `announce` is called if they must compile."""
    from solver.instance import Instance
    from solver.jit import compile_once

    def exercise() -> None:
        shop = Instance([[{1: 1, 2: 2}], [{1: 1}]]).shop
        settings = Settings(algorithm, generations=1, population=2)
        search_class(algorithm)(shop, settings, 0, 0).advance(Budget(settings, -1), math.inf)

    compile_once(algorithm, exercise, announce)
