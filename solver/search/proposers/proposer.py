"""What the race needs of a specialist: a search of its own kind, which keeps no population."""

from typing import Any, NamedTuple, Protocol

from solver.model.flat.arrays import Floats
from solver.search.kernels import rng
from solver.search.local import Genes


class Turn(NamedTuple):
    effort: int  # about nanoseconds
    spent: float  # the share of its time
    random: rng.State
    leader: Floats  # each operation's place in time, in the population's best schedule


class Specialist(Protocol):
    """All that it learns is in its state, which can be pickled."""

    def begin(self, makespan: int) -> Any:
        """The first state, or None if it does not suit the shop. A schedule that long is known."""

    def work(self, state: Any, turn: Turn) -> Genes | None:
        """An order and options, or None if it has no more to give."""
