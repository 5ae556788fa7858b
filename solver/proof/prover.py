"""CP-SAT beside a search: it is given the best schedule, and raises the bounds level by level."""

import time
from collections.abc import Callable

from solver.model.flat.arrays import INFEASIBLE, Cost, FlatSchedule, Indices
from solver.proof.attempt import Attempt
from solver.proof.scope import ShopToProve

# CP-SAT can learn of a better schedule only by starting again, which loses what it has learnt. So
# each attempt is left alone for longer than the one before.
FIRST_SECONDS, GROWTH = 0.2, 1.5
MOST_STRETCH = 8


class Prover:
    """A level's bound holds for the schedules that meet the bounds of the levels before it."""

    def __init__(self, to_prove: ShopToProve, seed: int) -> None:
        self.to_prove, self.seed = to_prove, seed
        self.floor: Cost = tuple(to_prove.plant.bounds.tolist())
        self.bounds = self.floor
        self.failure = ""  # why it has given up, after which none of its bounds counts
        self.attempt: Attempt | None = None
        self.left_alone = FIRST_SECONDS
        self.stretch = 1.5  # calendars are exact for so many times the best makespan
        self.exhausted = -1  # a level at which the model has no more to tell

    def tend(self, best: FlatSchedule, adopt: Callable[[Indices, Indices], FlatSchedule]) -> bool:
        """Call it often. `adopt` times a solution, and returns the best schedule after that.

        Returns whether CP-SAT is at work.
        """
        if attempt := self.attempt:
            running = attempt.is_alive()
            self._hear(attempt, best)
            if running:
                return True
            best = adopt(*attempt.genes) if attempt.genes else best
            self._conclude(attempt, best)
        level = self._open_level(best)
        if level is not None and level > self.exhausted and best.cost[0] < INFEASIBLE:
            cut_off = int(self.stretch * best.end.max()) + 1
            self.attempt = Attempt(self.to_prove, best, self.bounds, level, cut_off, self.seed)
            self.attempt.start()
        return self.attempt is not None

    def _open_level(self, best: FlatSchedule) -> int | None:
        return next((n for n, bound in enumerate(self.bounds) if bound < best.cost[n]), None)

    def _hear(self, attempt: Attempt, best: FlatSchedule) -> None:
        if attempt.error:
            raise attempt.error
        level = attempt.level
        attempt.renewed = time.monotonic()
        self.bounds = (*self.bounds[:level], attempt.bound, *self.bounds[level + 1 :])
        outdone = best.cost[level] < attempt.best.cost[level]
        if self._open_level(best) != level or (
            outdone and attempt.renewed > attempt.began + self.left_alone
        ):
            attempt.stopped = True

    def _conclude(self, attempt: Attempt, best: FlatSchedule) -> None:
        self.attempt = None
        if attempt.failure:
            self.failure = attempt.failure
            self.bounds = self.floor
            self.exhausted = len(self.bounds)
        elif not attempt.solved:
            self.left_alone *= GROWTH
        elif attempt.bound < best.cost[attempt.level]:  # the model's optimum is no schedule's
            if attempt.reaches > attempt.cut_off and self.stretch < MOST_STRETCH:
                self.stretch *= 2
            else:
                self.exhausted = attempt.level

    def close(self) -> None:
        if self.attempt:
            self.attempt.stopped = True
            self.attempt.join()
