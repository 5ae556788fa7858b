"""How much of a run's budget is spent."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.model.flat.arrays import Cost
from solver.search.settings import Settings

# One call of a kernel, which nothing can interrupt, should take about this long.
CALL_SECONDS = 0.005
LEEWAY = 0.02


class Goal(NamedTuple):
    """What ends a run early. The defaults never do."""

    target: float = -1  # for a cost's first level
    bounds: Cost = (-1,)  # for all of them

    def is_met(self, cost: Cost) -> bool:
        return cost[0] <= self.target or cost <= self.bounds


class Watch:
    """Measures the longest stretch of work in which the clock was not looked at.

    It counts this thread's own time, so that a process which was held up is not taken for slow.
    """

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.looked = time.thread_time()
        self.longest = 0.0

    def look(self) -> float:
        before = self.looked
        self.looked = time.thread_time()
        self.longest = max(self.longest, self.looked - before)
        return self.longest


class Pace:
    """How many steps to give a kernel at a time. Where its work is cut changes no result."""

    def __init__(self) -> None:
        self.steps = 4

    def took(self, steps: int, seconds: float) -> None:
        fitting = int(steps * CALL_SECONDS / max(seconds, 1e-9))
        self.steps = max(1, min(4 * self.steps, fitting))


@dataclass
class Budget:
    """A run's budget on this process's clock. Without a time limit the clock steers nothing."""

    settings: Settings
    goal: Goal = field(default_factory=Goal)
    began: float = field(default_factory=time.monotonic)
    watch: Watch = field(default_factory=Watch)
    evaluations: int = 0  # so far, as the search last told it

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def out_of_time(self, reserve: float = 0.0) -> bool:
        self.watch.look()
        return not self.has_room_for(reserve)

    def has_room_for(self, seconds: float) -> bool:
        """Whether work that cannot be cut short would end in time, or only a moment late."""
        return self.elapsed() + max(0.0, seconds - LEEWAY) < (self.settings.time_limit or math.inf)

    def spent(self, generations: float) -> float:
        """From 0 to 1: the share of whichever limit is nearest."""
        of_time = self.elapsed() / (self.settings.time_limit or math.inf)
        of_generations = generations / (self.settings.generations or math.inf)
        of_evaluations = self.evaluations / (self.settings.evaluations or math.inf)
        return min(1.0, max(of_time, of_generations, of_evaluations))
