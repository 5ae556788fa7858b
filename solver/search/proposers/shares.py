"""How ways of searching earn their shares of the budget, by what they bring on the shop at hand."""

import bisect
import math
from dataclasses import dataclass, field

FINISH = 0.92  # the share of the budget after which the population has it all
OPTIMISM = 3.0  # how often over it may yet repeat the gain of the second half of its work
CLOSE = 0.005  # one that is this far behind gets a quarter of the leader's share


@dataclass
class Account:
    """Work is counted in seconds; or in steps, where the clock must steer nothing."""

    work: float = 0.0
    steps: int = 0
    records: list[tuple[float, float]] = field(default_factory=list)  # the work, and the cost

    def note(self, work: float, cost: float) -> None:
        self.work += work
        self.steps += 1
        if cost < self.record:
            self.records.append((self.work, cost))

    @property
    def record(self) -> float:
        return self.records[-1][1] if self.records else math.inf

    def gain_since(self, share: float) -> float:
        """Since that share of its work was done. Before its first record there is no telling."""
        at = bisect.bisect(self.records, (share * self.work, math.inf))
        return self.records[at - 1][1] - self.record if at else math.inf

    def gap(self, best: float, least: float) -> float:
        """How far behind the best it may be expected to stay, as a share of that."""
        if self.steps < 2 or not self.records:
            return 0.0
        first = self.records[0][1] - self.record
        hope = OPTIMISM * min(first, self.gain_since(0.5))
        return max(0.0, self.record - hope - best) / max(1.0, least, best)

    def claim(self, best: float, least: float, handicap: float = 0.0) -> float:
        """Whoever has the lowest is next."""
        return self.work * (self.gap(best, least) + handicap + CLOSE) ** 2
