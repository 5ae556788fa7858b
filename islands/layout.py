"""How many islands a run has, how they trade, and how long the driver waits for them."""

from dataclasses import dataclass

from islands.topology import TOPOLOGIES
from solver.errors import require_choice, require_number, require_whole

MOST_BY_DEFAULT = 8


@dataclass(frozen=True)
class Layout:
    """The part of a run's parameters that belongs to the islands."""

    islands: int | None = None  # None: one per CPU
    topology: str = "ring"
    migration_interval: int = 2  # in generations
    migrants: int = 2

    def __post_init__(self) -> None:
        if self.islands is not None:
            require_whole("islands", self.islands, 1, 10_000)
        require_choice("the topology", self.topology, TOPOLOGIES)
        require_whole("the migration interval", self.migration_interval, 1)
        require_whole("migrants", self.migrants, 0)


@dataclass(frozen=True)
class Patience:
    """In seconds. Neither changes a result."""

    cpu_wait: float = 300.0  # with nothing to run on, before giving up
    hang_timeout: float = 20.0  # past a report's due time, before replacing the island

    def __post_init__(self) -> None:
        require_number("the wait for CPUs", self.cpu_wait)
        require_number("the hang timeout", self.hang_timeout)
