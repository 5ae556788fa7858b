"""What the race needs of a search that moves whole jobs."""

from typing import Any, Protocol

from solver.search import rng
from solver.search.local import Genes


class Specialist(Protocol):
    """All that it learns is in its state, which can be pickled. Effort is about nanoseconds."""

    def begin(self, makespan: int) -> Any:
        """The first state, or None if it does not suit the shop. A schedule that long is known."""

    def work(self, state: Any, effort: int, spent: float, random: rng.State) -> Genes | None:
        """A schedule, or None if it has no more to give. `spent` is a share of its time."""
