"""How much of a run's budget is spent."""

import math
import time
from dataclasses import dataclass, field

from solver.search.settings import Settings


@dataclass(frozen=True)
class Budget:
    """A run's budget on this process's clock. Without a time limit the clock steers nothing."""

    settings: Settings
    goal: int  # a makespan, in ticks, that ends the run; -1 for none
    began: float = field(default_factory=time.monotonic)

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def out_of_time(self) -> bool:
        return self.elapsed() >= (self.settings.time_limit or math.inf)

    def spent(self, generations: int) -> float:
        """From 0 to 1: the share of whichever limit is nearer."""
        of_time = self.elapsed() / (self.settings.time_limit or math.inf)
        return min(1.0, max(of_time, generations / (self.settings.generations or math.inf)))
