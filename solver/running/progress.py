"""How a run stands, and whether that ends it before its budget does."""

import math

from solver.model.flat.arrays import Cost, FlatSchedule
from solver.search.budget import Goal
from solver.search.settings import Settings


class RunProgress:
    """The best schedule and the best bound so far. Times are seconds of search."""

    def __init__(self, goal: Goal, settings: Settings) -> None:
        self.goal, self.settings = goal, settings
        self.best: FlatSchedule | None = None
        self.improved_at = 0.0
        self.proven: Cost = ()  # by CP-SAT
        self.stalled = False
        self.entries: dict[int, int] = {}

    @property
    def cost(self) -> Cost:
        return (math.inf,) if self.best is None else self.best.cost

    def note(self, best: FlatSchedule | None, now: float) -> bool:
        """Returns whether it is the new best."""
        if better := best is not None and best.cost < self.cost:
            self.best, self.improved_at = best, now
        return better

    def note_entries(self, island: int, entries: int, now: float) -> None:
        """A front gets better with each schedule that enters an island's."""
        if entries > self.entries.get(island, 0):
            self.entries[island], self.improved_at = entries, now

    def note_bounds(self, bounds: Cost) -> None:
        """A prover that replaces a lost one starts from lower ones."""
        self.proven = max(self.proven, bounds)
        if bounds and self.settings.stop_at_bound:
            self.goal = self.goal._replace(bounds=tuple(map(max, self.goal.bounds, self.proven)))

    def is_met(self) -> bool:
        return self.goal.is_met(self.cost)

    def has_stalled(self, now: float) -> bool:
        limit = self.settings.stall_limit or math.inf
        self.stalled = self.best is not None and now - self.improved_at >= limit
        return self.stalled
