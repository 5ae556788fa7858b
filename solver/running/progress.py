"""How a run stands, and whether that ends it before its budget does."""

import math

from solver.model.flat.arrays import Cost, FlatSchedule
from solver.search.budget import Goal
from solver.search.settings import Settings


class RunProgress:
    """The best schedule and the best bound so far. Times are seconds of search."""

    def __init__(self, goal: Goal, settings: Settings) -> None:
        self.own_goal = goal
        self.settings = settings
        self.best: FlatSchedule | None = None
        self.improved_at = 0.0
        self.proven: Cost = ()  # by CP-SAT
        self.doubt = ""  # why CP-SAT's bounds do not count
        self.stalled = False
        self.entries: dict[int, int] = {}

    @property
    def cost(self) -> Cost:
        return (math.inf,) if self.best is None else self.best.cost

    def note(self, best: FlatSchedule | None, now: float) -> bool:
        """Returns whether it is the new best."""
        if better := best is not None and best.cost < self.cost:
            self.best, self.improved_at = best, now
            self._check_proof()
        return better

    def note_entries(self, island: int, entries: int, now: float) -> None:
        """A front gets better with each schedule that enters an island's."""
        if entries > self.entries.get(island, 0):
            self.entries[island], self.improved_at = entries, now

    def note_proof(self, bounds: Cost, failure: str) -> None:
        """Take in how a prover stands. One that replaces a lost one starts from lower bounds."""
        if failure:
            self._distrust(f"CP-SAT has given up, since {failure}")
        elif not self.doubt:
            self.proven = max(self.proven, bounds)
            self._check_proof()

    def _check_proof(self) -> None:
        if self.proven > self.cost:
            self._distrust("CP-SAT gave a lower bound above a schedule that was found")

    def _distrust(self, cause: str) -> None:
        self.proven = ()
        self.doubt = self.doubt or f"{cause}. None of its bounds is used"

    @property
    def goal(self) -> Goal:
        """With what has been proven."""
        own = self.own_goal
        if not (self.proven and self.settings.stop_at_bound):
            return own
        return own._replace(bounds=tuple(map(max, own.bounds, self.proven)))

    def is_met(self) -> bool:
        return self.goal.is_met(self.cost)

    def has_stalled(self, now: float) -> bool:
        limit = self.settings.stall_limit or math.inf
        self.stalled = self.best is not None and now - self.improved_at >= limit
        return self.stalled
