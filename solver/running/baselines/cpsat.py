"""`--algorithm cpsat`. hdea only times the sequences that CP-SAT finds, by the exact rules."""

import time
from dataclasses import replace

from solver.errors import RunFailed
from solver.model.flat.arrays import INFEASIBLE
from solver.proof.alone import Alone
from solver.running.baselines.base import POLL_SECONDS, Baseline
from solver.running.spec import RunSpec
from solver.search.algorithms.memetic.search import local_search
from solver.search.budget import Budget
from solver.search.local import Allowance


class CpSat(Baseline):
    def __init__(self, spec: RunSpec, cores: int) -> None:
        super().__init__(spec, cores)
        self.local = local_search(self.flat, replace(spec.settings, time_limit=0.1))
        self.alone: Alone | None = None

    def step(self, budget: Budget) -> None:
        if self.alone is None:
            rough = self.local.schedule(self.local.founder(0, Allowance(self.random, budget, 0, 0)))
            seconds = self.seconds_left(budget)
            self.alone = Alone(self.spec.as_a_model, rough, self.spec.seed, self.cores, seconds)
            self.alone.start()
        alone = self.alone
        time.sleep(POLL_SECONDS)
        if not self.seconds_left(budget) or budget.goal.is_met(self.cost):
            alone.stop()
        is_over = not alone.is_alive()
        while not alone.found.empty():
            schedule = self.local.schedule(alone.found.get())
            if schedule.cost < self.cost and schedule.cost[0] < INFEASIBLE:
                self.note(schedule)
        self.bounds = self._bounds(alone.bounds)
        if is_over and (alone.failure or self.best is None):
            cause = alone.failure or f"it found no schedule in {budget.elapsed():.1f} s"
            raise RunFailed(f"CP-SAT has failed: {cause}")
        self.is_over = is_over

    def _bounds(self, bounds: list[float]) -> tuple[float, ...]:
        """A later level's counts only while the best schedule meets all before it."""
        met = [tuple(bounds[:level]) == self.cost[:level] for level in range(len(bounds))]
        return tuple(bound * counts for bound, counts in zip(bounds, met, strict=True))

    def close(self) -> None:
        if self.alone:
            self.alone.stop()
