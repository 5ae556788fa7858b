"""What baselines share: they work elsewhere, take no migrants, and keep only their best."""

from collections.abc import Sequence
from typing import Any

from solver.running.spec import RunSpec
from solver.search.budget import Budget
from solver.search.interface import Search

POLL_SECONDS = 0.005


class Baseline(Search):
    """One that is lost begins again, with the time that is left."""

    def __init__(self, spec: RunSpec, cores: int) -> None:
        super().__init__(spec.flat, spec.settings, spec.seed, 0)
        self.spec = spec
        self.cores = cores
        self.is_over = False

    def seconds_left(self, budget: Budget) -> float:
        return max(0.0, (self.settings.time_limit or 0.0) - budget.elapsed())

    def finished(self, budget: Budget) -> bool:
        return self.is_over

    def emigrants(self, count: int) -> list[Any]:
        return []

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        return 0

    def snapshot(self) -> Any:
        return self.best

    def restore(self, snapshot: Any) -> None:
        self.best = snapshot
